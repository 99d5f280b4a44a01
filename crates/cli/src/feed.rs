//! Carries boards from a reader that blocks to an upload that does not.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, thread};

use anyhow::{Result, anyhow};
use taquin_client::{Block, Checkpoint, Upload};
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use crate::input::Entries;

/// How long a block that is not full waits for more boards. The input may be a person typing.
const LINGER: Duration = Duration::from_millis(10);
/// While the input is idle, an empty block goes this often. A proxy would cut a quiet stream, and
/// the coordinator would then take the upload for abandoned.
const KEEP_OPEN: Duration = Duration::from_secs(10);

/// Boards being read on a thread of their own, at most one block ahead.
pub(crate) struct Feed(Arc<Shared>);

/// How the input ended.
pub(crate) enum Fed {
    /// It was read to its end, and the batch is committed.
    Whole,
    /// It cannot be read further. The boards before that are stored, and the batch is open.
    Broken(anyhow::Error),
}

#[derive(Default)]
struct Shared {
    tray: Mutex<Tray>,
    emptied: Condvar,
    /// The tray has its first board, is full, or has the end.
    changed: Notify,
}

#[derive(Default)]
struct Tray {
    block: Block,
    end: Option<Result<()>>,
}

impl Feed {
    /// The searches of some boards, by position, go on from `checkpoints`.
    pub(crate) fn start(entries: Entries, checkpoints: BTreeMap<u64, Checkpoint>) -> Result<Feed> {
        let shared = Arc::new(Shared::default());
        let reader = Arc::clone(&shared);
        thread::Builder::new().name("input".to_owned()).spawn(move || {
            let end = panic::catch_unwind(AssertUnwindSafe(|| reader.fill(entries, checkpoints)));
            let end = end.unwrap_or_else(|_| Err(anyhow!("the reader panicked")));
            reader.lock().end = Some(end);
            reader.changed.notify_one();
        })?;
        Ok(Feed(shared))
    }

    pub(crate) async fn pour(self, mut upload: Upload) -> Result<Fed> {
        loop {
            // While the input is idle, boards caught in a broken connection must still get there.
            let deliver = async {
                upload.flush().await?;
                sleep(KEEP_OPEN).await;
                Ok::<Tray, taquin_client::Error>(Tray::default())
            };
            let Tray { block, end } = tokio::select! {
                biased;
                tray = self.take() => tray,
                empty = deliver => empty?,
            };
            match end {
                None => upload.send(block).await?,
                Some(Ok(())) => return Ok(upload.commit(block).await.map(|()| Fed::Whole)?),
                Some(Err(error)) => {
                    upload.send(block).await?;
                    upload.flush().await?;
                    return Ok(Fed::Broken(error));
                }
            }
        }
    }

    async fn take(&self) -> Tray {
        self.until(|block| !block.is_empty()).await;
        let _ = timeout(LINGER, self.until(Block::is_full)).await;
        let tray = mem::take(&mut *self.0.lock());
        self.0.emptied.notify_one();
        tray
    }

    /// Waits for the end of the input, or a block that is `enough`.
    async fn until(&self, enough: fn(&Block) -> bool) {
        let ready = |tray: &Tray| tray.end.is_some() || enough(&tray.block);
        while !ready(&self.0.lock()) {
            self.0.changed.notified().await;
        }
    }
}

impl Shared {
    fn fill(&self, entries: Entries, mut checkpoints: BTreeMap<u64, Checkpoint>) -> Result<()> {
        for (position, entry) in (0..).zip(entries) {
            let entry = entry?;
            let room = self.emptied.wait_while(self.lock(), |tray| tray.block.is_full());
            let mut tray = room.unwrap_or_else(PoisonError::into_inner);
            let first = tray.block.is_empty();
            tray.block.push_instance(&entry);
            if let Some(checkpoint) = checkpoints.remove(&position) {
                tray.block.resume(checkpoint);
            }
            if first || tray.block.is_full() {
                self.changed.notify_one();
            }
        }
        Ok(())
    }

    fn lock(&self) -> MutexGuard<'_, Tray> {
        self.tray.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
