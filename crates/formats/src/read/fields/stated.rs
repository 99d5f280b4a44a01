//! What a record, or an object around many, says of its boards' size.

use std::borrow::Cow;

use taquin_board::{Board, Size};

use crate::read::context::pair;
use crate::read::names::Role;
use crate::read::tiles::words;
use crate::text::quoted;

#[derive(Clone, Default)]
pub(crate) struct Stated<'a> {
    /// The size as it was written.
    pub(crate) size: Cow<'a, str>,
    pub(crate) sides: [Option<u64>; 2],
}

impl<'a> Stated<'a> {
    /// `field` gives the text that has a role, or none.
    pub(crate) fn of(field: impl Fn(Role) -> &'a str) -> Stated<'a> {
        let side = |role| {
            Some(field(role))
                .filter(|text| !text.is_empty())
                .and_then(|text| words::number(&words::narrow(text)))
        };
        Stated {
            size: words::narrow(field(Role::Size)),
            sides: [Role::Width, Role::Height].map(side),
        }
    }

    /// The size, if both its sides are given and it is clear which is which.
    pub(crate) fn exact(&self) -> Result<Option<Size>, String> {
        let [Some(width), Some(height)] = self.sides else { return Ok(self.size.parse().ok()) };
        Size::new(width as usize, height as usize).map(Some).map_err(|error| error.to_string())
    }

    /// Refuses a board that disagrees with a statement that is not [exact](Stated::exact).
    pub(crate) fn confirm(&self, board: Board) -> Result<Board, String> {
        let size = board.size();
        let [width, height, cells] = [size.width(), size.height(), size.cells()].map(|n| n as u64);
        let agrees = || match words::number(&self.size) {
            // It may be the side, the cells, or the 15 of the 15-puzzle.
            Some(number) => [width, height, cells, cells - 1].contains(&number),
            None => {
                pair(&self.size).is_none_or(|(a, b)| [(a, b), (b, a)].contains(&(width, height)))
            }
        };
        let said = match self.sides {
            [Some(said), _] if said != width => format!("the width says {said}"),
            [_, Some(said)] if said != height => format!("the height says {said}"),
            _ if self.size.is_empty() || agrees() => return Ok(board),
            _ => format!("the size says {}", quoted(&self.size)),
        };
        Err(format!("{said}, but the board reads as {size}: mend it, or give `size`"))
    }
}
