//! Split searches and their parts.

use std::time::Duration;

use rusqlite::params;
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
            Change::Search(id, index, Some(progress)) => self.execute(
                "INSERT OR REPLACE INTO searches VALUES (?, ?, ?)",
                params![id.0, index, encode(progress)],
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
        self.query("SELECT board, progress FROM searches WHERE batch = ?", [id.0], |row| {
            let (index, progress) = (row.get(0)?, decode(blob(row, 1)?)?);
            let sql = "SELECT id, prefixes FROM parts WHERE batch = ? AND board = ?";
            let parts = self.query(sql, [id.0, index], |row| {
                let prefixes = blob(row, 1)?.to_vec().into();
                Ok((PartId(row.get(0)?), v1::Part { bound: progress.bound, prefixes }))
            })?;
            if parts.is_empty() {
                return Err(StoreError::Damaged(format!("a search of batch {id} has no parts")));
            }
            Ok(SavedSearch { index, progress, parts: parts.into_iter().collect() })
        })
    }
}

fn encode(progress: &Progress) -> Vec<u8> {
    let Progress { bound, nodes, elapsed, work, memory, nodes_before: [this, last] } = *progress;
    let [elapsed, work] =
        [elapsed.as_nanos(), work.as_micros()].map(|time| time.try_into().unwrap_or(u64::MAX));
    let mut bytes = Vec::new();
    for number in [bound.into(), nodes, elapsed, work, memory, this, last] {
        packed::put::<u64>(&mut bytes, &number);
    }
    bytes
}

fn decode(bytes: &[u8]) -> Result<Progress> {
    let numbers = packed::read::<u64>(bytes).collect::<Result<Vec<u64>, _>>()?;
    let [bound, nodes, elapsed, work, memory, this, last] = numbers[..] else {
        return Err(StoreError::Damaged("a search's progress is cut short".to_owned()));
    };
    Ok(Progress {
        bound: bound as u32,
        nodes,
        elapsed: Duration::from_nanos(elapsed),
        work: Duration::from_micros(work),
        memory,
        nodes_before: [this, last],
    })
}
