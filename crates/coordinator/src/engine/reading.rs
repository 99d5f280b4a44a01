//! Reads boards and results back.

use std::ops::Range;

use taquin_board::{Answer, Instance, Status as Outcome};
use taquin_proto::packed::{self, Packed};
use taquin_proto::v1;
use tokio::sync::watch;
use tonic::Status;

use super::Engine;
use crate::ids::BatchId;
use crate::refusal;
use crate::result_set::{ROW_BYTES, ResultSet, Row};
use crate::spec::Spec;
use crate::store::{LogSegment, StoreError};

/// The most cancelled boards whose records are made at once.
const CANCELLED_BOARDS: u64 = 1024;

/// What there is at a position of a batch's log.
pub(crate) enum Read {
    Results(Row),
    /// Nothing yet. This changes when there may be.
    Wait(watch::Receiver<()>),
    /// Nothing, for good.
    End,
}

impl Engine {
    pub(crate) fn start_reading(&mut self, id: BatchId, follow: bool) -> Result<v1::Batch, Status> {
        if let Some(open) = self.open.get_mut(&id) {
            open.followed |= follow;
        }
        self.describe(id)
    }

    pub(crate) fn read(&mut self, id: BatchId, position: u64) -> Result<Read, Status> {
        let summary = self.summary(id)?;
        if position == summary.results {
            let open = self.open.get(&id);
            return Ok(open.map_or(Read::End, |open| Read::Wait(open.changed.subscribe())));
        }
        let row = match self.store.read(id, position)? {
            Some(LogSegment::Records(row)) => row,
            Some(LogSegment::Cancelled(boards)) => self.cancelled(id, &summary, boards)?,
            None => return Err(refusal::position(&summary, position)),
        };
        if !self.store.is_durable() {
            let freed = self.store.forget(id, position + row.count)?;
            if let Some(open) = self.open.get_mut(&id) {
                open.unread -= freed;
            }
            self.pace(id);
        }
        Ok(Read::Results(row))
    }

    /// Some of a batch's boards, as packed entries.
    pub(super) fn entries(
        &self,
        id: BatchId,
        spec: &Spec,
        range: Range<u64>,
    ) -> Result<Vec<u8>, StoreError> {
        match &spec.random {
            Some(random) => Ok(random.entries(range)),
            None => self.store.entries(id, range),
        }
    }

    pub(super) fn instance(
        &self,
        id: BatchId,
        spec: &Spec,
        index: u64,
    ) -> Result<Instance, StoreError> {
        Ok(Instance::take(&mut self.entries(id, spec, index..index + 1)?.as_slice())?)
    }

    /// The result for a board that no worker answered.
    pub(super) fn result_of(
        &self,
        id: BatchId,
        spec: &Spec,
        index: u64,
        answer: Answer,
    ) -> Result<ResultSet, StoreError> {
        Ok(ResultSet::of(&self.instance(id, spec, index)?.into_record(index, answer)))
    }

    fn cancelled(&self, id: BatchId, batch: &v1::Batch, boards: Range<u64>) -> Result<Row, Status> {
        let spec = Spec::of(batch)?;
        let weight = spec.random.as_ref().map_or(1, |random| random.span(0..1).weight);
        let most = (ROW_BYTES as u64 / weight).clamp(1, CANCELLED_BOARDS);
        let boards = boards.start..boards.end.min(boards.start + most);
        let entries = self.entries(id, &spec, boards.clone())?;
        let mut row = Row::default();
        for (index, instance) in boards.zip(packed::read::<Instance>(&entries)) {
            let answer =
                Answer::stopped(Outcome::Cancelled, &batch.reason).in_metric(spec.options.metric);
            packed::put(&mut row.records, &instance?.into_record(index, answer));
            row.count += 1;
        }
        Ok(row)
    }
}
