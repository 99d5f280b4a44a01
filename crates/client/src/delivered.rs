//! The boards whose results the caller has been given, so that none is given twice if the log has
//! to be read again after a restore.

use rangemap::RangeSet;
use taquin_board::Record;

/// Indexes are sorted this many at a time. They then form a few ranges, which are cheap to insert.
const GATHERED: usize = 4096;

/// Its size grows with the gaps, which are the boards still being searched, and not with the batch.
#[derive(Debug, Default)]
pub(crate) struct Delivered {
    ranges: RangeSet<u64>,
    /// Not yet in `ranges`.
    recent: Vec<u64>,
    is_rereading: bool,
}

impl Delivered {
    /// Notes results that are about to be handed on, and drops any that have been already.
    pub(crate) fn keep_new(&mut self, records: &mut Vec<Record>) {
        if self.is_rereading {
            records.retain(|record| !self.ranges.contains(&record.index));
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
        for range in self.recent.chunk_by(|&index, &next| next - index <= 1) {
            let (first, last) = (range[0], range[range.len() - 1]);
            self.ranges.extend(last.checked_add(1).map(|end| first..end));
        }
        self.recent.clear();
    }
}
