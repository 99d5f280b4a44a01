//! `taquin solve`

use std::future;
use std::process::ExitCode;

use anyhow::{Result, anyhow, bail};
use taquin_board::TableNeed;
use taquin_client::{Address, Client};
use taquin_coordinator::Coordinator;
use taquin_worker::Worker;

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

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let remote = args.server.url().map(|_| args.server.client()).transpose()?;
    if let (Some(_), Some(flag)) = (&remote, args.resources.typed()) {
        bail!("{flag} is for solving without --server: on a cluster, give it to each worker");
    }
    if remote.is_none() {
        args.server.warn_of_unused();
    }
    let job = Job::prepare(&args.batch, &args.output, args.resume)?;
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
        let checked = args.resources.solver()?.check_tables(size, &plan.batch.goal);
        checked
            .map_err(|error| anyhow!("{error}\nhint: raise --memory, or use --heuristic auto"))?;
    }
    let worker = Worker::start("embedded", args.resources.capacity(), args.resources.config()?)?;
    let coordinator = Coordinator::embedded().await?;
    let address = Address::from(coordinator.routes());
    let worker = tokio::spawn(worker.alone().run(address.clone(), future::pending()));
    let client = Client::new(address);
    let stopped = || Err(anyhow!("the solver stopped before the batch was finished"));
    let end = tokio::select! {
        end = job.run(&client, false) => end,
        end = worker => return end?.map_err(Into::into).and_then(|()| stopped()),
        () = coordinator.stopped() => return coordinator.shutdown().await.map(|()| stopped())?,
    };
    // The process is about to end, and each of the two would report the loss of the other.
    logging::stop();
    end
}
