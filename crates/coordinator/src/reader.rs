//! The thread that reads boards and results back. It never waits for a commit.

use std::ops::Range;

use taquin_board::{Answer, Instance, Status as Outcome};
use taquin_proto::{packed, v1};
use tonic::Status;

use crate::engine::Engine;
use crate::ids::BatchId;
use crate::mailbox::{Handle, Mailbox};
use crate::refusal;
use crate::result_set::{ROW_BYTES, Row};
use crate::spec::Spec;
use crate::store::{LogSegment, Shared, Store, StoreError};

/// The most cancelled boards whose records are made at once.
const CANCELLED_BOARDS: u64 = 1024;

pub(crate) struct Reader {
    pub(crate) store: Shared,
    pub(crate) engine: Handle<Engine>,
}

impl Reader {
    /// The thread's life.
    pub(crate) fn run(mut self, mut mailbox: Mailbox<Reader>) {
        while mailbox.serve(&mut self, |_| true) {}
    }

    /// Some results from `position` on, or `None` at the end of the log. For an unfinished batch,
    /// `end` is the length that the engine knows of, so that no reader is ahead of its progress.
    pub(crate) fn read(
        &self,
        id: BatchId,
        position: u64,
        end: Option<u64>,
    ) -> Result<Option<Row>, Status> {
        let store = self.store.lock();
        let summary = store.requested_summary(id)?;
        let end = end.unwrap_or(summary.results);
        if position == end {
            return Ok(None);
        }
        let row = match store.read(id, position..end)? {
            Some(LogSegment::Records(row)) => Some(row),
            Some(LogSegment::Cancelled(boards)) => Some(cancelled(&store, id, &summary, boards)?),
            None => None,
        };
        // Each statement sees the latest commit, so the batch may have been deleted meanwhile.
        store.requested_summary(id)?;
        let row = row.ok_or_else(|| refusal::position(&summary, position))?;
        if !store.is_durable() {
            let freed = store.forget(id, position + row.count)?;
            self.engine.blocking_cast(move |engine| engine.release(id, freed));
        }
        Ok(Some(row))
    }
}

fn cancelled(
    store: &Store,
    id: BatchId,
    batch: &v1::Batch,
    boards: Range<u64>,
) -> Result<Row, Status> {
    let spec = Spec::of(batch)?;
    let weight = spec.random.as_ref().map_or(1, |random| random.span(0..1).weight);
    let most = (ROW_BYTES as u64 / weight).clamp(1, CANCELLED_BOARDS);
    let boards = boards.start..boards.end.min(boards.start + most);
    let entries = store.entries(id, &spec, boards.clone())?;
    let mut row = Row::default();
    for (index, instance) in boards.zip(packed::read::<Instance>(&entries)) {
        let answer =
            Answer::stopped(Outcome::Cancelled, &batch.reason).in_metric(spec.options.metric);
        let instance = instance.map_err(StoreError::from)?;
        packed::put(&mut row.records, &instance.into_record(index, answer));
        row.count += 1;
    }
    Ok(row)
}
