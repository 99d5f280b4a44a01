//! The thread that owns the scheduler and the store.
//!
//! Each turn it takes the calls that are waiting, assigns work, and stores what has changed in
//! one transaction. The busier it is, the more each commit carries.
//!
//! Invariant: clients are shown only what is on disk. New boards are stored before the scheduler
//! hears of them, and results are read back from the store.

mod batches;
mod cancelling;
mod checkpoints;
mod link;
mod rate;
mod reading;
mod status;
mod upkeep;
mod workers;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use taquin_board::Answer;
use tokio::sync::{mpsc, oneshot, watch};
use tonic::Status;

use self::link::Link;
use self::rate::Rate;
use crate::ids::{BatchId, LeaseId, WorkerId};
use crate::metrics::Metrics;
use crate::result_set::ResultSet;
use crate::scheduler::{Scheduler, TICK};
use crate::spec::Spec;
use crate::store::{Store, StoreError};
use crate::{Config, Error, ErrorKind, refusal};

pub(crate) use self::batches::{Appended, NewBatch, NewBoards};
pub(crate) use self::link::{Checkers, Joined};
pub(crate) use self::reading::Read;

/// How many calls may wait, which is also the most that one turn takes.
const QUEUE: usize = 128;

/// The way to the engine.
#[derive(Clone)]
pub(crate) struct Handle(mpsc::Sender<Call>);

type Call = Box<dyn FnOnce(&mut Engine) + Send>;

pub(crate) struct Engine {
    config: Config,
    scheduler: Scheduler,
    store: Store,
    metrics: Arc<Metrics>,
    open: HashMap<BatchId, Open>,
    links: HashMap<WorkerId, Link>,
    /// Results that the scheduler has accepted and the store does not have yet.
    unsaved: BTreeMap<BatchId, ResultSet>,
    /// Workers that have sent reports since the last commit.
    unacknowledged: Vec<WorkerId>,
    /// The last commit found the disk full. Until one succeeds, nothing is accepted or leased.
    stalled: bool,
    /// Deleted batches may have space to give back.
    untidy: bool,
    started: Instant,
    last_upkeep: Instant,
    /// Set to stop at the end of the turn.
    outcome: Option<Result<(), StoreError>>,
}

/// An unfinished batch.
struct Open {
    spec: Arc<Spec>,
    /// Wakes readers and uploads that wait on it.
    changed: watch::Sender<()>,
    rate: Rate,
    /// Each upload stream holds a clone. `None` once the batch is committed.
    upload: Option<Arc<()>>,
    upload_seen: Instant,
    /// Someone has followed its log, so the end of a `Solve` call does not cancel it.
    followed: bool,
    /// While it is being cancelled: what its running searches had found, by board.
    given_up: Option<BTreeMap<u64, Answer>>,
    /// In memory only: the bytes of results that no one has read, and of a board.
    unread: u64,
    weight: u64,
}

impl Handle {
    /// Runs `work` on the engine's thread and waits for its result.
    pub(crate) async fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Engine) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        let (reply, result) = oneshot::channel();
        self.cast(|engine| drop(reply.send(work(engine)))).await?;
        result.await.map_err(|_| refusal::shutting_down())?
    }

    /// Waits until these leases have ended, or for `patience`.
    pub(crate) async fn await_leases(
        &self,
        mut leases: Vec<LeaseId>,
        patience: Duration,
    ) -> Result<(), Status> {
        let deadline = Instant::now() + patience;
        while !leases.is_empty() && Instant::now() < deadline {
            tokio::time::sleep(TICK).await;
            let open = move |engine: &mut Engine| {
                leases.retain(|&lease| engine.scheduler.is_leased(lease));
                Ok(leases)
            };
            leases = self.call(open).await?;
        }
        Ok(())
    }

    /// Queues `work` for the engine's thread.
    pub(crate) async fn cast(
        &self,
        work: impl FnOnce(&mut Engine) + Send + 'static,
    ) -> Result<(), Status> {
        self.0.send(Box::new(work)).await.map_err(|_| refusal::shutting_down())
    }
}

impl Engine {
    /// Picks up the store's unfinished batches.
    pub(crate) fn new(
        config: Config,
        store: Store,
        metrics: Arc<Metrics>,
    ) -> Result<Engine, Error> {
        let mut engine = Engine {
            scheduler: Scheduler::new(config.lease_timeout, fastrand::u64(..)),
            untidy: store.is_durable(),
            config,
            store,
            metrics,
            open: HashMap::new(),
            links: HashMap::new(),
            unsaved: BTreeMap::new(),
            unacknowledged: Vec::new(),
            stalled: false,
            started: Instant::now(),
            last_upkeep: Instant::now(),
            outcome: None,
        };
        engine.recover().map_err(|error| engine.broken(&error))?;
        Ok(engine)
    }

    /// Returns a handle, and the loop to run on a thread of its own.
    pub(crate) fn into_loop(mut self) -> (Handle, impl FnOnce() -> Result<(), Error>) {
        let (sender, mut calls) = mpsc::channel::<Call>(QUEUE);
        let run = move || {
            let mut turn = Vec::new();
            while self.outcome.is_none() && calls.blocking_recv_many(&mut turn, QUEUE) > 0 {
                for call in turn.drain(..) {
                    self.scheduler.advance(self.started.elapsed());
                    call(&mut self);
                }
                if self.outcome.is_none() {
                    self.scheduler.assign();
                }
                let saved = if self.stalled { self.carry_out_orders() } else { self.commit() };
                self.survive(saved);
            }
            self.outcome.take().unwrap_or(Ok(())).map_err(|error| self.broken(&error))
        };
        (Handle(sender), run)
    }

    pub(crate) fn stop(&mut self) {
        self.outcome.get_or_insert(Ok(()));
    }

    /// Stores the accepted results and the scheduler's changes, all or nothing.
    fn commit(&mut self) -> Result<(), StoreError> {
        self.carry_out_orders()?;
        let changes = self.scheduler.changes();
        if !changes.is_empty() || !self.unsaved.is_empty() {
            let saved = self.store.save(&self.unsaved, &changes, unix_millis());
            let summaries = saved.inspect_err(|_| self.set_stalled(true))?;
            for ((id, results), summary) in
                std::mem::take(&mut self.unsaved).into_iter().zip(summaries)
            {
                self.metrics.count_results(&results.counts, results.nodes);
                if let Some(open) = self.open.get_mut(&id) {
                    open.unread += results.bytes();
                }
                self.publish(id, &summary);
            }
        }
        self.scheduler.saved();
        self.acknowledge_reports();
        self.set_stalled(false);
        Ok(())
    }

    fn set_stalled(&mut self, stalled: bool) {
        if std::mem::replace(&mut self.stalled, stalled) == stalled {
            return;
        }
        if stalled {
            tracing::error!("results cannot be stored: no work goes out until there is space");
        } else {
            tracing::info!("results are being stored again");
        }
        self.open.keys().for_each(|&id| self.scheduler.hold(id, stalled));
    }

    /// A full disk can be waited out. After any other failure the state on disk is unknown, so the
    /// coordinator stops, and a restart goes by what is there.
    fn survive(&mut self, result: Result<(), StoreError>) {
        match result {
            Ok(()) | Err(StoreError::Full) => {}
            Err(error) => self.outcome = Some(Err(error)),
        }
    }

    /// What a client is told of a failed write.
    fn refuse(&mut self, error: StoreError) -> Status {
        let status = Status::from(&error);
        self.survive(Err(error));
        status
    }

    fn broken(&self, error: &StoreError) -> Error {
        Error::new(
            ErrorKind::Store,
            format!("the store in {} failed: {error}", self.config.data_dir.display()),
        )
    }
}

impl From<&StoreError> for Status {
    fn from(error: &StoreError) -> Status {
        match error {
            StoreError::Full => refusal::disk_full(),
            _ => Status::internal(format!("the coordinator's store failed: {error}")),
        }
    }
}

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Status {
        Status::from(&error)
    }
}

fn unix_millis() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as i64)
}
