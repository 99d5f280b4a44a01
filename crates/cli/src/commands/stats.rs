//! `taquin stats`

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::bail;
use taquin_board::Board;
use taquin_formats::{Encoding, Hints, Stats};
use taquin_runner::output::{OutputFile, write_whole};
use taquin_runner::source::Origin;

use crate::terminal::exit;
use crate::terminal::flag_names::with_flags;
use crate::terminal::note;

/// How many unreadable records are named.
const MAX_NAMED: u64 = 10;

/// Summarise results: counts, percentiles and a histogram
///
/// Lengths are over the solved boards. Times and nodes are over the boards that were searched:
/// solved, or stopped by a limit.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin stats results.jsonl
  taquin stats results.csv --svg lengths.svg
  taquin solve --random 10000 | taquin stats -")]
pub(crate) struct Args {
    /// Results as a table, JSON Lines or CSV; `-` reads standard input
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
    /// Also plot lengths and times in this file; with `-`, print only the plot
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// The column or key that holds the boards
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The encoding of files without a byte-order mark, such as windows-1251 [default: UTF-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<ExitCode> {
    let hints =
        Hints { column: args.column, encoding: args.encoding, claims: true, ..Hints::default() };
    let mut items = Origin { paths: args.files.clone(), hints, ..Origin::default() }.items()?;
    let mut stats = Stats::default();
    let (mut results, mut unread) = (0_u64, 0_u64);
    while let Some(item) = items.next().transpose()? {
        let cause = match (item.claim, item.entry.board) {
            (Some(Ok(claim)), board) => {
                stats.add(&claim, board.as_ref().ok().map(Board::size));
                results += 1;
                continue;
            }
            (Some(Err(cause)), _) | (None, Err(cause)) => cause,
            (None, Ok(_)) if results == 0 => {
                bail!("{} holds boards, not results: solve them first", items.name)
            }
            (None, Ok(_)) => format!("{}:{}: this is not a result", items.name, item.line),
        };
        unread += 1;
        if unread <= MAX_NAMED {
            note(format_args!("warning: {}", with_flags(&cause)));
        }
    }
    if results == 0 {
        bail!("there are no results to summarise");
    }
    if let Some(path) = &args.svg {
        let name = |path: &PathBuf| Some(path.file_name()?.to_string_lossy().into_owned());
        let names: Vec<String> = args.files.iter().filter_map(name).filter(|n| n != "-").collect();
        let title = if names.is_empty() { "Results".to_owned() } else { names.join(", ") };
        write_whole(path, &stats.svg(&title), &args.files)?;
    }
    if args.svg.as_deref() != Some(Path::new("-")) {
        let (mut out, _) = OutputFile::open(None, &args.files)?;
        out.write_all(stats.text().as_bytes())?;
    }
    if unread > 0 {
        note(format_args!("warning: records that are not results and are left out: {unread}"));
    }
    Ok(exit::code(unread == 0))
}
