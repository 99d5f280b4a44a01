//! A board on one line, and whether its first number is an id.
//!
//! An id and a board that lacks a tile can look like a whole board, and a board with a tile too
//! many can look like an id and a board. The lines around it tell them apart.

use super::view::{Body, Candidate, Ids, Last, View};
use crate::read::tiles::sizes;

impl View<'_> {
    /// The next line, if it is a board by itself.
    #[inline]
    pub(super) fn valid_line(&mut self) -> Option<Candidate> {
        let row = self.row(0);
        let order = if matches!(self.habits.ids, Ids::Present { .. }) { [1, 0] } else { [0, 1] };
        let (skip, board) =
            order.into_iter().find_map(|skip| Some((skip, row.valid(skip, self.size)?)))?;
        if self.opens_grid() {
            return None;
        }
        let doubt = if skip == 0 { self.doubt_no_id() } else { self.doubt_id() };
        let doubt = doubt.or_else(|| self.doubt_whole(board.size().cells()));
        if self.habits.boards == 0 && doubt.is_none() {
            self.warn_of_numbered_columns();
        }
        let id = self.row(0).id(skip).filter(|_| doubt.is_none());
        let ids = if doubt.is_none() { self.ids(skip) } else { self.habits.ids };
        Some(Candidate::new(Body::Line(Some(ids)), id, doubt.map_or(Ok(board), Err)))
    }

    /// The next line as one bad board.
    pub(super) fn bad_line(&self) -> Candidate {
        let row = self.row(0);
        let is_numbered = match self.habits.ids {
            Ids::Present { .. } => row.label.is_none() && row.tiles.len() > 2,
            Ids::Absent => false,
            Ids::Unknown => {
                !row.fills(0, self.size) && row.fills(1, self.size) && !row.has_trailer(self.size)
            }
        };
        let skip = usize::from(is_numbered && sizes(&row.tiles).next().is_none());
        let id = row.id(skip).filter(|_| row.fills(skip, self.size) || skip == 1);
        let board = match &row.label {
            Some(word) if id.is_none() && row.tiles.len() > 1 && self.lacks_one_tile() => {
                Err(format!("{} is not a tile, or a tile is missing", crate::text::quoted(word)))
            }
            _ => row.board(skip, self.size),
        };
        let ids = (skip == 1 && self.habits.ids != Ids::Unknown).then(|| self.ids(skip));
        Candidate::new(Body::Line(ids), id, board)
    }

    fn lacks_one_tile(&self) -> bool {
        let cells = self.row(0).tiles.len() + 1;
        self.size.or(taquin_board::Size::square(cells)).is_some_and(|size| size.cells() == cells)
    }

    /// Whether a line that would pass for a board is the top of a grid, as `1 2 3 0` may be.
    fn opens_grid(&mut self) -> bool {
        let count = self.row(0).tiles.len();
        if self.size.is_some() || self.row(0).shape.is_some() || count > 16 {
            return false;
        }
        let has_next = if count < 8 { self.has(1) } else { self.has_now(1) };
        match self.habits.last {
            Last::Grid(size) if size.width() == count && has_next && !self.is_whole(1) => true,
            // Two rows of a grid share no tile, so this is rarely worth a closer look.
            Last::Line if has_next && self.row(1).tiles.contains(&self.row(0).tiles[1]) => false,
            _ if !has_next || !self.are_apart(0, 1) => false,
            Last::Line => self.valid_grid(0, None).is_some(),
            _ => self.row(1).tiles.len().abs_diff(count) <= 1 && !self.is_whole(1),
        }
    }

    /// Why a line that is a board as it stands may be an id and too few tiles.
    fn doubt_no_id(&mut self) -> Option<String> {
        let has_next = self.habits.ids == Ids::Unknown && self.has_now(1);
        let row = self.row(0);
        let first = row.tiles[0];
        let is_id = match self.habits.ids {
            _ if row.label.is_some() || row.shape.is_some() => false,
            Ids::Absent => false,
            Ids::Present { last, in_sequence } => !in_sequence || first == last.wrapping_add(1),
            Ids::Unknown => {
                has_next
                    && self.row(1).tiles.first() == Some(&(first.wrapping_add(1)))
                    && self.has_id(1)
            }
        };
        is_id.then(|| format!("other lines start with an id, so after {first} a tile is missing"))
    }

    /// Why a line may be only the start of a board: `1 2 3 4` is a 2x2 with 4 for its blank.
    fn doubt_whole(&self, cells: usize) -> Option<String> {
        let row = self.row(0);
        (cells < self.habits.zeroed
            && row.shape.is_none()
            && !row.has_blank()
            && row.tiles.len() >= cells)
            .then(|| {
                format!(
                    "{cells} tiles and no blank: if the line is not cut short, write {cells} as 0"
                )
            })
    }

    /// Why a line that is a board after its first number may be something else.
    fn doubt_id(&mut self) -> Option<String> {
        if matches!(self.habits.ids, Ids::Present { .. }) {
            return None;
        }
        let count = self.row(0).tiles.len();
        let has_next = self.has_now(1);
        let has_trailer = self.row(0).has_trailer(self.size);
        let is_like = |at| {
            self.has_now(at)
                && self.has_id(at)
                && self.row(at).tiles.len() == count
                && !(has_trailer && self.row(at).has_trailer(self.size))
        };
        let is_confirmed = (1..=2).any(is_like);
        let row = self.row(0);
        let is_tile = (row.tiles[0] as usize) <= count;
        if !is_tile || is_confirmed {
            return None;
        }
        let rectangle = sizes(&row.tiles).next().filter(|_| row.shape.or(self.size).is_none());
        if let Some(size) = rectangle {
            let side = count.isqrt();
            return Some(format!(
                "{count} numbers may be an id and a {side}x{side} board, or a board such as \
                 {size}: give `size`"
            ));
        }
        if has_trailer {
            let (first, cells) = (row.first(), count - 1);
            return Some(format!(
                "{count} numbers are one too many: if the last is no tile, give `column` \
                 1-{cells}; if {first} is an id, write \"{first}:\""
            ));
        }
        let is_among_others = self.habits.ids == Ids::Absent
            || (has_next && self.row(1).valid(0, self.size).is_some() && row.label.is_none());
        is_among_others.then(|| {
            let first = row.first();
            format!("{count} numbers are one too many: if {first} is an id, write \"{first}:\"")
        })
    }

    /// Whether a line can only be an id and a board.
    fn has_id(&self, at: usize) -> bool {
        let row = self.row(at);
        row.valid(1, self.size).is_some()
            && (self.size.is_some() || sizes(&row.tiles).next().is_none())
    }

    /// What the next line adds to what is known of ids, if its tiles start after `skip`.
    fn ids(&self, skip: usize) -> Ids {
        let first = self.row(0).tiles[0];
        match self.habits.ids {
            ids if skip == 0 && self.row(0).label.is_some() => ids,
            _ if skip == 0 => Ids::Absent,
            Ids::Present { last, in_sequence } => Ids::Present {
                last: first,
                in_sequence: in_sequence && first == last.wrapping_add(1),
            },
            _ => Ids::Present { last: first, in_sequence: true },
        }
    }

    /// A data frame without names for its columns is saved under the header `0,1,2,...`.
    fn warn_of_numbered_columns(&mut self) {
        let row = self.row(0);
        let counts_up = row.tiles.windows(2).all(|pair| pair[1] == pair[0].wrapping_add(1));
        let (is_header, count) = (counts_up && row.label.is_none(), row.tiles.len());
        if is_header
            && self.has_now(1)
            && (self.row(0).delimited || self.row(1).tiles.len() == count + 1)
        {
            let cause = "read as a board; if it only numbers the columns, start it with #";
            let line = self.line(0).number;
            self.file.context.warn(line, cause);
        }
    }
}
