//! Moves of the blank.

use std::fmt::{self, Write};
use std::ops::Deref;
use std::str::FromStr;

/// Where the blank goes. The tile goes the opposite way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Move {
    /// `U`
    Up,
    /// `D`
    Down,
    /// `L`
    Left,
    /// `R`
    Right,
}

/// A sequence of moves, written as letters: `"ULDR"`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Moves(Vec<Move>);

/// Why moves cannot be read or played. Moves are counted from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MoveError {
    /// A character that names no move.
    #[error("move {0} is {1:?}, not U, D, L or R")]
    Letter(usize, char),
    /// The blank would leave the board.
    #[error("move {0} takes the blank off the board")]
    OffBoard(usize),
}

impl Move {
    /// The four moves, in their order.
    pub const ALL: [Move; 4] = [Move::Up, Move::Down, Move::Left, Move::Right];

    /// The move that undoes this one.
    #[inline]
    pub const fn opposite(self) -> Move {
        Move::ALL[self as usize ^ 1]
    }

    /// `U`, `D`, `L` or `R`.
    #[inline]
    pub const fn letter(self) -> char {
        b"UDLR"[self as usize] as char
    }
}

impl Moves {
    /// The moves that lead back.
    pub fn reversed(&self) -> Moves {
        self.iter().rev().map(|step| step.opposite()).collect()
    }
}

impl Deref for Moves {
    type Target = [Move];

    fn deref(&self) -> &[Move] {
        &self.0
    }
}

impl From<Vec<Move>> for Moves {
    fn from(moves: Vec<Move>) -> Moves {
        Moves(moves)
    }
}

impl FromIterator<Move> for Moves {
    fn from_iter<I: IntoIterator<Item = Move>>(moves: I) -> Moves {
        Moves(moves.into_iter().collect())
    }
}

impl fmt::Display for Moves {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|step| f.write_char(step.letter()))
    }
}

impl FromStr for Moves {
    type Err = MoveError;

    fn from_str(text: &str) -> Result<Moves, MoveError> {
        let mut moves = Vec::with_capacity(text.len());
        for letter in text.chars() {
            moves.push(match letter {
                'U' | 'u' => Move::Up,
                'D' | 'd' => Move::Down,
                'L' | 'l' => Move::Left,
                'R' | 'r' => Move::Right,
                _ => return Err(MoveError::Letter(moves.len() + 1, letter)),
            });
        }
        Ok(Moves(moves))
    }
}
