//! The numbers that enums have on the wire.

use taquin_board::Metric;

use crate::{Malformed, v1};

/// Pairs the values of an enum with their numbers on the wire. A value that has two numbers is
/// written as the first.
pub(crate) struct Numbering<T: 'static, W: 'static>(pub(crate) &'static [(T, W)]);

/// Single-tile moves are written as 0, so that a message leaves the field out.
pub(crate) const METRICS: Numbering<Metric, v1::Metric> = Numbering(&[
    (Metric::Stm, v1::Metric::Unspecified),
    (Metric::Mtm, v1::Metric::Mtm),
    (Metric::Stm, v1::Metric::Stm),
]);

impl<T: Clone + PartialEq, W: Copy + Into<i32>> Numbering<T, W> {
    pub(crate) fn number(&self, value: &T) -> i32 {
        self.0.iter().find(|(known, _)| known == value).map_or(0, |&(_, wire)| wire.into())
    }

    pub(crate) fn value(&self, number: i32, noun: &str) -> Result<T, Malformed> {
        let found = self.0.iter().find(|&&(_, wire)| wire.into() == number);
        found.map(|(value, _)| value.clone()).ok_or_else(|| {
            Malformed::new(format!("this release of taquin knows no {noun} numbered {number}"))
        })
    }
}
