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
        let board = self.entry(id, &open.spec, saved.index)?.board.map_err(Status::data_loss)?;
        let goal = open.spec.goal_for(board.size()).map_err(Status::data_loss)?;
        Ok(Some(Search { board, goal, saved }))
    }

    /// Has the search of a board that was just stored go on from a checkpoint.
    pub(super) fn resume(&mut self, id: BatchId, index: u64, from: Resumed) -> Result<(), Status> {
        let Some(open) = self.open.get(&id) else { return Ok(()) };
        if self.entry(id, &open.spec, index)?.board != Ok(from.board) {
            return Err(refusal::field("checkpoint", format!("it is not for board {index}")));
        }
        self.scheduler.resume(id, index, (from.progress, from.plan), from.rest);
        Ok(())
    }
}
