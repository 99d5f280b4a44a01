//! Carries boards from a reader that blocks to an upload that does not.

use std::mem;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use taquin_board::Entry;
use taquin_client::{Block, Checkpoint, Error, Upload};
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

/// How long a block that is not full waits for more boards. The input may be a person typing.
const LINGER: Duration = Duration::from_millis(10);
/// While the input is idle, an empty block goes this often. A proxy would cut a quiet stream, and
/// the coordinator would then take the upload for abandoned.
const KEEP_OPEN: Duration = Duration::from_secs(10);

/// The upload's end of a stream of boards. `E` is why an input may break off.
pub struct Feed<E>(Arc<Shared<E>>);

/// The reader's end, which is at most one block ahead.
pub struct Filler<E>(Arc<Shared<E>>);

/// How the input ended.
pub enum Fed<E> {
    /// It was read to its end, and the batch is committed.
    Whole,
    /// It cannot be read further. The boards before that are stored, and the batch is open.
    Broken(E),
}

struct Shared<E> {
    tray: Mutex<Tray<E>>,
    emptied: Condvar,
    /// The tray has its first board, is full, or has the end.
    changed: Notify,
}

struct Tray<E> {
    block: Block,
    end: Option<Result<(), E>>,
}

impl<E> Default for Tray<E> {
    fn default() -> Tray<E> {
        Tray { block: Block::default(), end: None }
    }
}

impl<E> Feed<E> {
    /// Both ends.
    pub fn open() -> (Feed<E>, Filler<E>) {
        let (tray, emptied, changed) = Default::default();
        let shared = Arc::new(Shared { tray, emptied, changed });
        (Feed(Arc::clone(&shared)), Filler(shared))
    }

    /// Sends the boards as they come, until the input ends.
    pub async fn pour(self, mut upload: Upload) -> Result<Fed<E>, Error> {
        loop {
            // While the input is idle, boards caught in a broken connection must still get there.
            let deliver = async {
                upload.flush().await?;
                sleep(KEEP_OPEN).await;
                Ok::<Tray<E>, Error>(Tray::default())
            };
            let Tray { block, end } = tokio::select! {
                biased;
                tray = self.take() => tray,
                empty = deliver => empty?,
            };
            match end {
                None => upload.send(block).await?,
                Some(Ok(())) => return upload.commit(block).await.map(|()| Fed::Whole),
                Some(Err(error)) => {
                    upload.send(block).await?;
                    upload.flush().await?;
                    return Ok(Fed::Broken(error));
                }
            }
        }
    }

    async fn take(&self) -> Tray<E> {
        self.until(|block| !block.is_empty()).await;
        let _ = timeout(LINGER, self.until(Block::is_full)).await;
        let tray = mem::take(&mut *self.0.lock());
        self.0.emptied.notify_one();
        tray
    }

    /// Waits for the end of the input, or a block that is `enough`.
    async fn until(&self, enough: fn(&Block) -> bool) {
        let ready = |tray: &Tray<E>| tray.end.is_some() || enough(&tray.block);
        while !ready(&self.0.lock()) {
            self.0.changed.notified().await;
        }
    }
}

impl<E> Filler<E> {
    /// Whether [`Filler::push`] would return at once.
    pub fn has_room(&self) -> bool {
        !self.0.lock().block.is_full()
    }

    /// Adds a board once there is room. Its search goes on from `checkpoint`, if it has one.
    pub fn push(&self, instance: &Entry, checkpoint: Option<Checkpoint>) {
        let room = self.0.emptied.wait_while(self.0.lock(), |tray| tray.block.is_full());
        let mut tray = room.unwrap_or_else(PoisonError::into_inner);
        let first = tray.block.is_empty();
        tray.block.push(instance);
        if let Some(checkpoint) = checkpoint {
            tray.block.resume(checkpoint);
        }
        if first || tray.block.is_full() {
            self.0.changed.notify_one();
        }
    }

    /// Says that no more boards come, and why if the input broke off.
    pub fn end(self, end: Result<(), E>) {
        self.0.lock().end = Some(end);
        self.0.changed.notify_one();
    }
}

impl<E> Shared<E> {
    fn lock(&self) -> MutexGuard<'_, Tray<E>> {
        self.tray.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
