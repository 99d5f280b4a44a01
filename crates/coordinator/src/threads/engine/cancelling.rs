//! What a cancelled batch's long searches keep: what they had proven, and their best solutions.

use std::collections::BTreeMap;

use taquin_board::Answer;
use taquin_proto::v1::{self, work_response::Kind};

use super::Engine;
use crate::model::{BatchId, LeaseId};

/// The most searches of one batch whose best solutions are kept.
const MAX_GIVEN_UP: usize = 4096;

impl Engine {
    /// Before a batch is cancelled, asks workers for the bounds and best solutions of searches that
    /// were never split, of which the coordinator knows nothing. Returns the leases that this ends.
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

    pub(crate) fn is_followed(&self, id: BatchId) -> bool {
        self.open.get(&id).is_some_and(|open| open.followed)
    }

    /// The answers of a batch's searches, by board, if it is cancelled now for this `reason`. A board
    /// that was given up went back in the queue, so it may have been solved since.
    pub(crate) fn last_answers(&mut self, id: BatchId, reason: &str) -> BTreeMap<u64, Answer> {
        let given_up = self.open.get_mut(&id).and_then(|open| open.given_up.take());
        let mut answers = given_up.unwrap_or_default();
        for (index, mut answer) in self.scheduler.cancelled_searches(id, reason) {
            // A search that was given up and has begun again may know less than it did.
            if let Some(earlier) = answers.remove(&index) {
                answer.lower_bound = answer.lower_bound.max(earlier.lower_bound);
                let both = answer.best_moves.take().into_iter().chain(earlier.best_moves);
                let best = both.min_by_key(|moves| answer.metric.length(moves));
                answer = answer.with_best(best);
            }
            answers.insert(index, answer);
        }
        answers.values_mut().for_each(|answer| answer.error = Some(reason.to_owned()));
        answers
    }

    pub(super) fn keep_given_up(&mut self, id: BatchId, answers: Vec<(u64, Answer)>) {
        if let Some(kept) = self.open.get_mut(&id).and_then(|open| open.given_up.as_mut()) {
            let room = MAX_GIVEN_UP.saturating_sub(kept.len());
            kept.extend(answers.into_iter().take(room));
        }
    }
}
