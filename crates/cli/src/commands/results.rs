//! `taquin results`

use std::process::ExitCode;

use anyhow::Result;
use taquin_runner::connect::find_batch;
use taquin_runner::{Signals, block_on, read_results};

use crate::flags::output::OutputFlags;
use crate::flags::server::ServerFlags;
use crate::terminal::exit;
use crate::terminal::progress_notes::ProgressNotes;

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
    let (output, client) = (args.output.output()?, args.server.client()?);
    block_on(1, async {
        let id = &find_batch(&client, &args.id).await?.id;
        let results =
            if args.follow { client.follow(id, 0).await? } else { client.results(id, 0).await? };
        let options = results.batch().known_options().unwrap_or_default();
        let output = output.of_batch(results.goal(), &options);
        let (sink, progress_notes) = (output.open(&[])?, ProgressNotes::new(true, None));
        let mut printer = args.output.printer(&output, Some(sink), progress_notes, &[]);
        let is_whole = read_results(results, Signals::listen()?, &mut printer).await?;
        Ok(exit::code(is_whole && printer.all_answered()))
    })
}
