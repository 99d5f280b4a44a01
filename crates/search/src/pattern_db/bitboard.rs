//! Geometry on sets of cells held as bits, for boards of up to 25 cells.

use taquin_board::Size;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bitboard {
    width: u8,
    all: u32,
    left_column: u32,
    black: u32,
    columns: [u8; 32],
}

impl Bitboard {
    pub(super) fn new(size: Size) -> Bitboard {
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
    pub(super) fn colour(&self, set: u32) -> u8 {
        (set & self.black).count_ones() as u8 % 2
    }

    /// The cells that touch a cell of `set`.
    #[inline]
    pub(super) fn around(&self, set: u32) -> u32 {
        let sideways = ((set & !self.left_column) >> 1) | ((set << 1) & !self.left_column);
        (sideways | (set << self.width) | (set >> self.width)) & self.all
    }

    /// The pairs of cells in `set` that touch.
    pub(super) fn joints(&self, set: u32) -> u32 {
        (set & (set << 1) & !self.left_column).count_ones()
            + (set & (set << self.width)).count_ones()
    }

    /// The cells that the blank reaches without moving a tile out of `taken`.
    #[inline]
    pub(super) fn region(&self, taken: u32, blank: usize) -> u32 {
        let mut region = 1 << blank;
        loop {
            let grown = region | (self.around(region) & !taken);
            if grown == region {
                return region;
            }
            region = grown;
        }
    }

    /// The moves into `region` of tiles in `cells`, and the moves towards their `homes`. Bit
    /// `4 * tile + direction` stands for a move, with directions as in [`Bitboard::step`].
    #[inline]
    pub(super) fn slides(&self, cells: &[u8], homes: &[u8], region: u32) -> (u32, u32) {
        let movable = [
            region << self.width,
            region >> self.width,
            (region << 1) & !self.left_column,
            (region & !self.left_column) >> 1,
        ];
        let (mut open, mut homeward) = (0, 0);
        for (tile, (&cell, &home)) in cells.iter().zip(homes).enumerate() {
            let [x, home_x] = [cell, home].map(|cell| self.columns[usize::from(cell % 32)]);
            let (row, home_row) = (cell - x, home - home_x);
            let nearer = [home_row < row, home_row > row, home_x < x, home_x > x];
            for direction in 0..4 {
                open |= ((movable[direction] >> cell) & 1) << (4 * tile + direction);
                homeward |= u32::from(nearer[direction]) << (4 * tile + direction);
            }
        }
        (open, homeward)
    }

    /// The cell above, below, left or right of `cell`, for directions 0 to 3.
    #[inline]
    pub(super) fn step(&self, cell: u8, direction: usize) -> u8 {
        cell.wrapping_add([self.width.wrapping_neg(), self.width, u8::MAX, 1][direction])
    }
}
