//! Geometry on sets of cells held as bits, for boards of up to 25 cells.

use taquin_board::Size;

use super::symmetry::Symmetry;

/// Moves of single tiles, as the cells whose tiles go each way. The sideways ones come first, since
/// their entries lie near their parent's.
///
/// ```text
/// | down: 32 | up: 32 | right: 32 | left: 32 |
/// ```
pub(crate) type Slides = u128;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bitboard {
    width: u8,
    all: u32,
    left_column: u32,
    black: u32,
    columns: [u8; 32],
}

impl Bitboard {
    pub(crate) fn new(size: Size) -> Bitboard {
        let (width, all) = (size.width() as u8, (1 << size.cells()) - 1);
        let mut board = Bitboard { width, all, left_column: 0, black: 0, columns: [0; 32] };
        for y in 0..size.height() as u8 {
            board.left_column |= 1 << (y * width);
            for x in 0..width {
                board.black |= u32::from((x + y) % 2) << (y * width + x);
                board.columns[usize::from(y * width + x)] = x;
            }
        }
        board
    }

    /// The count of cells that are black on a chessboard, modulo 2.
    pub(crate) fn colour(&self, set: u32) -> u8 {
        (set & self.black).count_ones() as u8 % 2
    }

    /// The cells that touch a cell of `set`.
    #[inline]
    pub(crate) fn around(&self, set: u32) -> u32 {
        let sideways = ((set & !self.left_column) >> 1) | ((set << 1) & !self.left_column);
        (sideways | (set << self.width) | (set >> self.width)) & self.all
    }

    /// The pairs of cells in `set` that touch.
    pub(crate) fn adjacencies(&self, set: u32) -> u32 {
        (set & (set << 1) & !self.left_column).count_ones()
            + (set & (set << self.width)).count_ones()
    }

    /// The cells that the blank reaches without moving a tile out of `taken`.
    #[inline]
    pub(crate) fn region(&self, taken: u32, blank: usize) -> u32 {
        let mut region = 1 << blank;
        loop {
            let grown = region | (self.around(region) & !taken);
            if grown == region {
                return region;
            }
            region = grown;
        }
    }

    /// The slides of the tiles in `taken` into `region`.
    #[inline]
    pub(crate) fn slides(&self, taken: u32, region: u32) -> Slides {
        pack([
            taken & (region << 1) & !self.left_column,
            taken & ((region & !self.left_column) >> 1),
            taken & (region << self.width),
            taken & (region >> self.width),
        ])
    }

    /// The slides that bring the tile in `cell` nearer to `home`.
    #[inline]
    pub(crate) fn towards(&self, cell: u8, home: u8) -> Slides {
        let [x, home_x] = [cell, home].map(|cell| self.columns[usize::from(cell % 32)]);
        let (row, home_row) = (cell - x, home - home_x);
        let nearer = [home_x < x, home_x > x, home_row < row, home_row > row];
        pack(nearer.map(|is_nearer| u32::from(is_nearer) << cell))
    }

    /// The cell that the first of `slides` leaves, and the one that it enters.
    #[inline]
    pub(crate) fn first_slide(&self, slides: Slides) -> (u8, u8) {
        let first = slides.trailing_zeros() as u8;
        let steps = [u8::MAX, 1, self.width.wrapping_neg(), self.width];
        (first % 32, (first % 32).wrapping_add(steps[usize::from(first / 32 % 4)]))
    }
}

#[inline]
fn pack([left, right, up, down]: [u32; 4]) -> Slides {
    Slides::from(left)
        | Slides::from(right) << 32
        | Slides::from(up) << 64
        | Slides::from(down) << 96
}

/// The set that holds these cells.
pub(crate) fn set_of(cells: &[u8]) -> u32 {
    cells.iter().fold(0, |set, cell| set | (1 << cell))
}

/// Every set of `count` cells, at least 1, in rising order. Each next comes by Gosper's trick: the
/// top one of the lowest run of ones moves up a place, and the rest of that run drops to the bottom.
pub(crate) fn sets(size: Size, count: usize) -> impl Iterator<Item = u32> {
    let next = |&set: &u32| {
        let carried = set + (1 << set.trailing_zeros());
        Some(carried | ((set ^ carried) >> (set.trailing_zeros() + 2)))
    };
    std::iter::successors(Some((1 << count) - 1), next)
        .take_while(move |set| set >> size.cells() == 0)
}

/// The cells of a set, lowest first.
pub(crate) fn members(mut set: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let cell = (set != 0).then_some(set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(cell)
    })
}

/// Where a symmetry takes a set of cells.
pub(crate) fn image(size: Size, symmetry: Symmetry, set: u32) -> u32 {
    members(set).map(|cell| 1 << symmetry.cell(size, cell)).sum()
}
