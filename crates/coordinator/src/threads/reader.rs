//! The thread that reads boards and results back. It never waits for a commit.

use std::ops::Range;

use taquin_board::{Answer, Entry, Status};
use taquin_proto::{packed, v1};

use crate::model::ids::BatchId;
use crate::model::refusal::Refusal;
use crate::model::result_set::{ROW_BYTES, Row};
use crate::model::spec::Spec;
use crate::store::{LogSegment, Mark, Shared, Store, StoreError, placeholders, unless_damaged};
use crate::threads::engine::Engine;
use crate::threads::mailbox::{Handle, Mailbox};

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
    ) -> Result<Option<(Row, Mark)>, Refusal> {
        let store = self.store.lock();
        let summary = store.requested_batch(id)?.summary;
        let end = end.unwrap_or(summary.results);
        if position == end {
            return Ok(None);
        }
        let read = match store.read(id, position..end) {
            Ok((LogSegment::Records(row), mark)) => Ok((row, mark)),
            Ok((LogSegment::Cancelled(boards), mark)) => {
                Ok((cancelled(&store, id, &summary, boards)?, mark))
            }
            Err(error) => Err(error),
        };
        // Each statement sees the latest commit, so the batch may have been deleted meanwhile.
        store.requested_batch(id)?;
        let (row, mark) = match read {
            Err(StoreError::Damaged(_)) if !store.is_durable() => {
                return Err(Refusal::AlreadyRead { id, position });
            }
            Err(damage @ StoreError::Damaged(_)) => {
                let next = store.after_damage(id, position..end);
                let damage =
                    damage.at(format_args!("batch {id}, results {position} to {}", next - 1));
                tracing::error!("{damage}");
                return Err(Refusal::Damaged {
                    cause: damage.to_string(),
                    next_position: Some(next),
                });
            }
            read => read?,
        };
        if !store.is_durable() {
            let freed = store.forget(id, position + row.count)?;
            self.engine.blocking_cast(move |engine| engine.release(id, freed));
        }
        Ok(Some((row, mark)))
    }

    /// Refuses a reader whose results so far came from another log than the batch has now.
    pub(crate) fn check(&self, id: BatchId, mark: Mark) -> Result<(), Refusal> {
        let store = self.store.lock();
        // A store in memory has no backups, and forgets the rows that have been read.
        if store.is_durable() && !store.has(id, mark) {
            Err(Refusal::LogChanged(id))
        } else {
            Ok(())
        }
    }
}

fn cancelled(
    store: &Store,
    id: BatchId,
    batch: &v1::Batch,
    boards: Range<u64>,
) -> Result<Row, Refusal> {
    let spec = Spec::of(batch)?;
    let weight = spec.random.as_ref().map_or(1, |random| random.span(0..1).weight);
    let most = (ROW_BYTES as u64 / weight).clamp(1, CANCELLED_BOARDS);
    let boards = boards.start..boards.end.min(boards.start + most);
    let entries = unless_damaged(store.entries(id, &spec, boards.clone()))?;
    let entries = entries.unwrap_or_else(|| placeholders(boards.clone()));
    let mut row = Row::default();
    for (index, entry) in boards.zip(packed::read::<Entry>(&entries)) {
        let answer =
            Answer::stopped(Status::Cancelled, &batch.reason).in_metric(spec.options.metric);
        let entry = entry.map_err(StoreError::from)?;
        packed::put(&mut row.records, &entry.into_record(index, answer));
        row.count += 1;
    }
    Ok(row)
}
