//! What the scheduler knows of a worker: what it holds, and what it can do.

use std::collections::BTreeMap;
use std::time::Duration;

use taquin_proto::v1;

use super::batch::Cost;
use crate::model::{BatchId, LeaseId};

#[derive(Default)]
pub(super) struct Worker {
    pub(super) about: v1::Worker,
    /// Why it cannot search a batch's boards of so many cells.
    pub(super) unable: BTreeMap<(BatchId, u8), String>,
    /// With a device: what a board of each batch costs one of its threads.
    pub(super) costs: BTreeMap<BatchId, Cost>,
    /// When it first joined, and when its last message came.
    pub(super) since: Duration,
    pub(super) heard: Duration,
    /// When its connection broke, if it has not come back. It keeps its leases for a while.
    pub(super) absent_since: Option<Duration>,
    /// When it last finished some work or had a thread free.
    pub(super) progressed: Duration,
    /// Every thread is in a long search that cannot be paused, or waits for tables.
    pub(super) stuck: bool,
    /// Oldest first.
    pub(super) leases: Vec<LeaseId>,
    /// Boards and parts held; those of them that have been lost before; and the suspects.
    pub(super) load: u64,
    pub(super) lost_before: u64,
    pub(super) suspects: u64,
    /// It runs a suspect that must run alone.
    pub(super) isolated: bool,
    pub(super) idle_threads: u64,
}

impl Worker {
    pub(super) fn new(about: v1::Worker, now: Duration) -> Worker {
        Worker { about, since: now, heard: now, progressed: now, ..Worker::default() }
    }

    pub(super) fn threads(&self) -> u64 {
        self.about.threads.into()
    }

    pub(super) fn is_connected(&self) -> bool {
        self.absent_since.is_none()
    }

    /// Whether it is connected, and has not said goodbye.
    pub(super) fn is_staying(&self) -> bool {
        self.is_connected() && !self.about.leaving
    }
}
