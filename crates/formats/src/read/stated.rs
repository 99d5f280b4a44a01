//! What a record, or an object around many, says of its boards' size.

use std::borrow::Cow;

use taquin_board::{Board, Size};

use super::words;
use crate::text::quoted;

#[derive(Default)]
pub(super) struct Stated<'a> {
    /// The size as it was written.
    pub(super) size: Cow<'a, str>,
    pub(super) width: Option<usize>,
    pub(super) height: Option<usize>,
}

impl Stated<'_> {
    /// The size, if both its sides are given and it is clear which is which.
    pub(super) fn exact(&self) -> Result<Option<Size>, String> {
        match self.width.zip(self.height) {
            Some((width, height)) => Size::new(width, height).map(Some).map_err(|e| e.to_string()),
            None => Ok(self.size.parse().ok()),
        }
    }

    /// Refuses a board that disagrees with a statement that is not [exact](Stated::exact).
    pub(super) fn confirm(&self, board: Board) -> Result<Board, String> {
        let size = board.size();
        let said = match (self.width, self.height) {
            (Some(width), _) if width != size.width() => format!("the width says {width}"),
            (_, Some(height)) if height != size.height() => format!("the height says {height}"),
            _ if !may_describe(&self.size, size) => format!("the size says {}", quoted(&self.size)),
            _ => return Ok(board),
        };
        Err(format!("{said}, but the board reads as {size}: mend it, or give `size`"))
    }
}

/// A width or a height.
pub(super) fn side(text: &str) -> Option<usize> {
    words::number(&words::narrow(text)).map(|side| side as usize)
}

/// The two numbers in `text`, if it has exactly two.
pub(super) fn pair(text: &str) -> Option<(u64, u64)> {
    let mut numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok());
    numbers.next().zip(numbers.next()).filter(|_| numbers.next().is_none())
}

/// Whether a size that is not written `WxH` agrees with `size`.
fn may_describe(text: &str, size: Size) -> bool {
    let (width, height, cells) = (size.width() as u64, size.height() as u64, size.cells() as u64);
    match words::number(text) {
        // It may be the side, the cells, or the 15 of the 15-puzzle.
        Some(number) => [width, height, cells, cells - 1].contains(&number),
        None => pair(text).is_none_or(|(a, b)| [(a, b), (b, a)].contains(&(width, height))),
    }
}
