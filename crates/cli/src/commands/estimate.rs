//! `taquin estimate`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use taquin_board::{Board, Entry, Goal, Options, Status};
use taquin_formats::{Align, Cell, Format};
use taquin_runner::describe;
use taquin_runner::output::{Destination, Report};
use taquin_search::{Cost, ErrorKind, Solver};

use crate::flags::input::InputFlags;
use crate::flags::resources::Resources;
use crate::flags::search::{HEURISTIC, METRIC, OptionFlags, one_of};
use crate::terminal::flag_names::with_flags;
use crate::terminal::{self, exit, note, progress};

const COLUMNS: [(&str, Align); 8] = [
    ("index", Align::Right(5)),
    ("id", Align::Left(10)),
    ("status", Align::Left(10)),
    ("lower_bound", Align::Right(11)),
    ("best_length", Align::Right(11)),
    ("estimated_nodes", Align::Right(15)),
    ("estimated_seconds", Align::Right(17)),
    ("error", Align::Remark),
];

/// Say what each board will cost to solve, without solving it
///
/// A board takes up to a few seconds. The estimate is for proving that the best solution found in
/// that time is the shortest, and is usually right within a factor of 2. The time is for all of
/// --threads and --gpu, so a cluster's follows from its own number of threads.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin estimate --random 3 --size 5x5 --seed 1
  taquin estimate boards.txt --goal first --format jsonl")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    search: OptionFlags<{ HEURISTIC | METRIC }>,
    /// The form of the estimates [default: by the extension of --output, or table]
    #[arg(long, value_parser = one_of::<Format>(Format::NAMES), ignore_case = true, help_heading = "Output")]
    format: Option<Format>,
    /// Write the estimates to this file, not to standard output
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let options = &args.search.options;
    options.check()?;
    let to = Destination::new(args.format, args.output.as_deref())?;
    let input = args.input.open(options.metric, &args.resources)?;
    let (solver, threads) = (args.resources.solver()?, args.resources.asked().capacity().threads);
    let mut report = Report::open(&to, &COLUMNS, &args.input.paths())?;
    report.flush()?;

    let spinner = progress::Activity::new();
    let (mut total, mut all_estimated) = (0.0, true);
    for (index, entry) in (0_u64..).zip(input.source.entries()) {
        let Entry { id, board, goal, .. } = entry?;
        spinner.say(format!("estimating board {index}"));
        let (goal, board) = (
            goal.as_ref().unwrap_or(&input.goal),
            board.map_err(|cause| (Status::Invalid, Some(cause))),
        );
        let device_nodes = solver.device().map(|device| device.nodes);
        let (cost, status, error) =
            match board.and_then(|board| cost(&solver, &board, goal, options)) {
                Ok(cost) => (Some(cost), "estimated", None),
                Err((status, error)) => {
                    all_estimated &= status == Status::Unsolvable;
                    (None, status.name(), error.map(|error| with_flags(&error).into_owned()))
                }
            };
        // If the device took the search, the cost is in its time, and the threads add their share.
        let device = solver.device().filter(|device| Some(device.nodes) > device_nodes);
        let share = device.and_then(|device| Some(device.thread_rate? / device.rate?));
        let speed = share.map_or(threads.max(1) as f64, |share| 1.0 + share * threads as f64);
        let seconds = cost.as_ref().map(|cost| cost.seconds / speed);
        total += seconds.unwrap_or(0.0);
        let in_words = seconds.filter(|&seconds| seconds >= 60.0 && to.format == Format::Table);
        let row = [
            Cell::count(Some(index)),
            Cell::text(id),
            Cell::Word(status),
            Cell::count(cost.as_ref().map(|cost| cost.lower_bound)),
            Cell::count(cost.as_ref().map(|cost| options.metric.length(&cost.best))),
            cost.map_or(Cell::Missing, |cost| match rounded(cost.nodes) {
                nodes @ ..1e15 => Cell::count(Some(nodes as u64)),
                nodes => Cell::Real(nodes),
            }),
            seconds.map_or(Cell::Missing, |seconds| Cell::Real(rounded(seconds))),
            Cell::text(error.or(in_words.map(describe::time))),
        ];
        terminal::suspend_bars(|| report.write(&row).and_then(|()| report.flush()))?;
    }
    drop(spinner);
    report.finish()?;
    let noun = if threads == 1 { "thread" } else { "threads" };
    let device = solver.device().map(|device| format!(" and {}", device.name)).unwrap_or_default();
    note(format_args!(
        "estimated time in all, on {threads} {noun}{device}: {}",
        describe::time(total)
    ));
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

/// To three digits, which is more than an estimate has.
fn rounded(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}
