//! Hands results to the writer, and holds work back while they cannot be stored or are not read.

use taquin_proto::v1;

use super::Engine;
use super::unsaved::{Commit, Receipt};
use crate::model::ids::{BatchId, WorkerId};
use crate::model::indices::Indices;
use crate::model::result_set::ResultSet;
use crate::store::StoreError;

/// With a store in memory, an upload waits while this many bytes of boards have no result, and searches wait
/// while this many bytes of results are unread.
pub(super) const WINDOW_BYTES: u64 = 8 << 20;

impl Engine {
    /// Everything that is still to be stored. Each commit is to be answered by [`Engine::saved`].
    pub(crate) fn take_unsaved(&mut self) -> Vec<Commit> {
        self.carry_out_orders();
        self.unsaved.take(self.scheduler.take_changes())
    }

    /// A commit is on disk, and has left these summaries.
    pub(crate) fn saved(&mut self, receipt: Receipt, summaries: Vec<(BatchId, v1::Batch)>) {
        for (id, summary) in summaries {
            let before = self.open.get(&id).map_or(summary.results, |open| open.summary.results);
            self.history.boards += summary.results - before;
            self.publish(id, summary);
        }
        self.throttled(|engine| engine.unsaved.settle(&receipt));
        for (worker, reports) in receipt.reports {
            if let Some(link) = self.links.get_mut(&worker) {
                link.stored += reports;
                link.send_stored();
            }
        }
    }

    pub(crate) fn set_stall(&mut self, stall: Option<StoreError>) {
        self.throttled(|engine| engine.stall = stall);
    }

    /// With a store in memory: a reader has taken this many bytes of results.
    pub(crate) fn release(&mut self, id: BatchId, bytes: u64) {
        if let Some(open) = self.open.get_mut(&id) {
            // Answers that the scheduler made itself were never added, so this could go below 0.
            open.unread = open.unread.saturating_sub(bytes);
        }
        self.throttle(id);
    }

    /// Keeps a report for the next commit, with its results and the boards for which they were accepted.
    pub(super) fn accept(
        &mut self,
        worker: WorkerId,
        results: Option<(BatchId, ResultSet, Indices)>,
    ) {
        if let Some((id, results, _)) = results.as_ref().filter(|_| !self.is_durable) {
            self.open.get_mut(id).into_iter().for_each(|open| open.unread += results.bytes());
            self.throttle(*id);
        }
        self.throttled(|engine| engine.unsaved.add_report(worker, results));
    }

    /// Stops or resumes leasing a batch's work, as things stand.
    pub(super) fn throttle(&mut self, id: BatchId) {
        let is_unread = self.open.get(&id).is_some_and(|open| open.unread > WINDOW_BYTES);
        self.scheduler.hold(id, is_unread || self.waits_for_disk());
    }

    /// Makes a change, and then stops or resumes all leasing if the state of the disk calls for that.
    pub(super) fn throttled(&mut self, change: impl FnOnce(&mut Engine)) {
        let waited = self.waits_for_disk();
        change(self);
        if self.waits_for_disk() != waited {
            self.open
                .keys()
                .copied()
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|id| self.throttle(id));
        }
    }

    fn waits_for_disk(&self) -> bool {
        self.stall.is_some() || self.unsaved.is_too_large()
    }
}
