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
        let (reach, diameter) =
            if metric == Metric::Mtm { multi_tile_limits(goal) } else { limits(size) };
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
/// has the length, or where a draw takes a minute. The greatest lengths are from OEIS A151944.
fn limits(size: Size) -> (u32, Option<u32>) {
    match (size.width().max(size.height()), size.width().min(size.height())) {
        (2, 2) => (6, Some(6)),
        (3, 2) => (21, Some(21)),
        (4, 2) => (36, Some(36)),
        (3, 3) => (31, Some(31)),
        (5, 2) => (55, Some(55)),
        (6, 2) => (72, Some(80)),
        (4, 3) => (49, Some(53)),
        (7, 2) => (92, Some(108)),
        (5, 3) => (70, Some(84)),
        (8, 2) => (115, Some(140)),
        (4, 4) => (70, Some(80)),
        _ if size.cells() <= 25 => (70, None),
        _ => (60, None),
    }
}

/// The same in multi-tile moves. The greatest lengths are from lightln2's complete searches, and hold
/// for a goal whose blank is in a corner.
fn multi_tile_limits(goal: &Board) -> (u32, Option<u32>) {
    let (size, (width, height)) = (goal.size(), (goal.size().width(), goal.size().height()));
    let (reach, most) = match (width.max(height), width.min(height)) {
        (2, 2) => (6, 6),
        (3, 2) => (20, 20),
        (4, 2) => (25, 25),
        (3, 3) => (24, 24),
        (5, 2) => (36, 36),
        (6, 2) => (37, 41),
        (4, 3) => (30, 33),
        (7, 2) => (42, 52),
        (5, 3) => (38, 44),
        (8, 2) => (44, 57),
        (4, 4) => (38, 43),
        _ => return (if size.cells() <= 25 { 18 } else { 12 }, None),
    };
    let corners = [0, width - 1, size.cells() - width, size.cells() - 1];
    (reach, corners.contains(&goal.blank()).then_some(most))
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
