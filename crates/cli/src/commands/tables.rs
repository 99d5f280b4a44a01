//! `taquin tables`

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{bail, ensure};
use indicatif::DecimalBytes;
use taquin_board::{Goal, Metric, Size};
use taquin_formats::ShapedGoal;
use taquin_runner::{Signals, block_on};
use taquin_search::{ErrorKind, Signal, Solver, TableFile};

use crate::flags::resources::{Cpu, Resources};
use crate::flags::search::MetricFlag;
use crate::terminal::exit;
use crate::terminal::{self, note};

/// Build, list or remove pattern tables
///
/// Tables build themselves on first need, so this is for building them ahead of time or freeing
/// their space. TAQUIN_TABLES names their directory; the default is in the user's cache directory.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin tables build --size 4x4
  taquin tables build --size 5x5 --memory 1GB
  taquin tables list
  taquin tables remove --size 5x5")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Build the strongest tables that fit in memory, unless they are cached
    #[command(after_help = "\
Examples:
  taquin tables build
  taquin tables build --size 5x5 --memory 1GB
  taquin tables build --metric mtm
  taquin tables build --size 5x5 --library")]
    Build {
        /// The boards to build for
        #[arg(long, value_name = "WxH", default_value = "4x4")]
        size: Size,
        /// last, first, snail, or tiles, spelled as a board is
        #[arg(long, default_value = "last", value_parser = |text: &str| text.parse().map(|own: ShapedGoal| own.goal))]
        goal: Goal,
        /// Also build every table that the search of a hard board may choose: 1.2 GB for 5x5
        #[arg(long)]
        library: bool,
        #[command(flatten)]
        metric: MetricFlag,
        #[command(flatten)]
        cpu: Cpu,
    },
    /// List the cached tables
    #[command(after_help = "Examples:\n  taquin tables list --size 4x4")]
    List {
        /// Only the tables for these boards
        #[arg(long, value_name = "WxH")]
        size: Option<Size>,
    },
    /// Delete cached tables
    #[command(after_help = "Examples:\n  taquin tables remove --size 5x5")]
    Remove {
        /// Only the tables for these boards
        #[arg(long, value_name = "WxH")]
        size: Option<Size>,
    },
}

pub(crate) fn run(args: Args) -> anyhow::Result<ExitCode> {
    match args.action {
        Action::Build { size, goal, library, metric, cpu } => {
            ensure!(
                !library || metric.options.metric == Metric::Stm,
                "--library is for --metric stm: mtm has no tables to choose from"
            );
            let solver = Resources::from(cpu).solver()?;
            if !build(&solver, size, &goal, metric.options.metric, library)? {
                note("interrupted: only whole tables are cached");
                return Ok(exit::code(false));
            }
            let files = solver.table_files(Some(size))?;
            ensure!(
                !files.is_empty(),
                "the tables cannot be cached: set TAQUIN_TABLES to a directory that can be written"
            );
            print(&files, "cached")
        }
        Action::List { size } => {
            print(&Resources::default().solver()?.table_files(size)?, "cached")
        }
        Action::Remove { size } => {
            print(&Resources::default().solver()?.remove_tables(size)?, "removed")
        }
    }
}

/// False if a signal stopped it.
fn build(
    solver: &Solver,
    size: Size,
    goal: &Goal,
    metric: Metric,
    library: bool,
) -> anyhow::Result<bool> {
    block_on(1, async {
        let signals = Signals::listen()?;
        let mut watch = |_| if signals.has_stopped() { Signal::Cancel } else { Signal::Continue };
        let built = match library {
            true => solver.prepare_library(size, goal, &mut watch),
            false => solver.prepare(size, goal, metric, &mut watch),
        };
        terminal::stop_bars();
        match built {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == ErrorKind::Cancelled => Ok(false),
            Err(error) if error.kind() == ErrorKind::Memory => {
                bail!("{error}\nhint: raise --memory")
            }
            Err(error) => Err(error.into()),
        }
    })
}

fn print(files: &[TableFile], verb: &str) -> anyhow::Result<ExitCode> {
    for file in files {
        let bytes = DecimalBytes(file.bytes).to_string();
        writeln!(io::stdout(), "{:<5} {bytes:>10}  {}", file.size, file.path.display())?;
    }
    let total = DecimalBytes(files.iter().map(|file| file.bytes).sum());
    match files.len() {
        0 => note(format_args!("no tables {verb}")),
        1 => note(format_args!("1 table {verb}, {total}")),
        count => note(format_args!("{count} tables {verb}, {total}")),
    }
    Ok(ExitCode::SUCCESS)
}
