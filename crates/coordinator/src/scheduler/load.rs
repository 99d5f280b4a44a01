//! Which work a worker may be given, and whether it wants more.

use super::Scheduler;
use super::queue::Suspicion;
use super::worker::Worker;
use crate::model::{BatchId, WorkerId};

/// A chunk should keep all of a worker's threads busy this long. About two more wait behind it.
pub(super) const CHUNK_SECONDS: f64 = 0.2;
/// The most chunks of several boards that a busy worker holds.
const MAX_CHUNKS: usize = 4;
/// The same with a device, which searches the boards of many chunks at once.
const MAX_DEVICE_CHUNKS: usize = 16;

impl Scheduler {
    /// Whether a worker may be given work to run beside what it holds.
    pub(super) fn is_open(&self, id: WorkerId) -> bool {
        let worker = &self.workers[&id];
        worker.is_staying() && !worker.isolated && !worker.stuck && self.draining != Some(id)
    }

    /// Whether a worker may be given a batch's boards that want tables for `cells`.
    pub(super) fn suits(&self, worker: &Worker, batch: BatchId, cells: u8) -> bool {
        let has_tables = u32::from(cells) <= worker.about.max_table_cells;
        // A hello speaks only of the standard tables. So a search that needs tables is offered
        // anyway, and handed back if its own do not fit. One that can do without is far slower
        // then, so it is offered only if no worker has them.
        let may_try = self.batches[&batch].needs_tables() || u32::from(cells) > self.best_cells;
        (has_tables || may_try) && !worker.unable.contains_key(&(batch, cells))
    }

    /// Works out again how much a worker holds, and so whether it is idle or has room for more.
    pub(super) fn refresh(&mut self, id: WorkerId) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        let (threads, mut seconds, mut chunks) = (worker.threads(), 0.0, 0);
        if worker.load < threads {
            worker.progressed = self.now;
        }
        (worker.load, worker.lost_before, worker.suspects, worker.isolated) = (0, 0, 0, false);
        for lease in worker.leases.iter().map(|lease| &self.leases[lease]) {
            let suspicion = lease.category.suspicion;
            worker.load += lease.left;
            worker.lost_before += if suspicion == Suspicion::Clear { 0 } else { lease.left };
            worker.suspects += u64::from(suspicion == Suspicion::Suspect);
            worker.isolated |= lease.alone;
            seconds += lease.cost * lease.left as f64;
            chunks += usize::from(lease.left > 1);
        }
        worker.stuck &= worker.load >= threads;

        let (open, worker) = (self.is_open(id), self.worker(id));
        let idle_threads = if open { threads.saturating_sub(worker.load) } else { 0 };
        let waiting = worker.load.saturating_sub(threads) as f64 / worker.load.max(1) as f64;
        let most_chunks = if worker.device().is_some() { MAX_DEVICE_CHUNKS } else { MAX_CHUNKS };
        let has_idle_device = idle_threads > 0 && worker.gain() > 0;
        let has_room = open
            && seconds * waiting < 2.0 * CHUNK_SECONDS * threads as f64
            && chunks < most_chunks
            && worker.leases.len() < 2 * threads as usize + most_chunks;
        let idle_before = std::mem::replace(&mut worker.idle_threads, idle_threads);
        self.idle_threads = self.idle_threads - idle_before + idle_threads;
        for (set, member) in [
            (&mut self.idle, idle_threads > 0),
            (&mut self.idle_devices, has_idle_device),
            (&mut self.has_room, has_room),
        ] {
            if member {
                set.insert(id)
            } else {
                set.remove(&id)
            };
        }
    }

    pub(super) fn count_workers(&mut self) {
        let staying = self.workers.values().filter(|worker| worker.is_staying());
        self.threads = staying.clone().map(Worker::threads).sum();
        self.gain = staying.clone().map(Worker::gain).sum();
        self.best_cells = staying.map(|worker| worker.about.max_table_cells).max().unwrap_or(0);
    }
}
