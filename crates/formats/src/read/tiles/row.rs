//! The tiles on one line or in one cell, and the board that they make.

use std::borrow::Cow;

use taquin_board::{Board, BoardError, Size};

use super::words::{LETTER_B, STRAY};
use crate::text::notation::letters;
use crate::text::{counted, quoted};

#[derive(Debug, Default)]
pub(crate) struct Row {
    /// The words before the tiles.
    pub(crate) label: Option<String>,
    /// Whether a colon or an equals sign ends them, so that they are surely a label.
    pub(crate) is_named: bool,
    pub(crate) tiles: Vec<u32>,
    /// The first tile as it was written, if that is not just its number. It may be an id.
    pub(super) spelling: Option<Box<str>>,
    /// Whether the first tile is a letter or a sign that could be a label instead.
    pub(crate) may_have_label: bool,
    /// Whether empty cells come before and after the tiles. Each is padding, or the blank.
    pub(crate) edges: [bool; 2],
    /// The one tile that has a wide gap before it, where the blank may be.
    pub(super) gap: Option<u16>,
    /// The columns at which its tiles start, and those at which they end, as sets.
    pub(super) columns: [u64; 2],
    /// Whether commas or the like part the tiles, as a spreadsheet would write them.
    pub(crate) delimited: bool,
    /// The size that `/` or brackets gave.
    pub(crate) shape: Option<Size>,
    /// Where a comment starts.
    pub(crate) comment: Option<u32>,
    /// Why no board can use this row.
    pub(crate) fault: Option<String>,
}

impl Row {
    /// Whether it has neither tiles nor words.
    pub(crate) fn is_empty(&self) -> bool {
        self.tiles.is_empty() && self.label.is_none()
    }

    /// How many of its words are tiles.
    pub(crate) fn numbers(&self) -> usize {
        self.tiles.iter().filter(|&&tile| tile != STRAY).count()
    }

    /// The first tile as it was written.
    pub(crate) fn first(&self) -> String {
        let number = || {
            self.tiles
                .first()
                .map_or(String::new(), |&tile| itoa::Buffer::new().format(tile).to_owned())
        };
        self.spelling.as_deref().map_or_else(number, str::to_owned)
    }

    /// Whether the first tile is written as long as a whole board would be.
    pub(crate) fn is_first_long(&self) -> bool {
        self.spelling.as_ref().is_some_and(|word| word.len() > 8 && !word.contains('.'))
    }

    pub(crate) fn has_blank(&self) -> bool {
        self.tiles.iter().any(|&tile| tile == 0 || tile == LETTER_B)
    }

    /// Exactly `count` tiles after the first `skip`, with an empty cell or a gap for the blank if
    /// that is what they lack.
    #[inline]
    pub(crate) fn fit(&self, skip: usize, count: usize) -> Option<Cow<'_, [u32]>> {
        let tiles = self.tiles.get(skip..)?;
        if tiles.len() == count {
            return Some(tiles.into());
        }
        let blank = match self.edges {
            _ if tiles.len() + 1 != count || tiles.contains(&0) => None,
            [true, false] if skip == 0 => Some(0),
            [false, true] => Some(tiles.len()),
            _ => self.gap.filter(|_| skip == 0).map(usize::from),
        }?;
        Some([&tiles[..blank], &[0], &tiles[blank..]].concat().into())
    }

    /// Its tiles and the blank, if they line up with all but one of those in the `full` row.
    pub(crate) fn fit_under(&self, full: &Row) -> Option<Vec<u32>> {
        let count = self.tiles.len();
        let is_short = count > 1
            && count + 1 == full.tiles.len()
            && !self.tiles.contains(&0)
            && self.label.is_none();
        let (_, all, missing) =
            (self.columns.iter().zip(full.columns)).map(|(&own, all)| (own, all, own ^ all)).find(
                |&(own, all, missing)| is_short && own & all == own && missing.count_ones() == 1,
            )?;
        let (before, after) =
            self.tiles.split_at_checked((all & (missing - 1)).count_ones() as usize)?;
        Some([before, &[0], after].concat())
    }

    /// Whether it is a board of some size, or would be but for a slip or two.
    pub(crate) fn resembles_board(&self) -> bool {
        let mut tiles = self.tiles.clone();
        tiles.retain(|&tile| tile as usize <= self.tiles.len() || tile == LETTER_B);
        tiles.sort_unstable();
        tiles.dedup();
        let slips = (self.tiles.len() / 8).min(2);
        self.tiles.len() > 3 && tiles.len() + slips >= self.tiles.len()
    }

    /// The board that the tiles after the first `skip` make, if they make one.
    pub(crate) fn valid(&self, skip: usize, size: Option<Size>) -> Option<Board> {
        let (size, tiles) = self.sized(skip, size).filter(|_| self.fault.is_none())?;
        // Most rows that are asked are no board, and this tells soonest.
        let is_tile = |&tile: &u32| tile as usize <= size.cells() || tile == LETTER_B;
        tiles[..4].iter().all(is_tile).then_some(())?;
        board(size, &tiles).ok()
    }

    /// The board that the tiles after the first `skip` make, or why they make none.
    pub(crate) fn board(&self, skip: usize, size: Option<Size>) -> Result<Board, String> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        if let Some((size, tiles)) = self.sized(skip, size) {
            return board(size, &tiles).map_err(|error| error.to_string());
        }
        let tiles = self.tiles.get(skip..).unwrap_or_default();
        let found = tiles.len();
        Err(match (self.shape, size) {
            _ if self.is_empty() => "there is no board".to_owned(),
            _ if found < 2 => {
                let text = self.id(self.tiles.len().min(1)).unwrap_or_default();
                let is_moves = letters(&text).is_ok_and(|moves| moves.len() > 2);
                let hint =
                    if is_moves { ": for a scramble, give `from_moves` and `size`" } else { "" };
                format!("{} is not a board{hint}", quoted(&text))
            }
            (Some(shape), Some(size)) if shape != size => {
                format!("the board is {shape}, but the size given is {size}")
            }
            (Some(size), _) | (_, Some(size)) => BoardError::Count { size, found }.to_string(),
            (None, None) => not_square(tiles),
        })
    }

    /// Whether the tiles after the first `skip` are as many as a board has.
    pub(crate) fn fills(&self, skip: usize, size: Option<Size>) -> bool {
        self.sized(skip, size).is_some()
    }

    /// Whether all but its last word make a board, as when a length follows the tiles.
    pub(crate) fn has_trailer(&self, size: Option<Size>) -> bool {
        let Some((_, tiles)) = self.tiles.split_last() else { return false };
        size.or(Size::square(tiles.len())).is_some_and(|size| board(size, tiles).is_ok())
    }

    /// The label, with the first number if that is an id.
    pub(crate) fn id(&self, skip: usize) -> Option<String> {
        match (&self.label, skip) {
            (label, 0) => label.clone(),
            (Some(label), _) => Some(format!("{label} {}", self.first())),
            (None, _) => Some(self.first()),
        }
    }

    fn sized(&self, skip: usize, size: Option<Size>) -> Option<(Size, Cow<'_, [u32]>)> {
        let count = self.tiles.len().checked_sub(skip)?;
        let size = match (self.shape, size) {
            (Some(shape), Some(size)) if shape != size => return None,
            (Some(size), _) | (_, Some(size)) => size,
            (None, None) => Size::square(count).or_else(|| Size::square(count + 1))?,
        };
        Some((size, self.fit(skip, size.cells())?))
    }
}

/// Like [`Board::from_numbers`], but where there is no 0 the blank is `B`, or else the cell count.
pub(crate) fn board(size: Size, tiles: &[u32]) -> Result<Board, BoardError> {
    let (has_zero, has_b) = tiles
        .iter()
        .fold((false, false), |(zero, b), &tile| (zero | (tile == 0), b | (tile == LETTER_B)));
    if has_zero && !has_b {
        return Board::from_numbers(size, tiles);
    }
    let settle = |&tile: &u32| match tile {
        LETTER_B if has_zero && size.cells() > 11 => 11,
        _ if tile == LETTER_B || (!has_b && tile as usize == size.cells()) => 0,
        _ => tile,
    };
    Board::from_numbers(size, &tiles.iter().map(settle).collect::<Vec<u32>>())
}

/// The sizes of which `tiles` would be a board, widest first.
pub(crate) fn sizes(tiles: &[u32]) -> impl Iterator<Item = Size> {
    (2..=Size::MAX_SIDE)
        .filter(|&height| tiles.len().is_multiple_of(height))
        .filter_map(|height| Size::new(tiles.len() / height, height).ok())
        .filter(|&size| board(size, tiles).is_ok())
}

fn not_square(tiles: &[u32]) -> String {
    let count = counted(tiles.len() as u64, "tile");
    let sizes: Vec<String> = sizes(tiles).map(|size| size.to_string()).collect();
    let square = Size::square(tiles.len().isqrt().pow(2)).filter(|size| size.width() > 2);
    let columns = square.and_then(|size| {
        let is_board = |skip: &usize| {
            tiles.get(*skip..skip + size.cells()).is_some_and(|tiles| board(size, tiles).is_ok())
        };
        (0..2).find(is_board).map(|skip| format!("{}-{}", skip + 1, skip + size.cells()))
    });
    if !sizes.is_empty() {
        format!("{count} make no square: if the board is {}, give `size`", sizes.join(" or "))
    } else if let Some(columns) = columns {
        format!("{count} make no square: if numbers follow the board, give `column` {columns}")
    } else {
        format!("{count} make no square board")
    }
}
