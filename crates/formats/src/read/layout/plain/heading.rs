//! Lines that stand above boards: sizes, counts and captions.

use taquin_board::{BoardError, Size};

use super::view::{Above, Body, Candidate, Last, Reading, Skipped, View};
use crate::read::names::{self, name};

enum Heading {
    /// A side, a count of boards, or the board's own number.
    Number(u32),
    /// Two sides. People write them in either order, so the grid decides.
    Sides(usize, usize),
    Size(Size),
    Caption,
}

impl View<'_> {
    /// The next line if it is a heading, along with any board that it belongs to.
    pub(super) fn heading(&mut self) -> Option<Reading> {
        let heading = self.heading_at(0)?;
        if !self.has(1) {
            // Judges' files end with a count of 0.
            return matches!(heading, Heading::Number(0))
                .then_some(Reading::Heading(Skipped::Number));
        }
        match heading {
            Heading::Number(number) => self.number(number),
            Heading::Sides(a, b) => {
                let (width, height) = if self.width(1) == b { (b, a) } else { (a, b) };
                let size = Size::new(width, height).ok()?;
                let is_flat = self.row(1).shape.is_none() && self.row(1).fills(0, Some(size));
                if is_flat && a != b && self.size.is_none() {
                    let cause = format!("the board may be {a}x{b} or {b}x{a}: give `size`");
                    return Some(
                        Candidate::new(Body::Line(None), None, Err(cause)).under(Above::Size),
                    );
                }
                let given = self.row(1).shape.or(self.size);
                self.sized(given.filter(|s| (s.height(), s.width()) == (a, b)).unwrap_or(size))
            }
            Heading::Size(size) => self.sized(size),
            Heading::Caption => self.caption(),
        }
    }

    fn heading_at(&self, at: usize) -> Option<Heading> {
        let row = self.row(at);
        Some(match (&row.label, &row.tiles[..]) {
            (Some(label), []) => label.parse().map_or(Heading::Caption, Heading::Size),
            _ if row.label.is_some() || row.fault.is_some() => {
                (row.numbers() <= 1).then_some(Heading::Caption)?
            }
            (_, &[number]) => Heading::Number(number),
            (_, &[a, b]) => Heading::Sides(a as usize, b as usize),
            _ => return None,
        })
    }

    /// A size line and the board under it, unless no board is there.
    fn sized(&mut self, size: Size) -> Option<Reading> {
        let is_line = self.row(1).shape.is_some() || self.row(1).fills(0, Some(size));
        let board = if is_line { None } else { self.valid_grid(1, Some(size)) };
        let is_expected = self.habits.headed || self.habits.last == Last::Nothing;
        // The top of a bad grid two tiles wide looks like a size line.
        let is_grid =
            board.is_some() || (is_expected && self.looks_like_grid(1) && size.width() > 2);
        let is_taller = size.width() == 2 && self.habits.headed && self.looks_like_grid(1);
        if !(is_grid || is_taller || (is_line && (is_expected || self.habits.last != Last::Line))) {
            return None;
        }
        let mut found = match board {
            // Courses' files have size lines and 0 for the blank. There a 9 on a 3x3 is a slip.
            Some(board) if size.cells() < Size::FIFTEEN.cells() && self.has_cell_count(size) => {
                let error = BoardError::OutOfRange { size, tile: size.cells() as u32 };
                let cause = format!("{error}; if it is the blank, write 0 or drop the size line");
                Candidate { board: Err(cause), ..self.grid(1, board) }
            }
            Some(board) => self.grid(1, board),
            None if is_line => {
                let (id, board) = (self.row(1).id(0), self.row(1).board(0, Some(size)));
                Candidate::new(Body::Line(Some(self.habits.ids)), id, board)
            }
            None => return Some(self.bad_grid(Above::Size, Some(size))),
        };
        if let Some(given) = self.size.filter(|&given| given != size) {
            found.board = Err(format!("the board is {size}, but the size given is {given}"));
        }
        Some(found.under(Above::Size))
    }

    /// Whether the grid under the heading has its cell count among its tiles.
    fn has_cell_count(&self, size: Size) -> bool {
        (1..=size.height()).any(|at| self.row(at).tiles.contains(&(size.cells() as u32)))
    }

    fn number(&mut self, number: u32) -> Option<Reading> {
        let side = number as usize;
        let square = Size::new(side, side).ok();
        let may_count = self.habits.boards == 0 && self.file.context.count.is_none();
        if let Some(square) = square {
            if self.valid_grid(1, Some(square)).is_some() {
                return self.sized(square);
            }
            // Above a board on one line it may be a count as well, and the line needs no size.
            if self.row(1).valid(0, Some(square)).is_some() && self.valid_grid(1, None).is_none() {
                return (self.habits.headed || may_count)
                    .then_some(Reading::Heading(Skipped::Number));
            }
        }
        if let Some(board) = self.valid_grid(1, self.size) {
            let (size, after) = (board.size(), 1 + board.size().height());
            let is_own_number = self.habits.numbered == self.habits.boards
                && (self.habits.boards..=self.habits.boards + 1).contains(&number.into());
            if is_own_number || side + 1 == size.cells() {
                let above = if is_own_number { Above::Number } else { Above::Size };
                return Some(self.grid(1, board).under(above));
            }
            let is_alone = !self.has(after) || self.row(after).tiles.len() == 1;
            if is_alone && (may_count || self.habits.headed) {
                let cause = format!("the size line says {number}, but the grid is {size}");
                let body = Body::Grid(size.height(), None);
                return Some(Candidate::new(body, None, Err(cause)).under(Above::Size));
            }
        } else if let Some(square) = square.filter(|_| self.looks_like_grid(1))
            && (!may_count || self.width(1) == side || self.common_width(1) == side)
            && let Some(outcome) = self.sized(square)
        {
            return Some(outcome);
        } else if self.habits.numbered > 0
            && self.habits.numbered == self.habits.boards
            && self.looks_like_grid(1)
        {
            return Some(self.bad_grid(Above::Number, self.size));
        }
        may_count.then_some(Reading::Heading(Skipped::Count(number)))
    }

    /// Words above a grid name it. Anywhere else they stand for a board that is missing.
    fn caption(&mut self) -> Option<Reading> {
        let is_above_grid =
            matches!(self.heading_at(1), Some(Heading::Number(_) | Heading::Size(_)))
                || self.valid_grid(1, self.size).is_some()
                || (self.habits.headed && self.looks_like_grid(1))
                || (self.has(2)
                    && self.valid_grid(2, self.size).is_some()
                    && (self.habits.boards == 0 || self.habits.headed));
        // A title stands apart from the boards under it.
        let is_words = |view: &View, at| matches!(view.heading_at(at), Some(Heading::Caption));
        let body = (1..4).find(|&at| !self.has(at) || !is_words(self, at));
        let is_title = self.habits.boards == 0
            && body.is_some_and(|at| self.has(at) && self.line(at).after_gap);
        let is_apart = self.line(1).after_gap && self.habits.boards > 0;
        let row = self.row(0);
        let text = row.id(row.tiles.len().min(1)).unwrap_or_default();
        let key = name(&text);
        let is_named = row.is_named
            || names::is_board(&key)
            || names::suggests_goal(&key)
            || names::is_start_label(&key);
        if is_named && (is_above_grid || (row.tiles.is_empty() && self.is_whole(1))) {
            return Some(Reading::Heading(Skipped::Caption(text, is_above_grid)));
        }
        let is_skipped = is_title || (is_above_grid && !is_apart && self.habits.last != Last::Line);
        is_skipped.then_some(Reading::Heading(Skipped::Title(text, is_above_grid)))
    }
}
