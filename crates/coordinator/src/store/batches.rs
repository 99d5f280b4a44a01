//! A batch's row, from creation to deletion.

use prost::Message;
use rusqlite::params;
use taquin_proto::{packed, v1};
use tonic::Status;

use super::{Result, Store, StoreError, blob};
use crate::histogram::Histogram;
use crate::ids::BatchId;
use crate::intake::Intake;
use crate::refusal;
use crate::scheduler::{Indices, SavedSearch, Span};

/// Rows removed, or pages given back, in one step of tidying. A step takes milliseconds.
const TIDY_ROWS: usize = 64;
const TIDY_PAGES: u64 = 256;

/// An unfinished batch, as a restart needs it.
pub(crate) struct Unfinished {
    pub(crate) id: BatchId,
    pub(crate) summary: v1::Batch,
    pub(crate) done: Indices,
    pub(crate) assigned: u64,
    pub(crate) inputs: Vec<Span>,
    pub(crate) searches: Vec<SavedSearch>,
}

/// A batch in a list.
pub(crate) struct Listed {
    /// Its place in the order of creation.
    pub(crate) seq: i64,
    pub(crate) id: BatchId,
    pub(crate) summary: v1::Batch,
}

impl Store {
    /// Stores a new batch with its first boards, and brings `summary` up to date.
    pub(crate) fn create(
        &self,
        id: BatchId,
        (request_id, fingerprint): (&str, i64),
        summary: &mut v1::Batch,
        intake: &Intake,
    ) -> Result<Vec<Span>> {
        self.write(|| {
            self.execute(
                "INSERT INTO batches (id, request_id, fingerprint, summary)
                 VALUES (?, nullif(?, ''), ?, x'')",
                params![id.0, request_id, fingerprint],
            )?;
            let spans = self.put_inputs(id, summary, intake)?;
            self.put_summary(id, summary, summary.created_unix_millis)?;
            Ok(spans)
        })
    }

    /// Stores more boards and a changed `summary`, which it brings up to date.
    pub(crate) fn append(
        &self,
        id: BatchId,
        summary: &mut v1::Batch,
        intake: &Intake,
        now: i64,
    ) -> Result<Vec<Span>> {
        self.write(|| {
            let spans = self.put_inputs(id, summary, intake)?;
            self.put_summary(id, summary, now)?;
            Ok(spans)
        })
    }

    pub(crate) fn summary(&self, id: BatchId) -> Result<Option<v1::Batch>> {
        let sql = "SELECT summary FROM batches WHERE id = ?";
        Ok(self.query(sql, [id.0], |row| decode(blob(row, 0)?))?.pop())
    }

    /// The summary of a batch that a client names.
    pub(crate) fn requested_summary(&self, id: BatchId) -> Result<v1::Batch, Status> {
        self.summary(id)?.ok_or_else(|| refusal::no_batch(&id.to_string()))
    }

    /// The summary of a batch that must be there.
    pub(crate) fn known_summary(&self, id: BatchId) -> Result<v1::Batch> {
        self.summary(id)?.ok_or_else(|| StoreError::Damaged(format!("batch {id} is missing")))
    }

    /// The lengths of a batch's solutions so far.
    pub(crate) fn lengths(&self, id: BatchId) -> Result<Histogram> {
        let read = |row: &rusqlite::Row| Ok(Histogram::unpack(blob(row, 0)?)?);
        let sql = "SELECT lengths FROM batches WHERE id = ?";
        Ok(self.query(sql, [id.0], read)?.pop().unwrap_or_default())
    }

    pub(crate) fn count_unfinished(&self) -> Result<usize> {
        let sql = "SELECT count(*) FROM batches WHERE finished IS NULL";
        Ok(self.query(sql, [], |row| Ok(row.get::<_, usize>(0)?))?.into_iter().sum())
    }

    /// The batch that a request made, and that request's fingerprint.
    pub(crate) fn made_by(&self, request_id: &str) -> Result<Option<(BatchId, i64)>> {
        let sql = "SELECT id, fingerprint FROM batches WHERE request_id = ?";
        Ok(self.query(sql, [request_id], |row| Ok((BatchId(row.get(0)?), row.get(1)?)))?.pop())
    }

    /// Whether a new batch may have this id.
    pub(crate) fn is_unused(&self, id: BatchId) -> Result<bool> {
        let sql = "SELECT 1 FROM batches WHERE id = ?1 UNION SELECT 1 FROM trash WHERE batch = ?1";
        Ok(self.query(sql, [id.0], |_| Ok(()))?.is_empty())
    }

    /// The newest batches with a sequence number below `before`.
    pub(crate) fn list(&self, before: i64, most: u32) -> Result<Vec<Listed>> {
        let sql = "SELECT seq, id, summary FROM batches WHERE seq < ? ORDER BY seq DESC LIMIT ?";
        self.query(sql, params![before, most], listed)
    }

    /// The batches that finished last, the latest first.
    pub(crate) fn list_finished(&self, most: u32) -> Result<Vec<Listed>> {
        let sql = "SELECT seq, id, summary FROM batches WHERE finished IS NOT NULL
                   ORDER BY finished DESC LIMIT ?";
        self.query(sql, [most], listed)
    }

    pub(crate) fn finished_before(&self, time: i64) -> Result<Vec<BatchId>> {
        let sql = "SELECT id FROM batches WHERE finished <= ? LIMIT 1000";
        self.query(sql, [time], |row| Ok(BatchId(row.get(0)?)))
    }

    pub(crate) fn unfinished(&self) -> Result<Vec<Unfinished>> {
        let sql = "SELECT id, summary, dealt FROM batches WHERE finished IS NULL ORDER BY seq";
        self.query(sql, [], |row| {
            let id = BatchId(row.get(0)?);
            Ok(Unfinished {
                id,
                summary: decode(blob(row, 1)?)?,
                done: self.done(id)?,
                assigned: row.get(2)?,
                inputs: self.input_spans(id)?,
                searches: self.searches(id)?,
            })
        })
    }

    /// Makes batches disappear at once. [`Store::tidy`] frees their space.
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
    pub(crate) fn tidy(&self) -> Result<bool> {
        let sql = "SELECT batch FROM trash LIMIT ?";
        let trash: Vec<u64> = self.query(sql, [TIDY_ROWS], |row| Ok(row.get(0)?))?;
        if !trash.is_empty() {
            return self.write_to_free(|| self.empty_trash(&trash)).map(|()| true);
        }
        let free: u64 = self.db.pragma_query_value(None, "freelist_count", |row| row.get(0))?;
        if free > 0 {
            let sql = format!("PRAGMA incremental_vacuum({TIDY_PAGES})");
            self.write_to_free(|| self.query(&sql, [], |_| Ok(())))?;
        }
        // Running batches free pages all the time, and will use a few again.
        if free <= TIDY_PAGES
            && let Some(directory) = &self.directory
        {
            self.db.execute_batch("PRAGMA wal_checkpoint(PASSIVE)")?;
            directory.fill_reserve();
        }
        Ok(free > TIDY_PAGES)
    }

    /// Works out the state, unless the batch is cancelled, and stores the summary.
    pub(super) fn put_summary(&self, id: BatchId, batch: &mut v1::Batch, now: i64) -> Result<()> {
        let state = match batch.state() {
            v1::BatchState::Cancelled => v1::BatchState::Cancelled,
            _ if !batch.committed => v1::BatchState::Uploading,
            _ if batch.results < batch.boards => v1::BatchState::Running,
            _ => v1::BatchState::Done,
        };
        batch.set_state(state);
        if matches!(state, v1::BatchState::Cancelled | v1::BatchState::Done) {
            batch.finished_unix_millis = Some(now);
        }
        let sql = "UPDATE batches SET summary = ?, finished = ? WHERE id = ?";
        self.execute(sql, params![batch.encode_to_vec(), batch.finished_unix_millis, id.0])?;
        Ok(())
    }

    /// The boards that have a result in the log.
    pub(crate) fn done(&self, id: BatchId) -> Result<Indices> {
        let read = |row: &rusqlite::Row| {
            let pairs = packed::read::<(u64, u64)>(blob(row, 0)?);
            let ranges = pairs.map(|pair| match pair? {
                (start, length @ 1..) if start.checked_add(length).is_some() => {
                    Ok(start..start + length)
                }
                _ => Err(StoreError::Damaged(format!("batch {id} has an impossible range"))),
            });
            ranges.collect()
        };
        let sql = "SELECT done FROM batches WHERE id = ?";
        Ok(self.query(sql, [id.0], read)?.pop().unwrap_or_default())
    }

    pub(super) fn put_done(&self, id: BatchId, done: &Indices, lengths: &Histogram) -> Result<()> {
        let mut pairs = Vec::new();
        done.iter()
            .for_each(|range| packed::put(&mut pairs, &(range.start, range.end - range.start)));
        let sql = "UPDATE batches SET done = ?, lengths = ? WHERE id = ?";
        self.execute(sql, params![pairs, lengths.pack(), id.0]).map(drop)
    }

    fn empty_trash(&self, batches: &[u64]) -> Result<()> {
        let mut budget = TIDY_ROWS;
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

fn listed(row: &rusqlite::Row) -> Result<Listed> {
    Ok(Listed { seq: row.get(0)?, id: BatchId(row.get(1)?), summary: decode(blob(row, 2)?)? })
}

fn decode(summary: &[u8]) -> Result<v1::Batch> {
    v1::Batch::decode(summary).map_err(|error| StoreError::Damaged(error.to_string()))
}
