//! An arrangement of tiles.

use std::fmt;
use std::str::FromStr;

use crate::{Move, MoveError, Size, SizeError};

/// Tiles in row order, 0 for the blank. Always a permutation of `0..cells`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Board {
    size: Size,
    blank: u8,
    tiles: Box<[u8]>,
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
    pub fn new(size: Size, tiles: &[u8]) -> Result<Board, BoardError> {
        Board::checked(size, tiles)
    }

    /// Like [`Board::new`], for numbers that may not fit a byte.
    pub fn from_numbers(size: Size, tiles: &[u32]) -> Result<Board, BoardError> {
        Board::checked(size, tiles)
    }

    /// Width and height.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The tile in each cell.
    pub fn tiles(&self) -> &[u8] {
        &self.tiles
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
        self.tiles.swap(from, to);
        self.blank = to as u8;
        Some(self.tiles[from])
    }

    /// The board after `moves`.
    pub fn replay(&self, moves: &[Move]) -> Result<Board, MoveError> {
        let mut board = self.clone();
        for (done, &step) in moves.iter().enumerate() {
            board.play(step).ok_or(MoveError::OffBoard(done + 1))?;
        }
        Ok(board)
    }

    /// Whether some moves turn this board into `goal`.
    pub fn can_reach(&self, goal: &Board) -> bool {
        // Each move is one swap and one step of the blank, so the two parities change together.
        self.size == goal.size
            && (self.is_odd() != goal.is_odd())
                == (self.size.distance(self.blank(), goal.blank()) % 2 == 1)
    }

    /// For tiles that this crate arranged itself.
    pub(crate) fn from_permutation(size: Size, tiles: Vec<u8>) -> Board {
        debug_assert!(Board::new(size, &tiles).is_ok());
        Board::assemble(size, tiles.into())
    }

    fn assemble(size: Size, tiles: Box<[u8]>) -> Board {
        let blank = tiles.iter().take_while(|&&tile| tile != 0).count() as u8;
        Board { size, blank, tiles }
    }

    fn checked<T: Copy + Into<u32>>(size: Size, numbers: &[T]) -> Result<Board, BoardError> {
        if numbers.len() != size.cells() {
            return Err(BoardError::Count { size, found: numbers.len() });
        }
        // Nearly every board is small and sound, and a word of bits shows that without a branch.
        let bits = numbers.iter().fold(0, |bits, &n| bits | 1_u64.unbounded_shl(n.into()));
        if size.cells() < 64 && bits == (1 << size.cells()) - 1 {
            return Ok(Board::assemble(size, numbers.iter().map(|&n| n.into() as u8).collect()));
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
        Ok(Board::assemble(size, numbers.iter().map(|&n| n.into() as u8).collect()))
    }

    /// Whether sorting the tiles takes an odd number of swaps.
    fn is_odd(&self) -> bool {
        let mut seen = [false; Size::MAX_CELLS];
        let mut swaps = self.tiles.len();
        for start in 0..self.tiles.len() {
            swaps -= usize::from(!seen[start]);
            let mut cell = start;
            while !std::mem::replace(&mut seen[cell], true) {
                cell = self.tiles[cell].into();
            }
        }
        swaps % 2 == 1
    }
}

/// The tiles on one line, separated by spaces.
impl fmt::Display for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.tiles[0])?;
        self.tiles[1..].iter().try_for_each(|tile| write!(f, " {tile}"))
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
