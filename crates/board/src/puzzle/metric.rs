//! What counts as one move.

use crate::named;
use crate::{Move, Moves, Size};

/// How moves are counted. In either, [`Moves`] has a letter for each tile moved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// Single-tile: each tile moved is a move.
    #[default]
    Stm,
    /// Multi-tile: sliding several tiles along one row or column is one move.
    Mtm,
}

named!(Metric, "a metric", Stm = "stm", Mtm = "mtm");

impl Metric {
    /// The letters of each move: `RRD` is `R`, `R` and `D` in `stm`, and `RR` and `D` in `mtm`.
    pub fn split(self, letters: &[Move]) -> impl Iterator<Item = &[Move]> {
        letters.chunk_by(move |a, b| self == Metric::Mtm && a == b)
    }

    /// How many moves the letters make.
    #[inline]
    pub fn length(self, letters: &[Move]) -> u32 {
        match self {
            Metric::Stm => letters.len() as u32,
            Metric::Mtm => self.split(letters).count() as u32,
        }
    }

    /// Whether the first moves of `letters` are those of `prefix`. In `mtm`, `RRD` starts with `RR`
    /// and not with `R`.
    pub fn starts_with(self, letters: &[Move], prefix: &[Move]) -> bool {
        let runs_on = prefix.last().is_some_and(|last| letters.get(prefix.len()) == Some(last));
        letters.starts_with(prefix) && !(self == Metric::Mtm && runs_on)
    }

    /// Every move of a blank in `cell` that a shortest solution could make after one in the direction
    /// `last`, in order. None undoes it, and in `mtm` none runs on from it.
    pub fn moves(self, size: Size, cell: usize, last: Option<Move>) -> impl Iterator<Item = Moves> {
        let (most, straight) = if self == Metric::Mtm { (Size::MAX_SIDE, last) } else { (1, None) };
        let is_open = move |&step: &Move| Some(step.opposite()) != last && Some(step) != straight;
        Move::ALL.into_iter().filter(is_open).flat_map(move |step| {
            let cells =
                std::iter::successors(size.step(cell, step), move |&at| size.step(at, step));
            (1..=most).zip(cells).map(move |(tiles, _)| vec![step; tiles].into())
        })
    }

    /// The most cells that its pattern tables cover.
    pub const fn max_table_cells(self) -> usize {
        match self {
            Metric::Stm => 25,
            Metric::Mtm => 16,
        }
    }

    /// The least by which the lengths of two solutions of one board can differ. In `stm` it is 2,
    /// since they all have one parity.
    pub const fn stride(self) -> u32 {
        match self {
            Metric::Stm => 2,
            Metric::Mtm => 1,
        }
    }
}
