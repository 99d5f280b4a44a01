//! The arrangement to reach.

use std::fmt;
use std::str::FromStr;

use super::board::words;
use crate::{Board, BoardError, Move, Size};

/// A named goal fits every size. Given tiles fit every size with as many cells.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Goal {
    /// The tiles in order, then the blank.
    #[default]
    Last,
    /// The blank, then the tiles in order.
    First,
    /// A clockwise spiral from the top left, with the blank at its end.
    Snail,
    /// These tiles in row order, 0 for the blank.
    Tiles(Vec<u8>),
}

/// Why a goal cannot be read or used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GoalError {
    /// Neither a name nor numbers.
    #[error("a goal is last, first, snail, or the tiles in row order with 0 for the blank")]
    Syntax,
    /// No size has this many cells.
    #[error("no board has {0} cells, so these tiles cannot be a goal")]
    NoSize(usize),
    /// The goal is for another size.
    #[error("the goal has {0} cells, but the board is {1}")]
    Mismatch(usize, Size),
    /// The tiles are not a permutation.
    #[error("in the goal, {0}")]
    Tiles(BoardError),
}

impl Goal {
    /// The goals that have names.
    pub const NAMED: &'static [Goal] = &[Goal::Last, Goal::First, Goal::Snail];

    /// Its name, unless it is given as tiles.
    #[inline]
    pub fn name(&self) -> Option<&'static str> {
        match self {
            Goal::Last => Some("last"),
            Goal::First => Some("first"),
            Goal::Snail => Some("snail"),
            Goal::Tiles(_) => None,
        }
    }

    /// Checks that `tiles` are a goal for at least one size.
    pub fn from_numbers(tiles: &[u32]) -> Result<Goal, GoalError> {
        let cells = tiles.len();
        let size = (2..=cells.isqrt())
            .rev()
            .filter(|&height| cells.is_multiple_of(height))
            .find_map(|height| Size::new(cells / height, height).ok())
            .ok_or(GoalError::NoSize(cells))?;
        let board = Board::from_numbers(size, tiles).map_err(GoalError::Tiles)?;
        Ok(Goal::Tiles(board.tiles().to_vec()))
    }

    /// This goal as a board of `size`.
    #[inline]
    pub fn board(&self, size: Size) -> Result<Board, GoalError> {
        let last = size.cells() - 1;
        Ok(match self {
            Goal::Last => {
                Board::from_permutation(size, |cell| if cell < last { cell as u8 + 1 } else { 0 })
            }
            Goal::First => Board::from_permutation(size, |cell| cell as u8),
            Goal::Snail => {
                let tiles = spiral(size);
                Board::from_permutation(size, |cell| tiles[cell])
            }
            Goal::Tiles(given) if given.len() != size.cells() => {
                return Err(GoalError::Mismatch(given.len(), size));
            }
            Goal::Tiles(given) => Board::new(size, given).map_err(GoalError::Tiles)?,
        })
    }
}

/// The name, or the tiles separated by spaces.
impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Goal::Tiles(tiles) => {
                f.pad(&tiles.iter().map(u8::to_string).collect::<Vec<_>>().join(" "))
            }
            named => f.pad(named.name().unwrap_or_default()),
        }
    }
}

/// Reads a name, or numbers between spaces, commas, slashes or brackets.
impl FromStr for Goal {
    type Err = GoalError;

    fn from_str(text: &str) -> Result<Goal, GoalError> {
        let text = text.trim();
        if let Some(goal) = Goal::NAMED.iter().find(|g| g.to_string().eq_ignore_ascii_case(text)) {
            return Ok(goal.clone());
        }
        let tiles = words(text)
            .map(|word| word.parse().map_err(|_| GoalError::Syntax))
            .collect::<Result<Vec<u32>, GoalError>>()?;
        Goal::from_numbers(&tiles)
    }
}

fn spiral(size: Size) -> Vec<u8> {
    const CLOCKWISE: [Move; 4] = [Move::Right, Move::Down, Move::Left, Move::Up];
    let mut tiles = vec![0; size.cells()];
    let (mut cell, mut heading) = (0, 0);
    for tile in 1..size.cells() {
        tiles[cell] = tile as u8;
        for turn in [heading, (heading + 1) % 4] {
            if let Some(next) = size.step(cell, CLOCKWISE[turn]).filter(|&next| tiles[next] == 0) {
                (cell, heading) = (next, turn);
                break;
            }
        }
    }
    tiles
}
