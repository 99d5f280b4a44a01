//! A batch's results, numbered in the order in which they were stored.

use std::collections::BTreeMap;
use std::ops::Range;

use rusqlite::params;
use taquin_board::Record;
use taquin_proto::packed::Packed;
use taquin_proto::v1;

use super::{Result, Store, StoreError, blob};
use crate::ids::BatchId;
use crate::result_set::{ROW_BYTES, ResultSet, Row, add_counts};
use crate::scheduler::{Change, count};

/// The results from some position on.
pub(crate) enum LogSegment {
    Records(Row),
    /// These boards were cancelled. Their records are made when they are read, so that cancelling
    /// takes no time or space however large the batch.
    Cancelled(Range<u64>),
}

impl Store {
    /// Stores results together with the scheduler's changes. Returns each batch's new summary.
    pub(crate) fn save(
        &self,
        results_by_batch: &BTreeMap<BatchId, ResultSet>,
        changes: &[Change],
        now: i64,
    ) -> Result<Vec<(BatchId, v1::Batch)>> {
        self.write(|| {
            changes.iter().try_for_each(|change| self.put_change(change))?;
            let save = |(&id, results): (&BatchId, &ResultSet)| {
                let mut summary = self.put_results(id, results)?;
                self.put_summary(id, &mut summary, now).map(|()| (id, summary))
            };
            results_by_batch.iter().map(save).collect()
        })
    }

    /// Stores `last` results, and cancels every other board that has none. Returns the new summary.
    pub(crate) fn cancel(
        &self,
        id: BatchId,
        last: &ResultSet,
        reason: &str,
        now: i64,
    ) -> Result<v1::Batch> {
        self.write(|| {
            let mut summary = self.put_results(id, last)?;
            for gap in self.done(id)?.gaps(&(0..summary.boards)) {
                let boards = gap.end - gap.start;
                let sql = "INSERT INTO results VALUES (?, ?, ?, ?, x'')";
                self.execute(sql, [id.0, summary.results, boards, gap.start])?;
                summary.results += boards;
                summary.counts.get_or_insert_default().cancelled += boards;
            }
            self.execute("DELETE FROM searches WHERE batch = ?", [id.0])?;
            self.execute("DELETE FROM parts WHERE batch = ?", [id.0])?;
            summary.set_state(v1::BatchState::Cancelled);
            summary.reason = reason.to_owned();
            self.put_summary(id, &mut summary, now).map(|()| summary)
        })
    }

    /// About a row of results from the start of `positions`, or `None` if the log has none there.
    /// They must end where some commit did.
    pub(crate) fn read(&self, id: BatchId, positions: Range<u64>) -> Result<Option<LogSegment>> {
        let position = positions.start;
        let mut statement = self.db.prepare_cached(
            "SELECT position, count, cancelled, records FROM results WHERE batch = ?1 AND position >=
                 (SELECT max(position) FROM results WHERE batch = ?1 AND position <= ?2)
             ORDER BY position",
        )?;
        let mut rows = statement.query([id.0, position])?;
        let mut read = Row::default();
        while read.records.len() < ROW_BYTES
            && position + read.count < positions.end
            && let Some(row) = rows.next()?
        {
            let (first, count): (u64, u64) = (row.get(0)?, row.get(1)?);
            let Some(skipped) = (position + read.count).checked_sub(first).filter(|&n| n < count)
            else {
                break;
            };
            if let Some(index) = row.get::<_, Option<u64>>(2)? {
                if read.count == 0 {
                    return Ok(Some(LogSegment::Cancelled(index + skipped..index + count)));
                }
                break;
            }
            let mut records = blob(row, 3)?;
            (0..skipped).try_for_each(|_| Record::take(&mut records).map(drop))?;
            read.records.extend_from_slice(records);
            read.count += count - skipped;
        }
        Ok((read.count > 0).then_some(LogSegment::Records(read)))
    }

    /// Removes the rows that lie wholly before `position`, and returns their bytes.
    pub(crate) fn forget(&self, id: BatchId, position: u64) -> Result<u64> {
        let sql =
            "DELETE FROM results WHERE batch = ?1 AND position < ?2 AND position + count <= ?2
                   RETURNING length(records)";
        Ok(self.query(sql, [id.0, position], |row| Ok(row.get::<_, u64>(0)?))?.into_iter().sum())
    }

    /// Appends to the log, and returns the summary that the caller must store.
    fn put_results(&self, id: BatchId, results: &ResultSet) -> Result<v1::Batch> {
        let mut summary = self.known_summary(id)?;
        for row in &results.rows {
            let values = params![id.0, summary.results, row.count, row.records];
            self.execute("INSERT INTO results VALUES (?, ?, ?, NULL, ?)", values)?;
            summary.results += row.count;
        }
        add_counts(summary.counts.get_or_insert_default(), &results.counts);
        summary.nodes = summary.nodes.saturating_add(results.nodes);

        let mut done = self.done(id)?;
        done.extend(results.indices.iter().cloned());
        if count(&done) != summary.results {
            return Err(StoreError::Damaged(format!(
                "batch {id} would have two results for a board"
            )));
        }
        let mut lengths = self.lengths(id)?;
        lengths.absorb(&results.lengths);
        self.put_done(id, &done, &lengths)?;
        if summary.random.is_none() {
            let mut grown = done.iter().filter(|range| results.indices.overlaps(range));
            grown.try_for_each(|range| self.drop_inputs(id, range))?;
        }
        Ok(summary)
    }
}
