//! What the scheduler knows of a lease.

use std::ops::Range;
use std::time::Duration;

use super::queue::{Category, Task};
use crate::model::{BatchId, Indices, LeaseId, PartId, WorkerId};

/// Names a lease and its work.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Key {
    pub(crate) id: LeaseId,
    pub(crate) batch: BatchId,
    /// One board, if the lease is for a part.
    pub(crate) range: Range<u64>,
    pub(crate) part: Option<PartId>,
}

#[derive(Default)]
pub(super) struct Lease {
    pub(super) key: Key,
    pub(super) worker: WorkerId,
    pub(super) category: Category,
    /// The boards not yet accounted for, and how many they are.
    pub(super) open: Indices,
    pub(super) left: u64,
    /// The seconds charged to the batch for each of them.
    pub(super) cost: f64,
    /// When it was granted. If it was adopted, its worker had already searched it for a while.
    pub(super) since: Duration,
    pub(super) searched_before: Duration,
    /// Its worker starts it before those that are not.
    pub(super) urgent: bool,
    /// It is for a suspect that must have its worker to itself.
    pub(super) alone: bool,
    /// For a part: its search's time when the lease began, and the nodes in the last heartbeat.
    pub(super) search_elapsed: Duration,
    pub(super) nodes: u64,
    /// When that heartbeat came, and the nodes a second since the one before.
    pub(super) counted: Duration,
    pub(super) rate: Option<f64>,
    /// Whether its unstarted boards have been asked for, and when its searches were asked to pause.
    pub(super) recalled: bool,
    pub(super) pausing_since: Option<Duration>,
    /// The worker brought it from an earlier connection, and may hold boards of it that have since
    /// gone elsewhere. So it is revoked when `open` is empty, to stop those.
    pub(super) adopted: bool,
}

impl Key {
    /// The first board, or the part.
    pub(super) fn task(&self) -> Task {
        (self.range.start, self.part)
    }
}

impl Lease {
    /// How long its searches have run by `time`, at the most. That work is lost if it is revoked.
    pub(super) fn searched(&self, time: Duration) -> Duration {
        time.saturating_sub(self.since).saturating_add(self.searched_before)
    }
}

pub(super) fn ids<'a>(leases: impl Iterator<Item = &'a Lease>) -> Vec<LeaseId> {
    leases.map(|lease| lease.key.id).collect()
}
