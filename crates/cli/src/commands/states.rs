//! `taquin states`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use taquin_board::{Answer, Board, Goal, Status};
use taquin_formats::{Align, Cell, Claim, Format, Item, Notation};
use taquin_runner::output::{Destination, Report};

use crate::flags::results::ResultsInput;
use crate::flags::search::one_of;
use crate::terminal::flag_names::with_flags;
use crate::terminal::{exit, note};

const COLUMNS: [&str; 6] = ["index", "id", "size", "board", "goal", "distance"];

/// List every board on each solution of a results file, with its distance from the goal
///
/// Each solution is replayed. One that is not marked as optimal gives no true distances, so it is
/// left out with a note.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin solve --random 1000 --seed 1 | taquin states --output states.csv
  taquin states results.jsonl --format jsonl")]
pub(crate) struct Args {
    #[command(flatten)]
    input: ResultsInput,
    /// The form of the rows [default: by the extension of --output, or csv]
    #[arg(long, value_parser = one_of::<Format>(&["jsonl", "csv", "tsv", "json"]), ignore_case = true)]
    format: Option<Format>,
    /// Write the rows to this file, not to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let mut to = Destination::new(args.format, args.output.as_deref())?;
    if to.format == Format::Table {
        to.format = Format::Csv;
    }
    let mut items = args.input.origin().items()?;
    let mut item = Some(items.next().context("there are no results")??);
    if item.as_ref().is_some_and(|item| item.claim.is_none() && item.entry.board.is_ok()) {
        bail!("{} holds boards, not results\nhint: taquin solve FILE | taquin states", items.name);
    }
    let mut report =
        Report::open(&to, &COLUMNS.map(|name| (name, Align::Left(0))), &args.input.files)?;
    let (mut place, mut is_whole) = (0, true);
    while let Some(Item { entry, line, claim }) = item {
        let (goal, here) =
            (entry.goal.unwrap_or_default(), |cause| format!("{}:{line}: {cause}", items.name));
        let claim = claim.unwrap_or_else(|| Err(here("this is not a result".to_owned())));
        let index = claim.as_ref().ok().and_then(|claim| claim.index).unwrap_or(place);
        let states = entry
            .board
            .and_then(|board| states(&board, &goal, &*claim?, args.input.moves).map_err(here));
        if let Err(cause) = &states {
            note(format_args!("note: left out: {}", with_flags(cause)));
            is_whole = false;
        }
        for (board, distance) in states.unwrap_or_default() {
            report.write(&[
                Cell::count(Some(index)),
                Cell::text(entry.id.as_deref()),
                Cell::Size(board.size()),
                Cell::Board(&board),
                Cell::Goal(&goal),
                Cell::count(Some(distance)),
            ])?;
        }
        (item, place) = (items.next().transpose()?, place + 1);
    }
    report.finish()?;
    Ok(exit::code(is_whole))
}

fn states(
    board: &Board,
    goal: &Goal,
    claim: &Claim,
    notation: Notation,
) -> Result<Vec<(Board, u32)>, String> {
    claim.check(board, goal, notation)?;
    match (claim.status, claim.moves(board, notation).transpose()?) {
        (Status::Unsolvable, _) => Ok(Vec::new()),
        (Status::Solved, Some(moves)) if claim.optimal => {
            Ok(Answer::solved(moves, 0).in_metric(claim.metric.unwrap_or_default()).states(board))
        }
        (Status::Solved, _) => Err("its solution is not proven optimal".to_owned()),
        (status, _) => Err(format!("its status is {status}")),
    }
}
