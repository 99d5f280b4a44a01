//! How a file writes its boards. Its first lines settle that once.

use taquin_board::Size;

use super::lines::Lines;
use crate::read::error::Result;
use crate::read::tiles::Row;

#[derive(Default)]
pub(super) struct Form {
    /// A board a line. Then whatever else stands on a line is a bad board.
    pub(super) is_lines: bool,
    /// Each line starts with a number that is no tile.
    pub(super) has_ids: bool,
    /// The first board, if it shows its blank. The empty cells at its edges are then padding.
    first: Row,
}

impl Form {
    /// That of a file whose first board is the next line.
    pub(super) fn of_lines(lines: &mut Lines) -> Result<Form> {
        let (size, mut first) = (lines.size, Row::default());
        if lines.row(0).has_blank() {
            (first.tiles, first.edges) = (lines.row(0).tiles.clone(), lines.row(0).edges);
        }
        // Ten numbers may be an id and a board, a 5x2, or a board and its length. Four may be a row.
        let (is_plain, width) = (lines.row(0).is_board(0, size), lines.row(0).tiles.len());
        let is_clear = lines.is_typed || (is_plain && (width > 8 || size.is_some()));
        let has_next = !is_clear && lines.has(1)? && !(is_plain && lines.row(1).is_board(0, size));
        let has_three = has_next && lines.has(2)?;
        let rows = || lines.ahead.iter().take(3).map(|line| &line.row);
        // Numbered rows, and grids side by side, give short lines that are far from any board.
        let is_odd = |row: &Row| (4..12).contains(&row.tiles.len()) && !row.is_board(0, size);
        let is_axis = is_plain && rows().skip(1).all(|row| row.tiles.len() == width + 1);
        let is_far = is_axis || 4 * rows().map(Row::slips).sum::<usize>() > 3 * width;
        if has_three && is_far && rows().skip(1).all(is_odd) && !lines.ahead[1].after_gap {
            return lines.refuse("starts a grid that has more than a board's tiles");
        }
        let with_id = || rows().filter(|row| row.tiles.len() > 4 && row.is_board(1, size));
        let is_sure = |row: &Row| {
            let has_trailer = row.board_before_numbers().is_some_and(|at| at.starts_with("1-"));
            !has_trailer && (size.or(row.shape).is_some() || row.sizes().next().is_none())
        };
        let are_most = with_id().count() > rows().filter(|row| row.is_board(0, size)).count();
        let has_ids = are_most && with_id().any(is_sure);
        first.tiles.truncate(first.tiles.len().saturating_sub(has_ids.into()));
        Ok(Form { is_lines: true, has_ids, first })
    }

    /// Takes the id off a line, and puts its blank in if that is an empty cell at an edge.
    #[inline]
    pub(super) fn settle(&self, row: &mut Row, size: Option<Size>) {
        let (count, size) = (row.tiles.len(), row.shape.or(size));
        let fills =
            |cells| size.or_else(|| Size::square(cells)).is_some_and(|s| s.cells() == cells);
        let (is_whole, is_bare) = (fills(count), row.shape.is_none() && row.label.is_none());
        let has_more = !is_whole && count > 4 && fills(count - 1);
        let is_id =
            self.has_ids || row.shape.is_some() || row.tiles.first() > Some(&(count as u32));
        if (has_more && is_id) || (is_whole && is_bare && self.has_ids) {
            row.take_id();
        }
        let cells = row.tiles.len() + 1;
        let with_blank = (row.edges != [0; 2] && fills(cells)).then(|| row.fit(cells, &self.first));
        if let Some(tiles) = with_blank.flatten() {
            row.tiles = tiles.into_owned();
        } else if is_whole && is_bare && self.has_ids {
            row.fault.get_or_insert("other lines start with an id, so a tile is missing".into());
        } else if is_whole && is_bare && count < self.first.tiles.len() && !row.has_blank() {
            // `1 2 3 4` is a 2x2 with 4 for its blank, or the start of a larger board.
            let way = format!("if the line is not cut short, write {count} as 0");
            row.fault.get_or_insert(format!("{count} tiles and no blank: {way}"));
        }
    }
}
