//! `taquin cancel`

use std::process::ExitCode;

use anyhow::Result;
use taquin_client::BatchState;
use taquin_runner::block_on;
use taquin_runner::connect::find_batch;
use taquin_runner::describe;

use crate::flags::server::ServerFlags;
use crate::terminal::note;

/// Stop a batch, and keep the results that it has
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin cancel $id
  taquin cancel $id --server https://taquin.example:50051")]
pub(crate) struct Args {
    /// The batch: its id, or a label that only it has
    id: String,
    #[command(flatten)]
    server: ServerFlags,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let client = args.server.client()?;
    let batch =
        block_on(1, async { Ok(client.cancel(&find_batch(&client, &args.id).await?.id).await?) })?;
    if batch.state() == BatchState::Done {
        note(format_args!("batch {} was already done", batch.id));
    } else {
        let share = describe::share(
            &batch,
            batch.results.saturating_sub(batch.counts.unwrap_or_default().cancelled),
        );
        note(format_args!("batch {} is cancelled after {share}", batch.id));
    }
    Ok(ExitCode::SUCCESS)
}
