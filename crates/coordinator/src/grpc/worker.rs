//! The workers' service.

use std::time::Duration;

use taquin_proto::v1::{self, work_request::Kind};
use tokio::sync::oneshot;
use tokio_stream::wrappers::ReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::Status;

use super::hello::{self, MAX_HELD};
use super::inbox::Inbox;
use super::leases;
use crate::model::{Entries, LeaseId, Received, Refusal, WorkerId, fields, refusal};
use crate::scheduler::{Cause, Scheduler, TICK};
use crate::threads::Threads;
use crate::threads::engine::{Engine, Joined, Leased, Leases};
use crate::verify::{Checker, Rejection};

const HELLO_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) async fn work(
    threads: &Threads,
    mut inbox: Inbox,
) -> Result<impl Stream<Item = Result<v1::WorkResponse, Status>> + use<>, Status> {
    let first = tokio::time::timeout(HELLO_TIMEOUT, inbox.next());
    let first = threads.stopping.run_until_cancelled(first).await;
    let first = first.ok_or(Refusal::ShuttingDown)?;
    let first = first.map_err(|_| Status::deadline_exceeded("no hello came"))??;
    // A proxy may have dropped it. The worker retries after this status, unlike after a bad hello.
    let first = first.ok_or_else(|| Status::unavailable("the stream ended before a hello"))?;
    let Some(Kind::Hello(hello)) = decode(&first)? else {
        return Err(refusal::field("hello", "the first message must be a hello").into());
    };
    let hello = hello::check(hello)
        .inspect_err(|status| tracing::warn!(cause = %status, "worker refused"))?;

    // Joining happens on the task that later reports the disconnection. This call may be dropped
    // at any await, which would leave a worker in the scheduler that nobody listens to.
    let (own, (joined, stream)) = (threads.clone(), oneshot::channel());
    tokio::spawn(async move {
        match own.engine.call(move |engine| engine.join(hello)).await {
            Ok(Joined { id, out, leases, dismissed }) => {
                let _ = joined.send(Ok(out));
                dismissed.run_until_cancelled(listen(&own, id, &leases, inbox)).await;
            }
            Err(status) => drop(joined.send(Err(status))),
        }
    });
    let orders = ReceiverStream::new(stream.await.map_err(|_| Refusal::ShuttingDown)??);
    let threads = threads.clone();
    Ok(orders.then(move |order| leases::response(threads.clone(), order)))
}

/// Passes a worker's messages to the engine until its stream ends.
async fn listen(
    threads: &Threads,
    id: WorkerId,
    leases: &Leases,
    mut inbox: Inbox,
) -> Result<(), Refusal> {
    while let Ok(Some(message)) = inbox.next().await {
        let Ok(request) = decode(&message) else { break };
        match request {
            Some(Kind::Report(report)) => {
                let lease = LeaseId(report.lease_id);
                // The lease may have been revoked while the report was on its way.
                let leased = leases.lock().get(&lease).cloned();
                let checked = match leased {
                    Some(leased) => {
                        let (grant, spec) = (&leased.grant, &leased.spec);
                        let entries = entries(threads, id, &leased).await?;
                        Checker { grant, spec, entries }.check(report).map(Some)
                    }
                    None => Ok(None),
                };
                drop(message);
                match checked {
                    Ok(checked) => threads.engine.cast(move |e| e.report(id, checked)).await?,
                    Err(Rejection { index, why }) => {
                        let cause = Cause::Rejected(index.map(|index| (lease, index)), why);
                        tell(threads, id, move |scheduler| scheduler.leave(id, cause)).await?;
                    }
                }
            }
            Some(Kind::Heartbeat(mut beat)) => {
                beat.device = beat.device.map(hello::tidy);
                tell(threads, id, move |s| s.heartbeat(id, beat)).await?
            }
            Some(Kind::Goodbye(_)) => tell(threads, id, move |s| s.goodbye(id)).await?,
            _ => {}
        }
    }
    tell(threads, id, move |scheduler| scheduler.disconnected(id)).await
}

/// The boards of an adopted lease may still have to be read from the disk. The worker's
/// heartbeats wait meanwhile, so this stands in for them: a slow disk must not expire its leases.
async fn entries<'a>(
    threads: &Threads,
    id: WorkerId,
    leased: &'a Leased,
) -> Result<&'a Entries, Refusal> {
    let keep_alive = async {
        loop {
            tokio::time::sleep(TICK).await;
            tell(threads, id, |_| ()).await?;
        }
    };
    tokio::select! {
        biased;
        entries = leases::entries(threads, leased) => entries,
        stopped = keep_alive => stopped,
    }
}

async fn tell(
    threads: &Threads,
    id: WorkerId,
    news: impl FnOnce(&mut Scheduler) + Send + 'static,
) -> Result<(), Refusal> {
    threads.engine.cast(move |engine: &mut Engine| engine.hear(id).map_or((), news)).await
}

/// Refuses a list of more leases than any worker holds before it can fill memory.
fn decode(message: &Received) -> Result<Option<Kind>, Refusal> {
    let kinds = fields(message.bytes.clone()).filter_map(|field| field.ok()?.nested);
    if kinds.flat_map(fields).nth(2 * MAX_HELD).is_some() {
        return Err(refusal::field("request", "it lists too many leases"));
    }
    Ok(message.decode::<v1::WorkRequest>()?.kind)
}
