//! Stores what the engine has accepted.

use tonic::Status;

use super::pending::Pending;
use super::{Writer, unix_millis};
use crate::engine::{Commit, Engine};
use crate::store::StoreError;

impl Writer {
    /// Stores what the engine has accepted so far, unless the disk is full.
    pub(crate) fn catch_up(&mut self) -> Result<(), Status> {
        match if self.is_disk_full { Ok(()) } else { self.save() } {
            Ok(()) | Err(StoreError::Full) => Ok(()),
            Err(error) => Err(self.refuse(error)),
        }
    }

    /// Stores everything that the engine has accepted so far.
    pub(super) fn save(&mut self) -> Result<(), StoreError> {
        self.save_pending()?;
        let commits = self.engine.blocking_call(Engine::take_unsaved);
        self.save_commits(commits.unwrap_or_default())
    }

    pub(super) fn save_commits(&mut self, commits: Vec<Commit>) -> Result<(), StoreError> {
        for commit in commits {
            self.pending.push_back(Pending::new(&self.store.lock(), commit)?);
        }
        self.save_pending()
    }

    pub(super) fn save_pending(&mut self) -> Result<(), StoreError> {
        while let Some(pending) = self.pending.pop_front() {
            let saved = self.store.lock().save(&pending.results, &pending.changes, unix_millis());
            let summaries = match saved {
                Ok(summaries) => summaries,
                Err(error) => {
                    self.pending.push_front(pending);
                    self.set_disk_full(true);
                    return Err(error);
                }
            };
            let Pending { results, receipt, .. } = pending;
            results.values().for_each(|new| self.metrics.count_results(&new.counts, new.nodes));
            self.engine.blocking_cast(|engine| engine.saved(receipt, summaries));
            self.store.keep_log_short();
        }
        self.set_disk_full(false);
        Ok(())
    }

    fn set_disk_full(&mut self, is_full: bool) {
        if std::mem::replace(&mut self.is_disk_full, is_full) == is_full {
            return;
        }
        if is_full {
            tracing::error!("results cannot be stored: no work goes out until there is space");
        } else {
            tracing::info!("results are being stored again");
        }
        self.engine.blocking_cast(move |engine| engine.set_disk_full(is_full));
    }
}
