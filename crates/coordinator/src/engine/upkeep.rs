//! What the engine does as time passes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Engine, unix_millis};
use crate::ids::BatchId;
use crate::store::StoreError;

/// How often batches expire, a full disk is tried again, and quiet streams get a heartbeat.
const UPKEEP: Duration = Duration::from_millis(500);

impl Engine {
    pub(crate) fn tick(&mut self) {
        self.scheduler.assign();
        self.scheduler.tick();
        if self.untidy {
            let tidied = self.store.tidy();
            self.untidy = matches!(tidied, Ok(true));
            self.survive(tidied.map(drop));
        }
        if self.last_upkeep.elapsed() >= UPKEEP {
            self.last_upkeep = Instant::now();
            let expired = self.expire();
            self.survive(expired);
            let saved = self.commit();
            self.survive(saved);
            self.cancel_abandoned_uploads();
            self.send_heartbeats();
        }
    }

    pub(super) fn retention_millis(&self) -> i64 {
        self.config.retention.as_millis().try_into().unwrap_or(i64::MAX)
    }

    fn expire(&mut self) -> Result<(), StoreError> {
        let cutoff = unix_millis().saturating_sub(self.retention_millis());
        let expired = self.store.finished_before(cutoff)?;
        if !expired.is_empty() {
            self.store.delete(&expired)?;
            expired.iter().for_each(|id| tracing::info!(batch = %id, "batch expired"));
            self.untidy = true;
        }
        Ok(())
    }

    fn cancel_abandoned_uploads(&mut self) {
        let mut abandoned: Vec<BatchId> = Vec::new();
        for (&id, open) in &mut self.open {
            match open.upload.as_ref().map(Arc::strong_count) {
                Some(1) if open.upload_seen.elapsed() >= self.config.upload_timeout => {
                    abandoned.push(id);
                }
                Some(2..) => open.upload_seen = Instant::now(),
                _ => {}
            }
        }
        for id in abandoned {
            // On a full disk this is tried again.
            let _ = self.cancel(id, "the upload was interrupted and never resumed");
        }
    }
}
