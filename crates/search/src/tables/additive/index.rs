//! Where a pattern's entry lies in its table.
//!
//! A *placement* is one word with a field for the cell of each of the pattern's tiles. Fields past
//! the last tile are all ones.
//!
//! ```text
//! up to 16 cells:  | t7 | t6 | t5 | t4 | t3 | t2 | t1 | t0 |   four bits each
//! up to 25 cells:  |00|  t5 |  t4 |  t3 |  t2 |  t1 |  t0 |    five bits each
//! ```
//!
//! It splits into the *order* in which the tiles occur along the cells, and the set of cells. That
//! set and the blank's connected region among the other cells are a *cohort*. The entry is bit
//! `order * stride + cohort`. A sideways move keeps the order, and such cohorts are numbered close
//! together, so half of all children find their entry near their parent's.

use taquin_board::Size;

use crate::puzzle::bitboard::members;

/// How placements are packed for one range of sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Packing {
    /// Bits in a field.
    pub(crate) bits: u32,
    /// The most tiles in a pattern.
    pub(crate) fields: usize,
    /// The most patterns in a partition.
    pub(crate) patterns: usize,
    /// Words in a record of the cohort index.
    pub(crate) record_words: u32,
    /// How many cells one of those words covers, and how many bits it has for each.
    pub(crate) span: u32,
    pub(crate) region_bits: u32,
}

/// `BINOMIALS[i][cell]` is what the `i`th lowest cell of a set adds to the set's rank.
pub(crate) static BINOMIALS: [[u32; 32]; 6] = {
    let mut table = [[0; 32]; 6];
    let mut cell = 1;
    while cell < 32 {
        let mut i = 0;
        while i < 6 {
            table[i][cell] = table[i][cell - 1] + if i == 0 { 1 } else { table[i - 1][cell - 1] };
            i += 1;
        }
        cell += 1;
    }
    table
};

impl Packing {
    pub(crate) const NARROW: Packing =
        Packing { bits: 4, fields: 8, patterns: 2, record_words: 2, span: 8, region_bits: 2 };
    pub(crate) const WIDE: Packing =
        Packing { bits: 5, fields: 6, patterns: 4, record_words: 8, span: 4, region_bits: 3 };

    pub(crate) fn of(size: Size) -> Packing {
        if size.cells() <= 16 { Packing::NARROW } else { Packing::WIDE }
    }

    /// All ones in one field.
    pub(crate) const fn field(self) -> u32 {
        (1 << self.bits) - 1
    }

    /// The lowest bit of each of the first `tiles` fields.
    pub(crate) const fn ones(self, tiles: usize) -> u32 {
        (((1u64 << (self.bits as usize * tiles)) - 1) / self.field() as u64) as u32
    }

    pub(crate) fn placement(self, cells: &[u8]) -> u32 {
        let empty = self.ones(self.fields - cells.len()) * self.field();
        cells.iter().rev().fold(empty, |word, &cell| (word << self.bits) | u32::from(cell))
    }

    /// The number of a set's record: the set itself where that is small, or else its rank.
    #[inline]
    pub(crate) fn record(self, set: u32) -> u32 {
        if self == Packing::NARROW {
            return set;
        }
        BINOMIALS.iter().zip(members(set)).map(|(row, cell)| row[cell]).sum()
    }

    /// The cohort of a set of cells and the blank. A cohort index has a record for each set, and
    /// each of its words holds the first cohort of a span of cells, above each cell's offset from it:
    ///
    /// ```text
    /// up to 16 cells:  | first cohort: 16 | 2 | 2 | 2 | 2 | 2 | 2 | 2 | 2 |
    /// up to 25 cells:  | first cohort: 20     |  3  |  3  |  3  |  3  |
    /// ```
    #[inline]
    pub(crate) fn cohort(self, index: &[u32], set: u32, blank: usize) -> u32 {
        let Packing { record_words, span, region_bits, .. } = self;
        let word = index[(self.record(set) * record_words + blank as u32 / span) as usize];
        let offset = word >> (blank as u32 % span * region_bits);
        (word >> (span * region_bits)) + offset % (1 << region_bits)
    }
}

/// The order of tiles that lie in `cells`, from 0 to `n! - 1`: digit `i` counts the earlier tiles
/// that lie past tile `i`, and weighs `i!`.
#[inline]
pub(crate) fn order(cells: &[u8]) -> u32 {
    (1..cells.len()).rev().fold(0, |order, i| {
        let digit = cells[..i].iter().filter(|&&cell| cell > cells[i]).count();
        (order + digit as u32) * i as u32
    })
}

/// Stands for a cell that holds none of a pattern's tiles, in [`PASSING`].
pub(super) const NO_TILE: u8 = 8;

/// `PASSING[tile][other]` is what an [`order`] gains when `tile` goes from just before `other` to just
/// after it.
pub(super) static PASSING: [[i32; 9]; 8] = {
    let factorials = [1, 1, 2, 6, 24, 120, 720, 5040];
    let mut table = [[0; 9]; 8];
    let mut pair = 0;
    while pair < 64 {
        let (tile, other) = (pair / 8, pair % 8);
        table[tile][other] = if other < tile { -factorials[tile] } else { factorials[other] };
        pair += 1;
    }
    table
};
