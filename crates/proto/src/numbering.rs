//! The numbers that enums have on the wire.

use taquin_board::{Metric, Status};

use crate::{Malformed, MalformedKind, v1};

/// Pairs the values of an enum with their numbers on the wire.
pub(crate) struct Numbering<T: 'static, W: 'static>(pub(crate) &'static [(T, W)]);

pub(crate) const STATUSES: Numbering<Status, v1::Status> = Numbering(&[
    (Status::Solved, v1::Status::Solved),
    (Status::Unsolvable, v1::Status::Unsolvable),
    (Status::Invalid, v1::Status::Invalid),
    (Status::Limit, v1::Status::Limit),
    (Status::Cancelled, v1::Status::Cancelled),
    (Status::Failed, v1::Status::Failed),
]);

/// The default has no number on the wire, so that a peer that knows of no metric gives it back.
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
            Malformed::new(
                MalformedKind::Unknown,
                format!("this release of taquin knows no {noun} numbered {number}"),
            )
        })
    }
}
