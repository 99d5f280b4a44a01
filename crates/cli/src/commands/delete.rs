//! `taquin delete`

use std::process::ExitCode;

use anyhow::Result;

use crate::access::ServerFlags;
use crate::runtime;
use crate::terminal::note;

/// Remove a batch with its results, and free its space
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin results $id --output results.jsonl && taquin delete $id")]
pub(crate) struct Args {
    /// The batch. It is stopped if it is running
    id: String,
    #[command(flatten)]
    server: ServerFlags,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let client = args.server.client()?;
    runtime::block_on(1, async { Ok(client.delete(&args.id).await?) })?;
    note(format_args!("batch {} is deleted", args.id));
    Ok(ExitCode::SUCCESS)
}
