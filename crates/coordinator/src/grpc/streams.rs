//! Response streams to clients: limited in number, paced by their readers, ended at shutdown.

use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;

use super::Api;
use crate::model::{Refusal, refusal};

pub(super) type Stream<T> = ReceiverStream<Result<T, Status>>;

/// The sending end of a stream. It holds one message, so a slow reader holds no more.
pub(super) struct Sink<T>(mpsc::Sender<Result<T, Status>>);

impl Api {
    /// A place among the `max_streams`.
    pub(super) fn slot(&self) -> Result<OwnedSemaphorePermit, Refusal> {
        let full =
            |_| refusal::limit("max_streams", self.config.max_streams, "client streams at once");
        self.streams.clone().try_acquire_owned().map_err(full)
    }

    /// Runs `produce` until it ends, the reader goes or the coordinator stops. The stream ends
    /// cleanly only if `produce` does.
    pub(super) fn stream<T, F>(
        &self,
        slot: OwnedSemaphorePermit,
        produce: impl FnOnce(Sink<T>) -> F,
    ) -> Stream<T>
    where
        T: Send + 'static,
        F: Future<Output = Result<(), Status>> + Send + 'static,
    {
        let (sender, receiver) = mpsc::channel(2);
        // Room for the error that ends the stream is reserved, so that sending it never waits.
        let last = sender.clone().try_reserve_owned().expect("a new channel has room");
        let (work, stopping) = (produce(Sink(sender.clone())), self.threads.stopping.clone());
        tokio::spawn(async move {
            let result = tokio::select! {
                result = work => result,
                () = sender.closed() => Ok(()),
                () = stopping.cancelled() => Err(Refusal::ShuttingDown.into()),
            };
            drop(slot);
            if let Err(status) = result {
                last.send(Err(status));
            }
        });
        ReceiverStream::new(receiver)
    }
}

impl<T> Sink<T> {
    pub(super) async fn send(&self, message: T) -> Result<(), Status> {
        self.0.send(Ok(message)).await.map_err(|_| Status::cancelled("the reader has gone"))
    }
}
