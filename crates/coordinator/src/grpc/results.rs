//! Follows a batch's log.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use bytes::Bytes;
use taquin_board::Record;
use taquin_proto::{packed, v1};
use tokio::time::{Instant, timeout_at};
use tonic::Status;

use super::streams::Sink;
use crate::model::{BatchId, RecordRow, Refusal, refusal};
use crate::store::StoreError;
use crate::threads::Threads;
use crate::threads::engine::Log;
use crate::threads::open_reads::OpenRead;
use crate::threads::reader::read_results;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
/// Results as messages are many times their packed size, so few are built at a time.
const RESULTS_PER_MESSAGE: usize = 512;

/// One reader's place in a log.
pub(super) struct Cursor {
    threads: Threads,
    id: BatchId,
    /// `None` once the batch is finished.
    log: Option<Log>,
    open_read: OpenRead,
    position: u64,
    /// Names the log that the results before `position` came from.
    mark: Bytes,
    /// Stop once this position is reached, instead of following the batch to its end.
    pub(super) until: Option<u64>,
    is_packed: bool,
    /// Whether the batch may expire once this cursor has come to its end.
    counts_as_read: bool,
}

impl Cursor {
    /// A batch, and a cursor that reads it as `request` asks.
    pub(super) async fn open(
        threads: &Threads,
        id: BatchId,
        request: v1::ReadResultsRequest,
    ) -> Result<(v1::Batch, Cursor), Refusal> {
        let v1::ReadResultsRequest { position, mark, follow, packed, received, .. } = request;
        let (batch, log) = threads.start_reading(id, follow).await?;
        let (open_read, results) = (threads.open_reads.start(id), batch.results);
        if !mark.is_empty() {
            let (&[row, checksum], []) = mark.as_chunks() else {
                return Err(refusal::field("mark", "no response gave this"));
            };
            if !threads.read(move |store| Ok(store.has(id, [row, checksum]))).await? {
                return Err(Refusal::LogChanged(id));
            }
        }
        if position > results {
            return Err(Refusal::PastTheEnd { id, results, position });
        }
        let cursor = Cursor {
            threads: threads.clone(),
            id,
            log,
            open_read,
            position,
            mark,
            until: (!follow).then_some(results),
            is_packed: packed,
            // A reader that starts at the end has only waited for the batch, and read none of it.
            counts_as_read: received.unwrap_or(position == 0 || position < results),
        };
        Ok((batch, cursor))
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
            let Some(RecordRow { count, records }) = self.next(progress_due).await? else { break };
            if self.is_packed && count > 0 {
                self.position += count;
                send(v1::ReadResultsResponse { packed: records.into(), ..self.message() }).await?;
            } else {
                let mut records = packed::read::<Record>(&records).peekable();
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
            self.open_read.store(true, Relaxed);
        }
        Ok(())
    }

    pub(super) fn message(&self) -> v1::ReadResultsResponse {
        let (next_position, mark) = (self.position, self.mark.clone());
        v1::ReadResultsResponse { next_position, mark, ..Default::default() }
    }

    /// The results at its position, or `None` at the end of the log. If there are none yet, it waits
    /// for a change or the `deadline`, and gives an empty row.
    async fn next(&mut self, deadline: Instant) -> Result<Option<RecordRow>, Refusal> {
        self.log.take_if(|log| log.has_changed().is_err());
        let (id, position) = (self.id, self.position);
        let end = self.log.as_mut().map(|log| *log.borrow_and_update());
        if let Some(log) = self.log.as_mut().filter(|_| end == Some(position)) {
            // The next call finds out whether the log grew, the batch ended or the time ran out.
            let _ = timeout_at(deadline, log.changed()).await;
            return Ok(Some(RecordRow::default()));
        }
        let engine = self.threads.engine.clone();
        let read = self.threads.read(move |store| read_results(store, &engine, id, position, end));
        let Some((row, mark)) = read.await? else { return Ok(None) };
        self.mark = mark.concat().into();
        Ok(Some(row))
    }

    async fn progress(&self) -> Result<v1::ReadResultsResponse, Refusal> {
        let batch = self.threads.describe(self.id).await?;
        Ok(v1::ReadResultsResponse { batch: Some(batch), ..self.message() })
    }
}
