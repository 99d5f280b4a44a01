//! Hands results to the writer, and holds work back while they cannot be stored or are not read.

use taquin_proto::v1;

use super::Engine;
use super::unsaved::{Commit, Receipt};
use crate::model::BatchId;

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
            let Some(open) = self.open.get(&id) else { continue };
            self.history.boards += summary.results - open.summary.results;
            self.metrics.nodes.inc_by(summary.nodes - open.summary.nodes);
            self.publish(id, summary);
        }
        self.unsaved.settle(&receipt);
        for (worker, reports) in receipt.reports {
            if let Some(link) = self.links.get_mut(&worker) {
                link.stored += reports;
                link.send_stored();
            }
        }
    }

    /// With a store in memory: a reader has taken this many bytes of results.
    pub(crate) fn release(&mut self, id: BatchId, bytes: u64) {
        if let Some(open) = self.open.get_mut(&id) {
            // Answers that the scheduler made itself were never added, so this could go below 0.
            open.unread = open.unread.saturating_sub(bytes);
        }
    }

    /// Stops or resumes leasing each batch's work, as things stand.
    pub(super) fn throttle(&mut self) {
        let waits_for_disk = self.stall.is_some() || self.unsaved.is_too_large();
        let is_unread = |id: &BatchId| !self.is_durable && self.open[id].unread > WINDOW_BYTES;
        self.scheduler.hold(|id| waits_for_disk || is_unread(id));
    }
}
