//! What a caller says of a file.

use std::str::FromStr;

use taquin_board::{Goal, Size};

use super::error::{ReadError, ReadErrorKind};
use crate::Notation;

/// What settles an ambiguous file.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    /// The size of every board.
    pub size: Option<Size>,
    /// The column or key that holds the boards: a name, a path such as `meta.board`, a number from 1,
    /// or a range such as `2-17`.
    pub column: Option<String>,
    /// The goal of every board. A file that gives another gets a warning.
    pub goal: Option<Goal>,
    /// The size of that goal, if it was written in rows. A board of another size is invalid.
    pub goal_size: Option<Size>,
    /// The encoding of a file without a byte-order mark.
    pub encoding: Option<Encoding>,
    /// Each board is followed by its goal.
    pub pairs: bool,
    /// Each line is a scramble: moves in this notation, made from the goal. It needs `size`.
    pub from_moves: Option<Notation>,
    /// Also read each board's result, in a file of any [`Format`](crate::Format).
    pub claims: bool,
}

/// A character encoding, read from a name such as `windows-1251` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

impl Encoding {
    /// Its standard name.
    pub fn name(self) -> &'static str {
        self.0.name()
    }
}

impl FromStr for Encoding {
    type Err = ReadError;

    fn from_str(name: &str) -> Result<Encoding, ReadError> {
        let label = match name.to_ascii_lowercase().as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            _ => name,
        };
        let known = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        let cause = "not an encoding such as utf-8, utf-16le, windows-1251, shift_jis or gbk";
        known.map(Encoding).ok_or_else(|| ReadError::new(ReadErrorKind::Encoding, cause))
    }
}
