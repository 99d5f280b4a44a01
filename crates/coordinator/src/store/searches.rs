//! Split searches and their parts.

use std::collections::BTreeMap;

use rusqlite::params;
use rusqlite::types::ValueRef::Blob;
use taquin_board::{Metric, Plan};
use taquin_proto::{packed, v1};

use super::checked::{blob, number};
use super::{Result, Store, StoreError, unless_damaged};
use crate::model::{BatchId, PartId};
use crate::scheduler::{Change, Progress, SplitSearch};

impl Store {
    /// A new search must come before its parts.
    pub(super) fn put_change(&self, change: &Change) -> Result<()> {
        match *change {
            Change::Assigned(id, assigned) => self.batch(id)?.map_or(Ok(()), |mut batch| {
                batch.assigned = assigned;
                self.put_batch(&batch)
            }),
            Change::Search(id, index, Some((progress, ref plan))) => {
                let sql = "INSERT INTO searches VALUES (?1, ?2, ?3, ?4, ?5, 0)
                           ON CONFLICT DO UPDATE SET progress = ?3, plan = ?4, checksum = ?5";
                let (progress, plan) = (progress.pack(), packed::to_bytes(plan));
                self.put(sql, id, &[number(id.0), number(index), Blob(&progress), Blob(&plan)])
                    .map(drop)
            }
            Change::Search(id, index, None) => self.drop_search(id, index),
            Change::Part(id, index, part, Some(ref subtrees)) => {
                let values =
                    [number(id.0), number(index), number(part.0), Blob(&subtrees.prefixes)];
                let checksum = self.put("INSERT INTO parts VALUES (?, ?, ?, ?, ?)", id, &values)?;
                self.toggle_part(id, index, checksum)
            }
            Change::Part(id, index, part, None) => {
                let sql = "DELETE FROM parts WHERE batch = ? AND board = ? AND id = ?
                           RETURNING checksum";
                let gone = self.column(sql, [id.0, index, part.0])?;
                gone.into_iter().try_for_each(|checksum| self.toggle_part(id, index, checksum))
            }
        }
    }

    /// Adds a part's checksum to its search, or takes it away again.
    pub(super) fn toggle_part(&self, id: BatchId, index: u64, checksum: i64) -> Result<()> {
        // SQLite has no operator for XOR.
        let sql = "UPDATE searches SET parts = (parts | ?3) & ~(parts & ?3)
                   WHERE batch = ?1 AND board = ?2";
        self.execute(sql, params![id.0, index, checksum]).map(drop)
    }

    /// A search with a damaged or missing part would prove nothing, so its board starts again.
    pub(crate) fn searches(&self, id: BatchId) -> Result<BTreeMap<u64, SplitSearch>> {
        let sql = "SELECT board FROM searches WHERE batch = ?";
        let boards = self.column(sql, [id.0]);
        let boards = boards.map_err(|error| error.at(format_args!("batch {id}, its searches")));
        let mut searches = BTreeMap::new();
        for index in unless_damaged(boards)?.unwrap_or_default() {
            let place = format_args!("batch {id}, the search of board {index}, which starts again");
            match unless_damaged(self.search(id, index).map_err(|error| error.at(place)))? {
                Some(search) => drop(searches.insert(index, search)),
                // If its rows cannot be removed, the next start just skips this search again.
                None => drop(self.write(|| self.drop_search(id, index))),
            }
        }
        Ok(searches)
    }

    fn search(&self, id: BatchId, index: u64) -> Result<SplitSearch> {
        let damaged = |what: &str| StoreError::Damaged(what.to_owned());
        let sql = "SELECT * FROM searches WHERE batch = ? AND board = ?";
        let search = self.get(sql, id, [id.0, index], |row| {
            let progress = Progress::unpack(blob(row, "progress")?);
            let progress = progress.ok_or_else(|| damaged("its figures make no sense"))?;
            // A search from format 1 has no plan. It runs forward, and has ruled out all that is
            // under its bound.
            let plan = packed::read(blob(row, "plan")?).next().transpose()?;
            let plan = plan.unwrap_or(Plan::new(progress.bound, Metric::Stm));
            let (board, mut unmatched): (u64, i64) = (row.get("board")?, row.get("parts")?);
            let sql = "SELECT * FROM parts WHERE batch = ? AND board = ?";
            let parts = self.get(sql, id, [id.0, index], |row| {
                unmatched ^= row.get::<_, i64>("checksum")?;
                let prefixes = blob(row, "prefixes")?.to_vec().into();
                Ok((PartId(row.get("id")?), v1::Part { bound: progress.bound, prefixes }))
            })?;
            if parts.is_empty() || unmatched != 0 || board != index {
                return Err(damaged("a part is missing"));
            }
            Ok(SplitSearch::new(progress, plan, parts.into_iter().collect()))
        });
        search?.pop().ok_or_else(|| damaged("its row is missing"))
    }

    fn drop_search(&self, id: BatchId, index: u64) -> Result<()> {
        self.execute("DELETE FROM searches WHERE batch = ? AND board = ?", [id.0, index])?;
        self.execute("DELETE FROM parts WHERE batch = ? AND board = ?", [id.0, index]).map(drop)
    }
}
