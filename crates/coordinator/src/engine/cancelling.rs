//! Cancelling a batch. Its long searches keep what they had proven, and their best solutions.

use std::collections::BTreeMap;

use taquin_board::Answer;
use taquin_proto::v1::{self, work_response::Kind};
use tonic::Status;

use super::{Engine, unix_millis};
use crate::ids::{BatchId, LeaseId};
use crate::result_set::ResultSet;
use crate::store::StoreError;

/// The most searches of one batch whose best solutions are kept.
const MAX_GIVEN_UP: usize = 4096;

impl Engine {
    /// Has the workers give up the searches that only they know of, ahead of [`Engine::cancel`].
    /// Returns the leases that this ends.
    pub(crate) fn give_up(&mut self, id: BatchId) -> Vec<LeaseId> {
        let Some(open) = self.open.get_mut(&id) else { return Vec::new() };
        open.given_up.get_or_insert_default();
        let leases = self.scheduler.chunk_leases(id);
        for &(worker, LeaseId(lease_id)) in &leases {
            let recall = v1::Recall { lease_id, pause_after_millis: None, give_up: true };
            self.send(worker, Kind::Recall(recall));
        }
        leases.into_iter().map(|(_, lease)| lease).collect()
    }

    pub(crate) fn cancel(&mut self, id: BatchId, reason: &str) -> Result<(), Status> {
        let given_up = self.open.get_mut(&id).and_then(|open| open.given_up.take());
        self.commit().map_err(|error| self.refuse(error))?;
        if self.open.contains_key(&id) {
            let before = self.summary(id)?.results;
            let stored = self.store_cancellation(id, given_up.unwrap_or_default(), reason);
            stored.map_err(|error| self.refuse(error))?;
            let summary = self.summary(id)?;
            let cancelled =
                v1::Counts { cancelled: summary.results - before, ..Default::default() };
            self.metrics.count_results(&cancelled, 0);
            self.publish(id, &summary);
        }
        Ok(())
    }

    /// The client of a `Solve` call has gone.
    pub(crate) fn cancel_unless_followed(&mut self, id: BatchId) -> Result<(), Status> {
        match self.open.get(&id) {
            Some(open) if !open.followed => self.cancel(id, "the client hung up"),
            _ => Ok(()),
        }
    }

    pub(super) fn keep_given_up(&mut self, id: BatchId, answers: Vec<(u64, Answer)>) {
        if let Some(kept) = self.open.get_mut(&id).and_then(|open| open.given_up.as_mut()) {
            let room = MAX_GIVEN_UP.saturating_sub(kept.len());
            kept.extend(answers.into_iter().take(room));
        }
    }

    fn store_cancellation(
        &self,
        id: BatchId,
        mut answers: BTreeMap<u64, Answer>,
        reason: &str,
    ) -> Result<(), StoreError> {
        // A board that was given up went back in the queue, and may have been solved since.
        let done = self.store.done(id)?;
        answers.retain(|index, _| !done.contains(index));
        for (index, mut answer) in self.scheduler.cancelled_searches(id, reason) {
            // Or its search may have begun again, and not yet know as much.
            if let Some(earlier) = answers.remove(&index) {
                answer.lower_bound = answer.lower_bound.max(earlier.lower_bound);
                let both = answer.best_moves.take().into_iter().chain(earlier.best_moves);
                let best = both.min_by_key(|moves| answer.metric.length(moves));
                answer = answer.with_best(best);
            }
            answers.insert(index, answer);
        }
        let mut results = ResultSet::default();
        for (index, mut answer) in answers {
            answer.error = Some(reason.to_owned());
            results.absorb(self.result_of(id, &self.open[&id].spec, index, answer)?);
        }
        self.store.cancel(id, &results, reason, unix_millis())
    }
}
