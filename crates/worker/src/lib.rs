//! The worker of a taquin cluster: it dials a coordinator, searches what it is leased, and reports.
//!
//! Searches run on plain threads that share a queue of leases. One task owns the connection, and
//! only moves messages in and out of that queue, so searching goes on while there is no connection.

mod capacity;
mod lease;
mod probes;
mod queue;
mod search;
mod session;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io, thread};

use taquin_proto::dial::{self, Address, Backoff};
use taquin_proto::v1;
use taquin_search::{Config, DEVICE_SEATS, Solver, TableEvent};
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;
use tonic::{Code, Status};
use tracing::{Instrument, Span, debug, info, info_span, warn};

pub use capacity::Capacity;
use queue::{Queue, Together};

/// How long a goodbye may take, should the coordinator not answer.
const GOODBYE_TIMEOUT: Duration = Duration::from_secs(10);
/// How often a lasting failure to connect is logged.
const REMINDER: Duration = Duration::from_secs(30);
/// Depth-first searches recurse once for each move of the bound.
const STACK_BYTES: usize = 64 << 20;

/// Search threads, waiting to be given a coordinator. Dropping it stops them.
pub struct Worker {
    hello: v1::Hello,
    /// Whether boards that it cannot search are for other workers to try.
    hands_back: bool,
    solver: Arc<Solver>,
    queue: Arc<Queue>,
    building: watch::Receiver<Option<v1::TableBuild>>,
    joined: watch::Sender<bool>,
    span: Span,
}

/// Why a worker cannot work.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The solver cannot be set up.
    #[error(transparent)]
    Solver(#[from] taquin_search::Error),
    /// The system would not start another thread.
    #[error("cannot start a search thread")]
    Thread(#[source] io::Error),
    /// Trying again would not help: the token is wrong, say, or the coordinator is of another version.
    #[error("the coordinator refused this worker: {0}")]
    Refused(String),
}

impl Worker {
    /// Starts the threads. `capacity` takes the place of the threads and memory in `config`, and
    /// the worker's id is `name` with a random suffix.
    pub fn start(name: &str, capacity: Capacity, mut config: Config) -> Result<Worker, Error> {
        let (id, span) = identify(name);
        let (progress, building) = watch::channel(None);
        let (show, table_span) = (config.on_table.take(), span.clone());
        // Where only a device searches, every CPU still builds tables and prepares its boards.
        let is_device_alone = capacity.threads == 0 && config.device.is_some();
        config.threads =
            if is_device_alone { Capacity::detect().threads } else { capacity.threads };
        config.memory = capacity.search_memory();
        config.return_freed_memory = true;
        config.on_table = Some(Arc::new(move |event| {
            table_span.in_scope(|| announce(&progress, event));
            show.iter().for_each(|show| show(event));
        }));
        Worker::with_threads((id, span), capacity, &Arc::new(Solver::new(config)?), building)
    }

    /// Like [`Worker::start`], with a solver that outlives the worker and keeps its tables. Their
    /// builds are not reported to the coordinator.
    pub fn sharing(name: &str, capacity: Capacity, solver: &Arc<Solver>) -> Result<Worker, Error> {
        Worker::with_threads(identify(name), capacity, solver, watch::channel(None).1)
    }

    fn with_threads(
        (id, span): (String, Span),
        capacity: Capacity,
        solver: &Arc<Solver>,
        building: watch::Receiver<Option<v1::TableBuild>>,
    ) -> Result<Worker, Error> {
        // A device adds threads, which spend most of their time waiting for it.
        let threads = capacity.threads + solver.device().map_or(0, |_| DEVICE_SEATS);
        let hello = v1::Hello {
            memory_bytes: capacity.memory,
            max_table_cells: solver.max_table_cells() as u32,
            backend: solver.backend().name().to_owned(),
            ..v1::Hello::new(id, threads as u32)
        };
        let joined = watch::Sender::new(false);
        let (solver, queue) = (Arc::clone(solver), Arc::default());
        let worker = Worker { hello, hands_back: true, solver, queue, building, joined, span };
        for number in 0..threads {
            let (queue, solver) = (Arc::clone(&worker.queue), Arc::clone(&worker.solver));
            let span = worker.span.clone();
            let builder = thread::Builder::new().name(format!("search-{number}"));
            let search = move || {
                let together = (number >= capacity.threads).then(|| Together::new(&solver));
                span.in_scope(|| queue.serve(together, |job| search::run(&solver, job)));
            };
            builder.stack_size(STACK_BYTES).spawn(search).map_err(Error::Thread)?;
        }
        Ok(worker)
    }

    /// For a coordinator's only worker: boards whose tables do not fit fail with the reason, instead
    /// of waiting for a larger worker.
    pub fn alone(mut self) -> Worker {
        self.hands_back = false;
        self
    }

    /// Serves `/livez`, and `/readyz` which passes while the worker has a coordinator.
    pub fn probes(&self, listener: TcpListener) -> impl Future<Output = io::Result<()>> + use<> {
        probes::serve(listener, self.joined.subscribe())
    }

    /// Works for the coordinator at `address`, reconnecting whenever it must. When `stop` resolves,
    /// it sends what it has finished and hands the rest back.
    pub async fn run(self, address: Address, stop: impl Future<Output = ()>) -> Result<(), Error> {
        let leaving = CancellationToken::new();
        let mut work = pin!(self.stay_connected(&address, &leaving).instrument(self.span.clone()));
        tokio::select! {
            end = &mut work => return end,
            () = stop => leaving.cancel(),
        }
        timeout(GOODBYE_TIMEOUT, work).await.unwrap_or_else(|_| {
            warn!(parent: &self.span, "left without the coordinator's answer");
            Ok(())
        })
    }

    async fn stay_connected(
        &self,
        address: &Address,
        leaving: &CancellationToken,
    ) -> Result<(), Error> {
        let v1::Hello { threads, memory_bytes, backend, .. } = &self.hello;
        info!(coordinator = %address, threads, memory_bytes, backend, "starting");
        let mut backoff = Backoff::default();
        let mut next_warning = Instant::now();
        loop {
            let started = Instant::now();
            let Err(status) = self.connect(address, leaving).await else {
                info!("left, with all work accounted for");
                return Ok(());
            };
            let cause = dial::cause(&status);
            if is_final(&status) {
                return Err(Error::Refused(cause));
            }
            let was_joined = self.joined.send_replace(false);
            if was_joined {
                warn!(cause, "lost the coordinator; searching on while reconnecting");
                // A stream that broke at once keeps the back-off growing, unless it got a report
                // through: some proxies cut a stream after so many bytes.
                if started.elapsed() > Duration::from_secs(1) || self.queue.has_delivered() {
                    backoff = Backoff::default();
                }
            } else if Instant::now() >= next_warning {
                warn!(coordinator = %address, cause, "cannot reach the coordinator; trying again");
                next_warning = Instant::now() + REMINDER;
            } else {
                debug!(cause, "cannot reach the coordinator");
            }
            // A worker that is stopping redials to deliver its reports, until a dial fails.
            if leaving.is_cancelled() && !was_joined {
                info!("left without a coordinator; any work held goes to other workers");
                return Ok(());
            }
            let delay = sleep(backoff.delay());
            if leaving.is_cancelled() {
                delay.await;
            } else {
                leaving.run_until_cancelled(delay).await;
            }
        }
    }
}

impl fmt::Debug for Worker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Worker").field("id", &self.hello.id).finish_non_exhaustive()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.queue.close();
    }
}

/// A worker's id, and the span that names it in the log.
fn identify(name: &str) -> (String, Span) {
    let id = format!("{}-{:06x}", &name[..name.floor_char_boundary(100)], fastrand::u32(..1 << 24));
    (id.clone(), info_span!("worker", worker = id))
}

fn is_final(status: &Status) -> bool {
    use Code::{FailedPrecondition, InvalidArgument, PermissionDenied, Unauthenticated};
    matches!(
        status.code(),
        Unauthenticated | PermissionDenied | FailedPrecondition | InvalidArgument
    )
}

/// Keeps a build's progress for the next heartbeat, which is sent at once at its start and its end.
fn announce(progress: &watch::Sender<Option<v1::TableBuild>>, event: TableEvent) {
    let (width, height) = (event.size.width() as u32, event.size.height() as u32);
    let build = (event.done < 1.0).then_some(v1::TableBuild { width, height, done: event.done });
    let building = build.is_some();
    if progress.send_if_modified(|known| std::mem::replace(known, build).is_some() != building) {
        info!(size = %event.size, "{}", if building { "building tables" } else { "table build ended" });
    }
}
