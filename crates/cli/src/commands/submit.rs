//! `taquin submit`

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Result, anyhow};
use taquin_client::{Code, Error};
use taquin_runner::Fed;

use crate::access::ServerFlags;
use crate::batch::BatchFlags;
use crate::runtime::{self, Signals};
use crate::terminal::note;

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
    let mut plan = args.batch.plan()?;
    plan.batch.label = args.label.unwrap_or_default();
    plan.batch.request_id = args.request_id.clone();
    runtime::block_on(1, async {
        let mut signals = Signals::listen()?;
        let unconfirmed = |_| anyhow!("interrupted before the coordinator confirmed a batch");
        let (batch, rest) = signals.unless(plan.create(&client)).await.map_err(unconfirmed)??;
        let id = batch.id;
        let error = match signals.unless(rest.send()).await {
            Ok(Ok(Fed::Whole)) => {
                writeln!(io::stdout(), "{id}")?;
                return Ok(ExitCode::SUCCESS);
            }
            Ok(Ok(Fed::Broken(error)) | Err(error)) => error,
            Err(_) => anyhow!("interrupted"),
        };
        // Under a request id the batch may be an earlier run's, and a later run may complete it.
        if args.request_id.is_none() && client.delete(&id).await.is_ok() {
            note("the upload was not completed, and its batch is deleted");
        } else if !error.downcast_ref().is_some_and(is_another_batch) {
            note(format_args!(
                "the upload was not completed; `taquin status {id}` shows its batch"
            ));
        }
        Err(error)
    })
}

fn is_another_batch(error: &Error) -> bool {
    matches!(error, Error::Refused(status) if status.code() == Code::AlreadyExists)
}
