//! `taquin submit`

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use taquin_runner::{Signals, block_on, submit};

use crate::flags::input::{BatchFlags, CheckedBatch};
use crate::flags::resources::Resources;
use crate::flags::server::ServerFlags;

/// Hand a batch to a server, and print its id once it is stored
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  id=$(taquin submit boards.txt --label overnight)
  taquin submit --random 100000000 --seed 1 --request-id corpus-1
  taquin results $id --follow --output results.jsonl")]
pub(crate) struct Args {
    /// A name for the batch, shown by `taquin status`
    #[arg(long, value_name = "TEXT")]
    label: Option<String>,
    /// Makes the command safe to run again: the same id and boards give the same batch
    #[arg(long, value_name = "TEXT")]
    request_id: Option<String>,
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    server: ServerFlags,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let client = args.server.client()?;
    let CheckedBatch { mut batch, source, .. } = args.batch.open(&Resources::default())?;
    (batch.label, batch.request_id) = (args.label.unwrap_or_default(), args.request_id);
    let id = block_on(1, async { submit(&client, &batch, source, Signals::listen()?).await })?;
    writeln!(io::stdout(), "{id}")?;
    Ok(ExitCode::SUCCESS)
}
