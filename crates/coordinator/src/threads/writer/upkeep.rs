//! When the writer commits, and what it does as time passes.

use std::time::{Duration, Instant};

use tokio::sync::Notify;
use tokio::time::timeout;

use super::Writer;
use crate::store::StoreError;
use crate::threads::engine::Engine;
use crate::threads::mailbox::Handle;

/// How often batches expire, and results that could not be stored are tried again.
const UPKEEP: Duration = Duration::from_millis(500);
/// The pause between two steps of freeing space, when there is nothing to commit.
const FREEING_PAUSE: Duration = Duration::from_millis(20);
/// How often an idle coordinator stores its clock. A crash delays expiry by no more than this.
const STORE_CLOCK: Duration = Duration::from_secs(300);

/// Has the writer commit whenever the engine `has_unsaved` results, until it stops. Only one such
/// call waits at a time, so those of clients get their turn.
pub(crate) async fn keep_saving(writer: &Handle<Writer>, has_unsaved: &Notify) {
    while let Ok(pause) = writer.call(|writer| Ok(writer.turn())).await {
        let _ = timeout(pause, has_unsaved.notified()).await;
    }
}

impl Writer {
    /// Does the upkeep that is due, and commits. Returns the longest wait until the next turn.
    fn turn(&mut self) -> Duration {
        let is_due = self.last_upkeep.elapsed() >= UPKEEP;
        // What frees space comes first, since saving may be waiting for it.
        if std::mem::take(&mut self.has_space_to_free) {
            let freed = self.store.lock().free_space();
            self.has_space_to_free = self.survive(freed).unwrap_or(false);
        }
        if is_due {
            self.last_upkeep = Instant::now();
            self.note_reads(STORE_CLOCK);
            let expired = self.expire();
            self.survive(expired);
        }
        if self.failure.is_none() && (is_due || self.stall.is_none()) {
            let saved = self.save();
            self.survive(saved);
        }
        if self.failure.is_none() && is_due {
            for id in self.engine.blocking_call(Engine::abandoned_uploads).unwrap_or_default() {
                // On a full disk this is tried again.
                let _ = self.cancel(id, "the upload was interrupted and never resumed");
            }
        }
        // Uploads and deletions also grow the write-ahead log.
        self.store.keep_log_short();
        if self.has_space_to_free { FREEING_PAUSE } else { UPKEEP }
    }

    /// Stores the reads that have ended, and the clock if it has not been stored for `interval`.
    pub(super) fn note_reads(&mut self, interval: Duration) {
        let reads = self.open_reads.take_ended();
        if !reads.is_empty() || self.clock_stored.elapsed() >= interval {
            self.clock_stored = Instant::now();
            let noted = self.store.lock().note_reads(&reads);
            self.survive(noted);
        }
    }

    fn expire(&mut self) -> Result<(), StoreError> {
        let store = self.store.lock();
        let mut expired = store.expired()?;
        expired.retain(|&id| !self.open_reads.has(id));
        if !expired.is_empty() {
            store.delete(&expired)?;
            expired.iter().for_each(|id| tracing::info!(batch = %id, "batch expired"));
            self.has_space_to_free = true;
        }
        Ok(())
    }
}
