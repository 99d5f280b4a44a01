//! A board as a grid of lines.

use std::borrow::Cow;

use taquin_board::{Board, Size};

use super::view::{Body, Candidate, Last, View};
use crate::read::tiles::board;
use crate::read::tiles::words::LETTER_B;

impl View<'_> {
    /// The valid board whose top row is `at` places ahead, if there is one.
    pub(super) fn valid_grid(&mut self, at: usize, size: Option<Size>) -> Option<Board> {
        if !self.is_grid_row(at) {
            return None;
        }
        let board = match size {
            Some(size) => self.grid_of(at, size),
            None => self.tallest_grid(at),
        };
        // Over a row of three, `3 2` gives the sides, and is no row with a gap.
        let is_sides = self.row(at).tiles.len() == 2 && self.row(at).edges == [false; 2];
        board.filter(|board| !(is_sides && Size::new(3, 2) == Ok(board.size())))
    }

    fn tallest_grid(&mut self, at: usize) -> Option<Board> {
        let width = self.width(at);
        let usual = self.usual_size(width);
        let mut readings: Vec<(Board, bool)> = Vec::with_capacity(1);
        let mut tiles = Vec::with_capacity(width * width);
        let mut seen = [false; Size::MAX_CELLS + 1];
        let mut is_new = |&tile: &u32| {
            tile == LETTER_B
                || seen.get_mut(tile as usize).is_some_and(|s| !std::mem::replace(s, true))
        };
        let mut crossed_gap = false;
        for height in 1..=Size::MAX_SIDE {
            let line = at + height - 1;
            let is_square = height == width + 1;
            if !(if is_square
                && readings.last().is_some_and(|(board, _)| Some(board.size()) == usual)
            {
                self.has_now(line)
            } else {
                self.has(line)
            }) {
                break;
            }
            let Some(row) = self.grid_row(line, width, height == 1) else { break };
            if !row.iter().all(&mut is_new) {
                break;
            }
            tiles.extend_from_slice(&row);
            crossed_gap |= height > 1 && self.line(line).after_gap;
            let is_due = |size: &Size| {
                tiles.iter().all(|&tile| tile as usize <= size.cells() || tile == LETTER_B)
            };
            let Some(size) = Size::new(width, height).ok().filter(is_due) else { continue };
            readings.extend(board(size, &tiles).map(|board| (board, crossed_gap)));
        }
        // The top of a taller board can be a board too, so the tallest reading wins. One of an
        // unusual size must end where a board can.
        let (board, _) = readings.into_iter().rfind(|(board, crossed_gap)| {
            let (size, end) = (board.size(), at + board.size().height());
            (Some(size) == usual && !crossed_gap)
                || self.ends_before(end, width)
                || self.grid_of(end, size).is_some()
        })?;
        Some(board)
    }

    /// The valid grid whose top is `at` places ahead.
    pub(super) fn grid(&self, at: usize, board: Board) -> Candidate {
        let (size, top) = (board.size(), self.row(at));
        let id = top.id(usize::from(top.tiles.len() > size.width()));
        Candidate::new(Body::Grid(size.height(), Some(size)), id, Ok(board))
    }

    /// The tiles in a row of the grid whose top is `at` places ahead.
    pub(super) fn width(&mut self, at: usize) -> usize {
        let count = self.row(at).tiles.len();
        if !self.has(at + 1) {
            return count;
        }
        let has_gap = self.row(at + 1).tiles.len() > count
            && self.row(at).fit_under(self.row(at + 1)).is_some()
            && !(self.has(at + 2) && self.row(at + 2).tiles.len() == count);
        let (top, next) = (self.row(at), self.row(at + 1));
        let lacks_blank = top.edges.contains(&true) || has_gap;
        match next.tiles.len() {
            more if more == count + 1 && lacks_blank => more,
            fewer if fewer + 1 == count && top.may_have_label => fewer,
            _ => count,
        }
    }

    /// Whether a board can have this line as one of its rows.
    pub(super) fn is_grid_row(&mut self, at: usize) -> bool {
        self.has(at)
            && self.row(at).shape.is_none()
            && (1..=Size::MAX_SIDE).contains(&self.row(at).tiles.len())
    }

    #[inline]
    fn grid_row(&self, at: usize, width: usize, is_top: bool) -> Option<Cow<'_, [u32]>> {
        let row = self.row(at);
        let is_clean =
            row.fault.is_none() && row.shape.is_none() && (is_top || row.label.is_none());
        let skip = usize::from(is_top && row.may_have_label && row.tiles.len() > width);
        let with_gap = || {
            let full = self.lines.ahead.get(if is_top { at + 1 } else { at - 1 })?;
            row.fit_under(&full.row).filter(|tiles| tiles.len() == width).map(Cow::from)
        };
        row.fit(skip, width).or_else(with_gap).filter(|_| is_clean)
    }

    pub(super) fn grid_of(&mut self, at: usize, size: Size) -> Option<Board> {
        let mut tiles = Vec::with_capacity(size.cells());
        for line in at..at + size.height() {
            self.has(line.max(at + 1)).then_some(())?;
            tiles.extend_from_slice(&self.grid_row(line, size.width(), line == at)?);
        }
        board(size, &tiles).ok()
    }

    pub(super) fn usual_size(&self, width: usize) -> Option<Size> {
        match self.habits.last {
            Last::Grid(size) if size.width() == width => Some(size),
            _ => Size::new(width, width).ok(),
        }
    }

    /// Whether the line `at` places ahead is no part of the grid above it.
    fn ends_before(&mut self, at: usize, width: usize) -> bool {
        !self.has(at) || self.line(at).after_gap || self.starts_other(at, width)
    }

    /// Whether a line is a heading or a whole board, and so no row of a grid of this width.
    pub(super) fn starts_other(&mut self, at: usize, width: usize) -> bool {
        let row = self.row(at);
        let count = row.tiles.len();
        if row.shape.is_some()
            || (count == 0 && row.is_named)
            || (count > width + 1 && self.is_whole(at))
        {
            return true;
        }
        let is_short = row.numbers() <= 2 && row.fit(0, width).is_none();
        self.habits.headed && is_short && (count + 1 < width || self.valid_grid_follows(at))
    }

    fn valid_grid_follows(&mut self, at: usize) -> bool {
        let Some(size) = self.is_grid_row(at + 1).then(|| self.width(at + 1)) else { return false };
        self.usual_size(size).is_some_and(|size| self.grid_of(at + 1, size).is_some())
    }
}
