//! Boards named by their positions in a batch.

use std::ops::Range;

use rangemap::RangeSet;

pub(crate) type Indices = RangeSet<u64>;

/// Consecutive boards.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub(crate) range: Range<u64>,
    /// The cells of the largest that wants pattern tables, or 0.
    pub(crate) cells: u8,
    /// What one of them costs the coordinator to hand out: its bytes, and any moves to scramble it.
    pub(crate) weight: u64,
}

pub(crate) fn count(indices: &Indices) -> u64 {
    indices.iter().map(|range| range.end - range.start).sum()
}
