//! The shape of a board, and which cells touch.

use std::fmt;
use std::str::FromStr;

use crate::Move;

/// A width and a height, each from 2 to 16. Cells are numbered row by row from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Size {
    width: u8,
    height: u8,
}

/// Why there is no such [`Size`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SizeError {
    /// A side is too short or too long.
    #[error("a {0}x{1} board is not supported: width and height must be from 2 to 16")]
    OutOfRange(usize, usize),
    /// The text is not `WxH`.
    #[error("a size is a width and a height, such as 4x4")]
    Syntax,
}

impl Size {
    /// The longest side.
    pub const MAX_SIDE: usize = 16;
    /// The cells of the largest board.
    pub const MAX_CELLS: usize = Self::MAX_SIDE * Self::MAX_SIDE;
    /// The 15-puzzle.
    pub const FIFTEEN: Size = Size { width: 4, height: 4 };

    /// Checks a width and a height.
    #[inline]
    pub fn new(width: usize, height: usize) -> Result<Size, SizeError> {
        let sides = 2..=Self::MAX_SIDE;
        if sides.contains(&width) && sides.contains(&height) {
            Ok(Size { width: width as u8, height: height as u8 })
        } else {
            Err(SizeError::OutOfRange(width, height))
        }
    }

    /// The square with this many cells, if there is one.
    #[inline]
    pub fn square(cells: usize) -> Option<Size> {
        let side = cells.isqrt();
        Size::new(side, side).ok().filter(|size| size.cells() == cells)
    }

    /// Cells in a row.
    pub const fn width(self) -> usize {
        self.width as usize
    }

    /// Cells in a column.
    pub const fn height(self) -> usize {
        self.height as usize
    }

    /// Cells in all, the blank's included.
    pub const fn cells(self) -> usize {
        self.width() * self.height()
    }

    /// The cell one step from `cell`, unless that is off the board.
    #[inline]
    pub fn step(self, cell: usize, direction: Move) -> Option<usize> {
        let width = self.width();
        match direction {
            Move::Up => cell.checked_sub(width),
            Move::Down => (cell + width < self.cells()).then(|| cell + width),
            Move::Left => (!cell.is_multiple_of(width)).then(|| cell - 1),
            Move::Right => (!(cell + 1).is_multiple_of(width)).then(|| cell + 1),
        }
    }

    /// Steps between two cells.
    #[inline]
    pub fn distance(self, a: usize, b: usize) -> usize {
        let width = self.width();
        (a % width).abs_diff(b % width) + (a / width).abs_diff(b / width)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}x{}", self.width, self.height))
    }
}

impl FromStr for Size {
    type Err = SizeError;

    fn from_str(text: &str) -> Result<Size, SizeError> {
        let (width, height) = text.split_once(['x', 'X', '×']).ok_or(SizeError::Syntax)?;
        let side = |text: &str| text.trim().parse().map_err(|_| SizeError::Syntax);
        Size::new(side(width)?, side(height)?)
    }
}
