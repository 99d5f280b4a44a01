//! What the scheduler knows of a lease.

use std::ops::Range;
use std::time::Duration;

use super::queue::{Category, Task};
use crate::model::ids::{BatchId, LeaseId, PartId, WorkerId};
use crate::model::indices::Indices;

/// Names a lease and its work.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Key {
    pub(crate) id: LeaseId,
    pub(crate) batch: BatchId,
    /// One board, if the lease is for a part.
    pub(crate) range: Range<u64>,
    pub(crate) part: Option<PartId>,
}

pub(super) struct Lease {
    pub(super) key: Key,
    pub(super) worker: WorkerId,
    pub(super) category: Category,
    /// The boards not yet accounted for, and how many they are.
    pub(super) open: Indices,
    pub(super) left: u64,
    /// The seconds charged to the batch for each of them.
    pub(super) cost: f64,
    /// When it was granted, and how long it had run by then if it was adopted.
    pub(super) since: Duration,
    pub(super) head_start: Duration,
    /// Its worker starts it before those that are not.
    pub(super) urgent: bool,
    /// It is for a suspect that must have its worker to itself.
    pub(super) alone: bool,
    /// For a part: its search's time when the lease began, and the nodes of the run so far.
    pub(super) search_elapsed: Duration,
    pub(super) nodes: u64,
    /// When those nodes were told, and how many a second it had made since the time before.
    pub(super) counted: Duration,
    pub(super) rate: Option<f64>,
    pub(super) recalled: bool,
    pub(super) pausing_since: Option<Duration>,
    /// The worker may hold more of an adopted lease than was granted back to it.
    pub(super) adopted: bool,
}

impl Key {
    /// The first board, or the part.
    pub(super) fn task(&self) -> Task {
        (self.range.start, self.part)
    }
}

impl Lease {
    /// The most search that each of its threads would lose, if it ended at `time`.
    pub(super) fn invested(&self, time: Duration) -> Duration {
        time.saturating_sub(self.since).saturating_add(self.head_start)
    }
}
