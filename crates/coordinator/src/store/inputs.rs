//! Uploaded boards that have no result yet.

use std::ops::Range;

use rusqlite::params;
use taquin_board::Entry;
use taquin_proto::{packed, v1};

use super::{Result, Store, blob};
use crate::ids::BatchId;
use crate::intake::Intake;
use crate::scheduler::Span;

impl Store {
    /// The packed entries at some positions. A board that has its result may be gone, and then a
    /// placeholder stands for it.
    pub(crate) fn entries(&self, id: BatchId, range: Range<u64>) -> Result<Vec<u8>> {
        let (mut entries, mut next) = (Vec::new(), range.start);
        let gone = Entry { id: None, board: Err(String::new()) };
        self.query(
            "SELECT first, count, entries FROM inputs WHERE batch = ?1 AND first < ?3 AND first >=
                 ifnull((SELECT max(first) FROM inputs WHERE batch = ?1 AND first <= ?2), 0)
             ORDER BY first",
            [id.0, range.start, range.end],
            |row| {
                let (first, count): (u64, u64) = (row.get(0)?, row.get(1)?);
                let wanted = first.max(range.start)..(first + count).min(range.end);
                if !wanted.is_empty() {
                    (next..wanted.start).for_each(|_| packed::put(&mut entries, &gone));
                    let from = skip(blob(row, 2)?, wanted.start - first)?;
                    let after = skip(from, wanted.end - wanted.start)?;
                    entries.extend_from_slice(&from[..from.len() - after.len()]);
                    next = wanted.end;
                }
                Ok(())
            },
        )?;
        (next..range.end).for_each(|_| packed::put(&mut entries, &gone));
        Ok(entries)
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

fn skip(mut entries: &[u8], count: u64) -> Result<&[u8]> {
    (0..count).try_for_each(|_| packed::skip_entry(&mut entries))?;
    Ok(entries)
}
