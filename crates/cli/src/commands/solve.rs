//! `taquin solve`

use std::future;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use taquin_board::TableNeed;
use taquin_client::{Address, Batch, BatchState, Client};
use taquin_coordinator::Coordinator;
use taquin_worker::Worker;

use crate::access::ServerFlags;
use crate::batch::{BatchFlags, Plan, Rest};
use crate::exit;
use crate::feed::Fed;
use crate::follow::Follower;
use crate::output::OutputFlags;
use crate::resources::Resources;
use crate::runtime::{self, Signals, Stop};
use crate::terminal::{self, note};
use crate::{describe, logging};

/// Solve boards, and stream the results
///
/// Without --server it needs nothing else running. With one, Ctrl-C cancels the batch, while a
/// client that is killed leaves it running for `taquin results`.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin solve --board '8 6 7/2 5 4/3 0 1'
  taquin solve boards.txt --goal first --output results.csv
  taquin solve --random 100000 --seed 1 --format jsonl
  taquin solve --random 1 --size 10x10 --algorithm beam --timeout 2s
  taquin solve boards.txt --server http://127.0.0.1:50051")]
pub(crate) struct Args {
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    output: OutputFlags,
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
    let plan = args.batch.plan()?;
    runtime::block_on(if remote.is_some() { 1 } else { 2 }, async {
        match remote {
            Some(client) => solve(&args, &client, plan).await,
            None => solve_embedded(&args, plan).await,
        }
    })
}

/// A cluster of one, in this process.
async fn solve_embedded(args: &Args, plan: Plan) -> Result<ExitCode> {
    if let Some(size) = plan.size
        && plan.batch.options.table_need(size) == TableNeed::Required
        && size.cells() > args.resources.solver()?.max_table_cells()
    {
        bail!("the {size} tables do not fit in memory: raise --memory, or use --heuristic auto");
    }
    let worker = Worker::start("embedded", args.resources.capacity(), args.resources.config()?)?;
    let coordinator = Coordinator::embedded().await?;
    let address = Address::from(coordinator.routes());
    let worker = tokio::spawn(worker.alone().run(address.clone(), future::pending()));
    let client = Client::new(address);
    let stopped = || Err(anyhow!("the solver stopped before the batch was finished"));
    let end = tokio::select! {
        end = solve(args, &client, plan) => end,
        end = worker => return end?.map_err(Into::into).and_then(|()| stopped()),
        () = coordinator.stopped() => return coordinator.shutdown().await.map(|()| stopped())?,
    };
    // The process is about to end, and each of the two would report the loss of the other.
    logging::stop();
    end
}

async fn solve(args: &Args, client: &Client, plan: Plan) -> Result<ExitCode> {
    let remote = args.server.url().is_some();
    let mut signals = Signals::listen()?;
    let follower = Follower::new(&args.output, remote, plan.advice);
    let Ok(created) = signals.unless(plan.create(client)).await else {
        note("interrupted before the coordinator confirmed a batch");
        return Ok(exit::code(false));
    };
    let (Batch { id, .. }, rest) = created?;
    let open = async {
        let results = client.follow(&id, 0).await?;
        // Opened last, so that a command that cannot run leaves an earlier file alone.
        let sink = args.output.open(results.goal(), &args.batch.paths())?;
        anyhow::Ok((results, sink))
    };
    let (mut results, mut sink) = match signals.unless(open).await {
        Ok(Ok(opened)) => opened,
        Ok(Err(error)) => {
            let _ = client.delete(&id).await;
            return Err(error);
        }
        Err(stop) => {
            note(format_args!("interrupted: {}", settle(client, remote, &id, stop).await));
            return Ok(exit::code(false));
        }
    };
    if remote {
        note(format_args!("batch {id}"));
    }
    let feeding = tokio::spawn(feed(client.clone(), id.clone(), rest));
    let work = async {
        tokio::try_join!(follower.print(&mut results, &mut sink), async { feeding.await? })
    };
    let end = signals.unless(work).await;
    terminal::stop_bars();
    let error = match end {
        Ok(Ok(((), Fed::Whole))) => return super::results::conclude(&results, sink),
        Ok(Ok(((), Fed::Broken(error)))) => error,
        Ok(Err(error)) if exit::is_closed_pipe(&error) => {
            if remote {
                let _ = client.cancel(&id).await;
            }
            return Err(error);
        }
        Ok(Err(error)) => {
            if remote && client.batch(&id).await.is_ok() {
                note(format_args!("batch {id} is still on the server for `taquin results`"));
            }
            error
        }
        Err(stop) => {
            let (fate, written) = (settle(client, remote, &id, stop).await, sink.finish());
            results.batch().searches.iter().for_each(|search| note(describe::search(search)));
            let share = describe::share(results.batch(), results.position());
            note(format_args!("interrupted after {share}: {fate}"));
            return written.map(|_| exit::code(false));
        }
    };
    if results.position() > 0 {
        let _ = sink.finish();
    }
    Err(error)
}

/// Uploads the boards. If the input breaks off, the boards before the break are solved, and then
/// the batch is cancelled, so that it never passes for a whole one.
async fn feed(client: Client, id: String, rest: Rest) -> Result<Fed> {
    let fed = rest.send().await?;
    if let Fed::Broken(_) = fed {
        while client.batch(&id).await.map(|batch| batch.results < batch.boards)? {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        client.cancel(&id).await?;
    }
    Ok(fed)
}

/// Does with the batch what `stop` asks for, and says what that was.
async fn settle(client: &Client, remote: bool, id: &str, stop: Stop) -> String {
    if !remote {
        return "the rest will not be solved".to_owned();
    }
    // A batch whose upload ends here could never be whole.
    let is_partial = async || client.batch(id).await.is_ok_and(|batch| !batch.committed);
    if stop == Stop::Terminate && !is_partial().await {
        return format!("batch {id} carries on; `taquin results {id} --follow` reads it");
    }
    match client.cancel(id).await {
        Ok(batch) if batch.state == BatchState::Done => {
            format!("batch {id} was already done; `taquin results {id}` reads it")
        }
        Ok(_) => format!("batch {id} is cancelled; `taquin results {id}` reads what it has"),
        Err(error) => {
            format!("batch {id} may still be running ({error}); `taquin cancel {id}` stops it")
        }
    }
}
