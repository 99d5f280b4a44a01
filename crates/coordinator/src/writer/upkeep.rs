//! When the writer commits, and what it does as time passes.

use std::time::{Duration, Instant};

use tokio::sync::Notify;
use tokio::time::timeout;

use super::{Writer, unix_millis};
use crate::engine::Engine;
use crate::mailbox::Handle;
use crate::store::StoreError;

/// How often batches expire, and a full disk is tried again.
const UPKEEP: Duration = Duration::from_millis(500);
/// The pause between two steps of tidying, when there is nothing to commit.
const TIDY_PAUSE: Duration = Duration::from_millis(20);

/// Has the writer commit whenever the engine `has_unsaved` results, until it stops. Only one such
/// call waits at a time, so those of clients get their turn.
pub(crate) async fn keep_saving(writer: &Handle<Writer>, has_unsaved: &Notify) {
    while let Ok(pause) = writer.call(|writer| Ok(writer.turn())).await {
        let _ = timeout(pause, has_unsaved.notified()).await;
    }
}

impl Writer {
    /// Returns how long the next turn may wait.
    fn turn(&mut self) -> Duration {
        let done = self.try_turn();
        self.survive(done);
        // Uploads and tidying fill the log too.
        self.store.keep_log_short();
        if self.is_untidy { TIDY_PAUSE } else { UPKEEP }
    }

    fn try_turn(&mut self) -> Result<(), StoreError> {
        let is_due = self.last_upkeep.elapsed() >= UPKEEP;
        // What frees space comes first, since a full disk ends the turn.
        if std::mem::take(&mut self.is_untidy) {
            self.is_untidy = self.store.lock().tidy()?;
        }
        if is_due {
            self.last_upkeep = Instant::now();
            self.expire()?;
        }
        if is_due || !self.is_disk_full {
            self.save()?;
        }
        if is_due {
            for id in self.engine.blocking_call(Engine::abandoned_uploads).unwrap_or_default() {
                // On a full disk this is tried again.
                let _ = self.cancel(id, "the upload was interrupted and never resumed");
            }
        }
        Ok(())
    }

    fn expire(&mut self) -> Result<(), StoreError> {
        let store = self.store.lock();
        let expired =
            store.finished_before(unix_millis().saturating_sub(self.config.retention_millis()))?;
        if !expired.is_empty() {
            store.delete(&expired)?;
            expired.iter().for_each(|id| tracing::info!(batch = %id, "batch expired"));
            self.is_untidy = true;
        }
        Ok(())
    }
}
