//! `verify --grade`: solving each board too, and reporting on the solution that came with it.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use serde_json::Value;
use taquin_board::{Answer, Entry, Metric, Moves, Options, Record, Status};
use taquin_client::NewBatch;
use taquin_formats::{Attempt, Claim, Format, Graded, Item, Verdict, printable};
use taquin_runner::{InOrder, Place, Run};

use crate::access::ServerFlags;
use crate::flag_names::with_flags;
use crate::output::format_parser;
use crate::output_file::OutputFile;
use crate::progress::BatchBar;
use crate::resources::Resources;
use crate::results_input::ResultsInput;
use crate::search_flags::Limits;
use crate::sheet::Sheet;
use crate::terminal::{self, note};
use crate::{exit, file_names, logging};

const COLUMNS: [&str; 8] =
    ["index", "id", "verdict", "length", "optimal_length", "excess", "first_mistake", "error"];
/// A file with no answer among so many first boards holds none. A model may leave a few out.
const FIRST_BOARDS: usize = 64;

#[derive(clap::Args)]
#[command(next_help_heading = "Grading")]
pub(crate) struct GradeFlags {
    /// Solve each board too, and report on each solution given: its excess and its first mistake
    #[arg(long)]
    grade: bool,
    /// The form of the report [default: by the extension of --output, or table]
    #[arg(long, requires = "grade", value_parser = format_parser(), ignore_case = true)]
    format: Option<Format>,
    /// Write the report to this file, not to standard output
    #[arg(long, short, requires = "grade", value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    server: ServerFlags,
}

/// What a file gives for a board, while that is being solved.
struct Given {
    index: Option<u64>,
    attempt: Attempt,
    is_called_optimal: bool,
    lower_bound: Option<u32>,
    first_moves: Option<Vec<Moves>>,
    /// What else the file says wrongly of it, such as its length.
    misstatement: Option<String>,
}

struct Report<W> {
    out: W,
    sheet: Option<Sheet>,
    verdicts: BTreeMap<Verdict, u64>,
    /// Whether every answer is right as it was stated, and has its grade.
    is_clean: bool,
}

impl GradeFlags {
    pub(crate) fn is_wanted(&self) -> Result<bool> {
        ensure!(
            self.grade || self.limits.options() == Options::default(),
            "a limit needs --grade: nothing else is searched"
        );
        Ok(self.grade)
    }

    pub(crate) fn run(&self, input: &ResultsInput) -> Result<ExitCode> {
        let mut batch = NewBatch { options: self.limits.options(), ..NewBatch::default() };
        batch.options.grade = true;
        batch.options.check()?;
        let (path, remote) = (self.output.as_deref(), self.server.remote(&self.resources)?);
        file_names::check(self.format, path)?;
        let mut items = input.open()?;
        let mut first: Vec<Item> = Vec::new();
        // A board at its goal has no first moves, so it does not show whether the file has them.
        let has_moves = |claim: &Claim| claim.status == Status::Solved && claim.length != Some(0);
        let is_solved = |item: &Item| claim(item).is_some_and(has_moves);
        while first.len() < FIRST_BOARDS && !first.last().is_some_and(is_solved) {
            let Some(item) = items.next().transpose()? else { break };
            first.push(item);
        }
        ensure!(!first.is_empty(), "there are no results to verify");
        if first.iter().all(|item| item.claim.is_none()) {
            bail!("{} holds boards, not results: it has no moves to grade", items.name)
        }
        batch.options.first_moves = first.iter().any(|item| {
            let stated = claim(item).zip(item.entry.board.as_ref().ok());
            stated.is_some_and(|(claim, board)| claim.first_moves(board, input.moves).is_some())
        });
        let stated = first.iter().find_map(claim).and_then(|claim| claim.metric);
        let metric = input.metric.given.or(stated).unwrap_or_default();
        batch.options.metric = metric;
        let is_remote = remote.is_some();
        let place = match remote {
            Some(client) => Place::Server(client),
            None => Place::Here(self.resources.worker()?),
        };
        let (out, mut file) = OutputFile::open(path, &input.files)?;
        let mut report = Report::start(file_names::format(self.format, path), BufWriter::new(out))?;
        let (mut run, mut order, mut bar) =
            (Run::start(place, batch)?, InOrder::default(), BatchBar::new());
        let (mut items, mut broken, mut written) =
            (first.into_iter().map(Ok).chain(items), None, 0);
        loop {
            while run.has_room() && order.has_room() {
                match items.next().transpose() {
                    Ok(Some(item)) => {
                        let (instance, given) = pose(item, input, metric);
                        run.send(&instance);
                        order.expect(given);
                    }
                    // The boards before a break are graded all the same.
                    end => {
                        broken = end.err();
                        run.commit();
                    }
                }
            }
            let Some(records) = run.receive(Duration::from_millis(100)).map_err(unwrap_client)?
            else {
                break;
            };
            order.receive(records);
            terminal::suspend_bars(|| {
                while let Some((given, record)) = order.pop() {
                    file.begin()?;
                    report.row(given, record)?;
                    written += 1;
                }
                anyhow::Ok(report.out.flush()?)
            })?;
            run.batch().inspect(|batch| bar.show(batch, written, is_remote));
        }
        drop(bar);
        logging::stop();
        let is_clean = report.finish()?;
        file.finish()?;
        broken.map_or(Ok(exit::code(is_clean && order.is_empty())), Err)
    }
}

fn claim(item: &Item) -> Option<&Claim> {
    item.claim.as_ref()?.as_deref().ok()
}

/// So that a failed call gets its advice.
fn unwrap_client(error: taquin_runner::Error) -> anyhow::Error {
    match error {
        taquin_runner::Error::Client(error) => error.into(),
        error => error.into(),
    }
}

/// Every board is graded in one `metric`.
fn pose(Item { entry, claim, .. }: Item, input: &ResultsInput, metric: Metric) -> (Entry, Given) {
    let (claim, unread) = claim.map_or((None, None), |claim| (claim.clone().ok(), claim.err()));
    let (claim, notation) = (claim.map(|claim| input.settle(claim)), input.moves);
    let own_metric = claim.as_ref().map_or(metric, |claim| claim.metric.unwrap_or_default());
    let mut given = Given {
        index: claim.as_ref().and_then(|claim| claim.index),
        attempt: Attempt::Nothing,
        is_called_optimal: claim.as_ref().is_some_and(|claim| claim.optimal)
            && own_metric == metric,
        lower_bound: None,
        first_moves: None,
        misstatement: unread,
    };
    let own = entry.goal.clone().unwrap_or_default();
    if let (Some(claim), Ok(board)) = (claim, &entry.board)
        && let Ok(target) = own.board(board.size())
    {
        given.attempt = claim.attempt(board, &target, notation);
        if given.attempt != Attempt::Nothing || claim.status != Status::Solved {
            given.misstatement = claim.check(board, &own, notation).err();
        }
        if own_metric == metric {
            given.lower_bound = claim.lower_bound;
            given.first_moves = claim.first_moves(board, notation).and_then(Result::ok);
        }
    }
    if own_metric != metric && input.metric.given.is_none() && given.attempt != Attempt::Nothing {
        given.misstatement = Some(format!(
            "it counts in {own_metric}, and the first result in {metric}: give `metric`"
        ));
    }
    let mut instance = entry;
    instance.solution = given.attempt.solution();
    (instance, given)
}

impl Given {
    /// What the search's `answer` disproves, if anything.
    fn disproved(&self, answer: &Answer) -> Option<&'static str> {
        let first_moves = self.first_moves.as_ref().zip(answer.first_moves.as_ref());
        if self.is_called_optimal && answer.grade.is_some_and(|grade| grade.excess > Some(0)) {
            Some("said to be optimal, but it is not")
        } else if answer.length().is_some_and(|optimum| self.lower_bound > Some(optimum)) {
            Some("its lower bound is above the optimum")
        } else if first_moves.is_some_and(|(said, found)| said != found) {
            Some("its first moves are not those that begin a shortest solution")
        } else {
            None
        }
    }
}

impl<W: Write> Report<W> {
    fn start(format: Format, mut out: W) -> Result<Report<W>> {
        let sheet = Sheet::start(format, &COLUMNS, &mut out)?;
        if sheet.is_none() {
            writeln!(out, "{}", table_line(COLUMNS.map(str::to_owned)))?;
        }
        Ok(Report { out, sheet, verdicts: BTreeMap::new(), is_clean: true })
    }

    fn row(&mut self, given: Given, record: Record) -> Result<()> {
        let disproved = given.disproved(&record.answer).map(str::to_owned);
        let Graded { verdict, length, optimal_length, excess, first_mistake, error, .. } =
            given.attempt.grade(&record.answer);
        let error = error.or(given.misstatement).or(disproved);
        *self.verdicts.entry(verdict).or_default() += 1;
        self.is_clean &= error.is_none();
        let values: [Value; 8] = [
            given.index.unwrap_or(record.index).into(),
            record.id.into(),
            verdict.name().into(),
            length.into(),
            optimal_length.into(),
            excess.into(),
            first_mistake.into(),
            error.as_deref().map(with_flags).into(),
        ];
        let text = |value: Value| match value {
            Value::Null => "-".to_owned(),
            Value::String(text) => printable(&text).into_owned(),
            number => number.to_string(),
        };
        match &mut self.sheet {
            Some(sheet) => sheet.row(&values, &mut self.out)?,
            None => writeln!(self.out, "{}", table_line(values.map(text)))?,
        }
        Ok(())
    }

    /// Returns whether it is clean.
    fn finish(mut self) -> Result<bool> {
        self.sheet.map_or(Ok(()), |sheet| sheet.finish(&mut self.out))?;
        self.out.flush()?;
        let counts =
            self.verdicts.iter().map(|(verdict, count)| format!("{count} {}", verdict.name()));
        note(counts.collect::<Vec<String>>().join(", "));
        Ok(self.is_clean)
    }
}

fn table_line(
    [index, id, verdict, length, optimum, excess, mistake, error]: [String; 8],
) -> String {
    format!(
        "{index:>5}  {id:8}  {verdict:10}  {length:>6}  {optimum:>14}  {excess:>6}  {mistake:>13}  {error}"
    )
}
