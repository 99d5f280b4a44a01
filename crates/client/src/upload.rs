//! Sending a batch's boards.

use std::collections::VecDeque;

use taquin_board::Entry;
use taquin_proto::packed;
use taquin_proto::v1::{self, UploadRequest, UploadResponse};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Status, Streaming};

use crate::connection::{Client, Patience, Retry, ended_early, transient_if_full};
use crate::{Batch, Checkpoint, Error};

/// Blocks sent and not yet stored. They are kept, to be sent again after a break.
const WINDOW: usize = 8;

/// Boards packed for one message.
#[derive(Clone, Debug, Default)]
pub struct Block {
    packed: Vec<u8>,
    count: u64,
    /// For the last board.
    checkpoint: Option<v1::Checkpoint>,
}

impl Block {
    const FULL_BYTES: usize = 256 << 10;

    /// Adds a board. Send the block once it is full.
    pub fn push(&mut self, entry: &Entry) {
        packed::put(&mut self.packed, entry);
        self.count += 1;
    }

    /// Has the search of the board that was added last go on from `checkpoint`, which must be for
    /// that board and its goal. The block is then full.
    pub fn resume(&mut self, checkpoint: Checkpoint) {
        self.checkpoint = Some(checkpoint.wire);
    }

    /// Whether it has reached the best size for a message, or ends with a checkpoint.
    pub fn is_full(&self) -> bool {
        self.packed.len() >= Self::FULL_BYTES || self.checkpoint.is_some()
    }

    /// Whether it holds no board.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }
}

/// A batch that is open for more boards. Without [`Upload::commit`] it never counts as whole.
#[derive(Debug)]
pub struct Upload {
    client: Client,
    batch: Batch,
    sent: u64,
    /// The coordinator's hash of the boards that it has acknowledged. A new stream sends it back, so
    /// that the coordinator can go on comparing the boards with those that it has.
    digest: Option<u64>,
    /// Each is answered by one response, in order.
    unanswered: VecDeque<UploadRequest>,
    stream: Option<Stream>,
    /// How many blocks may be on their way. A proxy that cuts a stream after so many bytes would
    /// cut a full window every time, so after a break this starts at one, and grows with each answer.
    window: usize,
    has_broken: bool,
}

#[derive(Debug)]
struct Stream {
    requests: mpsc::Sender<UploadRequest>,
    responses: Streaming<UploadResponse>,
    /// How many of the unanswered blocks, from the first, have been put on it.
    in_flight: usize,
}

impl Upload {
    pub(crate) fn new(client: Client, batch: Batch) -> Upload {
        let (sent, digest, unanswered, stream, has_broken) = Default::default();
        Upload { client, batch, sent, digest, unanswered, stream, window: WINDOW, has_broken }
    }

    /// The batch as it was created.
    pub fn batch(&self) -> &Batch {
        &self.batch
    }

    /// Sends the next boards. It waits only while the coordinator is several blocks behind.
    pub async fn send(&mut self, block: Block) -> Result<(), Error> {
        self.push(block, false);
        self.await_answers(WINDOW - 1).await
    }

    /// Waits until every board sent is on disk. Dropping the future loses nothing.
    pub async fn flush(&mut self) -> Result<(), Error> {
        self.await_answers(0).await
    }

    /// Sends the last boards, if any, and completes the batch. Returns once all is on disk.
    pub async fn commit(mut self, last: Block) -> Result<(), Error> {
        self.push(last, true);
        self.await_answers(0).await
    }

    fn push(&mut self, block: Block, commit: bool) {
        let first_index = self.sent;
        self.sent += block.count;
        let request = UploadRequest {
            batch_id: self.batch.id.clone(),
            first_index,
            boards: Vec::new(),
            packed: block.packed.into(),
            commit_count: commit.then_some(self.sent),
            checkpoint: block.checkpoint,
            digest: None,
        };
        self.unanswered.push_back(request);
        self.fill_window();
    }

    fn fill_window(&mut self) {
        let Some(stream) = &mut self.stream else { return };
        for request in self.unanswered.iter().take(self.window).skip(stream.in_flight) {
            // The queue holds a window, so this fails only on a broken stream. Its responses say so.
            let _ = stream.requests.try_send(request.clone());
            stream.in_flight += 1;
        }
    }

    /// Waits until at most `allowed` requests are unanswered. With no stream open nothing is on its
    /// way, so then it waits for at least one answer.
    async fn await_answers(&mut self, allowed: usize) -> Result<(), Error> {
        let mut retry = Retry::new(Patience::Endless);
        while self.unanswered.len() > if self.stream.is_some() { allowed } else { 0 } {
            match self.receive().await {
                Ok(response) => {
                    let request = self.unanswered.pop_front();
                    if request.is_some_and(|sent| sent.commit_count.is_some())
                        && !response.committed
                    {
                        return Err(Error::Protocol("the commit was not confirmed".to_owned()));
                    }
                    (retry, self.digest) = (Retry::new(Patience::Endless), response.digest);
                    self.window = WINDOW.min(self.window + 1);
                    self.fill_window();
                }
                Err(status) => {
                    (self.stream, self.window, self.has_broken) = (None, 1, true);
                    self.client.recover(&mut retry, status).await?;
                }
            }
        }
        Ok(())
    }

    async fn receive(&mut self) -> Result<UploadResponse, Status> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            None => {
                let (requests, queue) = mpsc::channel(WINDOW);
                self.unanswered.iter_mut().take(1).for_each(|first| first.digest = self.digest);
                let in_flight = self.unanswered.len().min(self.window);
                for request in self.unanswered.range(..in_flight) {
                    requests.try_send(request.clone()).expect("the queue holds a window");
                }
                let opened = self.client.stub().upload(ReceiverStream::new(queue)).await;
                let opened =
                    if self.has_broken { opened.map_err(transient_if_full) } else { opened };
                self.stream.insert(Stream { requests, responses: opened?.into_inner(), in_flight })
            }
        };
        let response = stream.responses.message().await?.ok_or_else(ended_early)?;
        stream.in_flight = stream.in_flight.saturating_sub(1);
        Ok(response)
    }
}
