//! An arrangement of tiles.

use std::fmt;
use std::str::FromStr;

use super::tiles::Tiles;
use crate::{Move, MoveError, Size, SizeError};

/// For each number under 64, the word with that bit set.
static BITS: [u64; 256] = {
    let (mut bits, mut number) = ([0; 256], 0);
    while number < 64 {
        bits[number] = 1 << number;
        number += 1;
    }
    bits
};

/// Tiles in row order, 0 for the blank. Always a permutation of `0..cells`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Board {
    size: Size,
    blank: u8,
    tiles: Tiles,
}

/// Why some tiles, or some text, are not a [`Board`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BoardError {
    /// Too few or too many tiles.
    #[error("a {size} board has {} cells, but {found} tiles are given", size.cells())]
    Count {
        /// The size asked for.
        size: Size,
        /// How many tiles there were.
        found: usize,
    },
    /// A tile that this size does not have.
    #[error("tile {tile} is out of range: a {size} board has tiles 1 to {}", size.cells() - 1)]
    OutOfRange {
        /// The size asked for.
        size: Size,
        /// The first such tile.
        tile: u32,
    },
    /// A tile is repeated, so another is missing.
    #[error("{} appears twice and {} is missing", name(*tile, "tile "), name(*missing, ""))]
    Repeated {
        /// The first tile seen twice.
        tile: u8,
        /// The lowest tile never seen.
        missing: u8,
    },
    /// The text holds something other than numbers.
    #[error("a board is rows of numbers with 0 for the blank, such as 1 2 3/4 5 6/7 8 0")]
    Syntax,
    /// The text's rows are not all as long as the first.
    #[error("row {row} has {found} tiles, but the first has {width}")]
    Ragged {
        /// The first such row, counted from 1.
        row: usize,
        /// Its tiles.
        found: usize,
        /// The first row's tiles.
        width: usize,
    },
    /// The text is one row, and no square board has that many cells.
    #[error("{found} tiles make no square board: put a / between the rows")]
    NotSquare {
        /// How many tiles there were.
        found: usize,
    },
    /// The text's rows are too many, too long or too short.
    #[error(transparent)]
    Size(SizeError),
}

impl Board {
    /// Checks that `tiles` fill `size`, each once.
    #[inline]
    pub fn new(size: Size, tiles: &[u8]) -> Result<Board, BoardError> {
        Board::checked(size, tiles)
    }

    /// Like [`Board::new`], for numbers that may not fit a byte.
    #[inline]
    pub fn from_numbers(size: Size, tiles: &[u32]) -> Result<Board, BoardError> {
        Board::checked(size, tiles)
    }

    /// Width and height.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The tile in each cell.
    #[inline]
    pub fn tiles(&self) -> &[u8] {
        self.tiles.get(self.size.cells())
    }

    /// The blank's cell.
    pub fn blank(&self) -> usize {
        self.blank.into()
    }

    /// Moves the blank and returns the tile that it displaced, or `None` at the board's edge.
    #[inline]
    pub fn play(&mut self, step: Move) -> Option<u8> {
        let from = self.blank();
        let to = self.size.step(from, step)?;
        self.tiles.get_mut(self.size.cells()).swap(from, to);
        self.blank = to as u8;
        Some(self.tiles()[from])
    }

    /// The board after `moves`.
    #[inline]
    pub fn replay(&self, moves: &[Move]) -> Result<Board, MoveError> {
        let mut board = self.clone();
        let (tiles, width) = (board.tiles.get_mut(self.size.cells()), self.size.width());
        let (mut blank, mut column) = (self.blank(), self.blank() % width);
        // Every solution of a batch is replayed. Its moves are as good as random, so they only index
        // these tables, and no branch depends on them. Going under 0 wraps, and is off the board too.
        let (cells, columns) =
            ([width.wrapping_neg(), width, usize::MAX, 1], [0, 0, usize::MAX, 1]);
        for (done, &step) in moves.iter().enumerate() {
            let next = blank.wrapping_add(cells[step as usize]);
            column = column.wrapping_add(columns[step as usize]);
            if column >= width || next >= tiles.len() {
                return Err(MoveError::OffBoard(done + 1));
            }
            (tiles[blank], blank) = (tiles[next], next);
        }
        (tiles[blank], board.blank) = (0, blank as u8);
        Ok(board)
    }

    /// Whether some moves turn this board into `goal`.
    pub fn can_reach(&self, goal: &Board) -> bool {
        // Each move is one swap and one step of the blank, so the two parities change together.
        self.size == goal.size
            && (self.is_odd() != goal.is_odd())
                == (self.size.distance(self.blank(), goal.blank()) % 2 == 1)
    }

    /// For tiles that this crate arranged itself: `tile` gives what is in each cell.
    #[inline]
    pub(crate) fn from_permutation(size: Size, tile: impl Fn(usize) -> u8) -> Board {
        let board = Board::assemble(size, tile);
        debug_assert!(Board::new(size, board.tiles()).is_ok());
        board
    }

    /// Swaps the tiles in two cells, neither of which holds the blank.
    pub(crate) fn swap(&mut self, a: usize, b: usize) {
        debug_assert!(a != self.blank() && b != self.blank());
        self.tiles.get_mut(self.size.cells()).swap(a, b);
    }

    #[inline(always)]
    fn assemble(size: Size, tile: impl Fn(usize) -> u8) -> Board {
        let tiles = Tiles::from_fn(size.cells(), tile);
        Board { size, blank: tiles.blank(), tiles }
    }

    #[inline(always)]
    fn checked<T: Copy + Into<u32>>(size: Size, numbers: &[T]) -> Result<Board, BoardError> {
        // Nearly every board is small and sound, and a word of bits shows that without a branch.
        let bits = |numbers: &[T]| {
            numbers.iter().fold(0, |bits, &number| bits | BITS[number.into().min(255) as usize])
        };
        if let (Ok(numbers), Size::FIFTEEN) = (<&[T; 16]>::try_from(numbers), size)
            && bits(numbers) == 0xffff
        {
            return Ok(Board::assemble(Size::FIFTEEN, |cell| numbers[cell].into() as u8));
        }
        let is_small = numbers.len() == size.cells() && size.cells() < 64;
        if !is_small || bits(numbers) != (1 << size.cells()) - 1 {
            Board::check_each(size, numbers)?;
        }
        Ok(Board::assemble(size, |cell| numbers[cell].into() as u8))
    }

    #[inline(never)]
    fn check_each<T: Copy + Into<u32>>(size: Size, numbers: &[T]) -> Result<(), BoardError> {
        if numbers.len() != size.cells() {
            return Err(BoardError::Count { size, found: numbers.len() });
        }
        let mut seen = [false; Size::MAX_CELLS];
        let mut repeated = None;
        for &number in numbers {
            let tile: u32 = number.into();
            if tile as usize >= size.cells() {
                return Err(BoardError::OutOfRange { size, tile });
            }
            if std::mem::replace(&mut seen[tile as usize], true) {
                repeated.get_or_insert(tile as u8);
            }
        }
        if let Some(tile) = repeated {
            let missing = seen.iter().take_while(|&&seen| seen).count() as u8;
            return Err(BoardError::Repeated { tile, missing });
        }
        Ok(())
    }

    /// Whether sorting the tiles takes an odd number of swaps.
    fn is_odd(&self) -> bool {
        if self.tiles().len() <= 64 {
            // A tile makes an inversion with each larger one before it. Only the parity of their
            // number matters, so the sets of those are folded together, and counted once.
            let add = |(before, folded): (u64, u64), &tile: &u8| {
                (before | BITS[usize::from(tile)], folded ^ before >> (tile % 64))
            };
            return self.tiles().iter().fold((0, 0), add).1.count_ones() % 2 == 1;
        }
        let mut seen = [false; Size::MAX_CELLS];
        let mut swaps = self.tiles().len();
        for start in 0..self.tiles().len() {
            swaps -= usize::from(!seen[start]);
            let mut cell = start;
            while !std::mem::replace(&mut seen[cell], true) {
                cell = self.tiles()[cell].into();
            }
        }
        swaps % 2 == 1
    }
}

impl fmt::Debug for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Board { size, blank, .. } = self;
        let mut fields = f.debug_struct("Board");
        fields.field("size", size).field("blank", blank).field("tiles", &self.tiles()).finish()
    }
}

/// The tiles on one line, separated by spaces.
impl fmt::Display for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.tiles()[0])?;
        self.tiles()[1..].iter().try_for_each(|tile| write!(f, " {tile}"))
    }
}

/// Reads rows of numbers, with 0 for the blank. A slash, a semicolon, a line's end or a closing
/// bracket ends a row, and spaces or commas part its tiles. One row alone is a square board.
impl FromStr for Board {
    type Err = BoardError;

    fn from_str(text: &str) -> Result<Board, BoardError> {
        let (mut tiles, mut width, mut height) = (Vec::new(), 0, 0);
        for row in text.split(['/', ';', '\n', ']', ')']) {
            let mut found = 0;
            for word in words(row) {
                let tile = word.parse().map_err(|_| BoardError::Syntax)?;
                // Longer text is refused by its size, so its tiles need not be kept.
                tiles.extend((tiles.len() < Size::MAX_CELLS).then_some::<u32>(tile));
                found += 1;
            }
            match (found, height) {
                (0, _) => continue,
                (_, 0) => width = found,
                _ if found != width => {
                    return Err(BoardError::Ragged { row: height + 1, found, width });
                }
                _ => {}
            }
            height += 1;
        }
        let size = match height {
            0 | 1 => Size::square(width).ok_or(BoardError::NotSquare { found: width })?,
            _ => Size::new(width, height).map_err(BoardError::Size)?,
        };
        Board::from_numbers(size, &tiles)
    }
}

/// What stands between the spaces, commas, slashes and brackets of a list of tiles.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ",;/[]()".contains(c)).filter(|word| !word.is_empty())
}

fn name(tile: u8, prefix: &str) -> String {
    match tile {
        0 => "the blank".to_owned(),
        _ => format!("{prefix}{tile}"),
    }
}
