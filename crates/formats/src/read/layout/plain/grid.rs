//! A board as a grid of lines.
//!
//! The rows of a board share no tile, and so a grid ends where a tile comes again. A bad grid is one
//! bad board if it is clear where it ends. Otherwise the file is refused.

use taquin_board::Size;

use super::lines::{Line, Lines};
use crate::read::error::Result;
use crate::read::tiles::{Row, Sides};
use crate::text::{counted, quoted};

impl Lines {
    /// Uses up the next lines and gives them as one, if they are a grid. `1 2 3 0` may be a board
    /// by itself, or the top of one.
    #[inline]
    pub(super) fn grid(&mut self, is_first: bool, is_lines: bool) -> Result<Option<Line>> {
        let (count, is_flat) = (self.row(0).tiles.len(), self.row(0).shape.is_none());
        let is_told = self.size.map_or(self.is_typed && count > 4, |size| size.cells() == count);
        if !is_flat || count > Size::MAX_SIDE || is_told || !self.has(1)? {
            return Ok(None);
        }
        let (top, next) = (self.row(0), self.row(1));
        let shared = next.tiles.iter().take(4).filter(|tile| top.tiles.contains(tile)).count();
        let is_alike = next.shape.is_none() && count.abs_diff(next.tiles.len()) <= 1;
        if !(shared < 2 || count < 4) || !is_alike || next.tiles.len() < 2 {
            return Ok(None);
        }
        let (mut grid, height) = match self.valid_grid(0)? {
            Some((grid, size)) => (grid, size.height()),
            None if is_lines && count < 4 => return Ok(None),
            None if count > 8 && self.row(1).is_board(0, None) => return Ok(None),
            None => self.bad_grid(is_first)?,
        };
        let mut top = self.ahead.pop_front().unwrap_or_default();
        let rest = self.ahead.drain(..height - 1);
        top.heading = rest.fold(top.heading, |heading, line| heading.or(line.heading));
        (grid.label, grid.is_named) = (top.row.label.take(), top.row.is_named);
        Ok(Some(Line { row: grid, ..top }))
    }

    /// The valid grid whose top is `at` places ahead, if there is one.
    pub(super) fn valid_grid(&mut self, at: usize) -> Result<Option<(Row, Size)>> {
        let Some((grid, size)) = self.distinct_rows(at)? else { return Ok(None) };
        // The top of a bad grid can be a valid one, so it must end where a board can.
        let (end, width, height) = (at + size.height(), size.width(), size.height());
        let is_usual = width == height || self.size == Some(size);
        let more = if self.is_typed && is_usual { 0 } else { self.run(at, end, height, width)? };
        let is_like = |(_, next): (Row, Size)| is_usual || next == size || next.width() != width;
        let is_whole = more == 0 || (is_usual && more == height);
        Ok((is_whole || self.distinct_rows(end)?.is_some_and(is_like)).then_some((grid, size)))
    }

    /// The rows from `at` on that share no tile, if they make a board.
    fn distinct_rows(&mut self, at: usize) -> Result<Option<(Row, Size)>> {
        if !self.has(at + 1)? {
            return Ok(None);
        }
        let (top, next) = (self.row(at), self.row(at + 1));
        let width = top.fit(next.tiles.len(), next).map_or(top.tiles.len(), |tiles| tiles.len());
        let (usual, mut grid) = (self.size.or(Size::new(width, width).ok()), Row::with_room());
        for (height, line) in (1..=Size::MAX_SIDE).zip(at..) {
            let is_answered = self.is_typed && grid.shape == usual && grid.is_board(0, None);
            if is_answered || !self.has(line)? || self.is_parted(at, line) {
                break;
            }
            let (row, full) =
                (self.row(line), self.row(if line == at { at + 1 } else { line - 1 }));
            let tiles = row.fit(width, full).filter(|_| row.fault.is_none() && row.shape.is_none());
            match tiles.filter(|tiles| !tiles.iter().any(|tile| grid.tiles.contains(tile))) {
                Some(tiles) => grid.tiles.extend_from_slice(&tiles),
                None => break,
            }
            grid.shape = Size::new(width, height).ok();
        }
        Ok(grid.shape.filter(|_| grid.is_board(0, None)).map(|size| (grid, size)))
    }

    /// Whether an empty line ends the grid at `top` before `line`. One under the top is only spacing.
    fn is_parted(&self, top: usize, line: usize) -> bool {
        line > top && self.ahead[line].after_gap && !self.ahead[top + 1].after_gap
    }

    /// How many lines from `start` on, up to `most`, may be further rows of the grid at `top`.
    fn run(&mut self, top: usize, start: usize, most: usize, width: usize) -> Result<usize> {
        for line in start..start + most {
            if !self.has(line)? || self.is_parted(top, line) {
                return Ok(line - start);
            }
            let Line { row, heading, text, .. } = &self.ahead[line];
            let is_named = row.is_named || heading.is_some();
            let is_row = row.shape.is_none() && row.numbers() > 1 && row.tiles.len() < 2 * width;
            let is_letters = text.len() == 2 * width - 1 && text.split(' ').count() == width;
            if is_named || !(is_row || is_letters) || row.tiles == [0, 0] || self.sides_at(line)? {
                return Ok(line - start);
            }
        }
        Ok(most)
    }

    /// Whether the line `at` places ahead gives the two sides of the grid under it.
    pub(super) fn sides_at(&mut self, at: usize) -> Result<bool> {
        let Row { tiles, label: None, .. } = self.row(at) else { return Ok(false) };
        let &[a, b] = &tiles[..] else { return Ok(false) };
        let sides = Sides { either: Some((a, b)), ..Sides::default() };
        let fits = |(_, size)| sides.confirm(size).is_ok();
        Ok((a == b && a > 2) || self.distinct_rows(at + 1)?.is_some_and(fits))
    }

    /// The next lines as one bad board, and how many they are.
    fn bad_grid(&mut self, is_first: bool) -> Result<(Row, usize)> {
        let third = if self.has(2)? { self.row(2).tiles.len() } else { 0 };
        let width = if third == self.row(1).tiles.len() { third } else { self.row(0).tiles.len() };
        let usual = self.size.filter(|size| size.width() == width).map_or(width, Size::height);
        let run = 2 + self.run(0, 2, 2 * Size::MAX_SIDE, width)?;
        let is_followed = run == 2 * usual || (run > usual && self.distinct_rows(usual)?.is_some());
        let (height, mut grid) = (if is_followed { usual.max(1) } else { run }, Row::default());
        for (number, Line { row, .. }) in (1..).zip(self.ahead.range(..height)) {
            let (count, mut fault) = (row.tiles.len(), row.fault.clone());
            if let Some(word) = row.label.as_ref().filter(|_| count < width || number > 1) {
                fault = Some(format!("{} is not a tile", quoted(word)));
            } else if count != width {
                let tiles = counted(count as u64, "tile");
                fault.get_or_insert(format!("row {number} has {tiles}, and not {width}"));
            }
            grid.fault = grid.fault.or(fault);
            grid.tiles.extend(&row.tiles);
        }
        grid.shape = Size::new(width, height).ok();
        // A file that starts with no board at all is in some other form.
        if grid.slips() > 2 && (height != usual || (is_first && grid.fault.is_some())) {
            return self.refuse("starts a grid that is broken, or has more than a board's tiles");
        }
        Ok((grid, height))
    }
}
