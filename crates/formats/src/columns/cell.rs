//! One value of a row.

use std::borrow::Cow;
use std::time::Duration;

use taquin_board::{Board, Goal, Moves, Size};

use super::style::Style;
use crate::text::{push_number, push_seconds, push_size, push_tiles};

/// Between the solutions of one board.
pub(crate) const SOLUTION_SEPARATOR: u8 = b'|';

/// A value of one of the few types that every format knows how to write.
#[derive(Clone, Debug)]
pub enum Cell<'a> {
    /// No value, in a column that is not of whole numbers.
    Missing,
    /// A whole number, or none.
    Count(Option<u64>),
    /// Any other number.
    Real(f64),
    /// A time.
    Seconds(Duration),
    /// True or false.
    Truth(bool),
    /// One of taquin's own names, which needs no escapes.
    Word(&'static str),
    /// Any text.
    Text(Cow<'a, str>),
    /// A board's size.
    Size(Size),
    /// A board's tiles.
    Board(&'a Board),
    /// A goal's name, or its tiles.
    Goal(&'a Goal),
    /// Moves that are played from a board, and how to spell them.
    Moves(&'a Board, &'a Moves, &'a Style),
    /// Several solutions, as they are spelled.
    Solutions(Vec<String>),
}

impl<'a> Cell<'a> {
    /// A whole number, or none.
    #[inline]
    pub fn count(number: Option<impl Into<u64>>) -> Cell<'a> {
        Cell::Count(number.map(Into::into))
    }

    /// Some text, or none.
    #[inline]
    pub fn text(text: Option<impl Into<Cow<'a, str>>>) -> Cell<'a> {
        text.map_or(Cell::Missing, |text| Cell::Text(text.into()))
    }

    /// Appends the value with no quotes or escapes. A format does those first, where it needs them.
    #[inline(always)]
    pub fn push_plain(&self, out: &mut Vec<u8>) {
        match self {
            Cell::Missing | Cell::Count(None) => {}
            Cell::Count(Some(number)) => push_number(*number, out),
            Cell::Real(number) => out.extend(serde_json::Value::from(*number).to_string().bytes()),
            Cell::Seconds(time) => push_seconds(*time, out),
            Cell::Truth(true) => out.extend_from_slice(b"true"),
            Cell::Truth(false) => out.extend_from_slice(b"false"),
            Cell::Word(word) => out.extend_from_slice(word.as_bytes()),
            Cell::Text(text) => out.extend_from_slice(text.as_bytes()),
            Cell::Size(size) => push_size(*size, out),
            Cell::Board(board) => push_tiles(board.tiles(), b' ', out),
            Cell::Goal(Goal::Tiles(tiles)) => push_tiles(tiles, b' ', out),
            Cell::Goal(named) => out.extend_from_slice(named.name().unwrap_or("").as_bytes()),
            Cell::Moves(board, moves, style) => style.push_moves(board, moves, out),
            Cell::Solutions(list) => {
                for (done, moves) in list.iter().enumerate() {
                    out.extend((done > 0).then_some(SOLUTION_SEPARATOR));
                    out.extend_from_slice(moves.as_bytes());
                }
            }
        }
    }
}
