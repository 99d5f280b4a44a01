//! Following a run's batches to their end, or to an interruption.

use std::cell::RefCell;
use std::future;
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, ensure};
use taquin_board::{Record, Status};
use taquin_client::{Batch, BatchState, Client, Code, Error, Results};
use taquin_runner::Fed;
use tokio::time::{sleep, timeout};

use super::recorder::{Recorder, warn_of_journal};
use crate::advice::Advice;
use crate::batch::Rest;
use crate::follow::{self, Follower};
use crate::output::OutputFlags;
use crate::resume::{self, Indices, Places, Remaining, ServerBatch};
use crate::runtime::{Signals, Stop};
use crate::terminal::{self, note};
use crate::{describe, exit};

/// Without a server, checkpoints are saved this often, and are taken anew at this age. Together
/// that is the most search that a kill can cost a thread.
const SAVE_EVERY: Duration = Duration::from_secs(2);
const CHECKPOINT_AGE: Duration = Duration::from_secs(5);
/// A server takes its own checkpoints. They are copied this often, in case its batch is lost.
const COPY_EVERY: Duration = Duration::from_secs(10);
/// How long an interrupted run reads on, for the best solutions of its searches.
const LAST_RESULTS: Duration = Duration::from_secs(1);

pub(super) const NOT_SOLVED: &str = "the rest will not be solved";

/// A run whose output is open.
pub(super) struct Run<'a> {
    pub(super) client: &'a Client,
    pub(super) remote: bool,
    pub(super) flags: &'a OutputFlags,
    pub(super) signals: Signals,
    pub(super) advice: Option<Advice>,
    /// Results and checkpoints reach it from two futures on one thread.
    pub(super) recorder: RefCell<Recorder<'a>>,
    pub(super) drawn_seed: Option<u64>,
    /// The boards whose results came before the current batch.
    pub(super) done: Indices,
}

/// A batch whose results are being written.
pub(super) struct Followed {
    pub(super) id: String,
    pub(super) results: Results,
    pub(super) places: Places,
    /// An earlier run made it, so it may hold results that are written already.
    pub(super) is_inherited: bool,
}

/// Why a batch was not followed to its end.
pub(super) enum Cut {
    Stopped(Stop),
    /// The input cannot be read further.
    Input(anyhow::Error),
    Failed(anyhow::Error),
}

impl Run<'_> {
    /// Follows the run's last batch.
    pub(super) async fn finish(mut self, mut batch: Followed, rest: Rest) -> Result<ExitCode> {
        let on_server = self.remote.then(|| ServerBatch::new(&batch.id, &self.done));
        self.recorder.get_mut().start_batch(on_server)?;
        if let Err(cut) = self.follow(&mut batch, rest, None).await {
            return self.abandon(&mut batch, cut).await;
        }
        terminal::stop_bars();
        let Recorder { sink, journal, .. } = self.recorder.into_inner();
        let code = follow::conclude(&batch.results, sink)?;
        if let Some(journal) = journal.filter(|_| batch.results.batch().state == BatchState::Done) {
            journal.close(self.drawn_seed)?;
        }
        Ok(code)
    }

    /// Goes back to the batch that an earlier run left on the server, if it is still there.
    pub(super) async fn rejoin(
        &mut self,
        left_behind: Option<ServerBatch>,
    ) -> Result<Option<Followed>> {
        let Some(old) = left_behind else { return Ok(None) };
        let (id, places) = (old.id.clone(), Places::without(&old.left_out()));
        if !self.remote {
            note(format_args!(
                "note: batch {} may still be running on a server",
                taquin_formats::printable(&id)
            ));
            return Ok(None);
        }
        let batch = match self.client.batch(&id).await {
            Err(error) if is_lost(&error) => return Ok(None),
            batch => batch?,
        };
        // From the start, since a restore from a backup may have put its results in another order.
        let results = self.client.follow(&id, 0).await?;
        // The rest of its upload will never come, so it gives what it has.
        if batch.state == BatchState::Uploading {
            save(self.client, &id, &places, &self.recorder, Duration::ZERO).await;
            self.client.cancel(&id).await?;
        }
        Ok(Some(Followed { id, results, places, is_inherited: true }))
    }

    /// Uploads the `rest` of a batch's boards, and writes its results. Those of an inherited batch
    /// are first compared with the `unchecked` input, if there is one.
    pub(super) async fn follow(
        &mut self,
        batch: &mut Followed,
        rest: Rest,
        mut unchecked: Option<&mut Remaining>,
    ) -> Result<(), Cut> {
        let Run { client, remote, flags, signals, advice, recorder, done, .. } = self;
        let Followed { id, results, places, is_inherited } = batch;
        if *remote {
            note(format_args!("batch {id}"));
        }
        let write = |mut records: Vec<Record>| {
            records.iter_mut().for_each(|record| record.index = places.in_input(record.index));
            let mut flow = ControlFlow::Continue(());
            if *is_inherited {
                // A log ends with the boards that were cancelled, which are for the next batch.
                if let Some(end) = records.iter().position(|r| r.answer.status == Status::Cancelled)
                {
                    records.truncate(end);
                    flow = ControlFlow::Break(());
                }
                records.retain(|record| !done.contains(&record.index));
                if let Some(input) = &mut unchecked {
                    compare(&records, input, id)?;
                }
                done.extend(
                    records.iter().map(|record| record.index..record.index.saturating_add(1)),
                );
            }
            recorder.borrow_mut().write(&records).map(|()| flow)
        };
        let follower = Follower::new(flags, *remote, *advice);
        let print = follower.print(results, write, |results| progress(results, places));
        let feeding = tokio::spawn(feed((*client).clone(), id.clone(), rest));
        let (every, age) =
            if *remote { (COPY_EVERY, Duration::MAX) } else { (SAVE_EVERY, CHECKPOINT_AGE) };
        let keep_saving = async {
            while recorder.borrow().takes_checkpoints() {
                sleep(every).await;
                save(client, id, places, recorder, age).await;
            }
            future::pending().await
        };
        let work = async {
            tokio::select! {
                end = async { tokio::try_join!(print, async { feeding.await? }) } => end,
                never = keep_saving => never,
            }
        };
        match signals.unless(work).await {
            Ok(Ok(((), Fed::Whole))) => Ok(()),
            Ok(Ok(((), Fed::Broken(error)))) => Err(Cut::Input(error)),
            // What an inherited batch does not give is for the next one.
            Ok(Err(error)) if *is_inherited && error.downcast_ref().is_some_and(is_lost) => {
                note(format_args!("note: {error}; the boards with no result are solved again"));
                Ok(())
            }
            Ok(Err(error)) => Err(Cut::Failed(error)),
            Err(stop) => Err(Cut::Stopped(stop)),
        }
    }

    /// Saves what can be saved of a run that ends early, and says what became of it.
    pub(super) async fn abandon(mut self, batch: &mut Followed, cut: Cut) -> Result<ExitCode> {
        terminal::stop_bars();
        let (client, id) = (self.client, &batch.id.clone());
        let (state, written) = progress(&batch.results, &batch.places);
        let error = match cut {
            Cut::Stopped(stop) => {
                // Pausing at once drops a step of planning, so only searches that end here do that.
                let is_cancelled = !self.remote || stop == Stop::Interrupt;
                let age = if is_cancelled { Duration::ZERO } else { SAVE_EVERY };
                let saved = save(client, id, &batch.places, &self.recorder, age).await;
                let on_server =
                    if self.remote { Some(settle(client, id, stop).await) } else { None };
                if !self.remote {
                    let _ = client.cancel(id).await;
                }
                state.searches.iter().for_each(|search| note(describe::search(search)));
                let mut written = written;
                if is_cancelled && !batch.is_inherited {
                    let _ = timeout(LAST_RESULTS, self.write_last(batch, &mut written)).await;
                }
                let Recorder { sink, journal, .. } = self.recorder.into_inner();
                let finished = sink.finish();
                let can_resume = journal.is_some();
                let fate = on_server.unwrap_or_else(|| match saved {
                    _ if !can_resume || finished.is_err() => NOT_SOLVED.to_owned(),
                    0 => "the results so far are saved, and no search has a checkpoint".to_owned(),
                    1 => "the results so far are saved, and so is a checkpoint".to_owned(),
                    count => {
                        format!("the results so far are saved, and so are {count} checkpoints")
                    }
                });
                note(format_args!(
                    "interrupted after {}: {fate}",
                    describe::share(&state, written)
                ));
                if can_resume {
                    note(format_args!("to go on: {}", resume::command()));
                }
                return finished.map(|_| exit::code(false));
            }
            Cut::Failed(error) if exit::is_closed_pipe(&error) => {
                if self.remote {
                    let _ = client.cancel(id).await;
                }
                return Err(error);
            }
            Cut::Failed(error) => {
                if self.remote && client.batch(id).await.is_ok() {
                    note(format_args!("batch {id} is still on the server for `taquin results`"));
                }
                if self.recorder.get_mut().journal.is_some() && !batch.is_inherited {
                    note(format_args!("to go on: {}", resume::command()));
                }
                error
            }
            Cut::Input(error) => error,
        };
        if written > 0 {
            let _ = self.recorder.into_inner().sink.finish();
        }
        Err(error)
    }

    /// Writes what a batch that was cancelled still has to show: the results that came just
    /// before, and the best solutions of its searches. Adds the former to `written`.
    async fn write_last(&mut self, batch: &mut Followed, written: &mut u64) -> Result<()> {
        while let Some(mut records) = batch.results.next().await? {
            // The boards that were never searched come last, and may be millions.
            let is_cancelled = |record: &Record| record.answer.status == Status::Cancelled;
            let is_last = records.iter().any(|r| is_cancelled(r) && r.answer.lower_bound.is_none());
            *written += records.iter().filter(|record| !is_cancelled(record)).count() as u64;
            records.retain(|record| !is_cancelled(record) || record.answer.best_moves.is_some());
            records
                .iter_mut()
                .for_each(|record| record.index = batch.places.in_input(record.index));
            self.recorder.get_mut().write(&records)?;
            if is_last {
                break;
            }
        }
        Ok(())
    }
}

/// Whether the server no longer has a batch, or some of its results.
fn is_lost(error: &Error) -> bool {
    matches!(error, Error::Refused(status) if [Code::NotFound, Code::DataLoss].contains(&status.code()))
}

/// Refuses results of batch `id` that are not for the boards of `input`.
fn compare(records: &[Record], input: &mut Remaining, id: &str) -> Result<()> {
    for Record { index, board, .. } in records {
        ensure!(
            input.has(*index, board.as_ref())?,
            "cannot resume batch {id}: its board {index} is not this input's\n\
             hint: leave out --resume to start again"
        );
    }
    Ok(())
}

/// A batch's progress and how many results are written, both as part of the whole input.
fn progress(results: &Results, places: &Places) -> (Batch, u64) {
    let (mut batch, before) = (results.batch().clone(), places.left_out());
    (batch.boards, batch.results) =
        (batch.boards.saturating_add(before), batch.results.saturating_add(before));
    batch.searches.iter_mut().for_each(|search| search.index = places.in_input(search.index));
    (batch, results.position().saturating_add(before))
}

/// Puts a batch's checkpoints in the journal, and gives how many that then holds, or 0 after a
/// failure. Without them a search only starts again, so that is no error.
async fn save(
    client: &Client,
    id: &str,
    places: &Places,
    recorder: &RefCell<Recorder<'_>>,
    age: Duration,
) -> usize {
    if !recorder.borrow().takes_checkpoints() {
        return 0;
    }
    let Ok(checkpoints) = client.checkpoints(id, age).await else { return 0 };
    let placed = checkpoints.into_iter().map(|saved| (places.in_input(saved.index()), saved));
    recorder.borrow_mut().save(placed.collect()).inspect_err(warn_of_journal).unwrap_or(0)
}

/// Uploads the boards. If the input breaks off, the boards before the break are solved, and then
/// the batch is cancelled, so that it never passes for a whole one.
async fn feed(client: Client, id: String, rest: Rest) -> Result<Fed<anyhow::Error>> {
    let fed = rest.send().await?;
    if let Fed::Broken(_) = fed {
        while client.batch(&id).await.map(|batch| batch.results < batch.boards)? {
            sleep(Duration::from_millis(20)).await;
        }
        client.cancel(&id).await?;
    }
    Ok(fed)
}

/// Does with a batch on a server what `stop` asks for, and says what that was.
pub(super) async fn settle(client: &Client, id: &str, stop: Stop) -> String {
    // A batch whose upload ends here could never be whole.
    let is_partial = async || client.batch(id).await.is_ok_and(|batch| !batch.committed);
    if stop == Stop::Terminate && !is_partial().await {
        return format!("batch {id} carries on; `taquin results {id} --follow` reads it");
    }
    match client.cancel(id).await {
        Ok(batch) if batch.state == BatchState::Done => {
            format!("batch {id} was already done; `taquin results {id}` reads it")
        }
        Ok(_) => format!("batch {id} is cancelled; `taquin results {id}` reads what it has"),
        Err(error) => {
            format!("batch {id} may still be running ({error}); `taquin cancel {id}` stops it")
        }
    }
}
