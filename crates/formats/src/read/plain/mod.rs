//! Files without a header: a board a line, or grids, with or without sizes and counts.
//!
//! A reading that gives a valid board is always tried first. Only when there is none do the rows
//! around decide how much belongs to the bad board.

mod grid;
mod heading;
mod line;
mod recover;

use std::collections::VecDeque;

use taquin_board::{Board, Goal, Size};

use super::found::Found;
use super::row::Row;
use super::source::Source;
use super::tokens;

pub(super) struct Plain {
    pub(super) source: Source,
    /// The size given for the board that is being read.
    size: Option<Size>,
    /// The lines looked at and not yet used.
    ahead: VecDeque<Line>,
    last: Last,
    ids: Ids,
    /// The cells of the last board on one line that had 0 for its blank.
    zeroed: usize,
    boards: u64,
    /// How many boards came under a line with their own number.
    numbered: u64,
    /// The line that gave a count of boards, and the count.
    count: Option<(u64, u64)>,
    /// The label that a caption gave to the next board.
    caption: Option<String>,
    /// Whether boards have been seen under headings.
    headed: bool,
    /// Whether the last grid followed another with nothing between them.
    packed: bool,
    /// The edges at which the last row that showed its blank had empty cells.
    padding: [bool; 2],
}

struct Line {
    number: u64,
    after_gap: bool,
    goal: Option<Goal>,
    size: Option<Size>,
    row: Row,
}

/// How the last board was laid out.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    Nothing,
    Line,
    Grid(Size),
}

/// Whether the lines so far started with a number that is not a tile.
#[derive(Clone, Copy, PartialEq)]
enum Ids {
    Unknown,
    Absent,
    Present { last: u32, in_sequence: bool },
}

impl Plain {
    pub(super) fn new(source: Source) -> Plain {
        Plain {
            source,
            size: None,
            ahead: VecDeque::new(),
            last: Last::Nothing,
            ids: Ids::Unknown,
            zeroed: 0,
            boards: 0,
            numbered: 0,
            count: None,
            caption: None,
            headed: false,
            packed: false,
            padding: [false; 2],
        }
    }

    pub(super) fn next(&mut self) -> Option<Found> {
        while self.has(0) {
            self.size = self.ahead[0].size;
            if let Some(found) = self.step() {
                self.boards += 1;
                return Some(found);
            }
        }
        if let Some((line, count)) = self.count.take().filter(|&(_, count)| count != self.boards) {
            let boards = self.boards;
            self.source.warn(line, format!("the count is {count}, but the file has {boards}"));
        }
        None
    }

    /// Uses one line or more, and gives the board unless they held none.
    fn step(&mut self) -> Option<Found> {
        if let Some(found) = self.valid_line() {
            return Some(found);
        }
        if let Some(board) = self.valid_grid(0, self.size) {
            return Some(self.take_grid(0, board));
        }
        if let Some(outcome) = self.heading() {
            return outcome;
        }
        if self.last != Last::Line && self.looks_like_grid(0) {
            return self.bad_grid(0, self.size);
        }
        Some(self.bad_line())
    }

    /// Whether there is a line `at` places ahead. It may wait for one.
    fn has(&mut self, at: usize) -> bool {
        let mut after_gap = false;
        while self.ahead.len() <= at {
            let Some(range) = self.source.line_at(0) else { return false };
            let text = &self.source.unread()[range.clone()];
            let size = self.source.size;
            let mut row = tokens::row(text, size);
            if row.edges == [true; 2] && self.padding[0] != self.padding[1] {
                row.edges = self.padding.map(|is_padded| !is_padded);
            } else if row.delimited && row.tiles.contains(&0) {
                self.padding = row.edges;
            }
            if !row.is_empty() && !is_rule(text) {
                let (number, goal) = (self.source.line, self.source.goal.clone());
                self.ahead.push_back(Line { number, after_gap, goal, size, row });
                after_gap = false;
            } else if !text.contains('+') {
                after_gap = true;
                self.source.comment(range.clone());
            }
            self.source.advance(range.end + 1);
        }
        true
    }

    /// Like [`Plain::has`], but a writer who has paused is not waited for: it may be waiting for
    /// the answer.
    fn has_now(&mut self, at: usize) -> bool {
        self.ahead.len() > at || (self.source.is_ready() && self.has(at))
    }

    fn row(&self, at: usize) -> &Row {
        &self.ahead[at].row
    }

    /// Uses up `lines` lines as one board.
    fn take(&mut self, lines: usize, id: Option<String>, board: Result<Board, String>) -> Found {
        let (line, goal) = (self.ahead[0].number, self.ahead[0].goal.take());
        self.ahead.drain(..lines);
        Found { line, id: id.or(self.caption.take()), board, goal: goal.map(Ok), fields: None }
    }
}

/// A line such as `---` or `+---+---+`.
fn is_rule(text: &str) -> bool {
    text.bytes().all(|byte| b"-=+*~ ".contains(&byte)) && text.trim().len() > 2
}
