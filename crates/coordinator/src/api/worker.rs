//! The workers' service.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use taquin_proto::v1::{self, work_request::Kind, worker_service_server::WorkerService};
use taquin_proto::{PROTOCOL_VERSION, limits};
use tokio::sync::oneshot;
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::{Code, Request, Response, Status, Streaming};

use super::streams::Stream;
use crate::check::Rejection;
use crate::engine::{Checkers, Engine, Handle, Joined};
use crate::ids::{BatchId, LeaseId, PartId, WorkerId};
use crate::metrics::Metrics;
use crate::refusal;
use crate::scheduler::{Cause, Held, Key, Scheduler};

const HELLO_TIMEOUT: Duration = Duration::from_secs(10);
/// More than the scheduler gives the largest worker.
const MAX_HELD: usize = 4 * limits::WORKER_THREADS as usize;

#[derive(Clone)]
pub(super) struct Workers {
    pub(super) engine: Handle,
    pub(super) metrics: Arc<Metrics>,
    pub(super) stopping: CancellationToken,
}

#[tonic::async_trait]
impl WorkerService for Workers {
    type WorkStream = Stream<v1::WorkResponse>;

    async fn work(
        &self,
        request: Request<Streaming<v1::WorkRequest>>,
    ) -> Result<Response<Self::WorkStream>, Status> {
        let mut requests = request.into_inner();
        let first = tokio::time::timeout(HELLO_TIMEOUT, requests.message());
        let first = self.stopping.run_until_cancelled(first).await;
        let first = first.ok_or_else(refusal::shutting_down)?;
        let first = first.map_err(|_| Status::deadline_exceeded("no hello came"))??;
        let Some(Kind::Hello(hello)) = first.and_then(|first| first.kind) else {
            return Err(refusal::field("hello", "the first message must be a hello"));
        };
        let (about, held) = check_hello(hello)
            .inspect_err(|status| tracing::warn!(cause = status.message(), "worker refused"))?;

        // The task joins, so that a call dropped at this point cannot leave a member behind.
        let (this, (joined, stream)) = (self.clone(), oneshot::channel());
        tokio::spawn(async move {
            match this.engine.call(|engine| engine.join(about, held)).await {
                Ok(Joined { id, out, checkers, dismissed }) => {
                    let _ = joined.send(Ok(out));
                    dismissed.run_until_cancelled(this.listen(id, &checkers, requests)).await;
                }
                Err(status) => drop(joined.send(Err(status))),
            }
        });
        let out = stream.await.map_err(|_| refusal::shutting_down())??;
        Ok(Response::new(ReceiverStream::new(out)))
    }
}

impl Workers {
    /// Passes a worker's messages to the engine until its stream ends.
    async fn listen(
        &self,
        id: WorkerId,
        checkers: &Checkers,
        mut requests: Streaming<v1::WorkRequest>,
    ) -> Result<(), Status> {
        while let Ok(Some(request)) = requests.message().await {
            match request.kind {
                Some(Kind::Report(report)) => self.report(id, checkers, report).await?,
                Some(Kind::Heartbeat(beat)) => {
                    self.tell(id, move |s| s.heartbeat(id, beat)).await?
                }
                Some(Kind::Goodbye(_)) => self.tell(id, move |s| s.goodbye(id)).await?,
                _ => {}
            }
        }
        self.tell(id, move |scheduler| scheduler.disconnected(id)).await
    }

    async fn report(
        &self,
        id: WorkerId,
        checkers: &Checkers,
        report: v1::Report,
    ) -> Result<(), Status> {
        let lease = LeaseId(report.lease_id);
        // With no checker, the report has crossed a revocation.
        let Some(checker) = checkers.get(lease) else { return Ok(()) };
        match checker.check(report, |seconds| self.metrics.time_search(seconds)) {
            Ok(checked) => self.engine.cast(move |engine| engine.report(id, checked)).await,
            Err(Rejection { index, why }) => {
                let cause = Cause::Rejected(index.map(|index| (lease, index)), why);
                self.tell(id, move |scheduler| scheduler.leave(id, cause)).await
            }
        }
    }

    async fn tell(
        &self,
        id: WorkerId,
        news: impl FnOnce(&mut Scheduler) + Send + 'static,
    ) -> Result<(), Status> {
        self.engine.cast(move |engine: &mut Engine| engine.hear(id).map_or((), news)).await
    }
}

fn check_hello(hello: v1::Hello) -> Result<(v1::Worker, Vec<Held>), Status> {
    if hello.protocol_version != PROTOCOL_VERSION {
        let (theirs, release) = (hello.protocol_version, env!("CARGO_PKG_VERSION"));
        let older = if theirs < PROTOCOL_VERSION { "worker" } else { "coordinator" };
        let message = format!(
            "the worker speaks protocol version {theirs}, and the coordinator (taquin {release}) \
             speaks version {PROTOCOL_VERSION}: upgrade the {older}"
        );
        return Err(refusal::because(Code::FailedPrecondition, "PROTOCOL_VERSION", message));
    }
    let v1::Hello { id, version, threads, memory_bytes, max_table_cells, backend, held, .. } =
        hello;
    for (name, text) in [("id", &id), ("version", &version), ("backend", &backend)] {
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
    Ok((about, held))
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
    Some(Held { key: Key { id: LeaseId(id), batch, range, part }, open })
}
