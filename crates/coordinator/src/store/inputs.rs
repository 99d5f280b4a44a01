//! Uploaded boards that have no result yet.

use std::ops::Range;

use rusqlite::params;
use taquin_board::{Entry, Instance};
use taquin_proto::packed::{self, Packed};
use taquin_proto::v1;

use super::row_cache::InputRow;
use super::{Result, Store};
use crate::ids::BatchId;
use crate::intake::Intake;
use crate::scheduler::Span;
use crate::spec::Spec;

impl Store {
    /// The packed entries at some positions of any batch.
    pub(crate) fn entries(&self, id: BatchId, spec: &Spec, range: Range<u64>) -> Result<Vec<u8>> {
        match &spec.random {
            Some(random) => Ok(random.entries(range)),
            None => self.uploaded(id, range),
        }
    }

    pub(crate) fn instance(&self, id: BatchId, spec: &Spec, index: u64) -> Result<Instance> {
        Ok(Instance::take(&mut self.entries(id, spec, index..index + 1)?.as_slice())?)
    }

    /// The packed entries at some positions of an upload. A board that has its result may be gone,
    /// and then a placeholder stands for it.
    pub(crate) fn uploaded(&self, id: BatchId, range: Range<u64>) -> Result<Vec<u8>> {
        let (mut entries, mut next) = (Vec::new(), range.start);
        let gone = Entry { id: None, board: Err(String::new()) };
        while next < range.end
            && let Some(row) = self.input_rows.get(id, next, || self.row_in(id, next..range.end))?
        {
            let wanted = row.range().start.max(next)..row.range().end.min(range.end);
            (next..wanted.start).for_each(|_| packed::put(&mut entries, &gone));
            entries.extend_from_slice(row.slice(&wanted));
            next = wanted.end;
        }
        (next..range.end).for_each(|_| packed::put(&mut entries, &gone));
        Ok(entries)
    }

    /// The first row that has some of `range`.
    fn row_in(&self, id: BatchId, range: Range<u64>) -> Result<Option<InputRow>> {
        let rows = self.query(
            "SELECT first, count, entries FROM inputs
             WHERE batch = ?1 AND first < ?3 AND first + count > ?2 AND first >=
                 ifnull((SELECT max(first) FROM inputs WHERE batch = ?1 AND first <= ?2), 0)
             ORDER BY first LIMIT 1",
            [id.0, range.start, range.end],
            |row| Ok(InputRow::new(id, row.get(0)?, row.get(1)?, row.get(2)?)?),
        );
        Ok(rows?.pop())
    }

    pub(super) fn put_inputs(
        &self,
        id: BatchId,
        summary: &mut v1::Batch,
        intake: &Intake,
    ) -> Result<Vec<Span>> {
        let mut spans = Vec::new();
        intake.try_for_each_row(|row| {
            let first = summary.boards;
            spans.push(span(first, row.count, row.cells, row.entries.len() as u64));
            summary.boards += row.count;
            let values = params![id.0, first, row.count, row.cells, row.entries];
            self.execute("INSERT INTO inputs VALUES (?, ?, ?, ?, ?)", values).map(drop)
        })?;
        Ok(spans)
    }

    pub(super) fn input_spans(&self, id: BatchId) -> Result<Vec<Span>> {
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

fn span(first: u64, count: u64, cells: u8, bytes: u64) -> Span {
    Span { range: first..first + count, cells, weight: bytes.div_ceil(count.max(1)) }
}
