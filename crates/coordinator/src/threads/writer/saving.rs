//! Stores what the engine has accepted.

use super::Writer;
use super::pending::Pending;
use crate::model::Refusal;
use crate::store::StoreError;
use crate::threads::engine::{Commit, Engine};

impl Writer {
    /// Stores what the engine has accepted so far, unless storing has stalled.
    pub(crate) fn catch_up(&mut self) -> Result<(), Refusal> {
        match if self.stall.is_some() { Ok(()) } else { self.save() } {
            Err(error @ StoreError::System(_)) => Err(self.refuse(error)),
            _ => Ok(()),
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
            // Later commits depend on this one, so any error in it must stop the coordinator.
            let pending = Pending::new(&self.store.lock(), commit);
            self.pending.push_back(pending.map_err(|error| StoreError::System(error.to_string()))?);
        }
        self.save_pending()
    }

    pub(super) fn save_pending(&mut self) -> Result<(), StoreError> {
        while let Some(pending) = self.pending.pop_front() {
            let saved = self.store.lock().save(&pending.results, &pending.changes);
            let summaries = match saved {
                Ok(summaries) => summaries,
                Err(error) => {
                    self.pending.push_front(pending);
                    self.set_stall(Some(error.clone()));
                    return Err(error);
                }
            };
            self.engine.blocking_cast(|engine| engine.saved(pending.receipt, summaries));
            self.store.keep_log_short();
        }
        self.set_stall(None);
        Ok(())
    }

    fn set_stall(&mut self, stall: Option<StoreError>) {
        if std::mem::replace(&mut self.stall, stall.clone()) == stall {
            return;
        }
        match &stall {
            Some(cause) => tracing::error!(%cause, "results cannot be stored, so no work goes out"),
            None => tracing::info!("results are being stored again"),
        }
        self.engine.blocking_cast(move |engine| engine.stall = stall);
    }
}
