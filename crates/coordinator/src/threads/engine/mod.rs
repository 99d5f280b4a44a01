//! The thread that owns the scheduler.
//!
//! Each turn it takes the calls that are waiting, and assigns work. It deals in leases and reports,
//! never in single boards: those are loaded and checked on each worker's own task, and stored by the
//! [`writer`](crate::threads::writer).
//!
//! Invariant: it does no I/O and waits for no other thread, so any of them may wait for it.
//!
//! Invariant: clients are shown only what is on disk. It hears of new boards, and of a batch's new
//! summary, from the writer once they are stored.

mod batches;
mod cancelling;
mod history;
mod link;
mod losses;
mod metrics;
mod overview;
mod rate;
mod saving;
mod status;
mod unsaved;
mod workers;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Instant;

use taquin_board::Answer;
use taquin_proto::v1;
use tokio::sync::{Notify, watch};

use self::history::History;
use self::link::Link;
use self::losses::Losses;
use self::metrics::Metrics;
use self::rate::Rate;
use self::unsaved::Unsaved;
use crate::Config;
use crate::model::{BatchId, Spec, WorkerId};
use crate::scheduler::Scheduler;
use crate::store::StoreError;
use crate::threads::mailbox::Mailbox;

pub(crate) use self::batches::Log;
pub(crate) use self::history::Sample;
pub(crate) use self::link::{Joined, Leased, Leases, Outgoing};
pub(crate) use self::losses::Loss;
pub(crate) use self::overview::{Described, Overview};
pub(crate) use self::unsaved::Commit;

pub(crate) struct Engine {
    config: Config,
    /// False if the store is in memory.
    is_durable: bool,
    pub(crate) scheduler: Scheduler,
    metrics: Metrics,
    open: HashMap<BatchId, OpenBatch>,
    links: HashMap<WorkerId, Link>,
    unsaved: Unsaved,
    /// Tells whoever drives the writer that there is something to store.
    has_unsaved: Arc<Notify>,
    /// Why the last commit failed. Until one succeeds, nothing is leased.
    pub(super) stall: Option<StoreError>,
    history: History,
    losses: Losses,
    started: Instant,
    last_heartbeats: Instant,
}

/// An unfinished batch.
struct OpenBatch {
    spec: Arc<Spec>,
    /// As it is on disk.
    summary: v1::Batch,
    /// The length of its log, for readers and uploads that wait on it.
    stored: watch::Sender<u64>,
    rate: Rate,
    /// Each upload stream holds a clone, so that they can be counted. `None` once the batch is committed.
    upload: Option<Arc<()>>,
    /// When an upload stream was last known to be open.
    upload_seen: Instant,
    /// Someone has followed its log, so the end of a `Solve` call does not cancel it.
    followed: bool,
    /// While it is being cancelled: what its running searches had found, by board.
    given_up: Option<BTreeMap<u64, Answer>>,
    /// With a store in memory: the bytes of results that no one has read, and the most of one board.
    unread: u64,
    weight: u64,
}

impl Engine {
    pub(crate) fn new(config: Config, is_durable: bool, has_unsaved: Arc<Notify>) -> Engine {
        Engine {
            scheduler: Scheduler::new(config.lease_timeout, fastrand::u64(..)),
            config,
            is_durable,
            metrics: Metrics::default(),
            open: HashMap::new(),
            links: HashMap::new(),
            unsaved: Unsaved::default(),
            has_unsaved,
            stall: None,
            history: History::new(),
            losses: Losses::default(),
            started: Instant::now(),
            last_heartbeats: Instant::now(),
        }
    }

    /// Serves calls until the mailbox closes.
    pub(crate) fn run(mut self, mut mailbox: Mailbox<Engine>) {
        let tell_time = |engine: &mut Engine| {
            engine.scheduler.advance(engine.started.elapsed());
            true
        };
        while mailbox.serve(&mut self, tell_time) {
            self.throttle();
            self.scheduler.assign();
            self.carry_out_orders();
            if self.unsaved.is_waiting() || self.scheduler.has_changes() {
                self.has_unsaved.notify_one();
            }
        }
    }

    /// Acts on the time.
    pub(crate) fn tick(&mut self) {
        self.throttle();
        self.scheduler.assign();
        self.scheduler.tick();
        self.send_heartbeats();
        self.history.observe(&self.scheduler);
    }
}
