//! What happens as time passes: leases expire, and work is taken back to be shared or saved.

use std::collections::BTreeMap;
use std::time::Duration;

use super::lease::{Lease, ids};
use super::queue::Suspicion;
use super::worker::Worker;
use super::{Order, Scheduler, Unsaved};
use crate::model::{BatchId, LeaseId, WorkerId};

/// A search runs at least this long before it is split, so that most boards never are.
const SPLIT_AFTER: Duration = Duration::from_millis(250);
/// The same for a part, whose search is already known to be long. A fast device needs the longer
/// time to reach its speed.
const RESPLIT_AFTER: Duration = Duration::from_millis(40);
/// A lease is not recalled while it may still be on its way.
const RECALL_AFTER: Duration = Duration::from_millis(20);
/// For this long after a pause is requested, an idle thread waits for the parts that it will bring.
const PAUSE_PATIENCE: Duration = Duration::from_millis(300);
/// A worker whose threads are all taken, and that has finished nothing for this long, is stalled.
const STALLED_AFTER: Duration = Duration::from_millis(400);

/// How often a part is paused to be stored, which is the most work that a fault can cost a thread.
const CHECKPOINT: Duration = Duration::from_secs(30);
/// A long search's first checkpoint comes early, because its progress shows only from then on.
const FIRST_CHECKPOINT: Duration = Duration::from_secs(5);
/// For this long after a worker has died, more may follow, and every checkpoint comes that early.
const AFTER_DEATH: Duration = Duration::from_secs(300);
/// Work whose worker died gets a checkpoint this soon, since that shows it to be harmless.
const SUSPECT_CHECKPOINT: Duration = Duration::from_secs(1);

impl Scheduler {
    /// Acts on the time. Call [`Scheduler::assign`] before and after.
    pub(crate) fn tick(&mut self) {
        let passed = self.now - std::mem::replace(&mut self.last_tick, self.now);
        self.observe_control_group(passed);
        self.expire_workers();
        self.clear_survivors();
        self.try_suspects();
        let release = self.reserved_until.take_if(|until| *until <= self.now).is_some();
        for (&id, batch) in &mut self.batches {
            if release {
                batch.queue.absorb(std::mem::take(&mut batch.reserve));
            }
            if std::mem::replace(&mut batch.assigned_saved, batch.assigned) != batch.assigned {
                self.unsaved.insert(Unsaved::Assigned(id));
            }
        }
        self.checkpoint();
        self.find_work_for_idle_threads();
        self.rank_untried_boards(passed);
        self.make_room_for_waiting_work();
        self.relieve_stuck_workers();
    }

    /// Asks for a checkpoint of each search of a batch that has run for `age` without one. Returns
    /// the leases that will end with it. At age zero every search pauses at once, even one that has
    /// just begun, is building tables or has been asked before.
    pub(crate) fn checkpoint_batch(&mut self, id: BatchId, age: Duration) -> Vec<LeaseId> {
        let due = ids(self.leases_of(id).filter(|lease| {
            let worker = &self.workers[&lease.worker];
            if age.is_zero() {
                worker.is_connected() && self.batches[&id].can_split
            } else {
                worker.about.building.is_none() && self.age(lease) >= age && self.can_pause(lease)
            }
        }));
        for &lease in &due {
            if age.is_zero() { self.pause_after(lease, age) } else { self.pause(lease) }
        }
        due
    }

    pub(super) fn is_stalled(&self, worker: &Worker) -> bool {
        worker.load >= worker.threads() && self.now >= worker.progressed + STALLED_AFTER
    }

    /// The boards that a worker holds whose searches cannot be paused.
    pub(super) fn unpausable_load(&self, worker: &Worker) -> u64 {
        let unpausable =
            self.leases_on(worker).filter(|lease| !self.batches[&lease.key.batch].can_split);
        unpausable.map(|lease| lease.left).sum()
    }

    fn checkpoint(&mut self) {
        let is_calm = self.last_death.is_none_or(|when| self.now > when + AFTER_DEATH);
        let due = self.leases.values().filter(|lease| {
            let interval = match lease.key.part {
                _ if self.draining == Some(lease.worker) => SPLIT_AFTER,
                _ if lease.category.suspicion != Suspicion::Clear => SUSPECT_CHECKPOINT,
                Some(_) if is_calm => CHECKPOINT,
                _ => FIRST_CHECKPOINT,
            };
            self.age(lease) >= interval && self.can_pause(lease)
        });
        ids(due).into_iter().for_each(|id| self.pause(id));
    }

    /// Takes back work that waits on busy workers, and if that is not enough, splits searches.
    fn find_work_for_idle_threads(&mut self) {
        if self.idle.is_empty() {
            return;
        }
        let mut suited: BTreeMap<(BatchId, u8), bool> = BTreeMap::new();
        let mut useful: Vec<&Lease> = self.leases.values().collect();
        useful.retain(|lease| {
            let (batch, cells) = (lease.key.batch, lease.category.cells);
            let any_suits =
                || self.idle.iter().any(|id| self.suits(&self.workers[id], batch, cells));
            !self.batches[&batch].held
                && self.workers[&lease.worker].is_connected()
                && *suited.entry((batch, cells)).or_insert_with(any_suits)
        });
        useful.sort_by_key(|lease| lease.since);

        let coming = useful.iter().filter_map(|lease| lease.pausing_since);
        let coming = coming.filter(|&since| self.now < since + PAUSE_PATIENCE).count();
        let mut wanted = self.idle_threads.saturating_sub(coming as u64);
        let oldest_first = ids(useful.into_iter());
        for &id in oldest_first.iter().rev() {
            let lease = &self.leases[&id];
            let worker = &self.workers[&lease.worker];
            let waiting = worker.load.saturating_sub(worker.threads()).min(lease.left);
            if wanted > 0 && waiting > 0 && !lease.recalled && self.age(lease) >= RECALL_AFTER {
                wanted = wanted.saturating_sub(waiting);
                self.recall(id);
            }
        }
        for id in oldest_first {
            if wanted > 0 && self.can_pause(&self.leases[&id]) {
                wanted -= 1;
                self.pause(id);
            }
        }
    }

    /// Pauses the long searches that hold up untried boards or other batches.
    fn make_room_for_waiting_work(&mut self) {
        let busy = self.workers.values().filter(|worker| worker.load >= worker.threads());
        let can_yield = |lease: &Lease| self.age(lease) >= SPLIT_AFTER && self.can_pause(lease);
        let blockers = busy.flat_map(|worker| self.blockers(worker, can_yield));
        ids(blockers).into_iter().for_each(|id| self.pause(id));
    }

    /// Takes waiting work back from workers on which no thread may come free for long, and gives
    /// them no more. With one batch there is no need: that work is recalled once a thread is idle.
    fn relieve_stuck_workers(&mut self) {
        let changed = self.workers.iter().filter(|(_, worker)| {
            let cannot_yield = || {
                worker.about.building.is_some() || self.unpausable_load(worker) >= worker.threads()
            };
            worker.stuck != (self.batches.len() > 1 && self.is_stalled(worker) && cannot_yield())
        });
        for id in changed.map(|(&id, _)| id).collect::<Vec<WorkerId>>() {
            let worker = self.worker(id);
            worker.stuck = !worker.stuck;
            if worker.stuck && worker.load > worker.threads() {
                worker.leases.clone().into_iter().for_each(|lease| self.recall(lease));
            }
            self.refresh(id);
        }
    }

    /// Asks for a lease's unstarted boards.
    fn recall(&mut self, id: LeaseId) {
        let lease = self.lease(id);
        if !std::mem::replace(&mut lease.recalled, true) {
            let order = Order::Recall(lease.worker, id, None);
            self.orders.push(order);
        }
    }

    fn age(&self, lease: &Lease) -> Duration {
        self.now - lease.since
    }

    fn can_pause(&self, lease: &Lease) -> bool {
        lease.pausing_since.is_none()
            && self.age(lease) >= self.least_run(lease)
            && self.workers[&lease.worker].is_connected()
            && self.batches[&lease.key.batch].can_split
    }

    fn pause(&mut self, id: LeaseId) {
        self.pause_after(id, self.least_run(&self.leases[&id]));
    }

    fn pause_after(&mut self, id: LeaseId, run: Duration) {
        let now = self.now;
        let lease = self.lease(id);
        (lease.recalled, lease.pausing_since) = (true, Some(now));
        let order = Order::Recall(lease.worker, id, Some(run));
        self.orders.push(order);
    }

    fn least_run(&self, lease: &Lease) -> Duration {
        let is_on_device =
            self.workers[&lease.worker].speed(1, &self.batches[&lease.key.batch]) > 1;
        if lease.key.part.is_some() && !is_on_device { RESPLIT_AFTER } else { SPLIT_AFTER }
    }
}
