//! Workers joining and leaving.

use std::fmt;
use std::time::Duration;

use taquin_proto::v1;

use super::lease::Key;
use super::queue::{Category, Indices, just};
use super::{Order, STRIKES, Scheduler};
use crate::ids::{LeaseId, WorkerId};

/// A chunk should keep all of a worker's threads busy this long. About two more wait behind it.
pub(super) const CHUNK_SECONDS: f64 = 0.1;
/// The most chunks of several boards that a busy worker holds.
const MAX_CHUNKS: usize = 4;

pub(super) struct Worker {
    pub(super) about: v1::Worker,
    pub(super) heard: Duration,
    /// Oldest first.
    pub(super) leases: Vec<LeaseId>,
    /// Boards and parts held, and those of them that have a strike.
    pub(super) load: u64,
    pub(super) suspects: u64,
    /// It runs work that is on its last strike, and so nothing else.
    pub(super) isolated: bool,
    pub(super) idle_threads: u64,
}

/// A lease that a worker brings from an earlier connection.
pub(crate) struct Held {
    pub(crate) key: Key,
    pub(crate) open: Indices,
}

/// Why a worker is gone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// Its stream ended after a goodbye.
    Left,
    /// Its stream ended with no goodbye.
    Crashed,
    Silent,
    /// It connected again.
    Replaced,
    /// It does not read its stream.
    Blocked,
    /// It reported what cannot be true, about this board of this lease if that is known.
    Rejected(Option<(LeaseId, u64)>, String),
}

impl Worker {
    pub(super) fn threads(&self) -> u64 {
        self.about.threads.into()
    }
}

impl Scheduler {
    /// Adds a worker. Its leases are adopted as far as their work has not gone to another.
    pub(crate) fn join(&mut self, about: v1::Worker, held: Vec<Held>) -> WorkerId {
        if let Some((&old, _)) = self.workers.iter().find(|(_, old)| old.about.id == about.id) {
            self.leave(old, Cause::Replaced);
        }
        let id = WorkerId(self.new_id());
        let worker = Worker {
            about,
            heard: self.now,
            leases: Vec::new(),
            load: 0,
            suspects: 0,
            isolated: false,
            idle_threads: 0,
        };
        self.workers.insert(id, worker);
        for held in held {
            let lease = held.key.id;
            if self.adopt(id, held).is_none() {
                self.orders.push(Order::Revoke(id, lease));
            }
        }
        self.refresh(id);
        self.count_workers();
        id
    }

    /// Whether a worker is still a member. Any message from it counts as a sign of life.
    pub(crate) fn hear(&mut self, id: WorkerId) -> bool {
        self.workers.get_mut(&id).map(|worker| worker.heard = self.now).is_some()
    }

    pub(crate) fn heartbeat(&mut self, id: WorkerId, heartbeat: v1::Heartbeat) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        worker.about.building = heartbeat.building;
        for part in heartbeat.parts {
            let lease = self.leases.get_mut(&LeaseId(part.lease_id));
            if let Some(lease) = lease.filter(|lease| lease.worker == id) {
                lease.nodes = part.nodes;
            }
        }
    }

    /// A worker wants no more leases.
    pub(crate) fn goodbye(&mut self, id: WorkerId) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        worker.about.leaving = true;
        self.refresh(id);
        self.count_workers();
    }

    /// A worker's stream has ended.
    pub(crate) fn disconnected(&mut self, id: WorkerId) {
        let leaving = self.workers.get(&id).is_some_and(|worker| worker.about.leaving);
        self.leave(id, if leaving { Cause::Left } else { Cause::Crashed });
    }

    /// Removes a worker and queues its work again.
    ///
    /// A crash does not say which board caused it, so it is a strike against all that the worker
    /// held. Work with one strike goes out in small amounts, and work with two runs alone, so only
    /// the culprit can collect a third.
    pub(crate) fn leave(&mut self, id: WorkerId, cause: Cause) {
        if !self.workers.contains_key(&id) {
            return;
        }
        let mut lost = Vec::new();
        while let Some(&lease) = self.worker(id).leases.last() {
            let mut lease = self.close_lease(lease);
            let blamed = match cause {
                Cause::Crashed => std::mem::take(&mut lease.open),
                Cause::Rejected(Some((culprit, index)), _)
                    if culprit == lease.key.id && lease.open.contains(&index) =>
                {
                    lease.open.remove(index..index + 1);
                    just(index)
                }
                _ => Indices::new(),
            };
            self.requeue(&lease.key, lease.category, lease.open);
            self.strike(&lease.key, lease.category, blamed, &cause);
            lost.push(lease.key);
        }
        self.idle_threads -= self.worker(id).idle_threads;
        self.workers.remove(&id);
        self.idle.remove(&id);
        self.hungry.remove(&id);
        self.draining.take_if(|draining| *draining == id);
        self.count_workers();
        self.orders.push(Order::Dismiss(id, cause, lost));
    }

    /// Works out again how much a worker holds and whether it wants more.
    pub(super) fn refresh(&mut self, id: WorkerId) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        let (mut seconds, mut chunks) = (0.0, 0);
        (worker.load, worker.suspects, worker.isolated) = (0, 0, false);
        for lease in worker.leases.iter().map(|lease| &self.leases[lease]) {
            worker.load += lease.left;
            worker.suspects += if lease.category.strikes > 0 { lease.left } else { 0 };
            worker.isolated |= lease.category.strikes == STRIKES - 1;
            seconds += lease.cost * lease.left as f64;
            chunks += usize::from(lease.left > 1);
        }
        let threads = worker.threads();
        let open = !worker.about.leaving && !worker.isolated && self.draining != Some(id);
        self.idle_threads -= worker.idle_threads;
        worker.idle_threads = if open { threads.saturating_sub(worker.load) } else { 0 };
        self.idle_threads += worker.idle_threads;

        let waiting = worker.load.saturating_sub(threads) as f64 / worker.load.max(1) as f64;
        let hungry = open
            && seconds * waiting < 2.0 * CHUNK_SECONDS * threads as f64
            && chunks < MAX_CHUNKS
            && worker.leases.len() < 2 * threads as usize + MAX_CHUNKS;
        for (set, member) in [(&mut self.idle, worker.idle_threads > 0), (&mut self.hungry, hungry)]
        {
            if member {
                set.insert(id)
            } else {
                set.remove(&id)
            };
        }
    }

    fn adopt(&mut self, worker: WorkerId, Held { key, open: wanted }: Held) -> Option<()> {
        let batch = self.batches.get_mut(&key.batch)?;
        if self.leases.contains_key(&key.id) {
            return None;
        }
        // The worker is alive, so whatever strikes the work has are forgiven.
        let (mut category, mut open) = (Category::default(), Indices::new());
        for queue in [&mut batch.reserve, &mut batch.queue] {
            for range in wanted.iter() {
                let taken = match key.part {
                    Some(part) => queue
                        .take_part(range.start, part)
                        .map_or(Vec::new(), |category| vec![(category, range.clone())]),
                    None => queue.take_boards(range),
                };
                for (was, range) in taken {
                    category.cells = category.cells.max(was.cells);
                    open.insert(range);
                }
            }
        }
        let id = key.id;
        (!open.is_empty()).then(|| {
            self.open_lease(worker, key, category, open);
            self.lease(id).adopted = true;
        })
    }

    fn count_workers(&mut self) {
        let staying = self.workers.values().filter(|worker| !worker.about.leaving);
        self.threads = staying.clone().map(Worker::threads).sum();
        self.best_cells = staying.map(|worker| worker.about.max_table_cells).max().unwrap_or(0);
    }
}

impl Cause {
    /// One word, for metrics.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Cause::Left => "left",
            Cause::Crashed => "crashed",
            Cause::Silent => "silent",
            Cause::Replaced => "replaced",
            Cause::Blocked => "blocked",
            Cause::Rejected(..) => "rejected",
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cause::Left => f.write_str("the worker shut down"),
            Cause::Crashed => f.write_str("the worker's connection broke"),
            Cause::Silent => f.write_str("the worker was silent for the lease timeout"),
            Cause::Replaced => f.write_str("the worker connected again"),
            Cause::Blocked => f.write_str("the worker stopped reading its stream"),
            Cause::Rejected(_, why) => write!(f, "the worker's report was rejected: {why}"),
        }
    }
}
