//! Tells how a batch is going.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use taquin_client::Batch;
use taquin_formats::printable;
use taquin_runner::describe;

use super::advice::Advice;
use super::progress::{BatchBar, reason};
use super::{draws_bars, note};

/// A batch that is over by then shows no bar.
const BAR_AFTER: Duration = Duration::from_millis(200);
/// A wait this long is explained.
const EXPLAIN_AFTER: Duration = Duration::from_secs(2);
/// A search that is out of reach shows its best solution after this long, by when that is good.
const SOLUTION_AFTER: Duration = Duration::from_millis(1500);
const SOLUTIONS_SHOWN: usize = 4;

pub(crate) struct ProgressNotes {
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

impl ProgressNotes {
    pub(crate) fn new(remote: bool, advice: Option<Advice>) -> ProgressNotes {
        let now = Instant::now();
        ProgressNotes {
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

    /// Notes that some results have come.
    pub(crate) fn hear(&mut self) {
        self.heard = Instant::now();
    }

    pub(crate) fn show(&mut self, batch: &Batch, printed: u64) {
        if self.started.elapsed() >= BAR_AFTER {
            self.bar.get_or_insert_with(BatchBar::new).show(batch, printed, self.remote);
        }
        let pending = batch.results < batch.boards;
        if !pending || !batch.reason.is_empty() {
            self.held_up = Instant::now();
        }
        // On a terminal the bar says it.
        let unseen = self.remote && pending && !draws_bars();
        let untold = self.explained.is_none_or(|last| last.elapsed() >= Duration::from_secs(60));
        if let Some(reason) = &reason(batch)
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
            match batch.searches.iter().find(|search| search.seconds_left.is_some()) {
                Some(search) if !describe::is_out_of_reach(search) => {
                    note(format_args!("note: {}", describe::search(search)));
                }
                _ => note(advice),
            }
        }
        for search in
            batch.searches.iter().filter(|search| search.seconds >= SOLUTION_AFTER.as_secs_f64())
        {
            if let Some(best) =
                batch.best_moves(search).filter(|_| describe::is_out_of_reach(search))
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
