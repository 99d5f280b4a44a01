//! What counts as one move.

use crate::Move;
use crate::options::named;

/// How moves are counted. In either, [`Moves`](crate::Moves) has a letter for each tile moved.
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
    pub fn length(self, letters: &[Move]) -> u32 {
        match self {
            Metric::Stm => letters.len() as u32,
            Metric::Mtm => self.split(letters).count() as u32,
        }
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
