//! Cancels a batch. Its results so far are stored first, and so is what its searches had found.

use super::Writer;
use super::saving::results_of;
use crate::model::{BatchId, Refusal};
use crate::store::{StoreError, unless_damaged};
use crate::threads::engine::Engine;

impl Writer {
    /// A batch that is finished, or gone, is left as it is.
    pub(crate) fn cancel(&mut self, id: BatchId, reason: &str) -> Result<(), Refusal> {
        self.try_cancel(id, reason).map_err(|error| self.refuse(error))
    }

    /// For a `Solve` call whose client has hung up, and may have gone on with `ReadResults`.
    pub(crate) fn cancel_unless_followed(&mut self, id: BatchId) -> Result<(), Refusal> {
        match self.engine.blocking_call(move |engine| engine.is_followed(id)) {
            Some(false) => self.cancel(id, "the client hung up"),
            _ => Ok(()),
        }
    }

    fn try_cancel(&mut self, id: BatchId, reason: &str) -> Result<(), StoreError> {
        self.save_pending()?;
        // One call takes both. Between two, a search could end and be in neither.
        let cause = reason.to_owned();
        let take =
            move |engine: &mut Engine| (engine.take_unsaved(), engine.last_answers(id, &cause));
        let (commits, answers) = self.engine.blocking_call(take).unwrap_or_default();
        self.save_commits(commits)?;

        let store = self.store.lock();
        let batch = store.batch(id)?.filter(|batch| batch.summary.finished_unix_millis.is_none());
        let Some(batch) = batch else { return Ok(()) };
        let done = batch.done()?;
        let answers = answers.into_iter().filter(|(index, _)| !done.contains(index));
        let last = unless_damaged(results_of(&store, id, answers.collect()))?.unwrap_or_default();
        let summary = store.cancel(id, &last, reason)?;
        self.engine.blocking_cast(move |engine| engine.publish(id, summary));
        Ok(())
    }
}
