//! `taquin generate`

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use taquin_board::{Board, Goal, Size};
use taquin_formats::{Format, push_board_line};

use crate::file_names;
use crate::output_file::OutputFile;
use crate::random::{Random, RecipeFlags};
use crate::resources::Resources;
use crate::search_flags::MetricFlag;
use crate::sheet::{self, Sheet};
use crate::terminal::note;

/// Print random solvable boards, one a line
///
/// They are the boards that `solve --random` takes with the same flags. Rows are joined by / where
/// the count of tiles would not give the size. Lines do not record the goal; the other formats do.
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
  taquin generate --random 5 --size 3x3 --goal snail --format jsonl | taquin solve")]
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
    let random = args.recipe.random(args.metric.get())?.context("give --random N")?;
    let (given, path) =
        (args.format.map(|name| Format::named(&name).unwrap_or_default()), args.output.as_deref());
    file_names::check(given, path)?;
    let Random { size, goal, .. } = random.clone();
    let (out, mut file) = OutputFile::open(path, &[])?;
    let boards = random.entries(&args.resources, Default::default())?.map(|one| {
        let board = one?.board.map_err(|cause| anyhow!(cause))?;
        file.begin().map(|()| board)
    });
    let out = BufWriter::with_capacity(1 << 16, out);
    write(boards, (&size, &goal), file_names::format(given, path), out)
        .context("cannot write the boards")?;
    file.finish()?;
    Ok(ExitCode::SUCCESS)
}

fn write(
    boards: impl Iterator<Item = Result<Board>>,
    (size, goal): (&Size, &Goal),
    format: Format,
    mut out: impl Write,
) -> Result<()> {
    if let Some(mut sheet) = Sheet::start(format, &["size", "board", "goal"], &mut out)? {
        let goal = sheet::goal(goal);
        for board in boards {
            sheet.row(&[size.to_string().into(), board?.tiles().into(), goal.clone()], &mut out)?;
        }
        sheet.finish(&mut out)?;
    } else {
        if goal.board(*size) != Goal::Last.board(*size) {
            note(format_args!(
                "warning: lines do not record the goal: give solve --goal \"{goal}\" too, or use --format jsonl"
            ));
        }
        let mut line = Vec::new();
        for board in boards {
            line.clear();
            push_board_line(&board?, &mut line);
            out.write_all(&line)?;
        }
    }
    Ok(out.flush()?)
}
