//! Carries boards from a reader that blocks to an upload that does not.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, mem, thread};

use anyhow::{Result, anyhow, ensure};
use taquin_board::Entry;
use taquin_client::{Block, Checkpoint, Upload};
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use crate::resume::Checkpoints;
use crate::source::Entries;

/// How long a block that is not full waits for more boards. The input may be a person typing.
const LINGER: Duration = Duration::from_millis(10);
/// While the input is idle, an empty block goes this often. A proxy would cut a quiet stream, and
/// the coordinator would then take the upload for abandoned.
const KEEP_OPEN: Duration = Duration::from_secs(10);

/// The boards that a thread is reading, at most one block ahead. Dropping it stops that thread.
pub(super) struct Feed(Arc<Shared>);

/// How the input ended.
pub(super) enum InputEnd {
    /// It was read to its end, and the batch is committed.
    Whole,
    /// It cannot be read further. The boards before that are stored, and the batch is open.
    Broken(anyhow::Error),
}

#[derive(Default)]
struct Shared {
    unsent: Mutex<Unsent>,
    /// Wakes the reader: the block has been taken, or never will be.
    taken: Condvar,
    /// Wakes the upload: the block has its first board or is full, or the input has ended.
    filled: Notify,
}

#[derive(Default)]
struct Unsent {
    block: Block,
    end: Option<Result<()>>,
    is_abandoned: bool,
}

impl Feed {
    /// The searches of some boards, by position, go on from `checkpoints`.
    pub(super) fn start(entries: Entries, mut checkpoints: Checkpoints) -> io::Result<Feed> {
        let feed = Feed(Arc::default());
        let shared = Arc::clone(&feed.0);
        thread::Builder::new().name("input".to_owned()).spawn(move || {
            let mut entries = (0..).zip(entries);
            let read = || {
                entries.try_for_each(|(at, entry)| shared.push(&entry?, checkpoints.remove(&at)))
            };
            let end = panic::catch_unwind(AssertUnwindSafe(read));
            shared.lock().end = Some(end.unwrap_or_else(|_| Err(anyhow!("the reader panicked"))));
            shared.filled.notify_one();
        })?;
        Ok(feed)
    }

    /// Sends the boards as they come, until the input ends.
    pub(super) async fn send(self, mut upload: Upload) -> Result<InputEnd> {
        loop {
            // While the input is idle, boards caught in a broken connection must still get there.
            let deliver = async {
                upload.flush().await?;
                sleep(KEEP_OPEN).await;
                anyhow::Ok(Unsent::default())
            };
            let Unsent { block, end, .. } = tokio::select! {
                biased;
                unsent = self.take() => unsent,
                empty = deliver => empty?,
            };
            match end {
                None => upload.send(block).await?,
                Some(Ok(())) => return Ok(upload.commit(block).await.map(|()| InputEnd::Whole)?),
                Some(Err(error)) => {
                    upload.send(block).await?;
                    upload.flush().await?;
                    return Ok(InputEnd::Broken(error));
                }
            }
        }
    }

    async fn take(&self) -> Unsent {
        self.until(|block| !block.is_empty()).await;
        let _ = timeout(LINGER, self.until(Block::is_full)).await;
        let unsent = mem::take(&mut *self.0.lock());
        self.0.taken.notify_one();
        unsent
    }

    /// Waits for the end of the input, or a block that is `enough`.
    async fn until(&self, enough: fn(&Block) -> bool) {
        let ready = |unsent: &Unsent| unsent.end.is_some() || enough(&unsent.block);
        while !ready(&self.0.lock()) {
            self.0.filled.notified().await;
        }
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        self.0.lock().is_abandoned = true;
        self.0.taken.notify_one();
    }
}

impl Shared {
    /// Adds a board once there is room.
    fn push(&self, entry: &Entry, checkpoint: Option<Checkpoint>) -> Result<()> {
        let must_wait = |unsent: &mut Unsent| unsent.block.is_full() && !unsent.is_abandoned;
        let room = self.taken.wait_while(self.lock(), must_wait);
        let mut unsent = room.unwrap_or_else(PoisonError::into_inner);
        ensure!(!unsent.is_abandoned, "the upload has ended");
        let is_first = unsent.block.is_empty();
        unsent.block.push(entry);
        if let Some(checkpoint) = checkpoint {
            unsent.block.resume(checkpoint);
        }
        if is_first || unsent.block.is_full() {
            self.filled.notify_one();
        }
        Ok(())
    }

    fn lock(&self) -> MutexGuard<'_, Unsent> {
        self.unsent.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
