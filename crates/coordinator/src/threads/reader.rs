//! Reads results back, on the reader's thread, which never waits for a commit.

use std::ops::Range;

use taquin_board::{Answer, Entry, Status};
use taquin_proto::{packed, v1};

use crate::model::{BatchId, ROW_BYTES, RecordRow, Refusal, Spec};
use crate::store::{LogSegment, Mark, Store, StoreError, placeholders, unless_damaged};
use crate::threads::engine::Engine;
use crate::threads::mailbox::Handle;

/// The most cancelled boards whose records are made at once.
const CANCELLED_BOARDS: u64 = 1024;

/// Some results from `position` on, or `None` at the end of the log. For an unfinished batch,
/// `end` is the engine's count of results, so that a client never has more than the batch shows.
pub(crate) fn read_results(
    store: &Store,
    engine: &Handle<Engine>,
    id: BatchId,
    position: u64,
    end: Option<u64>,
) -> Result<Option<(RecordRow, Mark)>, Refusal> {
    let summary = store.requested_batch(id)?.summary;
    let end = end.unwrap_or(summary.results);
    if position == end {
        return Ok(None);
    }
    // Each statement sees the latest commit. So whatever is missing may have been deleted just
    // now, with its batch, and then that is the refusal to give.
    let (row, mark) = match store.read(id, position..end) {
        Ok((LogSegment::Records(row), mark)) => (row, mark),
        Ok((LogSegment::Cancelled(boards), mark)) => {
            let row = cancelled(store, id, &summary, boards)?;
            store.requested_batch(id)?;
            (row, mark)
        }
        Err(error) => {
            store.requested_batch(id)?;
            return Err(unreadable(store, id, position..end, error));
        }
    };
    if !store.is_durable {
        let freed = store.forget(id, position + row.count)?;
        engine.blocking_cast(move |engine| engine.release(id, freed));
    }
    Ok(Some((row, mark)))
}

fn unreadable(store: &Store, id: BatchId, positions: Range<u64>, error: StoreError) -> Refusal {
    let position = positions.start;
    match error {
        StoreError::Damaged(_) if !store.is_durable => Refusal::AlreadyRead { id, position },
        StoreError::Damaged(_) => {
            let next = store.after_damage(id, positions);
            let damage = error.at(format_args!("batch {id}, results {position} to {}", next - 1));
            tracing::error!("{damage}");
            Refusal::Damaged { cause: damage.to_string(), next_position: Some(next) }
        }
        _ => error.into(),
    }
}

/// Makes the records of the first few of these cancelled `boards`.
fn cancelled(
    store: &Store,
    id: BatchId,
    batch: &v1::Batch,
    boards: Range<u64>,
) -> Result<RecordRow, Refusal> {
    let spec = Spec::of(batch)?;
    let weight = spec.random.as_ref().map_or(1, |random| random.span(0..1).weight);
    let most = (ROW_BYTES as u64 / weight).clamp(1, CANCELLED_BOARDS);
    let boards = boards.start..boards.end.min(boards.start + most);
    let entries = unless_damaged(store.entries(id, &spec, boards.clone()))?;
    let entries = entries.unwrap_or_else(|| placeholders(boards.clone()));
    let mut row = RecordRow::default();
    for (index, entry) in boards.zip(packed::read::<Entry>(&entries)) {
        let answer =
            Answer::stopped(Status::Cancelled, &batch.reason).in_metric(spec.options.metric);
        let entry = entry.map_err(StoreError::from)?;
        packed::put(&mut row.records, &entry.into_record(index, answer));
        row.count += 1;
    }
    Ok(row)
}
