//! A batch's results, numbered in the order in which they were stored.

use std::collections::BTreeMap;
use std::ops::Range;

use rusqlite::types::ValueRef::{Blob, Null};
use taquin_board::Record;
use taquin_proto::packed::Packed;
use taquin_proto::v1;

use super::checked::{blob, number, verify};
use super::{Result, Store, StoreError, StoredBatch};
use crate::model::{BatchId, ROW_BYTES, RecordRow, ResultSet, count};
use crate::scheduler::Change;

/// The results from some position on.
pub(crate) enum LogSegment {
    Records(RecordRow),
    /// These boards were cancelled. Their records are made when they are read, so that cancelling
    /// takes no time or space however large the batch.
    Cancelled(Range<u64>),
}

/// Names one row of a log, by its position and checksum. Rows are only appended, and each has a random
/// salt. So a log that has this row is unchanged up to it, and a log that was restored from an
/// earlier backup never has it.
pub(crate) type Mark = [[u8; 8]; 2];

impl Store {
    /// Stores results together with the scheduler's changes. Returns each batch's new summary.
    pub(crate) fn save(
        &self,
        results_by_batch: &BTreeMap<BatchId, ResultSet>,
        changes: &[Change],
    ) -> Result<Vec<(BatchId, v1::Batch)>> {
        self.write(|| {
            changes.iter().try_for_each(|change| self.put_change(change))?;
            let save = |(&id, results): (&BatchId, &ResultSet)| {
                Ok((id, self.put_progress(self.put_results(id, results)?)?))
            };
            results_by_batch.iter().map(save).collect()
        })
    }

    /// Stores `last` results, and cancels every other board that has none. Returns the new summary.
    pub(crate) fn cancel(&self, id: BatchId, last: &ResultSet, reason: &str) -> Result<v1::Batch> {
        self.write(|| {
            let mut batch = self.put_results(id, last)?;
            for gap in batch.done()?.gaps(&(0..batch.summary.boards)) {
                let boards = gap.end - gap.start;
                self.put_row(&mut batch, boards, Some(gap.start), &[])?;
                batch.summary.counts.get_or_insert_default().cancelled += boards;
            }
            self.execute("DELETE FROM searches WHERE batch = ?", [id.0])?;
            self.execute("DELETE FROM parts WHERE batch = ?", [id.0])?;
            batch.summary.set_state(v1::BatchState::Cancelled);
            batch.summary.reason = reason.to_owned();
            self.put_progress(batch)
        })
    }

    /// About a row of results from the start of `positions`, which must end where some commit did.
    /// The mark is that of the last row that they come from.
    pub(crate) fn read(&self, id: BatchId, positions: Range<u64>) -> Result<(LogSegment, Mark)> {
        let (mut read, mut last) = (RecordRow::default(), None);
        let mut gather = || {
            let mut statement = self.db.prepare_cached(
                "SELECT * FROM results WHERE batch = ?1 AND position >=
                     (SELECT max(position) FROM results WHERE batch = ?1 AND position <= ?2)
                 ORDER BY position",
            )?;
            let mut rows = statement.query([id.0, positions.start])?;
            while read.records.len() < ROW_BYTES
                && positions.start + read.count < positions.end
                && let Some(row) = rows.next()?
            {
                let checksum = verify(id, row)?;
                let (position, count): (u64, u64) = (row.get("position")?, row.get("count")?);
                let mark = [position.to_le_bytes(), checksum.to_le_bytes()];
                let skipped = (positions.start + read.count).checked_sub(position);
                let Some(skipped) = skipped.filter(|&skipped| skipped < count) else { break };
                if let Some(index) = row.get::<_, Option<u64>>("cancelled")? {
                    return Ok((LogSegment::Cancelled(index + skipped..index + count), mark));
                }
                let mut records = blob(row, "records")?;
                (0..skipped).try_for_each(|_| Record::take(&mut records).map(drop))?;
                read.records.extend_from_slice(records);
                (read.count, last) = (read.count + count - skipped, Some(mark));
            }
            Err(StoreError::Damaged("a row is missing".to_owned()))
        };
        // If any records were gathered, they are returned. The next read then meets the error or the
        // cancelled boards that came after them.
        let end = gather();
        last.map_or(end, |mark| Ok((LogSegment::Records(read), mark)))
    }

    /// The first readable position after damage at the start of `positions`, or else their end.
    pub(crate) fn after_damage(&self, id: BatchId, positions: Range<u64>) -> u64 {
        let sql = "SELECT position FROM results WHERE batch = ? AND position > ?
                   ORDER BY position LIMIT 1";
        let mut position = positions.start;
        while let Ok(&[next]) = self.column(sql, [id.0, position]).as_deref()
            && (position + 1..positions.end).contains(&next)
        {
            if self.read(id, next..positions.end).is_ok() {
                return next;
            }
            position = next;
        }
        positions.end
    }

    /// Whether a batch's log is the one that gave a reader this mark. A store in memory has no
    /// backups, and forgets the rows that have been read, so its log always is.
    pub(crate) fn has(&self, id: BatchId, [position, checksum]: Mark) -> bool {
        let sql = "SELECT checksum FROM results WHERE batch = ? AND position = ?";
        let stored = self.column(sql, [id.0, u64::from_le_bytes(position)]);
        !self.is_durable || stored == Ok(vec![i64::from_le_bytes(checksum)])
    }

    /// Removes the rows that lie wholly before `position`, and returns their bytes.
    pub(crate) fn forget(&self, id: BatchId, position: u64) -> Result<u64> {
        let sql = "DELETE FROM results
                   WHERE batch = ?1 AND position < ?2 AND position + count <= ?2
                   RETURNING length(records)";
        Ok(self.column::<u64>(sql, [id.0, position])?.into_iter().sum())
    }

    /// Appends to the log, and returns the batch, which the caller must store.
    fn put_results(&self, id: BatchId, results: &ResultSet) -> Result<StoredBatch> {
        let mut batch = self.known_batch(id)?;
        for row in &results.rows {
            self.put_row(&mut batch, row.count, None, &row.records)?;
        }
        batch.summary.counts.get_or_insert_default().absorb(results.counts);
        batch.summary.nodes = batch.summary.nodes.saturating_add(results.nodes);

        let (mut done, mut lengths) = (batch.done()?, batch.lengths()?);
        done.extend(results.indices.iter().cloned());
        if count(&done) != batch.summary.results {
            return Err(StoreError::Damaged(format!(
                "batch {id} would have two results for a board"
            )));
        }
        lengths.absorb(&results.lengths);
        batch.set_done(&done, &lengths);
        if batch.summary.random.is_none() {
            let mut grown = done.iter().filter(|range| results.indices.overlaps(range));
            grown.try_for_each(|range| self.drop_inputs(id, range))?;
        }
        Ok(batch)
    }

    fn put_row(
        &self,
        batch: &mut StoredBatch,
        count: u64,
        cancelled: Option<u64>,
        records: &[u8],
    ) -> Result<()> {
        let values = [
            number(batch.id.0),
            number(batch.summary.results),
            number(count),
            cancelled.map_or(Null, number),
            Blob(records),
            number(fastrand::u64(..)),
        ];
        self.put("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?)", batch.id, &values)?;
        batch.summary.results += count;
        Ok(())
    }
}
