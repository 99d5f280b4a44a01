//! Split searches and their parts.

use rusqlite::params;
use taquin_board::Plan;
use taquin_proto::{packed, v1};

use super::{Result, Store, StoreError, blob};
use crate::ids::{BatchId, PartId};
use crate::scheduler::{Change, Progress, SavedSearch};

impl Store {
    pub(super) fn put_change(&self, change: &Change) -> Result<()> {
        match change {
            Change::Assigned(id, assigned) => {
                self.execute("UPDATE batches SET dealt = ? WHERE id = ?", [*assigned, id.0])
            }
            Change::Search(id, index, Some((progress, plan))) => self.execute(
                "INSERT OR REPLACE INTO searches VALUES (?, ?, ?, ?)",
                params![id.0, index, progress.pack(), packed::to_bytes(plan)],
            ),
            Change::Search(id, index, None) => {
                self.execute("DELETE FROM searches WHERE batch = ? AND board = ?", [id.0, *index])
            }
            Change::Part(id, index, part, Some(subtrees)) => self.execute(
                "INSERT INTO parts VALUES (?, ?, ?, ?)",
                params![id.0, index, part.0, &subtrees.prefixes[..]],
            ),
            Change::Part(id, index, part, None) => self.execute(
                "DELETE FROM parts WHERE batch = ? AND board = ? AND id = ?",
                [id.0, *index, part.0],
            ),
        }
        .map(drop)
    }

    pub(super) fn searches(&self, id: BatchId) -> Result<Vec<SavedSearch>> {
        self.query("SELECT board, progress, plan FROM searches WHERE batch = ?", [id.0], |row| {
            let damaged = |what| StoreError::Damaged(format!("a search of batch {id} has {what}"));
            let progress = Progress::unpack(blob(row, 1)?).ok_or_else(|| damaged("bad figures"))?;
            // A search from format 1 has no plan. It runs forward, and has ruled out all that is
            // under its bound.
            let plan = packed::read(blob(row, 2)?).next().transpose()?;
            let (index, plan) = (row.get(0)?, plan.unwrap_or(Plan::new(progress.bound)));
            let sql = "SELECT id, prefixes FROM parts WHERE batch = ? AND board = ?";
            let parts = self.query(sql, [id.0, index], |row| {
                let prefixes = blob(row, 1)?.to_vec().into();
                Ok((PartId(row.get(0)?), v1::Part { bound: progress.bound, prefixes }))
            })?;
            if parts.is_empty() {
                return Err(damaged("no parts"));
            }
            Ok(SavedSearch { index, progress, plan, parts: parts.into_iter().collect() })
        })
    }
}
