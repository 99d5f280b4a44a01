//! Receives a call's messages, within a budget of memory that all calls share.
//!
//! Generated gRPC servers buffer and decode a message before its handler can say no, and any number
//! of them at once. Here a message's length is read first, and its body only once there is room.
//! Until then, HTTP/2 flow control keeps all but a window of it with the sender.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, BodyDataStream};
use bytes::{Buf, Bytes};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;
use tokio_stream::StreamExt;
use tonic::Status;

use crate::model::{Received, Refusal, refusal};

/// How much of a stream that is not being read may arrive.
pub(crate) const STREAM_WINDOW: u32 = 512 << 10;
/// A message this small needs no room, so that large ones cannot hold up a status call.
const SMALL_BYTES: usize = 4 << 10;
/// The budget is this many messages of the largest size.
const MESSAGES: usize = 4;
/// Each message that waits for room may have a window of bytes buffered. Past this many bytes in
/// all, more messages are refused.
const WAITING_BYTES: usize = 64 << 20;
/// A sender that stops for this long in the middle of a message gives up its room.
const PATIENCE: Duration = Duration::from_secs(20);

/// The room for one service's messages, in bytes.
#[derive(Clone)]
pub(super) struct Budget {
    message_bytes: usize,
    room: Arc<Semaphore>,
    waiting_room: Arc<Semaphore>,
}

/// The messages of one call.
pub(super) struct Inbox {
    body: BodyDataStream,
    /// What has arrived and is not part of a message yet.
    unread: Bytes,
    budget: Budget,
}

impl Budget {
    pub(super) fn new(message_bytes: usize) -> Budget {
        let [room, waiting_room] = [MESSAGES * message_bytes, WAITING_BYTES].map(Semaphore::new);
        Budget { message_bytes, room: Arc::new(room), waiting_room: Arc::new(waiting_room) }
    }

    async fn reserve(&self, bytes: u32) -> Result<Option<OwnedSemaphorePermit>, Refusal> {
        if bytes as usize > self.message_bytes {
            return Err(Refusal::TooLarge(self.message_bytes));
        } else if bytes as usize <= SMALL_BYTES {
            return Ok(None);
        }
        let place = self.waiting_room.try_acquire_many(bytes.min(STREAM_WINDOW));
        let _place = place.map_err(|_| Refusal::Busy)?;
        Ok(self.room.clone().acquire_many_owned(bytes).await.ok())
    }
}

impl Inbox {
    pub(super) fn new(body: Body, budget: &Budget) -> Inbox {
        Inbox { body: body.into_data_stream(), unread: Bytes::new(), budget: budget.clone() }
    }

    /// The next message, or `None` at the end of the stream.
    pub(super) async fn next(&mut self) -> Result<Option<Received>, Status> {
        if !self.has_more().await? {
            return Ok(None);
        }
        // gRPC puts five bytes before each message: whether it is compressed, and its length.
        let mut header = self.take(5).await?;
        if header.get_u8() != 0 {
            return Err(Status::unimplemented("the coordinator takes no compressed messages"));
        }
        let length = header.get_u32();
        let room = self.budget.reserve(length).await?;
        Ok(Some(Received::new(self.take(length as usize).await?, room)))
    }

    /// The message of a call that has just one.
    pub(super) async fn only(mut self) -> Result<Received, Status> {
        let message = if self.has_more_soon().await? { self.next().await? } else { None };
        match (message, self.has_more_soon().await?) {
            (Some(message), false) => Ok(message),
            _ => Err(refusal::field("request", "this call takes exactly one message").into()),
        }
    }

    async fn has_more(&mut self) -> Result<bool, Status> {
        while self.unread.is_empty() {
            let Some(data) = self.body.next().await else { return Ok(false) };
            self.unread = data.map_err(|error| Status::unavailable(error.to_string()))?;
        }
        Ok(true)
    }

    async fn has_more_soon(&mut self) -> Result<bool, Status> {
        let stalled = |_| Status::unavailable(format!("the request stalled for {PATIENCE:?}"));
        timeout(PATIENCE, self.has_more()).await.map_err(stalled)?
    }

    async fn take(&mut self, count: usize) -> Result<Bytes, Status> {
        if count <= self.unread.len() {
            return Ok(self.unread.split_to(count));
        }
        let mut taken = Vec::with_capacity(count);
        while taken.len() < count {
            if !self.has_more_soon().await? {
                return Err(Status::unavailable("the stream ended in the middle of a message"));
            }
            let more = self.unread.len().min(count - taken.len());
            taken.extend_from_slice(&self.unread.split_to(more));
        }
        Ok(taken.into())
    }
}
