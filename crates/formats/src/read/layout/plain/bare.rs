//! A short cut through the commonest large file: a board a line, as small numbers between spaces.
//!
//! Once lines like that have been taken for boards with no id, no other reading of the next one is
//! left to try. So this gives just what the other readings would, and reuses one line's memory for all.

use taquin_board::{Board, Size};

use super::Plain;
use super::view::{Ids, Last};
use crate::read::context::Found;
use crate::read::layout::file::File;
use crate::read::tiles;

impl Plain {
    /// The board on the one line ahead, if it and the line under it are of that kind. That line then
    /// takes its place. Otherwise nothing changes.
    #[inline]
    pub(super) fn next_bare(&mut self, File { source, context }: &mut File) -> Option<Found> {
        let Plain { lines, habits, caption, spare } = self;
        let is_settled = habits.last == Last::Line && habits.ids == Ids::Absent;
        let is_alone = lines.ahead.len() == 1 && caption.is_none();
        let line = lines.ahead.front_mut().filter(|_| is_settled && is_alone)?;
        let row = &mut line.row;
        let has_words = row.label.is_some() || row.fault.is_some() || line.heading.is_some();
        if has_words || row.shape.is_some() || row.tiles.len() < 9 {
            return None;
        }
        let end = tiles::bare(source.unread(), spare)?;
        // A line that shares a tile with this one is not the next row of a grid.
        if spare.tiles.len() != row.tiles.len() || !spare.tiles.contains(&row.tiles[1]) {
            return None;
        }
        let size = line.size.or_else(|| Size::square(row.tiles.len()))?;
        let board = Board::from_numbers(size, &row.tiles).ok()?;

        (habits.boards, habits.zeroed) = (habits.boards + 1, size.cells());
        let (number, stated) = (line.number, line.goal.take());
        std::mem::swap(row, spare);
        (line.number, line.after_gap) = (source.line, false);
        (line.goal, line.size) = (context.serve(), context.size());
        lines.note_bare();
        source.pass_line(end);
        Some(Found { line: number, stated, ..Found::of(Ok(board)) })
    }
}
