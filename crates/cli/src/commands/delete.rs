//! `taquin delete`

use std::process::ExitCode;

use anyhow::Result;
use taquin_runner::block_on;
use taquin_runner::connect::find_batch;

use crate::flags::server::ServerFlags;
use crate::terminal::note;

/// Remove a batch with its results, and free its space
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin results $id --output results.jsonl && taquin delete $id")]
pub(crate) struct Args {
    /// The batch: its id, or a label that only it has. It is stopped if it is running
    id: String,
    #[command(flatten)]
    server: ServerFlags,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let client = args.server.client()?;
    let id = block_on(1, async {
        let id = find_batch(&client, &args.id).await?.id;
        client.delete(&id).await?;
        Ok(id)
    })?;
    note(format_args!("batch {id} is deleted"));
    Ok(ExitCode::SUCCESS)
}
