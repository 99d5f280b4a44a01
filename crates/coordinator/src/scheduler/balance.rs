//! What happens as time passes: leases expire, and work is taken back to be shared or saved.

use std::time::Duration;

use super::lease::Lease;
use super::worker::Cause;
use super::{Order, Scheduler, Unsaved};
use crate::ids::{LeaseId, WorkerId};

/// A search runs at least this long before it is split, so that most boards never are.
const SPLIT_AFTER: Duration = Duration::from_millis(250);
/// The same for a part, whose search is already known to be long.
const RESPLIT_AFTER: Duration = Duration::from_millis(40);
/// A lease is not recalled while it may still be on its way.
const RECALL_AFTER: Duration = Duration::from_millis(20);
/// How long a requested pause is counted on to bring work.
const PAUSE_PATIENCE: Duration = Duration::from_millis(300);

/// The most search that a fault can cost a thread.
const CHECKPOINT: Duration = Duration::from_secs(30);
/// A long search's first checkpoint comes early, because its progress shows only from then on.
const FIRST_CHECKPOINT: Duration = Duration::from_secs(5);
/// Progress clears strikes, so an innocent search is not failed by a run of unrelated crashes.
const SUSPECT_CHECKPOINT: Duration = Duration::from_secs(1);

impl Scheduler {
    /// Acts on the time. Call [`Scheduler::assign`] before and after.
    pub(crate) fn tick(&mut self) {
        self.dismiss_silent_workers();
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
        self.make_room_for_other_batches();
    }

    fn dismiss_silent_workers(&mut self) {
        let silent = self
            .workers
            .iter()
            .filter(|(_, w)| self.now >= w.heard.saturating_add(self.lease_timeout));
        for id in silent.map(|(&id, _)| id).collect::<Vec<WorkerId>>() {
            self.leave(id, Cause::Silent);
        }
    }

    fn checkpoint(&mut self) {
        let due = self.leases.values().filter(|lease| {
            let interval = match lease.key.part {
                _ if self.draining == Some(lease.worker) => SPLIT_AFTER,
                _ if lease.category.strikes > 0 => SUSPECT_CHECKPOINT,
                Some(_) => CHECKPOINT,
                None => FIRST_CHECKPOINT,
            };
            self.age(lease) >= interval && self.can_pause(lease)
        });
        ids(due).into_iter().for_each(|id| self.pause(id));
    }

    /// Takes back work that waits on busy workers, and if that is not enough, splits searches.
    fn find_work_for_idle_threads(&mut self) {
        let idle_cells = self.idle.iter().map(|id| self.workers[id].about.max_table_cells).max();
        let Some(has) = idle_cells else { return };
        let mut useful: Vec<&Lease> = self.leases.values().collect();
        useful.retain(|lease| {
            let batch = &self.batches[&lease.key.batch];
            !batch.held && batch.suits(lease.category.cells, has, self.best_cells)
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
                self.orders.push(Order::Recall(lease.worker, id, None));
                self.lease(id).recalled = true;
            }
        }
        for id in oldest_first {
            if wanted > 0 && self.can_pause(&self.leases[&id]) {
                wanted -= 1;
                self.pause(id);
            }
        }
    }

    /// Pauses a long search that keeps a less served batch waiting on the same worker.
    fn make_room_for_other_batches(&mut self) {
        if self.batches.len() < 2 {
            return;
        }
        let crowded = self.workers.values().filter(|worker| worker.load > worker.threads());
        let blockers = crowded.filter_map(|worker| {
            let mut leases = worker.leases.iter().map(|id| &self.leases[id]);
            let served = |lease: &Lease| self.batches[&lease.key.batch].served;
            let waiter = leases.clone().min_by(|a, b| served(a).total_cmp(&served(b)))?;
            let pausing = leases.clone().any(|lease| lease.pausing_since.is_some());
            leases.find(|lease| {
                !pausing
                    && lease.key.batch != waiter.key.batch
                    && lease.since <= waiter.since
                    && self.age(lease) >= SPLIT_AFTER
                    && self.can_pause(lease)
            })
        });
        ids(blockers).into_iter().for_each(|id| self.pause(id));
    }

    fn age(&self, lease: &Lease) -> Duration {
        self.now - lease.since
    }

    fn can_pause(&self, lease: &Lease) -> bool {
        lease.pausing_since.is_none()
            && self.age(lease) >= least_run(lease)
            && self.batches[&lease.key.batch].options.can_split()
    }

    fn pause(&mut self, id: LeaseId) {
        let now = self.now;
        let lease = self.lease(id);
        (lease.recalled, lease.pausing_since) = (true, Some(now));
        let order = Order::Recall(lease.worker, id, Some(least_run(lease)));
        self.orders.push(order);
    }
}

fn least_run(lease: &Lease) -> Duration {
    if lease.key.part.is_some() { RESPLIT_AFTER } else { SPLIT_AFTER }
}

fn ids<'a>(leases: impl Iterator<Item = &'a Lease>) -> Vec<LeaseId> {
    leases.map(|lease| lease.key.id).collect()
}
