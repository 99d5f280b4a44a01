//! Response streams to clients: limited in number, paced by their readers, ended at shutdown.

use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::Api;
use crate::model::{Refusal, refusal};

pub(super) type Stream<T> = ReceiverStream<Result<T, Status>>;

/// A place among the `max_streams`.
pub(super) struct Slot {
    permit: OwnedSemaphorePermit,
    stopping: CancellationToken,
}

/// The sending end of a stream. It holds one message, so a slow reader holds no more.
pub(super) struct Sink<T>(mpsc::Sender<Result<T, Status>>);

impl Api {
    pub(super) fn slot(&self) -> Result<Slot, Refusal> {
        match self.streams.clone().try_acquire_owned() {
            Ok(permit) => Ok(Slot { permit, stopping: self.threads.stopping.clone() }),
            Err(_) => Err(refusal::limit(
                "max_streams",
                self.config.max_streams,
                "client streams at once",
            )),
        }
    }
}

impl Slot {
    /// Runs `produce` until it ends, the reader goes or the coordinator stops. The stream ends
    /// cleanly only if `produce` does.
    pub(super) fn stream<T, F>(self, produce: impl FnOnce(Sink<T>) -> F) -> Stream<T>
    where
        T: Send + 'static,
        F: Future<Output = Result<(), Status>> + Send + 'static,
    {
        let (sender, receiver) = mpsc::channel(2);
        // Room for the error that ends the stream is reserved, so that sending it never waits.
        let last = sender.clone().try_reserve_owned().expect("a new channel has room");
        let work = produce(Sink(sender.clone()));
        tokio::spawn(async move {
            let result = tokio::select! {
                result = work => result,
                () = sender.closed() => Ok(()),
                () = self.stopping.cancelled() => Err(Refusal::ShuttingDown.into()),
            };
            drop(self.permit);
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
