//! `taquin generate`

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use taquin_board::{Board, Goal, Size};
use taquin_formats::{Align, Cell, Format, push_board_line};
use taquin_runner::output::{Destination, OutputFile, Report};
use taquin_runner::source::Input;

use crate::flags::recipe::RecipeFlags;
use crate::flags::resources::Resources;
use crate::flags::search::MetricFlag;

/// Print random solvable boards, one a line
///
/// They are the boards that `solve --random` takes with the same flags. Rows are joined by / where
/// the count of tiles would not give the size. A comment above them gives any goal but `last`.
#[derive(clap::Args)]
#[command(mut_arg("random", |flag| flag.required(true)))]
#[command(mut_arg("metric", |flag| flag.requires("length")))]
#[command(mut_arg("size", |flag| flag.help("Width by height [default: 4x4]")))]
#[command(mut_arg("goal", |flag| flag.help("last, first, snail, or the tiles [default: last]")))]
#[command(after_help = "\
Examples:
  taquin generate --random 1000 --seed 1 --output boards.txt
  taquin generate --random 100 --length 40 --output forty.txt
  taquin generate --random 10 --size 6x6 --scramble 30 | taquin solve
  taquin generate --random 5 --size 3x3 --goal snail | taquin solve")]
pub(crate) struct Args {
    #[command(flatten)]
    recipe: RecipeFlags,
    #[command(flatten)]
    metric: MetricFlag,
    /// The form of the boards [default: by the extension of --output, or lines]
    #[arg(long, value_parser = ["lines", "jsonl", "csv", "tsv", "json"], ignore_case = true)]
    format: Option<String>,
    /// Write the boards to this file, not to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let random = args.recipe.random(args.metric.options.metric, &args.resources)?;
    let random = random.context("give --random N")?;
    // A format that has no name of its own is lines.
    let given = args.format.map(|name| name.parse().unwrap_or(Format::Table));
    let (to, size) = (Destination::new(given, args.output.as_deref())?, random.recipe.size);
    let Input { goal, source, .. } = random.into();
    let boards = source.entries().map(|entry| entry?.board.map_err(|cause| anyhow!(cause)));
    if to.format == Format::Table {
        return write_lines(boards, &goal_comment(&goal, size)?, &to).map(|()| ExitCode::SUCCESS);
    }
    let columns = ["size", "board", "goal"].map(|name| (name, Align::Left(0)));
    let mut report = Report::open(&to, &columns, &[])?;
    for board in boards {
        report.write(&[Cell::Size(size), Cell::Board(&board?), Cell::Goal(&goal)])?;
    }
    report.finish().map(|()| ExitCode::SUCCESS)
}

/// The line that tells a reader the goal, unless that is the one it takes by itself.
fn goal_comment(goal: &Goal, size: Size) -> Result<Vec<u8>> {
    let (tiles, mut line) = (goal.board(size)?, b"# goal: ".to_vec());
    match goal.name() {
        _ if tiles == Goal::Last.board(size)? => line.clear(),
        Some(name) => writeln!(line, "{name}")?,
        None => push_board_line(&tiles, &mut line),
    }
    Ok(line)
}

fn write_lines(
    boards: impl Iterator<Item = Result<Board>>,
    comment: &[u8],
    to: &Destination,
) -> Result<()> {
    let (out, mut file) = OutputFile::open(to.path.as_deref(), &[])?;
    let (mut out, mut line) = (BufWriter::with_capacity(1 << 16, out), comment.to_vec());
    for board in boards {
        push_board_line(&board?, &mut line);
        file.begin()?;
        out.write_all(&line).with_context(|| to.failure())?;
        line.clear();
    }
    out.flush().with_context(|| to.failure())?;
    file.finish()
}
