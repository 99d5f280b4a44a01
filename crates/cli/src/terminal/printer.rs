//! Shows a person the results of one batch, and sums them up.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use taquin_board::Record;
use taquin_client::Batch;
use taquin_formats::{Format, Notation, Summary};
use taquin_runner::Observer;
use taquin_runner::output::{Output, Sink};

use super::flag_names::with_flags;
use super::progress_notes::ProgressNotes;
use super::{invocation, note, stop_bars, suspend_bars};

/// How long a first result waits to see whether it is the only one.
const ALONE_FOR: Duration = Duration::from_millis(200);

pub(crate) struct Printer {
    /// Unless the run has a file of its own.
    sink: Option<Sink>,
    progress_notes: ProgressNotes,
    /// Whether results go to the terminal that shows the bars.
    shares_terminal: bool,
    /// The results have no place for a best solution, so that goes in a note.
    hides_best: bool,
    cards: Cards,
    /// What to say of the moves in a table, if it has any.
    legend: Option<&'static str>,
    has_moves: bool,
    summary: Summary,
    started: Instant,
}

/// Which results are laid out for a person, and not as rows.
enum Cards {
    None,
    Each,
    /// The first, once it has come, waits here.
    IfAlone(Option<(Box<Record>, Instant)>),
}

impl Printer {
    /// For results that go to `output`, which it writes itself if it is given the `sink`.
    pub(crate) fn new(
        output: &Output,
        sink: Option<Sink>,
        progress_notes: ProgressNotes,
    ) -> Printer {
        let is_csv = matches!(output.to.format, Format::Csv | Format::Tsv);
        Printer {
            sink,
            progress_notes,
            shares_terminal: output.to.path.is_none() && io::stdout().is_terminal(),
            hides_best: is_csv && !output.style.options.has_limit(),
            cards: Cards::None,
            legend: None,
            has_moves: false,
            summary: Summary::default(),
            started: Instant::now(),
        }
    }

    /// On a terminal, draws a lone result beside its goal, or each one if `inputs` are typed in.
    pub(crate) fn draw_cards(&mut self, notation: Notation, inputs: &[PathBuf]) {
        if self.shares_terminal {
            let is_typed = inputs.iter().any(|path| path == "-") && io::stdin().is_terminal();
            self.cards = if is_typed { Cards::Each } else { Cards::IfAlone(None) };
            self.legend = (notation == Notation::Blank).then_some("each letter moves the blank");
        }
    }

    /// Whether every board so far was solved or proven unsolvable.
    pub(crate) fn all_answered(&self) -> bool {
        self.summary.all_answered()
    }

    /// Writes some results or none, and passes them on.
    fn print(&mut self, records: &[Record]) -> Result<()> {
        let Some(sink) = &mut self.sink else { return Ok(()) };
        let mut print = || {
            match (&mut self.cards, records) {
                (Cards::Each, _) => {
                    records.iter().try_for_each(|record| sink.write_card(record))?
                }
                (Cards::IfAlone(None), []) => {}
                (Cards::IfAlone(first @ None), [only]) => {
                    *first = Some((only.clone().into(), Instant::now()))
                }
                (Cards::IfAlone(Some((_, came))), []) if came.elapsed() < ALONE_FOR => {}
                (cards, _) => {
                    let first = match std::mem::replace(cards, Cards::None) {
                        Cards::IfAlone(Some((first, _))) => Some(*first),
                        _ => None,
                    };
                    for record in first.iter().chain(records) {
                        self.has_moves |= record.answer.moves.is_some();
                        sink.write(record)?;
                    }
                }
            }
            sink.flush()
        };
        if self.shares_terminal { suspend_bars(print) } else { print() }
    }
}

impl Observer for Printer {
    fn results(&mut self, records: Vec<Record>) -> Result<()> {
        self.progress_notes.hear();
        for record in &records {
            self.summary.add(record);
            if let Some(best) = record.answer.best_moves.as_ref().filter(|_| self.hides_best) {
                note(format_args!(
                    "board {}: the best found, not proven shortest, moves the blank {} times: {best}",
                    record.index,
                    best.len()
                ));
            }
        }
        self.print(&records)
    }

    fn progress(&mut self, batch: &Batch, results: u64) -> Result<()> {
        self.progress_notes.show(batch, results);
        self.print(&[])
    }

    fn finish(&mut self) -> Result<()> {
        stop_bars();
        if let Some(mut sink) = self.sink.take() {
            if let Cards::IfAlone(Some((only, _))) = &self.cards {
                sink.write_card(only)?;
            }
            sink.finish()?;
        }
        let mut summary = self.summary.text(self.started.elapsed());
        summary
            .extend(self.legend.filter(|_| self.has_moves).map(|text| format!("note: {text}\n")));
        // The results are safe, so a closed standard error is no failure.
        let _ = io::stderr().write_all(with_flags(&summary).as_bytes());
        Ok(())
    }

    fn offer_resume(&mut self) {
        note(format_args!("to go on: {}", invocation::resuming()));
    }
}
