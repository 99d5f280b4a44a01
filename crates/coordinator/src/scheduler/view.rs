//! The scheduler's state, as status and metrics show it.

use std::collections::BTreeSet;

use taquin_proto::v1;

use super::batch::Batch;
use super::queue::Suspicion;
use super::{Grant, GrantedPart, Scheduler, SplitSearch};
use crate::model::{BatchId, LeaseId, WorkerId};

/// The backlog asks for enough threads to finish in about this many seconds.
const HORIZON: f64 = 10.0;

/// Why a batch that has work makes no progress, in the words of its status.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Wait {
    #[error("no worker is connected")]
    NoWorkers,
    /// Every worker has handed some of it back, one of them for this cause.
    #[error("no worker can search it ({0}): start one with more `memory`")]
    Unable(String),
    #[error("workers died while they held what is left of it, which waits to be tried again")]
    Suspected,
    #[error("the workers that hold it are disconnected, and may come back")]
    Absent,
    /// All who hold it are building tables. This build is the furthest on.
    #[error("the {}x{} tables are being built ({:.0}%)", .0.width, .0.height, .0.done * 100.0)]
    Building(v1::TableBuild),
    #[error("the coordinator has restarted, and workers are reconnecting")]
    Reserved,
    #[error("its results are not being read")]
    Held,
    #[error("the workers are busy with other batches")]
    OtherBatches,
}

/// The work in the cluster, waiting or running.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Backlog {
    /// Boards with no result.
    pub(crate) boards: u64,
    /// How many search threads they could keep busy. A connected device stands for the few threads
    /// that feed it, and takes its measured share of the work off the rest.
    pub(crate) threads: u64,
}

/// Sums over the connected workers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub(crate) workers: u64,
    pub(crate) threads: u64,
    pub(crate) busy_threads: u64,
    /// All nodes that workers have reported, in heartbeats too. The count wraps round.
    pub(crate) nodes: u64,
}

impl Scheduler {
    pub(crate) fn totals(&self) -> Totals {
        let mut totals = Totals { nodes: self.nodes, ..Totals::default() };
        for worker in self.workers.values().filter(|worker| worker.is_connected()) {
            totals.workers += 1;
            totals.threads += worker.threads();
            totals.busy_threads += worker.load.min(worker.threads());
        }
        totals
    }

    /// The recent mean search time of a batch's boards.
    pub(crate) fn seconds_per_board(&self, id: BatchId) -> f64 {
        self.batches.get(&id).map_or(0.0, |batch| batch.cost.per_board())
    }

    pub(crate) fn count_searches(&self, id: BatchId) -> usize {
        self.batches.get(&id).map_or(0, |batch| batch.searches.len())
    }

    pub(crate) fn workers(&self) -> impl Iterator<Item = v1::Worker> {
        self.workers.values().filter(|worker| worker.is_connected()).map(|worker| v1::Worker {
            busy_threads: worker.load.min(worker.threads()) as u32,
            ..worker.about.clone()
        })
    }

    /// A lease that a worker brought with it, if it may keep it. This is to check its reports
    /// against, and is not sent, so it has no budget.
    pub(crate) fn adopted(&self, worker: WorkerId, id: LeaseId) -> Option<Grant> {
        let lease = self.leases.get(&id).filter(|lease| lease.worker == worker)?;
        let part = lease.key.part.map(|part| {
            let search = &self.batches[&lease.key.batch].searches[&lease.key.range.start];
            let (subtrees, plan) = (search.parts[&part].clone(), search.plan.clone());
            GrantedPart { subtrees, plan, ..GrantedPart::default() }
        });
        Some(Grant { key: lease.key.clone(), part, urgent: lease.urgent })
    }

    /// The leases for a batch's chunks that connected workers hold.
    pub(crate) fn chunk_leases(&self, id: BatchId) -> Vec<(WorkerId, LeaseId)> {
        let chunks = self.leases_of(id).filter(|lease| lease.key.part.is_none());
        let held = chunks.map(|lease| (lease.worker, lease.key.id));
        held.filter(|(worker, _)| self.workers[worker].is_connected()).collect()
    }

    pub(crate) fn holds(&self, worker: WorkerId, id: LeaseId) -> bool {
        self.leases.get(&id).is_some_and(|lease| lease.worker == worker)
    }

    pub(crate) fn is_leased(&self, id: LeaseId) -> bool {
        self.leases.contains_key(&id)
    }

    /// The connected workers that hold some of a batch.
    pub(crate) fn workers_on(&self, id: BatchId) -> BTreeSet<WorkerId> {
        let workers = self.leases_of(id).map(|lease| lease.worker);
        workers.filter(|id| self.workers[id].is_connected()).collect()
    }

    pub(crate) fn wait(&self, id: BatchId) -> Option<Wait> {
        let batch = self.batches.get(&id).filter(|batch| batch.left > 0)?;
        let staying = || self.workers.values().filter(|worker| worker.is_staying());
        let mut cells = batch.queue.categories().map(|category| category.cells);
        let unsuited = cells.find(|&cells| !staying().any(|worker| self.suits(worker, id, cells)));
        let unable =
            unsuited.and_then(|cells| staying().find_map(|one| one.unable.get(&(id, cells))));
        let holders = self.workers_on(id);
        if batch.held {
            Some(Wait::Held)
        } else if self.threads == 0 {
            Some(Wait::NoWorkers)
        } else if let Some(cause) = unable {
            Some(Wait::Unable(cause.clone()))
        } else if !holders.is_empty() {
            let builds = holders.iter().map(|id| self.workers[id].about.building);
            let builds: Vec<v1::TableBuild> = builds.collect::<Option<_>>()?;
            builds.into_iter().max_by(|a, b| a.done.total_cmp(&b.done)).map(Wait::Building)
        } else if batch.queue.is_empty() {
            Some(if batch.leases.is_empty() { Wait::Reserved } else { Wait::Absent })
        } else if batch.queue.categories().all(|of| of.suspicion == Suspicion::Suspect) {
            Some(Wait::Suspected)
        } else {
            Some(Wait::OtherBatches)
        }
    }

    /// The first split search of a batch at or after the board `from`, and its board's position.
    pub(crate) fn next_search(&self, id: BatchId, from: u64) -> Option<(u64, SplitSearch)> {
        let (&index, search) = self.batches.get(&id)?.searches.range(from..).next()?;
        Some((index, search.clone()))
    }

    pub(crate) fn backlog(&self) -> Backlog {
        let (mut sum, mut gain) = (Backlog::default(), self.gain);
        for batch in self.batches.values() {
            let wanted = self.threads_wanted(batch);
            let spared = if batch.suits_devices() { gain.min(wanted.saturating_sub(1)) } else { 0 };
            gain -= spared;
            sum.boards = sum.boards.saturating_add(batch.left);
            sum.threads = sum.threads.saturating_add(wanted - spared);
        }
        sum
    }

    fn threads_wanted(&self, batch: &Batch) -> u64 {
        let boards = batch.left - batch.searches.len() as u64;
        let chunks = batch.leases.iter().map(|id| &self.leases[id]);
        let ages = chunks.filter(|lease| lease.key.part.is_none()).map(|l| self.now - l.since);
        // Before any board has finished, the time that they have run is all there is to go by.
        let oldest = ages.clone().max().filter(|_| batch.cost.samples() == 0).unwrap_or_default();
        let cost = batch.cost.per_board().max(oldest.as_secs_f64());
        let long_running = ages.filter(|age| age.as_secs_f64() >= HORIZON).count() as u64;
        let for_boards = ((boards as f64 * cost / HORIZON).ceil() as u64).max(long_running);
        // Iterations grow geometrically, so a search has about as much left as it has done.
        let searches = batch.searches.values().map(|search| search.progress.work.as_secs_f64());
        let for_searches: f64 = searches.map(|work| 1.0 + (work / HORIZON).ceil()).sum();
        for_boards.min(boards).saturating_add(for_searches as u64)
    }
}
