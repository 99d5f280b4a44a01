//! `taquin results`

use std::ops::ControlFlow;
use std::process::ExitCode;

use anyhow::Result;

use crate::access::ServerFlags;
use crate::follow::{Follower, conclude};
use crate::output::OutputFlags;
use crate::runtime::{self, Signals};
use crate::terminal::note;
use crate::{describe, exit, labels};

/// Print a batch's results
///
/// The exit code is 1 while some boards have no result yet.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin results $id
  taquin results $id --follow --ordered --output results.csv")]
pub(crate) struct Args {
    /// The batch: its id, or a label that only it has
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
    args.output.check()?;
    let client = args.server.client()?;
    runtime::block_on(1, async {
        let id = &labels::find(&client, &args.id).await?.id;
        let mut results =
            if args.follow { client.follow(id, 0).await? } else { client.results(id, 0).await? };
        let mut sink = args.output.open((&results).into(), &[])?;
        let print = Follower::new(&args.output, true, None).print(
            &mut results,
            |records| sink.write_all(&records).map(ControlFlow::Continue),
            |results| (results.batch().clone(), results.position()),
        );
        if let Ok(printed) = Signals::listen()?.unless(print).await {
            return match printed {
                Ok(()) => conclude(&results, sink),
                // With --ordered, some of what could be read is not in the output yet.
                Err(error) if results.position() > 0 => sink.finish().and(Err(error)),
                Err(error) => Err(error),
            };
        }
        sink.finish()?;
        let share = describe::share(results.batch(), results.position());
        let state = describe::state(results.batch());
        note(format_args!("interrupted after {share}: batch {id} is left as it is, {state}"));
        Ok(exit::code(false))
    })
}
