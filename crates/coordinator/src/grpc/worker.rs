//! The workers' service.

use std::collections::HashSet;
use std::time::Duration;

use taquin_proto::v1::{self, work_request::Kind};
use taquin_proto::{PROTOCOL_VERSION, limits, release::VERSION};
use tokio::sync::oneshot;
use tokio_stream::wrappers::ReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::Status;

use super::inbox::Inbox;
use super::leases;
use crate::grpc::wire::{Fields, Received};
use crate::model::ids::{BatchId, LeaseId, PartId, WorkerId};
use crate::model::refusal::{self, Refusal};
use crate::scheduler::{Arrival, Cause, Held, Key, Scheduler, TICK};
use crate::threads::Threads;
use crate::threads::engine::{Engine, Joined, Leased, Leases};
use crate::verify::check::{Checker, Rejection};

const HELLO_TIMEOUT: Duration = Duration::from_secs(10);
/// More than the scheduler gives the largest worker.
const MAX_HELD: usize = 4 * limits::WORKER_THREADS as usize;

#[derive(Clone)]
pub(super) struct Workers {
    pub(super) threads: Threads,
}

impl Workers {
    pub(super) async fn work(
        &self,
        mut inbox: Inbox,
    ) -> Result<impl Stream<Item = Result<v1::WorkResponse, Status>> + use<>, Status> {
        let first = tokio::time::timeout(HELLO_TIMEOUT, inbox.next());
        let first = self.threads.stopping.run_until_cancelled(first).await;
        let first = first.ok_or(Refusal::ShuttingDown)?;
        let first = first.map_err(|_| Status::deadline_exceeded("no hello came"))??;
        // A worker gives up on a malformed hello, so one that a proxy swallowed must not be that.
        let first = first.ok_or_else(|| Status::unavailable("the stream ended before a hello"))?;
        let Some(Kind::Hello(hello)) = decode(&first)? else {
            return Err(refusal::field("hello", "the first message must be a hello").into());
        };
        let arrival = check_hello(hello)
            .inspect_err(|status| tracing::warn!(cause = %status, "worker refused"))?;

        // The task joins, so that a call dropped at this point cannot leave a member behind.
        let (this, (joined, stream)) = (self.clone(), oneshot::channel());
        tokio::spawn(async move {
            match this.threads.engine.call(move |engine| engine.join(arrival)).await {
                Ok(Joined { id, out, leases, dismissed }) => {
                    let _ = joined.send(Ok(out));
                    dismissed.run_until_cancelled(this.listen(id, &leases, inbox)).await;
                }
                Err(status) => drop(joined.send(Err(status))),
            }
        });
        let orders = ReceiverStream::new(stream.await.map_err(|_| Refusal::ShuttingDown)??);
        let threads = self.threads.clone();
        Ok(orders.then(move |order| leases::response(threads.clone(), order)))
    }

    /// Passes a worker's messages to the engine until its stream ends.
    async fn listen(&self, id: WorkerId, leases: &Leases, mut inbox: Inbox) -> Result<(), Refusal> {
        while let Ok(Some(message)) = inbox.next().await {
            let Ok(request) = decode(&message) else { break };
            match request {
                Some(Kind::Report(report)) => {
                    let lease = LeaseId(report.lease_id);
                    // With no lease, the report has crossed a revocation.
                    let checked = match leases.get(lease) {
                        Some(leased) => self.checker(id, &leased).await?.check(report).map(Some),
                        None => Ok(None),
                    };
                    drop(message);
                    match checked {
                        Ok(checked) => {
                            checked
                                .iter()
                                .for_each(|one| self.threads.metrics.time_searches(&one.times));
                            self.threads.engine.cast(move |e| e.report(id, checked)).await?;
                        }
                        Err(Rejection { index, why }) => {
                            let cause = Cause::Rejected(index.map(|index| (lease, index)), why);
                            self.tell(id, move |scheduler| scheduler.leave(id, cause)).await?;
                        }
                    }
                }
                Some(Kind::Heartbeat(beat)) => {
                    self.tell(id, move |s| s.heartbeat(id, beat)).await?
                }
                Some(Kind::Goodbye(_)) => self.tell(id, move |s| s.goodbye(id)).await?,
                _ => {}
            }
        }
        self.tell(id, move |scheduler| scheduler.disconnected(id)).await
    }

    /// The boards of a lease that a worker brought with it may have to be read first. Its heartbeats
    /// are not read meanwhile, so however slow the disk is, the worker counts as heard.
    async fn checker<'a>(&self, id: WorkerId, leased: &'a Leased) -> Result<&'a Checker, Refusal> {
        let vouch = async {
            loop {
                tokio::time::sleep(TICK).await;
                self.tell(id, |_| ()).await?;
            }
        };
        tokio::select! {
            biased;
            checker = leases::checker(&self.threads, leased) => checker,
            stopped = vouch => stopped,
        }
    }

    async fn tell(
        &self,
        id: WorkerId,
        news: impl FnOnce(&mut Scheduler) + Send + 'static,
    ) -> Result<(), Refusal> {
        self.threads.engine.cast(move |engine: &mut Engine| engine.hear(id).map_or((), news)).await
    }
}

/// Refuses a list of more leases than any worker holds before it can fill memory.
fn decode(message: &Received) -> Result<Option<Kind>, Refusal> {
    let kinds = message.fields().filter_map(|field| field.ok()?.nested);
    if kinds.flat_map(Fields::of).nth(2 * MAX_HELD).is_some() {
        return Err(refusal::field("request", "it lists too many leases"));
    }
    Ok(message.decode::<v1::WorkRequest>()?.kind)
}

/// Every release's worker shows this refusal to its user, and exits.
fn check_version(hello: &v1::Hello) -> Result<(), Refusal> {
    let v1::Hello { version, protocol_version, .. } = hello;
    if version == VERSION && *protocol_version == PROTOCOL_VERSION {
        return Ok(());
    }
    let version = version[..version.floor_char_boundary(limits::NAME_BYTES)].escape_debug();
    let message = format!(
        "the worker is taquin {version} (protocol {protocol_version}), and must be of the \
         coordinator's version: install taquin {VERSION} (protocol {PROTOCOL_VERSION}) on the \
         worker, or upgrade both together"
    );
    Err(Refusal::ProtocolVersion(message))
}

fn check_hello(hello: v1::Hello) -> Result<Arrival, Refusal> {
    check_version(&hello)?;
    let v1::Hello { id, version, threads, memory_bytes, max_table_cells, backend, held, .. } =
        hello;
    for (name, text) in [("id", &id), ("backend", &backend)] {
        refusal::check_length(name, text, limits::NAME_BYTES)?;
    }
    if id.is_empty() {
        return Err(refusal::field("id", "a worker needs an id"));
    }
    if !(1..=limits::WORKER_THREADS).contains(&threads) {
        let most = limits::WORKER_THREADS;
        return Err(refusal::field("threads", format!("a worker has from 1 to {most} threads")));
    }
    let mut ids = HashSet::new();
    let held = held.into_iter().map(|held| {
        check_held(held).filter(|held| ids.insert(held.key.id) && ids.len() <= MAX_HELD)
    });
    let held = held.collect::<Option<Vec<Held>>>();
    let held = held.ok_or_else(|| refusal::field("held", "no coordinator granted these leases"))?;
    let about = v1::Worker {
        id,
        version,
        threads,
        memory_bytes,
        max_table_cells,
        backend,
        ..Default::default()
    };
    Ok(Arrival { about, held })
}

fn check_held(held: v1::HeldLease) -> Option<Held> {
    let v1::LeaseKey { id, batch_id, first_index, count, part_id } = held.key?;
    let most = if part_id.is_some() { 1 } else { limits::CHUNK_BOARDS };
    if !(1..=most).contains(&count) || held.offsets.iter().any(|&offset| offset >= count) {
        return None;
    }
    let range = first_index..first_index.checked_add(count.into())?;
    let open = held.offsets.iter().map(|&offset| first_index + u64::from(offset));
    let open = open.map(|index| index..index + 1).collect();
    let (batch, part) = (BatchId::parse(&batch_id)?, part_id.map(PartId));
    let searched = Duration::from_millis(held.searched_millis);
    Some(Held { key: Key { id: LeaseId(id), batch, range, part }, open, searched })
}
