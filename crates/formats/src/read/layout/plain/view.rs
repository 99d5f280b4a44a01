//! What a reading of the lines ahead is, and what it is made from.

use taquin_board::{Board, Size};

use super::lines::{Line, Lines};
use crate::read::layout::file::File;
use crate::read::tiles::Row;

/// The lines ahead. Readings look at them and use up none.
pub(super) struct View<'a> {
    pub(super) lines: &'a mut Lines,
    pub(super) file: &'a mut File,
    pub(super) habits: Habits,
    /// The size given for the board that is being read.
    pub(super) size: Option<Size>,
}

/// What the next lines are.
pub(super) enum Reading {
    Board(Candidate),
    /// One line that stands above boards.
    Heading(Skipped),
    /// A broken grid so many lines ahead, whose end cannot be told.
    Lost(usize),
}

pub(super) struct Candidate {
    pub(super) above: Above,
    pub(super) body: Body,
    pub(super) id: Option<String>,
    pub(super) board: Result<Board, String>,
    /// The line to name, if not its first.
    pub(super) at_fault: Option<u64>,
}

/// The line above a board that belongs to it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Above {
    Nothing,
    Size,
    /// Its number in the file.
    Number,
}

#[derive(Clone, Copy)]
pub(super) enum Body {
    /// One line, and what it shows of ids, if anything.
    Line(Option<Ids>),
    /// So many rows, and their size if that is clear.
    Grid(usize, Option<Size>),
}

pub(super) enum Skipped {
    Count(u32),
    /// A side or a count, above boards that need neither.
    Number,
    /// Words that name the next board, and whether that is a grid.
    Caption(String, bool),
    /// Other words, likewise.
    Title(String, bool),
}

/// How the boards so far were written. A line that could be read in two ways follows them.
#[derive(Clone, Copy, Default)]
pub(super) struct Habits {
    pub(super) boards: u64,
    /// How many of them came under a line with their own number.
    pub(super) numbered: u64,
    pub(super) last: Last,
    pub(super) ids: Ids,
    /// The cells of the last board on one line that showed its blank.
    pub(super) zeroed: usize,
    /// Whether boards have been seen under headings.
    pub(super) headed: bool,
    /// Whether the last grid followed another with nothing between them.
    pub(super) packed: bool,
}

/// How the last board was laid out.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Last {
    #[default]
    Nothing,
    Line,
    Grid(Size),
}

/// Whether lines start with a number that is not a tile.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Ids {
    #[default]
    Unknown,
    Absent,
    Present {
        last: u32,
        in_sequence: bool,
    },
}

impl Candidate {
    pub(super) fn new(body: Body, id: Option<String>, board: Result<Board, String>) -> Candidate {
        Candidate { above: Above::Nothing, body, id, board, at_fault: None }
    }

    pub(super) fn under(self, above: Above) -> Reading {
        Reading::Board(Candidate { above, ..self })
    }
}

impl View<'_> {
    #[inline]
    pub(super) fn has(&mut self, at: usize) -> bool {
        self.lines.ahead.len() > at || self.lines.has(at, self.file)
    }

    /// Like [`View::has`], but a writer who has paused is not waited for: it may be waiting for the
    /// answer.
    pub(super) fn has_now(&mut self, at: usize) -> bool {
        self.lines.ahead.len() > at || (self.file.source.is_ready() && self.has(at))
    }

    pub(super) fn line(&self, at: usize) -> &Line {
        &self.lines.ahead[at]
    }

    pub(super) fn row(&self, at: usize) -> &Row {
        &self.line(at).row
    }

    /// Whether the line `at` places ahead is a board by itself.
    pub(super) fn is_whole(&self, at: usize) -> bool {
        (0..2).any(|skip| self.row(at).valid(skip, self.size).is_some())
    }
}
