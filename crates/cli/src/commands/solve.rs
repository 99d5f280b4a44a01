//! `taquin solve`

use std::process::ExitCode;

use anyhow::{Result, anyhow};
use taquin_board::TableNeed;
use taquin_runner::{Embedded, Error};

use crate::access::ServerFlags;
use crate::batch::BatchFlags;
use crate::output::OutputFlags;
use crate::resources::Resources;
use crate::solving::Job;
use crate::{logging, runtime};

/// Solve boards, and stream the results
///
/// Without --server it needs nothing else running. With one, Ctrl-C cancels the batch, while a
/// client that is killed leaves it running for `taquin results`. Either way, a run with --output
/// can be finished later with --resume.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin solve --board '8 6 7/2 5 4/3 0 1'
  taquin solve boards.txt --goal first --output results.csv
  taquin solve boards.txt --goal first --output results.csv --resume
  taquin solve --random 100000 --seed 1 --format jsonl
  taquin solve --random 1 --size 10x10 --algorithm beam --timeout 2s
  taquin solve boards.txt --server http://127.0.0.1:50051")]
pub(crate) struct Args {
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    output: OutputFlags,
    /// Keep the results in the --output file, and solve the rest
    #[arg(long, requires = "output", help_heading = "Output")]
    resume: bool,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    server: ServerFlags,
}

pub(crate) fn run(mut args: Args) -> Result<ExitCode> {
    let remote = args.server.remote(&args.resources)?;
    let job = Job::prepare(&mut args.batch, &args.output, args.resume, &args.resources)?;
    runtime::block_on(if remote.is_some() { 1 } else { 2 }, async {
        match remote {
            Some(client) => job.run(&client, true).await,
            None => solve_embedded(&args, job).await,
        }
    })
}

/// A cluster of one, in this process.
async fn solve_embedded(args: &Args, job: Job<'_>) -> Result<ExitCode> {
    let plan = job.plan();
    if let Some(size) = plan.size
        && plan.batch.options.table_need(size) == TableNeed::Required
    {
        let checked = args.resources.solver()?.check_tables(
            size,
            &plan.batch.goal,
            plan.batch.options.metric,
        );
        checked
            .map_err(|error| anyhow!("{error}\nhint: raise --memory, or use --heuristic auto"))?;
    }
    let mut cluster = Embedded::start(args.resources.worker()?).await?;
    let client = cluster.client();
    let end = tokio::select! {
        end = job.run(&client, false) => end,
        () = cluster.failed() => return Err(cluster.stop().await.err().unwrap_or(Error::Stopped).into()),
    };
    // The process is about to end, and each of the two would report the loss of the other.
    logging::stop();
    end
}
