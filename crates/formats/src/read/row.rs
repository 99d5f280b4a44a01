//! The tiles on one line or in one cell, and the board that they make.

use std::borrow::Cow;

use taquin_board::{Board, BoardError, Size};

use crate::text::counted;

/// Stands among the tiles for a word that is not one.
pub(super) const STRAY: u32 = u32::MAX;

#[derive(Debug, Default)]
pub(super) struct Row {
    /// The words before the tiles.
    pub(super) label: Option<String>,
    /// Whether a colon ends them, so that they are surely a label.
    pub(super) has_colon: bool,
    /// The first tile as it was written, in case it is an id.
    pub(super) first: String,
    pub(super) tiles: Vec<u32>,
    /// Whether empty cells come before and after the tiles. Each is padding, or the blank.
    pub(super) edges: [bool; 2],
    /// Whether commas or the like part the tiles, as a spreadsheet would write them.
    pub(super) delimited: bool,
    /// The size that `/` or brackets gave.
    pub(super) shape: Option<Size>,
    /// Why no board can use this row.
    pub(super) fault: Option<String>,
}

impl Row {
    /// Whether it has neither tiles nor words.
    pub(super) fn is_empty(&self) -> bool {
        self.tiles.is_empty() && self.label.is_none()
    }

    /// How many of its words are tiles.
    pub(super) fn numbers(&self) -> usize {
        self.tiles.iter().filter(|&&tile| tile != STRAY).count()
    }

    /// Exactly `count` tiles after the first `skip`, with an empty cell at one edge for the blank
    /// if that is what they lack.
    pub(super) fn fit(&self, skip: usize, count: usize) -> Option<Cow<'_, [u32]>> {
        let tiles = self.tiles.get(skip..)?;
        if tiles.len() == count {
            return Some(tiles.into());
        }
        if tiles.len() + 1 != count || tiles.contains(&0) {
            return None;
        }
        match self.edges {
            [true, false] if skip == 0 => Some([&[0], tiles].concat().into()),
            [false, true] => Some([tiles, &[0]].concat().into()),
            _ => None,
        }
    }

    /// The board that the tiles after the first `skip` make, if they make one.
    pub(super) fn valid(&self, skip: usize, size: Option<Size>) -> Option<Board> {
        let (size, tiles) = self.sized(skip, size).filter(|_| self.fault.is_none())?;
        board(size, &tiles).ok()
    }

    /// The board that the tiles after the first `skip` make, or why they make none.
    pub(super) fn board(&self, skip: usize, size: Option<Size>) -> Result<Board, String> {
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
                let text = self.label.iter().chain([&self.first]).cloned().collect::<Vec<_>>();
                format!("{} is not a board", crate::text::quoted(text.join(" ").trim()))
            }
            (Some(shape), Some(size)) if shape != size => {
                format!("the board is {shape}, but the size given is {size}")
            }
            (Some(size), _) | (_, Some(size)) => BoardError::Count { size, found }.to_string(),
            (None, None) => not_square(tiles),
        })
    }

    /// Whether the tiles after the first `skip` are as many as a board has.
    pub(super) fn fills(&self, skip: usize, size: Option<Size>) -> bool {
        self.sized(skip, size).is_some()
    }

    /// Whether all but its last word make a board, as when a length follows the tiles.
    pub(super) fn has_trailer(&self, size: Option<Size>) -> bool {
        let Some((_, tiles)) = self.tiles.split_last() else { return false };
        size.or(Size::square(tiles.len())).is_some_and(|size| board(size, tiles).is_ok())
    }

    /// The label, with the first number if that is an id.
    pub(super) fn id(&self, skip: usize) -> Option<String> {
        match (&self.label, skip) {
            (label, 0) => label.clone(),
            (Some(label), _) => Some(format!("{label} {}", self.first)),
            (None, _) => Some(self.first.clone()),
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

/// Like [`Board::from_numbers`], but where there is no 0 the cell count is the blank.
pub(super) fn board(size: Size, tiles: &[u32]) -> Result<Board, BoardError> {
    if tiles.contains(&0) {
        return Board::from_numbers(size, tiles);
    }
    let zeroed = |&tile: &u32| if tile as usize == size.cells() { 0 } else { tile };
    Board::from_numbers(size, &tiles.iter().map(zeroed).collect::<Vec<u32>>())
}

/// The sizes of which `tiles` would be a board, widest first.
pub(super) fn sizes(tiles: &[u32]) -> impl Iterator<Item = Size> {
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
