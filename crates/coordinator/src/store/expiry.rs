//! When a batch expires, and how the space of a deleted one comes back.
//!
//! A batch expires a fixed time after it was last read to its end, by the [`clock`](super::clock).

use rusqlite::params;
use rusqlite::types::ValueRef::Integer;

use super::{Result, Store, unless_damaged};
use crate::model::BatchId;

/// Rows removed, or pages given back, in one step of freeing space. A step takes milliseconds.
const ROWS_PER_STEP: usize = 64;
const PAGES_PER_STEP: u64 = 256;
/// The seed of the checksum of the clock's row, which belongs to no batch.
const NO_BATCH: BatchId = BatchId(0);

impl Store {
    /// Stores the clock, and the batches that have just been read, with whether each was read to its
    /// end. A partial read restarts the time to expiry only if a whole read had started it.
    pub(crate) fn note_reads(&self, reads: &[(BatchId, bool)]) -> Result<()> {
        self.write_to_free(|| {
            for &(id, is_whole) in reads {
                let batch = unless_damaged(self.batch(id))?.flatten();
                if let Some(mut batch) = batch.filter(|batch| is_whole || batch.read.is_some()) {
                    batch.read = Some(self.clock.now());
                    self.put_batch(&batch)?;
                }
            }
            Ok(())
        })
    }

    /// Some of the batches whose time is up.
    pub(crate) fn expired(&self) -> Result<Vec<BatchId>> {
        let Some(retention) = self.clock.retention else { return Ok(Vec::new()) };
        let latest = self.clock.now() - retention;
        let sql = "SELECT id FROM batches WHERE read <= ? LIMIT 1000";
        let mut ids = self.query(sql, [latest], |row| Ok(BatchId(row.get(0)?)))?;
        // The index has no checksum, so the batch's own row decides.
        let read = |id| self.batch(id).ok()??.read;
        ids.retain(|&id| read(id).is_some_and(|read| read <= latest));
        Ok(ids)
    }

    /// Makes batches disappear at once. [`Store::free_space`] frees their space.
    pub(crate) fn delete(&self, ids: &[BatchId]) -> Result<()> {
        self.write_to_free(|| {
            for id in ids {
                self.execute("DELETE FROM batches WHERE id = ?", [id.0])?;
                self.execute("INSERT OR IGNORE INTO trash VALUES (?)", [id.0])?;
            }
            Ok(())
        })
    }

    /// Takes one short step in freeing the space of deleted batches. False when none is left.
    pub(crate) fn free_space(&self) -> Result<bool> {
        let sql = "SELECT batch FROM trash WHERE batch NOT IN (SELECT id FROM batches) LIMIT ?";
        let trash: Vec<u64> = self.column(sql, [ROWS_PER_STEP])?;
        if !trash.is_empty() {
            return self.write_to_free(|| self.empty_trash(&trash)).map(|()| true);
        }
        let free: u64 = self.db.pragma_query_value(None, "freelist_count", |row| row.get(0))?;
        if free > 0 {
            let sql = format!("PRAGMA incremental_vacuum({PAGES_PER_STEP})");
            self.write_to_free(|| self.query(&sql, [], |_| Ok(())))?;
        }
        // Running batches keep freeing a few pages, so this does not wait for none to be left.
        if free <= PAGES_PER_STEP
            && let Some(directory) = &self.directory
        {
            self.db.execute_batch("PRAGMA wal_checkpoint(PASSIVE)")?;
            directory.fill_reserve();
        }
        Ok(free > PAGES_PER_STEP)
    }

    pub(super) fn stored_clock(&self) -> Result<i64> {
        let millis = self.get("SELECT * FROM clock", NO_BATCH, [], |row| Ok(row.get("millis")?));
        Ok(millis.map_err(|error| error.at("its clock"))?.pop().unwrap_or(0))
    }

    pub(super) fn put_clock(&self, millis: i64) -> Result<()> {
        let sql = "INSERT OR REPLACE INTO clock (rowid, millis, checksum) VALUES (1, ?, ?)";
        self.put(sql, NO_BATCH, &[Integer(millis)]).map(drop)
    }

    /// A write that is needed to free space, and so may spend the reserve on a full disk.
    fn write_to_free<T>(&self, work: impl Fn() -> Result<T>) -> Result<T> {
        self.with_reserve(|| self.write(&work))
    }

    fn empty_trash(&self, batches: &[u64]) -> Result<()> {
        let mut budget = ROWS_PER_STEP;
        for &batch in batches {
            for table in ["results", "inputs", "parts", "searches"] {
                let rows = format!("SELECT rowid FROM {table} WHERE batch = ? LIMIT ?");
                let sql = format!("DELETE FROM {table} WHERE rowid IN ({rows})");
                budget -= self.execute(&sql, params![batch, budget])?;
                if budget == 0 {
                    return Ok(());
                }
            }
            self.execute("DELETE FROM trash WHERE batch = ?", [batch])?;
        }
        Ok(())
    }
}
