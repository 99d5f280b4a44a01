//! Split searches on their way out of a batch, and into one.

use std::sync::Arc;
use std::time::Duration;

use super::Engine;
use crate::model::ids::{BatchId, LeaseId};
use crate::model::spec::Spec;
use crate::scheduler::SavedSearch;
use crate::verify::checkpoint::Resumed;

impl Engine {
    /// Pauses what has run for `age` without a checkpoint, and returns the leases that this ends.
    pub(crate) fn checkpoint(&mut self, id: BatchId, age: Duration) -> Vec<LeaseId> {
        self.scheduler.checkpoint_batch(id, age)
    }

    pub(crate) fn is_leased(&self, lease: LeaseId) -> bool {
        self.scheduler.is_leased(lease)
    }

    /// The first split search of a batch at or after the board `from`.
    pub(crate) fn next_search(&self, id: BatchId, from: u64) -> Option<(Arc<Spec>, SavedSearch)> {
        Some((Arc::clone(&self.open.get(&id)?.spec), self.scheduler.next_search(id, from)?))
    }

    /// Has the search of a board that was just added go on from a checkpoint.
    pub(crate) fn resume(&mut self, id: BatchId, index: u64, from: Resumed) {
        self.scheduler.resume(id, index, (from.progress, from.plan), from.rest);
    }
}
