//! The rows of uploaded boards that were read last.
//!
//! The more workers there are, the smaller their leases, and many in turn are cut from one row. A
//! stored row never changes, so it is read and indexed once for all of them.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use taquin_proto::{Malformed, packed};

use crate::model::ids::BatchId;

const ROWS: usize = 32;

/// The one that was used last comes first.
#[derive(Default)]
pub(super) struct RowCache(RefCell<VecDeque<Arc<IndexedRow>>>);

pub(super) struct IndexedRow {
    batch: BatchId,
    first: u64,
    entries: Vec<u8>,
    /// Where each entry starts, and where the last ends.
    starts: Vec<u32>,
}

impl RowCache {
    /// The row that has the board at `index`, or else what `load` gives.
    pub(super) fn get<E>(
        &self,
        batch: BatchId,
        index: u64,
        load: impl FnOnce() -> Result<Option<IndexedRow>, E>,
    ) -> Result<Option<Arc<IndexedRow>>, E> {
        let mut rows = self.0.borrow_mut();
        let row =
            match rows.iter().position(|row| row.batch == batch && row.range().contains(&index)) {
                Some(place) => rows.remove(place),
                None => load()?.map(Arc::new),
            };
        row.iter().for_each(|row| rows.push_front(Arc::clone(row)));
        rows.truncate(ROWS);
        Ok(row)
    }
}

impl IndexedRow {
    pub(super) fn new(
        batch: BatchId,
        first: u64,
        count: u64,
        entries: Vec<u8>,
    ) -> Result<IndexedRow, Malformed> {
        let (mut rest, mut starts) = (&entries[..], vec![0]);
        for _ in 0..count {
            packed::skip_entry(&mut rest)?;
            starts.push((entries.len() - rest.len()) as u32);
        }
        Ok(IndexedRow { batch, first, entries, starts })
    }

    /// The positions of its boards in their batch.
    pub(super) fn range(&self) -> Range<u64> {
        self.first..self.first + self.starts.len() as u64 - 1
    }

    pub(super) fn slice(&self, boards: &Range<u64>) -> &[u8] {
        let start = |index: u64| self.starts[(index - self.first) as usize] as usize;
        &self.entries[start(boards.start)..start(boards.end)]
    }
}
