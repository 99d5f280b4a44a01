//! Where a bad grid ends and what is wrong with it, so that the boards after it keep their places.

use taquin_board::Size;

use super::view::{Above, Body, Candidate, Last, Reading, View};
use crate::read::tiles::board;
use crate::text::{counted, quoted};

/// How many lines ahead the end of a run of grids is looked for.
const SIGHT: usize = 4096;

impl View<'_> {
    /// Whether the line `at` places ahead is more like a row of a grid than a bad line.
    pub(super) fn looks_like_grid(&mut self, at: usize) -> bool {
        if !self.is_grid_row(at) || !self.has(at + 1) || !self.is_grid_row(at + 1) {
            return false;
        }
        let counts = [at, at + 1].map(|line| self.row(line).tiles.len());
        let known = match self.habits.last {
            Last::Grid(size) => Some(size),
            _ => self.size,
        };
        match known {
            Some(size) if counts.iter().all(|&count| count <= size.width() + 1) => true,
            _ => counts[0].abs_diff(counts[1]) <= 2 && self.are_apart(at, at + 1),
        }
    }

    /// Whether two lines share as few tiles as rows of one grid would, even a bad one.
    pub(super) fn are_apart(&self, first: usize, second: usize) -> bool {
        let (first, second) = (&self.row(first).tiles, &self.row(second).tiles);
        let most = if first.len() <= 3 { 3 } else { (first.len() - 1) / 2 };
        first.iter().filter(|tile| second.contains(tile)).nth(most).is_none()
    }

    /// The bad grid that comes next, or under the next line.
    pub(super) fn bad_grid(&mut self, above: Above, size: Option<Size>) -> Reading {
        let top = usize::from(above != Above::Nothing);
        let width = size.map_or_else(|| self.common_width(top), Size::width);
        let expected = size.or(self.usual_size(width));
        let Some(rows) = self.extent(top, width, expected) else { return Reading::Lost(top) };
        let (line, cause) = self.fault(top, rows, width, size, expected);
        let body = Body::Grid(rows, expected.filter(|size| size.height().abs_diff(rows) <= 1));
        Candidate { at_fault: Some(line), ..Candidate::new(body, None, Err(cause)) }.under(above)
    }

    /// The width that most of the first three rows have.
    pub(super) fn common_width(&mut self, at: usize) -> usize {
        let first = self.width(at);
        let mut count = |line| self.is_grid_row(line).then(|| self.row(line).tiles.len());
        let below = count(at + 1).filter(|&second| Some(second) == count(at + 2));
        below.unwrap_or(first)
    }

    /// How many lines the bad grid takes, unless the boards after it allow several answers.
    fn extent(&mut self, at: usize, width: usize, size: Option<Size>) -> Option<usize> {
        let spaced = (1..3).all(|row| self.has(at + row) && self.line(at + row).after_gap);
        let block = (1..SIGHT).find(|&row| {
            let line = at + row;
            !self.has(line)
                || (self.line(line).after_gap && !spaced)
                || self.starts_other(line, width)
        });
        let Some(size) = size else { return Some(1) };
        let height = size.height();
        if let Some(rows) = block
            && (rows <= height + 1 || self.is_nearly_board(at, rows, width))
        {
            return Some(rows);
        }
        if self.is_nearly_board(at, height, width) {
            return Some(height);
        }
        // Boards near their goal share rows, so the rows of two can make a valid board by chance.
        let reach = block.unwrap_or(SIGHT).min(height + 3);
        let mut ends: Vec<usize> =
            (1..reach).filter(|&rows| self.grid_of(at + rows, size).is_some()).collect();
        if let (Some(block), 2..) = (block, ends.len()) {
            ends.retain(|&rows| (block - rows).is_multiple_of(height));
            return ends.first().copied();
        }
        match ends[..] {
            [] => Some(block.filter(|&rows| rows < 2 * height - 1).unwrap_or(height)),
            [rows] => Some(rows),
            _ => None,
        }
    }

    /// Whether these lines are a board but for a tile or two.
    fn is_nearly_board(&self, at: usize, rows: usize, width: usize) -> bool {
        let Ok(size) = Size::new(width, rows) else { return false };
        let mut tiles: Vec<u32> =
            (at..at + rows).flat_map(|line| self.row(line).tiles.iter().copied()).collect();
        tiles.retain(|&tile| tile as usize <= size.cells());
        tiles.sort_unstable();
        tiles.dedup();
        tiles.len() + 1 + usize::from(width > 3) >= size.cells()
    }

    /// The line at fault in a bad grid, and the cause.
    fn fault(
        &self,
        at: usize,
        rows: usize,
        width: usize,
        given: Option<Size>,
        expected: Option<Size>,
    ) -> (u64, String) {
        let mut tiles = Vec::new();
        for line in self.lines.ahead.range(at..at + rows) {
            let row = &line.row;
            let cause = match (&row.fault, &row.label, row.fit(0, width)) {
                (Some(fault), ..) => fault.clone(),
                (_, Some(word), _) => format!("{} is not a tile", quoted(word)),
                (.., Some(row)) => {
                    tiles.extend_from_slice(&row);
                    continue;
                }
                _ => {
                    let count = counted(row.tiles.len() as u64, "tile");
                    match given {
                        Some(size) => format!("the size is {size}, but this row has {count}"),
                        None => format!("this row has {count}, but the grid is {width} wide"),
                    }
                }
            };
            return (line.number, cause);
        }
        let count = counted(rows as u64, "row");
        let is_rectangle = given.is_none() && self.is_nearly_board(at, rows, width);
        let size = expected.filter(|size| size.height() == rows);
        let cause = match size.or(Size::new(width, rows).ok().filter(|_| is_rectangle)) {
            Some(size) => board(size, &tiles).map_or_else(
                |error| error.to_string(),
                |_| format!("this may be a {size} board or part of another: give `size`"),
            ),
            None if self.habits.packed && !self.line(at).after_gap => format!(
                "this grid has {count}; if a row is missing higher up, the boards since then \
                 were misread"
            ),
            None => match expected {
                Some(size) => {
                    format!("this grid has {count}, but a {size} board has {}", size.height())
                }
                None => format!("{count} of {width} make no board"),
            },
        };
        (self.line(at).number, cause)
    }
}
