//! Prints a batch's results as they come, and tells how it is going.

use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::Result;
use taquin_board::Record;
use taquin_client::{Batch, BatchState, Results};
use taquin_formats::printable;

use crate::advice::Advice;
use crate::output::OutputFlags;
use crate::progress::BatchBar;
use crate::sink::Sink;
use crate::terminal::{self, note};
use crate::{describe, exit};

/// A batch that is over by then shows no bar.
const BAR_AFTER: Duration = Duration::from_millis(200);
/// A wait this long is explained.
const EXPLAIN_AFTER: Duration = Duration::from_secs(2);
/// A search that is out of reach shows its best solution after this long, by when that is good.
const SOLUTION_AFTER: Duration = Duration::from_millis(1500);
const SOLUTIONS_SHOWN: usize = 4;

pub(crate) struct Follower {
    /// Whether results go to the terminal that shows the bars.
    shares_terminal: bool,
    /// Whether the reasons for waiting are worth telling.
    remote: bool,
    /// Until it has been given.
    advice: Option<Advice>,
    bar: Option<BatchBar>,
    started: Instant,
    /// When the last result came.
    heard: Instant,
    /// When work was last held up.
    held_up: Instant,
    explained: Option<Instant>,
    /// The boards that are out of reach, and whose best solutions have been shown.
    shown: HashSet<u64>,
}

impl Follower {
    pub(crate) fn new(output: &OutputFlags, remote: bool, advice: Option<Advice>) -> Follower {
        let now = Instant::now();
        Follower {
            shares_terminal: output.path().is_none() && io::stdout().is_terminal(),
            remote,
            advice,
            bar: None,
            started: now,
            heard: now,
            held_up: now,
            explained: None,
            shown: HashSet::new(),
        }
    }

    /// Hands the results to `write` until the last, or until it has had enough. `restate` gives
    /// the progress to show. Dropping the future leaves no result half written.
    pub(crate) async fn print(
        mut self,
        results: &mut Results,
        mut write: impl FnMut(Vec<Record>) -> Result<ControlFlow<()>>,
        restate: impl Fn(&Results) -> (Batch, u64),
    ) -> Result<()> {
        while let Some(records) = results.next().await? {
            if records.is_empty() {
                let (batch, printed) = restate(results);
                self.show(&batch, printed);
            } else {
                self.heard = Instant::now();
            }
            let write = || write(records);
            let flow = if self.shares_terminal { terminal::suspend_bars(write) } else { write() }?;
            if flow.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn show(&mut self, batch: &Batch, printed: u64) {
        if self.started.elapsed() >= BAR_AFTER {
            self.bar.get_or_insert_with(BatchBar::new).show(batch, printed, self.remote);
        }
        let pending = batch.results < batch.boards;
        if !pending || batch.reason.is_some() {
            self.held_up = Instant::now();
        }
        // On a terminal the bar says it.
        let unseen = self.remote && pending && !terminal::draws_bars();
        let untold = self.explained.is_none_or(|last| last.elapsed() >= Duration::from_secs(60));
        if let Some(reason) = &describe::reason(batch)
            && unseen
            && untold
            && self.heard.elapsed() >= EXPLAIN_AFTER
        {
            note(format_args!("note: batch {}: {}", batch.id, printable(reason)));
            self.explained = Some(Instant::now());
        }
        let searching = self.heard.max(self.held_up).elapsed();
        if let Some(advice) = self.advice.take_if(|advice| searching >= advice.after()) {
            // A forecast says more than a warning that it may take long.
            match batch.searches.iter().find(|search| search.time_left.is_some()) {
                Some(search) if !describe::is_out_of_reach(search) => {
                    note(format_args!("note: {}", describe::search(search)));
                }
                _ => note(advice),
            }
        }
        for search in batch.searches.iter().filter(|search| search.elapsed >= SOLUTION_AFTER) {
            if let Some(best) = search.best.as_ref().filter(|_| describe::is_out_of_reach(search))
                && self.shown.len() < SOLUTIONS_SHOWN
                && self.shown.insert(search.index)
            {
                note(format_args!(
                    "note: board {}: a proof is out of reach, as it would take over 100 years. The \
                     shortest solution takes {}. The best so far, as moves of the blank:\n{best}\n\
                     hint: Ctrl-C ends the search with its best solution, and so does --timeout",
                    search.index,
                    describe::length(search),
                ));
            }
        }
    }
}

/// Prints the summary, and says so if these results are not those of a whole batch.
pub(crate) fn conclude(results: &Results, sink: Sink) -> Result<ExitCode> {
    let (code, batch) = (sink.finish()?, results.batch());
    let id = &batch.id;
    match batch.state {
        BatchState::Done if results.position() == batch.boards => return Ok(code),
        BatchState::Damaged => {
            anyhow::bail!("batch {id}: {}", printable(batch.reason.as_deref().unwrap_or_default()))
        }
        BatchState::Cancelled => {
            let whole = if batch.committed { "" } else { " before its upload was complete" };
            note(format_args!("note: batch {id} was cancelled{whole}"));
            if let Some(reason) = &describe::reason(batch) {
                note(format_args!("note: {}", printable(reason)));
            }
        }
        _ => {
            let share = describe::share(batch, results.position());
            note(format_args!("note: that is {share}; --follow waits for the rest"));
        }
    }
    Ok(exit::code(false))
}
