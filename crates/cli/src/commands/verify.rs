//! `taquin verify`

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use anyhow::bail;
use taquin_board::Status;
use taquin_formats::Item;

use super::grade::GradeFlags;
use crate::flags::results::ResultsInput;
use crate::terminal::exit;
use crate::terminal::flag_names::with_flags;
use crate::terminal::note;

/// Replay a results file; exit 1 if a solution is wrong
///
/// Every solution, listed or best found too, must reach the goal and have the length given. First
/// moves must fit it, and every unsolvable board must be so. Each wrong result gets a line on
/// standard output. Only --grade searches, and so proves lengths, bounds and first moves again.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin verify results.jsonl
  taquin solve --random 100 --moves numbers | taquin verify -
  taquin verify another-solver.csv --goal first --moves tile
  taquin verify answers.csv --grade --output grades.csv")]
pub(crate) struct Args {
    #[command(flatten)]
    input: ResultsInput,
    #[command(flatten)]
    grading: GradeFlags,
}

pub(crate) fn run(args: Args) -> anyhow::Result<ExitCode> {
    if args.grading.is_wanted()? {
        return args.grading.run(&args.input);
    }
    let mut items = args.input.origin().items()?;
    let mut out = BufWriter::new(io::stdout().lock());
    let (mut solved, mut unsolvable, mut unanswered, mut wrong) = (0_u64, 0_u64, 0_u64, 0_u64);
    while let Some(item) = items.next().transpose()? {
        if item.claim.is_none() && item.entry.board.is_ok() && solved + unsolvable + unanswered == 0
        {
            bail!("{} holds boards, not results: it has no status, length or moves", items.name);
        }
        match check(item, &items.name, &args.input) {
            Ok(Status::Solved) => solved += 1,
            Ok(Status::Unsolvable) => unsolvable += 1,
            Ok(_) => unanswered += 1,
            Err(cause) => {
                wrong += 1;
                if writeln!(out, "{}", with_flags(&cause)).is_err() {
                    // A closed pipe must not turn the verdict into a success.
                    return Ok(exit::code(false));
                }
            }
        }
    }
    let _ = out.flush();
    if solved + unsolvable + unanswered + wrong == 0 {
        bail!("there are no results to verify");
    }
    let rest = [(unsolvable, "rightly unsolvable"), (unanswered, "without an answer to check")];
    let rest = rest.iter().filter(|(count, _)| *count > 0);
    let rest: String = rest.map(|(count, what)| format!(", {count} {what}")).collect();
    note(format_args!("{solved} replayed to the goal{rest}, {wrong} wrong"));
    Ok(exit::code(wrong == 0))
}

fn check(item: Item, name: &str, input: &ResultsInput) -> Result<Status, String> {
    let Item { entry, line, claim } = item;
    let Some(claim) = claim.transpose()? else {
        return Err(entry.board.err().unwrap_or(format!("{name}:{line}: this is not a result")));
    };
    if entry.board.is_ok() || matches!(claim.status, Status::Solved | Status::Unsolvable) {
        let checked = claim.check(&entry.board?, &entry.goal.unwrap_or_default(), input.moves);
        checked.map_err(|cause| format!("{name}:{line}: {cause}"))?;
    }
    Ok(claim.status)
}
