//! Split searches on their way out of a batch, and into one.

use std::time::Duration;

use tonic::Status;

use super::Engine;
use crate::checkpoint::{Resumed, Search};
use crate::ids::{BatchId, LeaseId};
use crate::refusal;

impl Engine {
    /// Pauses what has run for `age` without a checkpoint, and returns the leases that this ends.
    pub(crate) fn checkpoint(&mut self, id: BatchId, age: Duration) -> Vec<LeaseId> {
        self.scheduler.checkpoint_batch(id, age)
    }

    /// The first split search of a batch at or after the board `from`.
    pub(crate) fn next_search(&self, id: BatchId, from: u64) -> Result<Option<Search>, Status> {
        let (Some(open), Some(saved)) = (self.open.get(&id), self.scheduler.next_search(id, from))
        else {
            return Ok(None);
        };
        let ends = open.spec.ends(self.instance(id, &open.spec, saved.index)?);
        let [board, goal] = ends.map_err(Status::data_loss)?;
        Ok(Some(Search { board, goal, saved }))
    }

    /// Has the search of a board that was just stored go on from a checkpoint.
    pub(super) fn resume(&mut self, id: BatchId, index: u64, from: Resumed) -> Result<(), Status> {
        let Some(open) = self.open.get(&id) else { return Ok(()) };
        let cause = match open.spec.ends(self.instance(id, &open.spec, index)?) {
            Ok([board, goal]) if board == from.board => {
                (goal != from.goal).then(|| "it is for another goal".to_owned())
            }
            _ => Some(format!("it is not for board {index}")),
        };
        cause.map_or(Ok(()), |cause| Err(refusal::field("checkpoint", cause)))?;
        self.scheduler.resume(id, index, (from.progress, from.plan), from.rest);
        Ok(())
    }
}
