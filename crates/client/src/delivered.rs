//! The boards whose results a reader has handed on, should it have to read its log again.

use rangemap::RangeSet;
use taquin_board::Record;

/// Sorted, this many results in a row are a few runs of neighbours.
const GATHERED: usize = 4096;

/// Its size follows the boards that are being searched, not the batch.
#[derive(Debug, Default)]
pub(crate) struct Delivered {
    runs: RangeSet<u64>,
    /// Not yet in `runs`.
    recent: Vec<u64>,
    is_rereading: bool,
}

impl Delivered {
    /// Notes results that are about to be handed on, and drops any that have been already.
    pub(crate) fn pass(&mut self, records: &mut Vec<Record>) {
        if self.is_rereading {
            records.retain(|record| !self.runs.contains(&record.index));
        }
        self.recent.extend(records.iter().map(|record| record.index));
        if self.recent.len() >= GATHERED {
            self.gather();
        }
    }

    /// From now on, results may come a second time.
    pub(crate) fn rewind(&mut self) {
        self.gather();
        self.is_rereading = true;
    }

    fn gather(&mut self) {
        self.recent.sort();
        for run in self.recent.chunk_by(|&index, &next| next - index <= 1) {
            let (first, last) = (run[0], run[run.len() - 1]);
            self.runs.extend(last.checked_add(1).map(|end| first..end));
        }
        self.recent.clear();
    }
}
