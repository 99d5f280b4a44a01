//! Uploaded boards that have no result yet.

use std::ops::Range;

use rusqlite::types::ValueRef::Blob;
use taquin_board::Entry;
use taquin_proto::packed::{self, Packed};
use taquin_proto::v1;

use super::checked::number;
use super::{InputRow, Result, Store, StoreError, StoredBatch};
use crate::model::{BatchId, Entries, Intake, Span, Spec};

const CACHED_ROWS: usize = 32;

impl Store {
    /// The packed entries at some positions of any batch.
    pub(crate) fn entries(&self, id: BatchId, spec: &Spec, range: Range<u64>) -> Result<Vec<u8>> {
        match &spec.random {
            Some(random) => Ok(random.entries(range)),
            None => self.uploaded(id, range),
        }
    }

    pub(crate) fn entry(&self, id: BatchId, spec: &Spec, index: u64) -> Result<Entry> {
        Ok(Entry::take(&mut self.entries(id, spec, index..index + 1)?.as_slice())?)
    }

    /// The packed entries at some positions of an upload. A board that has its result may be gone,
    /// and then a [placeholder](placeholders) stands for it.
    pub(crate) fn uploaded(&self, id: BatchId, range: Range<u64>) -> Result<Vec<u8>> {
        let (mut entries, mut next) = (Vec::new(), range.start);
        let mut cache = self.input_rows.borrow_mut();
        while next < range.end {
            let place = format_args!("batch {id}, the boards from {next} on");
            let row =
                match cache.iter().position(|row| row.batch == id && row.boards.contains(&next)) {
                    Some(cached) => cache.remove(cached),
                    None => self.row_in(id, next..range.end).map_err(|error| error.at(place))?,
                };
            let start = row.as_ref().map_or(range.end, |row| row.boards.start.max(next));
            if next < start {
                self.check_done(id, next..start).map_err(|error| error.at(place))?;
                entries.extend(placeholders(next..start));
            }
            let Some(row) = row else { break };
            next = row.boards.end.min(range.end);
            let offset = |index: u64| (index - row.boards.start) as u32;
            entries.extend_from_slice(row.entries.slice(offset(start)..offset(next)));
            cache.push_front(row);
            cache.truncate(CACHED_ROWS);
        }
        Ok(entries)
    }

    /// The first row that has some of `range`.
    fn row_in(&self, id: BatchId, range: Range<u64>) -> Result<Option<InputRow>> {
        let sql = "SELECT * FROM inputs
                   WHERE batch = ?1 AND first < ?3 AND first + count > ?2 AND first >=
                       ifnull((SELECT max(first) FROM inputs WHERE batch = ?1 AND first <= ?2), 0)
                   ORDER BY first LIMIT 1";
        let rows = self.get(sql, id, [id.0, range.start, range.end], |row| {
            let (first, count): (u64, u64) = (row.get("first")?, row.get("count")?);
            let entries = Entries::new(row.get::<_, Vec<u8>>("entries")?.into());
            if (entries.len() as u64) < count {
                return Err(StoreError::Damaged("a row has too few boards".to_owned()));
            }
            Ok(InputRow { batch: id, boards: first..first + count, entries })
        });
        // A damaged index may lead to another row of the batch.
        Ok(rows?.pop().filter(|row| row.boards.start < range.end && row.boards.end > range.start))
    }

    /// Boards may be gone only if they have their results, or their batch has been deleted.
    fn check_done(&self, id: BatchId, boards: Range<u64>) -> Result<()> {
        match self.batch(id)?.map(|batch| batch.done()).transpose()? {
            Some(done) if done.gaps(&boards).next().is_some() => {
                Err(StoreError::Damaged("they are missing".to_owned()))
            }
            _ => Ok(()),
        }
    }

    /// Adds boards to a batch, and stores it. Returns its summary, and those boards.
    pub(super) fn put_inputs(
        &self,
        mut batch: StoredBatch,
        intake: &Intake,
    ) -> Result<(v1::Batch, Vec<Span>)> {
        let (id, mut spans) = (batch.id, Vec::new());
        intake.try_for_each_row(|row| {
            let first = batch.summary.boards;
            spans.push(span(first, row.count, row.cells, row.entries.len() as u64));
            batch.summary.boards += row.count;
            batch.digest = batch.digest + row.digest;
            let [batch, first, count, cells] =
                [id.0, first, row.count, row.cells.into()].map(number);
            let values = [batch, first, count, cells, Blob(&row.entries)];
            self.put("INSERT INTO inputs VALUES (?, ?, ?, ?, ?, ?)", id, &values).map(drop)
        })?;
        Ok((self.put_progress(batch)?, spans))
    }

    /// Where an upload's boards are. Their checksums are compared only when they are leased, so
    /// that a start takes no longer for a large batch.
    pub(crate) fn input_spans(&self, id: BatchId) -> Result<Vec<Span>> {
        self.query(
            "SELECT first, count, cells, length(entries) FROM inputs WHERE batch = ? ORDER BY first",
            [id.0],
            |row| Ok(span(row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?)),
        )
    }

    /// Removes the rows that lie wholly within `done`.
    pub(super) fn drop_inputs(&self, id: BatchId, done: &Range<u64>) -> Result<()> {
        let sql = "DELETE FROM inputs
                   WHERE batch = ?1 AND first >= ?2 AND first < ?3 AND first + count <= ?3";
        self.execute(sql, [id.0, done.start, done.end]).map(drop)
    }
}

/// Packed entries with no board, which stand for some that cannot be read.
pub(crate) fn placeholders(boards: Range<u64>) -> Vec<u8> {
    packed::to_bytes(&Entry::new(None, Err(String::new())))
        .repeat((boards.end - boards.start) as usize)
}

fn span(first: u64, count: u64, cells: u8, bytes: u64) -> Span {
    Span { range: first..first + count, cells, weight: bytes.div_ceil(count.max(1)) }
}
