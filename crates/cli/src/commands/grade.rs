//! `verify --grade`: solving each board too, and reporting on the solution that came with it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc::Receiver;

use anyhow::{Context, Result, ensure};
use taquin_board::{Answer, Record};
use taquin_client::{Batch, NewBatch};
use taquin_formats::{Align, Cell, Format, Graded, Verdict};
use taquin_runner::grade::{self, Submission};
use taquin_runner::output::{Destination, Report};
use taquin_runner::source::Source;
use taquin_runner::{InOrder, Job, Observer, Signals};

use crate::flags::resources::Resources;
use crate::flags::results::ResultsInput;
use crate::flags::search::{LIMITS, OptionFlags, one_of};
use crate::flags::server::{ServerFlags, place};
use crate::terminal::flag_names::with_flags;
use crate::terminal::progress_notes::ProgressNotes;
use crate::terminal::{self, exit, note};

#[derive(clap::Args)]
#[command(next_help_heading = "Grading")]
pub(crate) struct GradeFlags {
    /// Solve each board too, and report on each solution given: its excess and its first mistake
    #[arg(long)]
    grade: bool,
    /// The form of the report [default: by the extension of --output, or table]
    #[arg(long, requires = "grade", value_parser = one_of::<Format>(Format::NAMES), ignore_case = true)]
    format: Option<Format>,
    /// Write the report to this file, not to standard output
    #[arg(long, short, requires = "grade", value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: OptionFlags<LIMITS>,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    server: ServerFlags,
}

/// Writes a row for each board, in input order.
struct Grader {
    /// Until it is finished.
    report: Option<Report>,
    submissions: Receiver<Box<Submission>>,
    order: InOrder,
    progress_notes: ProgressNotes,
    verdicts: BTreeMap<Verdict, u64>,
    /// Whether every answer is right as it was stated, and has its grade.
    is_clean: bool,
}

impl GradeFlags {
    pub(crate) fn is_wanted(&self) -> Result<bool> {
        let has_limit = self.limits.options.has_limit();
        ensure!(self.grade || !has_limit, "a limit needs --grade: nothing else is searched");
        Ok(self.grade)
    }

    pub(crate) fn run(&self, input: &ResultsInput) -> Result<ExitCode> {
        let mut batch = NewBatch { options: self.limits.options.clone(), ..NewBatch::default() };
        batch.options.grade = true;
        batch.options.check()?;
        let remote = self.server.remote(&self.resources)?;
        let (to, origin) = (Destination::new(self.format, self.output.as_deref())?, input.origin());
        let (entries, submissions) = grade::read(&origin, input.moves, &mut batch.options)?;
        let job = Job::prepare(batch, &origin, Source::Entries(entries), None, false)?;
        let place = place(remote, &self.resources)?;
        let columns = [("index", Align::Right(5)), ("id", Align::Left(8))];
        let mut grader = Grader {
            report: Some(Report::open(
                &to,
                &[&columns[..], &Graded::COLUMNS].concat(),
                &origin.paths,
            )?),
            submissions,
            order: InOrder::default(),
            progress_notes: ProgressNotes::new(place.is_remote(), None),
            verdicts: BTreeMap::new(),
            is_clean: true,
        };
        let is_whole = job.run(place, Signals::listen, &mut grader)?;
        Ok(exit::code(is_whole && grader.is_clean))
    }
}

impl Observer for Grader {
    fn results(&mut self, records: Vec<Record>) -> Result<()> {
        let Some(report) = &mut self.report else { return Ok(()) };
        self.progress_notes.hear();
        self.order.receive(records);
        terminal::suspend_bars(|| {
            while let Some(record) = self.order.pop() {
                let given = self.submissions.try_recv().context("a result has no board")?;
                let index = Cell::count(given.index.or(Some(record.index)));
                let mut graded = given.grade(&record.answer);
                graded.error = graded.error.map(|error| with_flags(&error).into_owned());
                *self.verdicts.entry(graded.verdict).or_default() += 1;
                self.is_clean &= graded.error.is_none();
                report.write(&[&[index, Cell::text(record.id)][..], &graded.cells()].concat())?;
            }
            report.flush()
        })
    }

    fn progress(&mut self, batch: &Batch, _: u64) -> Result<()> {
        self.progress_notes.show(batch, self.order.given());
        Ok(())
    }

    /// Its row lets out the finished ones behind it.
    fn wants_cancelled(&self, _: &Answer) -> bool {
        true
    }

    fn finish(&mut self) -> Result<()> {
        terminal::stop_bars();
        self.report.take().map_or(Ok(()), Report::finish)?;
        let counts = self.verdicts.iter().map(|(verdict, count)| format!("{count} {verdict}"));
        if !self.verdicts.is_empty() {
            note(counts.collect::<Vec<String>>().join(", "));
        }
        Ok(())
    }
}
