//! `taquin estimate`

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use serde_json::Value;
use taquin_board::{Board, Entry, Goal, Heuristic, Metric, Options, Status};
use taquin_formats::{Format, printable};
use taquin_search::{Cost, ErrorKind, Solver};

use crate::flag_names::with_flags;
use crate::input::InputFlags;
use crate::output::format_parser;
use crate::output_file::OutputFile;
use crate::resources::Resources;
use crate::search_flags::{MetricFlag, heuristic_parser};
use crate::sheet::Sheet;
use crate::terminal::{self, note};
use crate::{describe, exit, file_names, progress};

const COLUMNS: [&str; 8] = [
    "index",
    "id",
    "status",
    "lower_bound",
    "best_length",
    "estimated_nodes",
    "estimated_seconds",
    "error",
];

/// Say what each board will cost to solve, without solving it
///
/// A board takes up to a few seconds. The estimate is for proving that the best solution found in
/// that time is the shortest, and is usually right within a factor of 2. The time is for all of
/// --threads, so a cluster's follows from its own number of threads.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin estimate --random 3 --size 5x5 --seed 1
  taquin estimate boards.txt --goal first --format jsonl")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputFlags,
    /// The estimate of the moves left that the search would use
    #[arg(long, value_name = "NAME", default_value = "auto", ignore_case = true)]
    #[arg(value_parser = heuristic_parser(), help_heading = "Search")]
    heuristic: Heuristic,
    #[command(flatten, next_help_heading = "Search")]
    metric: MetricFlag,
    /// The form of the estimates [default: by the extension of --output, or table]
    #[arg(long, value_parser = format_parser(), ignore_case = true, help_heading = "Output")]
    format: Option<Format>,
    /// Write the estimates to this file, not to standard output
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
}

/// One board's estimate, or why it has none.
struct Row {
    index: u64,
    id: Option<String>,
    metric: Metric,
    cost: Result<Cost, (Status, Option<String>)>,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let mut options = Options::default();
    (options.heuristic, options.metric) = (args.heuristic, args.metric.get());
    options.check()?;
    let (input, solver) = (args.input.open(options.metric)?, args.resources.solver()?);
    let threads = args.resources.capacity().threads;
    let path = args.output.as_deref();
    file_names::check(args.format, path)?;
    let (mut out, mut file) = OutputFile::open(path, &args.input.paths())?;
    let mut sheet = Sheet::start(file_names::format(args.format, path), &COLUMNS, &mut out)?;
    if sheet.is_none() {
        writeln!(out, "{}", table_line(&COLUMNS.map(str::to_owned)[..7], ""))?;
    }

    let spinner = progress::Activity::new();
    let (mut total, mut all_estimated) = (0.0, true);
    for (index, entry) in (0..).zip(input.source.entries(&args.resources, Default::default())?) {
        let mut entry: Entry = entry?;
        let goal = entry.goal.take();
        let goal = goal.as_ref().unwrap_or(&input.goal);
        spinner.say(format!("estimating board {index}"));
        let board = entry.board.map_err(|cause| (Status::Invalid, Some(cause)));
        let mut cost = board.and_then(|board| cost(&solver, &board, goal, &options));
        match &mut cost {
            Ok(cost) => {
                cost.seconds /= threads as f64;
                total += cost.seconds;
            }
            Err((status, _)) => all_estimated &= *status == Status::Unsolvable,
        }
        let row = Row { index, id: entry.id, metric: options.metric, cost };
        file.begin()?;
        terminal::suspend_bars(|| {
            match &mut sheet {
                Some(sheet) => sheet.row(&row.values(), &mut out)?,
                None => writeln!(out, "{}", row.line())?,
            }
            out.flush()
        })?;
    }
    sheet.map_or(Ok(()), |sheet| sheet.finish(&mut out))?;
    out.flush()?;
    drop(spinner);
    file.finish()?;
    let noun = if threads == 1 { "thread" } else { "threads" };
    note(format_args!("estimated time in all, on {threads} {noun}: {}", describe::time(total)));
    if total > describe::LIFETIME {
        note("note: a proof is out of reach; `taquin solve --timeout 5s` gives a short solution");
    }
    Ok(exit::code(all_estimated))
}

fn cost(
    solver: &Solver,
    board: &Board,
    goal: &Goal,
    options: &Options,
) -> Result<Cost, (Status, Option<String>)> {
    if goal.board(board.size()).is_ok_and(|goal| !board.can_reach(&goal)) {
        return Err((Status::Unsolvable, None));
    }
    solver.cost(board, goal, options).map_err(|error| {
        let is_invalid = matches!(error.kind(), ErrorKind::Goal | ErrorKind::Options(_));
        (if is_invalid { Status::Invalid } else { Status::Failed }, Some(error.to_string()))
    })
}

impl Row {
    fn line(&self) -> String {
        let [cells @ .., error] = self.values().map(|value| match value {
            Value::Null => String::new(),
            Value::String(text) => printable(&text).into_owned(),
            number => number.to_string(),
        });
        let time = self.cost.as_ref().ok().filter(|cost| cost.seconds >= 60.0);
        table_line(&cells, &time.map_or(error, |cost| describe::time(cost.seconds)))
    }

    /// One for each of [`COLUMNS`].
    fn values(&self) -> [Value; 8] {
        let (cost, (status, error)) = match &self.cost {
            Ok(cost) => (Some(cost), ("estimated", None)),
            Err((status, error)) => (None, (status.name(), error.as_deref())),
        };
        let nodes = cost.map(|cost| match rounded(cost.nodes) {
            nodes @ ..1e15 => Value::from(nodes as u64),
            nodes => Value::from(nodes),
        });
        [
            self.index.into(),
            self.id.clone().into(),
            status.into(),
            cost.map(|cost| cost.lower_bound).into(),
            cost.map(|cost| self.metric.length(&cost.best)).into(),
            nodes.into(),
            cost.map(|cost| rounded(cost.seconds)).into(),
            error.map(|error| with_flags(error).into_owned()).into(),
        ]
    }
}

/// Rows are written as they come, so the columns are as wide as their names, or a little wider.
fn table_line(cells: &[String], remark: &str) -> String {
    let mut line = String::new();
    for (cell, name) in cells.iter().zip(COLUMNS) {
        let cell = if cell.is_empty() { "-" } else { cell };
        line += &match name {
            "id" | "status" => format!("{cell:10}  "),
            _ => format!("{cell:>0$}  ", name.len()),
        };
    }
    if remark.is_empty() { line.trim_end().to_owned() } else { format!("{line}# {remark}") }
}

/// To three digits, which is more than an estimate has.
fn rounded(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}
