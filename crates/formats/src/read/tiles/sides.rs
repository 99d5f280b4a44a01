//! What is stated of a board's size, which may be less than all of it.

use taquin_board::Size;

use super::words;

#[derive(Clone, Copy, Default)]
pub(crate) struct Sides {
    pub(crate) width: Option<u32>,
    pub(crate) height: Option<u32>,
    /// Whether a side is named `rows` or `columns`. Alone, that may count the lines of a file.
    pub(crate) may_count: bool,
    /// Both sides, in an unknown order.
    pub(crate) either: Option<(u32, u32)>,
    /// The side, the cells, or the 15 of the 15-puzzle.
    pub(crate) number: Option<u32>,
    /// A size that may only be a heading, so that it holds just for the boards that it fits.
    pub(crate) heading: Option<Size>,
}

impl Sides {
    /// Reads what stands under the name `size`.
    pub(crate) fn of_size(text: &str) -> Sides {
        let text = words::narrow(text);
        let text = text.trim_matches([' ', '"', '\'']);
        if let Ok(size) = text.parse() {
            return Some(size).into();
        } else if let Some(number) = words::number(text) {
            return Sides { number: number.try_into().ok(), ..Sides::default() };
        }
        let mut numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok());
        let either = numbers.next().zip(numbers.next()).filter(|_| numbers.next().is_none());
        Sides { either, ..Sides::default() }
    }

    #[inline]
    pub(crate) fn exact(&self) -> Option<Size> {
        Size::new(self.width? as usize, self.height? as usize).ok()
    }

    /// The size that it gives to so many `cells` without rows.
    #[inline]
    pub(super) fn suggest(&self, cells: usize) -> Option<Size> {
        let other = |side: u32| cells.checked_div(side as usize).unwrap_or(0);
        let size = match (self.width, self.height) {
            (Some(_), Some(_)) => return self.exact(),
            (Some(width), _) if !self.may_count => Size::new(width as usize, other(width)).ok(),
            (_, Some(height)) if !self.may_count => Size::new(other(height), height as usize).ok(),
            _ => self.heading,
        };
        size.filter(|size| size.cells() == cells)
    }

    /// Refuses a board that disagrees with it.
    #[inline]
    pub(crate) fn confirm(&self, size: Size) -> Result<(), String> {
        let [width, height, cells] = [size.width(), size.height(), size.cells()].map(|n| n as u32);
        let is_count = self.may_count && self.width.is_some() != self.height.is_some();
        let differs = |said, side| {
            said != side && (!is_count || (said < cells && cells.is_multiple_of(said)))
        };
        let said = match *self {
            Sides { width: Some(a), height: Some(b), .. } if (a, b) != (width, height) => {
                return Err(format!("the board is {size}, but the size given is {a}x{b}"));
            }
            Sides { width: Some(said), .. } if differs(said, width) => format!("width says {said}"),
            Sides { height: Some(said), .. } if differs(said, height) => {
                format!("height says {said}")
            }
            Sides { either: Some((a, b)), .. } if ![(a, b), (b, a)].contains(&(width, height)) => {
                format!("size says {a} and {b}")
            }
            Sides { number: Some(said), .. }
                if ![width, height, cells, cells - 1].contains(&said) =>
            {
                format!("size says {said}")
            }
            _ => return Ok(()),
        };
        Err(format!("the {said}, but the board reads as {size}: mend it, or give `size`"))
    }
}

impl From<Option<Size>> for Sides {
    fn from(size: Option<Size>) -> Sides {
        let (width, height) = size.map(|size| (size.width() as u32, size.height() as u32)).unzip();
        Sides { width, height, ..Sides::default() }
    }
}
