//! The end of a run: what is saved of one that is cut short, and what its user is told.

use std::cell::RefCell;
use std::time::Duration;

use anyhow::Result;
use taquin_board::{Record, Status};
use taquin_client::{BatchState, Results};
use taquin_formats::printable;
use tokio::time::timeout;

use super::follow::{Driver, EarlyEnd, OpenBatch, SAVE_EVERY, progress, write_results};
use super::recorder::{Observer, Recorder};
use super::signals::{Signals, Stop};
use crate::notes::note;
use crate::output::is_closed_pipe;
use crate::resume::IndexMap;
use crate::{Error, describe};

/// How long an interrupted run reads on, for the best solutions of its searches.
const LAST_RESULTS: Duration = Duration::from_secs(1);

const NOT_SOLVED: &str = "the rest will not be solved";

impl Driver<'_> {
    /// Saves what can be saved of a run that ends early, and says what became of it. `is_own` unless
    /// an earlier run made the batch.
    pub(super) async fn abandon(
        &self,
        batch: &mut OpenBatch,
        cut: EarlyEnd,
        is_own: bool,
    ) -> Result<()> {
        let (client, id) = (self.client, &batch.id);
        let error = match cut {
            EarlyEnd::Stopped(stop) => return self.stop(batch, stop, is_own).await,
            EarlyEnd::Failed(error) if is_closed_pipe(&error) => {
                if self.is_remote && !self.has_request_id {
                    let _ = client.cancel(id).await;
                }
                return Err(error);
            }
            EarlyEnd::Failed(error) => {
                if self.is_remote && client.batch(id).await.is_ok() {
                    note(format_args!("batch {id} is still on the server for `taquin results`"));
                }
                if self.recorder.borrow().journal.is_some() && is_own {
                    self.recorder.borrow_mut().observer.offer_resume();
                }
                error
            }
            EarlyEnd::Input(error) => error,
        };
        if batch.results.position() > 0 || batch.index_map.left_out() > 0 {
            self.recorder.borrow_mut().finish_after_failure();
        }
        Err(error)
    }

    async fn stop(&self, batch: &mut OpenBatch, stop: Stop, is_own: bool) -> Result<()> {
        let (state, mut written) = progress(&batch.results, &batch.index_map);
        // An immediate checkpoint discards the current step of planning, so ask for one only if the
        // search is being cancelled anyway.
        let is_cancelled = !self.is_remote || (stop == Stop::Interrupt && !self.has_request_id);
        let age = if is_cancelled { Duration::ZERO } else { SAVE_EVERY };
        let saved = self.save(&batch.id, &batch.index_map, age).await;
        let mut fate = self.cancel_or_leave(&batch.id, stop).await;
        state.searches.iter().for_each(|search| note(describe::search(search)));
        if is_cancelled && is_own {
            let _ = timeout(LAST_RESULTS, self.write_last(batch, &mut written)).await;
        }
        let recorder = &mut *self.recorder.borrow_mut();
        let (finished, can_resume) = (recorder.finish(), recorder.journal.is_some());
        if can_resume && finished.is_ok() && !self.is_remote {
            fate = "the results so far are saved, and ".to_owned();
            fate += &match saved {
                0 => "no search has a checkpoint".to_owned(),
                1 => "so is a checkpoint".to_owned(),
                count => format!("so are {count} checkpoints"),
            };
        }
        // The last results came with a newer count of the boards.
        let (state, _) = progress(&batch.results, &batch.index_map);
        note(format_args!("interrupted after {}: {fate}", describe::share(&state, written)));
        if can_resume {
            recorder.observer.offer_resume();
        }
        finished
    }

    /// Does with a batch what `stop` asks for, and says what that was.
    pub(super) async fn cancel_or_leave(&self, id: &str, stop: Stop) -> String {
        // A batch whose upload ends here could never be whole.
        let is_partial = async || self.client.batch(id).await.is_ok_and(|batch| !batch.committed);
        if self.has_request_id || (self.is_remote && stop == Stop::Terminate && !is_partial().await)
        {
            return format!("batch {id} carries on; `taquin results {id}` with `follow` reads it");
        }
        match self.client.cancel(id).await {
            _ if !self.is_remote => NOT_SOLVED.to_owned(),
            Ok(batch) if batch.state() == BatchState::Done => {
                format!("batch {id} was already done; `taquin results {id}` reads it")
            }
            Ok(_) => format!("batch {id} is cancelled; `taquin results {id}` reads what it has"),
            Err(error) => {
                format!("batch {id} may still be running ({error}); `taquin cancel {id}` stops it")
            }
        }
    }

    /// Writes what a batch that was cancelled still has to show: the results that came just
    /// before, and what its searches had found. Adds the former to `written`.
    async fn write_last(&self, batch: &mut OpenBatch, written: &mut u64) -> Result<()> {
        while let Some(mut records) = batch.results.next().await? {
            let recorder = &mut *self.recorder.borrow_mut();
            // The boards that were never searched come last, and may be millions.
            let is_cancelled = |record: &Record| record.answer.status == Status::Cancelled;
            let is_untouched = |r: &Record| is_cancelled(r) && r.answer.lower_bound.is_none();
            let is_last = records.iter().any(is_untouched);
            *written += records.iter().filter(|record| !is_cancelled(record)).count() as u64;
            records.retain(|record| !is_untouched(record));
            records.retain(|r| !is_cancelled(r) || recorder.observer.wants_cancelled(&r.answer));
            batch.index_map.renumber(&mut records);
            recorder.write(records)?;
            if is_last {
                break;
            }
        }
        Ok(())
    }
}

/// Shows `observer` the results of a batch that someone else made, and leaves the batch as it is.
/// Returns whether they are those of a whole batch.
pub async fn read_results(
    mut results: Results,
    signals: Signals,
    observer: &mut dyn Observer,
) -> Result<bool> {
    let recorder = RefCell::new(Recorder::new(observer));
    let index_map = IndexMap::default();
    let read = signals.unless(write_results(&recorder, &mut results, &index_map, None)).await;
    let mut recorder = recorder.into_inner();
    match read {
        Ok(Ok(())) => return recorder.finish().and_then(|()| conclude(&results)),
        Ok(Err(error)) => {
            if results.position() > 0 {
                recorder.finish_after_failure();
            }
            return Err(error);
        }
        Err(_) => recorder.finish()?,
    }
    let batch = results.batch();
    let (share, state) = (describe::share(batch, results.position()), describe::state(batch));
    note(format_args!("interrupted after {share}: batch {} is left as it is, {state}", batch.id));
    Ok(false)
}

/// Whether `results` were those of a whole batch. If not, it says why.
pub(super) fn conclude(results: &Results) -> Result<bool> {
    let batch = results.batch();
    let (id, reason) = (&batch.id, (!batch.reason.is_empty()).then(|| printable(&batch.reason)));
    match batch.state() {
        BatchState::Done if results.position() == batch.boards => return Ok(true),
        BatchState::Damaged => Err(Error::Damaged(id.clone(), reason.unwrap_or_default().into()))?,
        BatchState::Cancelled => {
            let whole = if batch.committed { "" } else { " before its upload was complete" };
            note(format_args!("note: batch {id} was cancelled{whole}"));
            reason.inspect(|reason| note(format_args!("note: {reason}")));
        }
        _ => {
            let share = describe::share(batch, results.position());
            note(format_args!("note: that is {share}; `follow` waits for the rest"));
        }
    }
    Ok(false)
}
