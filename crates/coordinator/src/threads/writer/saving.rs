//! Stores what the engine has accepted.

use taquin_board::Answer;

use super::Writer;
use crate::model::{BatchId, Refusal, ResultSet, Spec};
use crate::store::{Store, StoreError};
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
        for mut commit in commits {
            // Later commits depend on this one, so any error in it must stop the coordinator.
            for (id, answers) in std::mem::take(&mut commit.answers) {
                let results = results_of(&self.store.lock(), id, answers);
                commit.results.insert(id, results.map_err(|e| StoreError::System(e.to_string()))?);
            }
            for (id, report, accepted) in commit.reports.drain(..) {
                commit.results.entry(id).or_default().absorb(report.only(&accepted));
            }
            self.pending.push_back(commit);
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

/// Makes records of the answers that the scheduler gave, such as those of split searches.
pub(super) fn results_of(
    store: &Store,
    id: BatchId,
    answers: Vec<(u64, Answer)>,
) -> Result<ResultSet, StoreError> {
    let mut results = ResultSet::default();
    if !answers.is_empty() {
        let spec = stored_spec(&store.known_batch(id)?.summary)?;
        for (index, answer) in answers {
            let record = store.entry(id, &spec, index)?.into_record(index, answer);
            results.absorb(ResultSet::of(&record));
        }
    }
    Ok(results)
}

/// What a stored batch asks for. It was checked before it was stored, so an error means damage.
pub(super) fn stored_spec(summary: &taquin_proto::v1::Batch) -> Result<Spec, StoreError> {
    Spec::of(summary).map_err(|refusal| StoreError::Damaged(refusal.to_string()))
}
