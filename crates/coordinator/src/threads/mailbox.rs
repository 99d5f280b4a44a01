//! How others reach a thread that owns some state: a bounded queue of closures to run on it.

use tokio::sync::{mpsc, oneshot};

use crate::model::Refusal;

/// How many calls may wait.
const QUEUE: usize = 128;

/// `None` asks the thread to stop.
type Call<T> = Option<Box<dyn FnOnce(&mut T) + Send>>;

/// Sends calls to the thread that owns a `T`. Calls run in the order in which they were queued.
pub(crate) struct Handle<T>(mpsc::Sender<Call<T>>);

/// The receiving end, which the thread holds.
pub(crate) struct Mailbox<T>(mpsc::Receiver<Call<T>>);

/// Stops a thread when it is dropped, once the calls that were queued before have run.
pub(crate) struct StopGuard<T>(Handle<T>);

pub(crate) fn open<T>() -> (Handle<T>, Mailbox<T>) {
    let (sender, queue) = mpsc::channel(QUEUE);
    (Handle(sender), Mailbox(queue))
}

impl<T> Handle<T> {
    /// Runs `work` on the thread and waits for its result.
    pub(crate) async fn call<R: Send + 'static>(
        &self,
        work: impl FnOnce(&mut T) -> Result<R, Refusal> + Send + 'static,
    ) -> Result<R, Refusal> {
        let (reply, result) = oneshot::channel();
        self.cast(|state| drop(reply.send(work(state)))).await?;
        result.await.map_err(|_| Refusal::ShuttingDown)?
    }

    /// Queues `work`, and does not wait for it to run.
    pub(crate) async fn cast(
        &self,
        work: impl FnOnce(&mut T) + Send + 'static,
    ) -> Result<(), Refusal> {
        self.0.send(Some(Box::new(work))).await.map_err(|_| Refusal::ShuttingDown)
    }

    pub(crate) async fn stop(&self) {
        // It may have stopped by itself.
        let _ = self.0.send(None).await;
    }

    /// Like [`Handle::call`], from a plain thread. `None` if the other has stopped.
    pub(crate) fn blocking_call<R: Send + 'static>(
        &self,
        work: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> Option<R> {
        let (reply, result) = oneshot::channel();
        self.blocking_cast(|state| drop(reply.send(work(state))));
        result.blocking_recv().ok()
    }

    /// Like [`Handle::cast`], from a plain thread. It does nothing if the other has stopped.
    pub(crate) fn blocking_cast(&self, work: impl FnOnce(&mut T) + Send + 'static) {
        let _ = self.0.blocking_send(Some(Box::new(work)));
    }

    /// Dropping it may block, so only a plain thread may hold it.
    pub(crate) fn stop_guard(&self) -> StopGuard<T> {
        StopGuard(self.clone())
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Handle<T> {
        Handle(self.0.clone())
    }
}

impl<T> Mailbox<T> {
    /// Waits for a call, and runs it and those that wait behind it. Returns false once the thread
    /// is asked to stop, or `may_go_on`, which is run before each call, returns false.
    pub(crate) fn serve(&mut self, state: &mut T, may_go_on: impl Fn(&mut T) -> bool) -> bool {
        let mut calls = Vec::new();
        self.0.blocking_recv_many(&mut calls, QUEUE) > 0
            && calls
                .into_iter()
                .all(|call| may_go_on(state) && call.map(|run| run(state)).is_some())
    }
}

impl<T> Drop for StopGuard<T> {
    fn drop(&mut self) {
        let _ = self.0.0.blocking_send(None);
    }
}
