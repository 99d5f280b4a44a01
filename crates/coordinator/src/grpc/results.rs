//! Follows a batch's log.

use std::time::Duration;

use bytes::Bytes;
use taquin_board::{Answer, Record};
use taquin_proto::{Malformed, packed, v1};
use tokio::time::{Instant, timeout_at};
use tonic::Status;

use super::streams::Sink;
use crate::model::ids::BatchId;
use crate::model::refusal::Refusal;
use crate::model::result_set::Row;
use crate::store::StoreError;
use crate::threads::Threads;
use crate::threads::engine::Log;
use crate::threads::open_reads::OpenRead;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
/// Results as messages are many times their packed size, so few are built at a time.
const RESULTS_PER_MESSAGE: usize = 512;

/// One reader's place in a log.
pub(super) struct Cursor {
    threads: Threads,
    id: BatchId,
    /// `None` once the batch is finished.
    log: Option<Log>,
    reading: OpenRead,
    pub(super) position: u64,
    /// Names the log that the results before `position` came from.
    pub(super) mark: Bytes,
    /// Stop once this position is reached, instead of following the batch to its end.
    pub(super) until: Option<u64>,
    pub(super) form: Form,
    /// Whether the batch may expire once this cursor has come to its end.
    pub(super) counts_as_read: bool,
}

/// How a reader wants its results.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Messages,
    Packed,
    /// For a reader that would refuse a record with a best solution, labels, a goal or a metric.
    PackedPlain,
}

/// What there is at a position of a log.
enum Read {
    Results(Row),
    NothingYet,
    End,
}

impl Cursor {
    /// A batch, and a cursor that follows it from the start. See [`Threads::start_reading`].
    pub(super) async fn open(
        threads: &Threads,
        id: BatchId,
        follow: bool,
    ) -> Result<(v1::Batch, Cursor), Refusal> {
        let (batch, log) = threads.start_reading(id, follow).await?;
        let (threads, reading) = (threads.clone(), threads.open_reads.start(id));
        let (position, mark, until, form) = (0, Bytes::new(), None, Form::Messages);
        Ok((
            batch,
            Cursor { threads, id, log, reading, position, mark, until, form, counts_as_read: true },
        ))
    }

    /// Sends results, with the batch's progress now and then and at the end. `shape` turns each
    /// message into the one to send, if any.
    pub(super) async fn send_all<T>(
        mut self,
        sink: &Sink<T>,
        mut shape: impl FnMut(v1::ReadResultsResponse) -> Option<T>,
    ) -> Result<(), Status> {
        let mut send = async |message| match shape(message) {
            Some(message) => sink.send(message).await,
            None => Ok(()),
        };
        let mut progress_due = Instant::now() + PROGRESS_INTERVAL;
        while self.until.is_none_or(|end| self.position < end) {
            match self.next(progress_due).await? {
                Read::Results(Row { count, mut records }) if self.form != Form::Messages => {
                    if self.form == Form::PackedPlain {
                        records = without_extras(&records)
                            .map_err(|error| Refusal::from(StoreError::from(error)))?;
                    }
                    self.position += count;
                    send(v1::ReadResultsResponse { packed: records.into(), ..self.message() })
                        .await?;
                }
                Read::Results(row) => {
                    let mut records = packed::read::<Record>(&row.records).peekable();
                    while records.peek().is_some() {
                        let some = records.by_ref().take(RESULTS_PER_MESSAGE);
                        let results: Vec<v1::BoardResult> = some
                            .map(|record| record.map(|record| (&record).into()))
                            .collect::<Result<_, _>>()
                            .map_err(|error| Refusal::from(StoreError::from(error)))?;
                        self.position += results.len() as u64;
                        send(v1::ReadResultsResponse { results, ..self.message() }).await?;
                    }
                }
                Read::NothingYet => {}
                Read::End => break,
            }
            if Instant::now() >= progress_due {
                send(self.progress().await?).await?;
                progress_due = Instant::now() + PROGRESS_INTERVAL;
            }
        }
        let last = self.progress().await?;
        let is_at_end = last.batch.as_ref().is_some_and(|batch| {
            batch.finished_unix_millis.is_some() && self.position == batch.results
        });
        send(last).await?;
        if is_at_end && self.counts_as_read {
            self.reading.reached_the_end();
        }
        Ok(())
    }

    pub(super) fn message(&self) -> v1::ReadResultsResponse {
        let (next_position, mark) = (self.position, self.mark.clone());
        v1::ReadResultsResponse { next_position, mark, ..Default::default() }
    }

    /// Reads what there is at its position. If that is nothing yet, it waits for a change or the
    /// `deadline`.
    async fn next(&mut self, deadline: Instant) -> Result<Read, Refusal> {
        self.log.take_if(|log| log.has_changed().is_err());
        let (id, position) = (self.id, self.position);
        let end = self.log.as_mut().map(|log| *log.borrow_and_update());
        if let Some(log) = self.log.as_mut().filter(|_| end == Some(position)) {
            // Whether it is a change, the batch's end or the time, the next read will tell.
            let _ = timeout_at(deadline, log.changed()).await;
            return Ok(Read::NothingYet);
        }
        let read = self.threads.reader.call(move |reader| reader.read(id, position, end)).await?;
        let Some((row, mark)) = read else { return Ok(Read::End) };
        self.mark = mark.to_bytes().into();
        Ok(Read::Results(row))
    }

    async fn progress(&self) -> Result<v1::ReadResultsResponse, Refusal> {
        let batch = self.threads.describe(self.id).await?;
        Ok(v1::ReadResultsResponse { batch: Some(batch), ..self.message() })
    }
}

fn without_extras(records: &[u8]) -> Result<Vec<u8>, Malformed> {
    let mut plain = Vec::with_capacity(records.len());
    for record in packed::read::<Record>(records) {
        let mut record = record?;
        let Answer { best_moves, first_moves, grade, .. } = &mut record.answer;
        (*best_moves, *first_moves, *grade) = (None, None, None);
        if record.goal.take().is_some() {
            // Shown beside the batch's goal, its answer would be a wrong one.
            let cause = "this board has a goal of its own: read its result with a newer client";
            record.answer = Answer::stopped(taquin_board::Status::Invalid, cause);
        } else if record.answer.metric != taquin_board::Metric::Stm {
            let cause = "this result counts multi-tile moves: read it with a newer client";
            record.answer = Answer::stopped(taquin_board::Status::Invalid, cause);
        }
        packed::put(&mut plain, &record);
    }
    Ok(plain)
}
