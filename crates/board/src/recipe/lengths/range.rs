//! A range of optimal lengths, and which ranges boards can be drawn from.

use std::fmt;
use std::str::FromStr;

use crate::{Board, Metric, Size};

/// Gives a board's optimal length, if that is at most the number given.
pub(super) type Measure<'a, E> = &'a mut dyn FnMut(&Board, u32) -> Result<Option<u32>, E>;

/// Optimal lengths from one number to another, both included. Written `40` or `40..45`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lengths {
    min: u32,
    max: u32,
}

/// Why there are no random boards of some lengths.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LengthError {
    /// The text is neither a number nor a range, or the range is empty.
    #[error("a length is a number such as 40, or a range such as 40..45 with the smaller first")]
    Syntax,
    /// No board of this size is so far from its goal.
    #[error("`length` is impossible: no {0} board needs more than {1} moves")]
    Impossible(Size, u32),
    /// Such boards are too rare, or their proofs too long.
    #[error("`length` is out of reach: {0} boards can be drawn up to a length of {1}")]
    OutOfReach(Size, u32),
    /// Every candidate was tried.
    #[error("no {0} board is {1} moves from this goal")]
    NoBoard(Size, Lengths),
}

impl Lengths {
    /// From `min` to `max`, which is no smaller.
    pub fn new(min: u32, max: u32) -> Result<Lengths, LengthError> {
        if min <= max { Ok(Lengths { min, max }) } else { Err(LengthError::Syntax) }
    }

    /// The shortest.
    pub fn min(self) -> u32 {
        self.min
    }

    /// The longest.
    pub fn max(self) -> u32 {
        self.max
    }

    /// Whether `length` is one of them.
    pub fn contains(self, length: u32) -> bool {
        (self.min..=self.max).contains(&length)
    }

    pub(super) fn check(self, goal: &Board, metric: Metric) -> Result<(), LengthError> {
        let size = goal.size();
        let (reach, diameter) = limits(goal, metric);
        // A uniform draw nearly always gives the likeliest lengths, and a climb goes to every one.
        let hardest = if size.cells() <= 16 { self.min } else { self.max };
        match diameter {
            Some(most) if self.min > most => Err(LengthError::Impossible(size, most)),
            _ if hardest > reach => Err(LengthError::OutOfReach(size, reach)),
            _ => Ok(()),
        }
    }
}

/// The greatest length that is drawn, and the greatest that there is, where that is known.
///
/// Up to 10 cells every board can be tried. Up to 16, the reach ends where about one board in 20,000
/// has the length, or where a draw takes a minute. The greatest lengths are from OEIS A151944. In
/// multi-tile moves they are from lightln2's complete searches, and hold for a goal whose blank is in
/// a corner.
fn limits(goal: &Board, metric: Metric) -> (u32, Option<u32>) {
    let (cells, width, height) = (goal.size().cells(), goal.size().width(), goal.size().height());
    let (single, multi) = match (width.max(height), width.min(height)) {
        (2, 2) => ((6, Some(6)), (6, Some(6))),
        (3, 2) => ((21, Some(21)), (20, Some(20))),
        (4, 2) => ((36, Some(36)), (25, Some(25))),
        (3, 3) => ((31, Some(31)), (24, Some(24))),
        (5, 2) => ((55, Some(55)), (36, Some(36))),
        (6, 2) => ((72, Some(80)), (37, Some(41))),
        (4, 3) => ((49, Some(53)), (30, Some(33))),
        (7, 2) => ((92, Some(108)), (42, Some(52))),
        (5, 3) => ((70, Some(84)), (38, Some(44))),
        (8, 2) => ((115, Some(140)), (44, Some(57))),
        (4, 4) => ((70, Some(80)), (38, Some(43))),
        _ if cells <= 25 => ((70, None), (18, None)),
        _ => ((60, None), (12, None)),
    };
    let is_in_corner = [0, width - 1, cells - width, cells - 1].contains(&goal.blank());
    match metric {
        Metric::Stm => single,
        Metric::Mtm => (multi.0, multi.1.filter(|_| is_in_corner)),
    }
}

impl fmt::Display for Lengths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.min == self.max {
            true => write!(f, "{}", self.min),
            false => write!(f, "{}..{}", self.min, self.max),
        }
    }
}

impl FromStr for Lengths {
    type Err = LengthError;

    fn from_str(text: &str) -> Result<Lengths, LengthError> {
        let (min, max) = text.split_once("..").unwrap_or((text, text));
        let number = |text: &str| text.trim().parse().map_err(|_| LengthError::Syntax);
        Lengths::new(number(min)?, number(max.strip_prefix('=').unwrap_or(max))?)
    }
}
