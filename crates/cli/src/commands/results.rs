//! `taquin results`

use std::process::ExitCode;

use anyhow::Result;
use taquin_client::{BatchState, Results};
use taquin_formats::printable;

use crate::access::ServerFlags;
use crate::describe;
use crate::exit;
use crate::follow::Follower;
use crate::output::{OutputFlags, Sink};
use crate::runtime::{self, Signals};
use crate::terminal::note;

/// Print a batch's results
///
/// The exit code is 1 while some boards have no result yet.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin results $id
  taquin results $id --follow --ordered --output results.csv")]
pub(crate) struct Args {
    /// The batch
    id: String,
    /// Wait for the rest, through any restart of the coordinator
    #[arg(long, short)]
    follow: bool,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    server: ServerFlags,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let (client, id) = (args.server.client()?, &args.id);
    runtime::block_on(1, async {
        let mut results =
            if args.follow { client.follow(id, 0).await? } else { client.results(id, 0).await? };
        let mut sink = args.output.open(results.goal(), &[])?;
        let print = Follower::new(&args.output, true, None).print(&mut results, &mut sink);
        if let Ok(printed) = Signals::listen()?.unless(print).await {
            printed?;
            return conclude(&results, sink);
        }
        sink.finish()?;
        let share = describe::share(results.batch(), results.position());
        let state = describe::state(results.batch());
        note(format_args!("interrupted after {share}: batch {id} is left as it is, {state}"));
        Ok(exit::code(false))
    })
}

/// Prints the summary, and says so if these results are not those of a whole batch.
pub(super) fn conclude(results: &Results, sink: Sink) -> Result<ExitCode> {
    let (code, batch) = (sink.finish()?, results.batch());
    let id = &batch.id;
    match batch.state {
        BatchState::Done if results.position() == batch.boards => return Ok(code),
        BatchState::Cancelled => {
            let whole = if batch.committed { "" } else { " before its upload was complete" };
            note(format_args!("note: batch {id} was cancelled{whole}"));
            if let Some(reason) = &batch.reason {
                note(format_args!("note: {}", printable(reason)));
            }
        }
        _ => {
            let share = describe::share(batch, results.position());
            note(format_args!("note: that is {share}; --follow waits for the rest"));
        }
    }
    Ok(exit::code(false))
}
