//! The tiles on one line or in one cell, and the board that they make.

use std::borrow::Cow;

use taquin_board::{Board, BoardError, Size};

use super::sides::Sides;
use super::words::{LETTER_B, MINUS_ONE, STRAY};
use crate::text::notation::letters;
use crate::text::{counted, quoted};

#[derive(Default)]
pub(crate) struct Row {
    /// The words before the tiles.
    pub(crate) label: Option<String>,
    /// Whether a colon or an equals sign ends them, so that they are surely a label.
    pub(crate) is_named: bool,
    pub(crate) tiles: Vec<u32>,
    /// The first tile as it was written, if that is not just its number. It may be an id.
    pub(crate) first: Option<Box<str>>,
    /// How many empty cells come before and after the tiles. Each is padding, or the blank.
    pub(crate) edges: [u8; 2],
    /// The columns at which its tiles start, and those at which they end, as sets.
    pub(crate) columns: [u64; 2],
    /// The size that its rows give.
    pub(crate) shape: Option<Size>,
    /// Why no board can use it.
    pub(crate) fault: Option<String>,
}

impl Row {
    /// An empty row that can take a 4x4 board and an id as it is.
    #[inline]
    pub(crate) fn with_room() -> Row {
        Row { tiles: Vec::with_capacity(18), ..Row::default() }
    }

    pub(super) fn push_stray(&mut self, word: &str) {
        self.fault.get_or_insert_with(|| format!("{} is not a tile", quoted(word)));
        self.tiles.push(STRAY);
    }

    /// Whether it has neither tiles nor words.
    pub(crate) fn is_empty(&self) -> bool {
        self.tiles.is_empty() && self.label.is_none()
    }

    /// How many of its words are tiles.
    pub(crate) fn numbers(&self) -> usize {
        self.tiles.iter().filter(|&&tile| tile != STRAY).count()
    }

    /// Whether it has a blank that is not `B`, which may be a tile.
    pub(crate) fn has_zero(&self) -> bool {
        self.tiles.iter().any(|&tile| matches!(tile, 0 | MINUS_ONE))
    }

    pub(crate) fn has_blank(&self) -> bool {
        self.has_zero() || self.tiles.contains(&LETTER_B)
    }

    /// How many of its tiles are also in `other`.
    pub(crate) fn shared(&self, other: &[u32]) -> usize {
        self.tiles.iter().filter(|&&tile| tile != STRAY && other.contains(&tile)).count()
    }

    /// Moves its first number to the end of its label.
    pub(crate) fn take_id(&mut self) {
        let number = self.tiles.remove(0);
        let id = self
            .first
            .take()
            .map_or_else(|| itoa::Buffer::new().format(number).into(), String::from);
        self.label = Some(self.label.take().map_or_else(String::new, |words| words + " ") + &id);
        self.edges[0] = 0;
    }

    /// Exactly `count` tiles. If the blank is what they lack, it is in the empty cell or the gap that
    /// a `full` row does not have.
    #[inline]
    pub(crate) fn fit(&self, count: usize, full: &Row) -> Option<Cow<'_, [u32]>> {
        if self.tiles.len() + 1 != count || self.has_zero() {
            return (self.tiles.len() == count).then_some(self.tiles.as_slice().into());
        }
        let lined_up = |(own, all): (u64, u64)| {
            let is_gap = own & all == own && (own ^ all).count_ones() == 1 && self.label.is_none();
            is_gap.then(|| (all & ((own ^ all) - 1)).count_ones() as usize)
        };
        let blank = match [0, 1].map(|side| self.edges[side] > full.edges[side]) {
            [true, false] => 0,
            [false, true] => count - 1,
            _ => self.columns.into_iter().zip(full.columns).find_map(lined_up)?,
        };
        let (before, after) = self.tiles.split_at_checked(blank)?;
        Some([before, &[0], after].concat().into())
    }

    /// How many of its words a board of as many cells could not use.
    pub(crate) fn slips(&self) -> usize {
        let mut tiles = self.tiles.clone();
        tiles.retain(|&tile| {
            tile as usize <= self.tiles.len() || matches!(tile, LETTER_B | MINUS_ONE)
        });
        tiles.sort_unstable();
        tiles.dedup();
        self.tiles.len() - tiles.len()
    }

    /// Whether it is a board of some size, or would be but for a slip or two.
    pub(crate) fn resembles_board(&self) -> bool {
        self.tiles.len() > 3 && self.slips() <= (self.tiles.len() / 8).min(2)
    }

    /// The sizes of which its tiles would be a board, widest first.
    pub(crate) fn sizes(&self) -> impl Iterator<Item = Size> {
        (2..=Size::MAX_SIDE)
            .filter(|&height| self.fault.is_none() && self.tiles.len().is_multiple_of(height))
            .filter_map(|height| Size::new(self.tiles.len() / height, height).ok())
            .filter(|&size| board(size, &self.tiles).is_ok())
    }

    /// Whether the tiles after the first `skip` make a board.
    pub(crate) fn is_board(&self, skip: usize, size: Option<Size>) -> bool {
        let tiles = self.tiles.get(skip..).filter(|_| self.fault.is_none()).unwrap_or_default();
        let size = self.shape.or(size).or(Size::square(tiles.len()));
        size.is_some_and(|size| size.cells() == tiles.len() && board(size, tiles).is_ok())
    }

    /// The columns that hold a board, if numbers follow it.
    pub(crate) fn board_before_numbers(&self) -> Option<String> {
        let size = Size::square(self.tiles.len().isqrt().pow(2)).filter(|size| size.width() > 2)?;
        let is_board = |&skip: &usize| {
            self.tiles.len() > skip + size.cells()
                && board(size, &self.tiles[skip..][..size.cells()]).is_ok()
        };
        (0..2).find(is_board).map(|skip| format!("{}-{}", skip + 1, skip + size.cells()))
    }

    /// The board that it makes, which must agree with all that is `stated`, or why it makes none.
    #[inline]
    pub(crate) fn board(&self, stated: &[Sides]) -> Result<Board, String> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let count = self.tiles.len();
        let size = self.shape.or_else(|| stated.iter().find_map(|sides| sides.suggest(count)));
        let size = size.or_else(|| Size::square(count)).filter(|_| count > 1);
        let size = size.ok_or_else(|| self.why_no_size())?;
        stated.iter().try_for_each(|sides| sides.confirm(size))?;
        board(size, &self.tiles).map_err(|error| error.to_string())
    }

    #[cold]
    fn why_no_size(&self) -> String {
        let first =
            self.first.as_deref().map(str::to_owned).or(self.tiles.first().map(u32::to_string));
        if self.tiles.len() < 2 {
            let text = self.label.iter().chain(&first).cloned().collect::<Vec<_>>().join(" ");
            let cause = format!("{} is not a board", quoted(&text));
            return match letters(&text) {
                _ if text.is_empty() => "there is no board".to_owned(),
                Ok(moves) if moves.len() > 2 => {
                    cause + ": for a scramble, give `from_moves` and `size`"
                }
                _ => cause,
            };
        }
        let lacks_one = Size::square(self.tiles.len() + 1).is_some() && !self.is_named;
        if let Some(word) = self.label.as_ref().filter(|_| lacks_one) {
            return format!("{} is not a tile, or a tile is missing", quoted(word));
        }
        let sizes: Vec<String> = self.sizes().map(|size| size.to_string()).collect();
        let ways = [
            (!sizes.is_empty()).then(|| format!("; if it is {}, give `size`", sizes.join(" or "))),
            self.board_before_numbers()
                .map(|at| format!("; if numbers follow it, give `column` {at}")),
            first
                .filter(|_| self.is_board(1, None))
                .map(|id| format!("; if {id} is an id, write \"{id}:\"")),
        ];
        let ways: String = ways.into_iter().flatten().collect();
        format!("{} make no square board{ways}", counted(self.tiles.len() as u64, "tile"))
    }
}

/// Like [`Board::from_numbers`], but where there is no 0 the blank is `B`, or else the cell count.
#[inline]
fn board(size: Size, tiles: &[u32]) -> Result<Board, BoardError> {
    Board::from_numbers(size, tiles).or_else(|_| {
        let [has_zero, has_b, has_minus] =
            [0, LETTER_B, MINUS_ONE].map(|blank| tiles.contains(&blank));
        let settle = |&tile: &u32| match tile {
            LETTER_B if (has_zero || has_minus) && size.cells() > 11 => 11,
            LETTER_B | MINUS_ONE => 0,
            _ if has_minus && has_zero => tile.saturating_add(1),
            _ if !(has_zero || has_b || has_minus) && tile as usize == size.cells() => 0,
            _ => tile,
        };
        Board::from_numbers(size, &tiles.iter().map(settle).collect::<Vec<u32>>())
    })
}
