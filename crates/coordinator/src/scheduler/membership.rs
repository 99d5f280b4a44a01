//! Workers joining, losing their connections, coming back and leaving.
//!
//! A broken connection is not a dead worker. An absent worker keeps its leases for the lease
//! timeout, like a silent one. Only threads with nothing to do get its work sooner, and if it comes
//! back after that, the work stays with whoever would lose more.

use std::time::Duration;

use taquin_proto::v1;

use super::cause::Cause;
use super::lease::{Key, ids};
use super::queue::Category;
use super::worker::Worker;
use super::{Order, Scheduler};
use crate::model::{Indices, LeaseId, WorkerId, count};

/// An absent worker's leases are kept from idle threads for as long as they had run, and at least
/// this long. So the wait for it never costs more than starting its searches again would.
const LEAST_ABSENCE: Duration = Duration::from_secs(1);
/// The same if it holds a suspect, against which a death would count. This is longer than a live
/// worker takes to dial again.
const LEAST_ABSENCE_WITH_SUSPECT: Duration = Duration::from_secs(5);
/// Past this many absent workers, the one that joined first is given up.
const MAX_ABSENT: usize = 4096;

/// A worker's hello, checked.
pub(crate) struct Hello {
    pub(crate) about: v1::Worker,
    pub(crate) held: Vec<HeldLease>,
}

/// A lease that a worker brings from an earlier connection.
pub(crate) struct HeldLease {
    pub(crate) key: Key,
    pub(crate) open: Indices,
    /// How long its longest search has run.
    pub(crate) searched: Duration,
}

impl Scheduler {
    /// Adds a worker, or gives a known one its new connection.
    pub(crate) fn join(&mut self, Hello { about, held }: Hello) -> WorkerId {
        // Until a first worker gets through, the others may have no way to the coordinator either.
        if std::mem::take(&mut self.awaits_first_worker) {
            self.reserved_until = Some(self.now.saturating_add(self.lease_timeout));
        }
        let id = WorkerId(self.new_id());
        let known = self.workers.iter().find(|(_, known)| known.about.id == about.id);
        let (known, worker) = (known.map(|(&id, _)| id), Worker::new(about, self.now));
        self.workers.insert(id, worker);
        let was_wrong = known.is_some_and(|old| self.workers[&old].is_wrong());
        if let Some(old) = known {
            self.take_over(old, id, &held);
        }
        for held in held {
            let lease = held.key.id;
            if !self.holds(id, lease) && self.adopt(id, held).is_none() {
                self.orders.push(Order::Revoke(id, lease));
            }
        }
        if self.workers[&id].is_wrong() && !was_wrong {
            self.doubt(id);
        }
        self.refresh(id);
        self.count_workers();
        id
    }

    /// Whether a worker is still connected. Any message from it counts as a sign of life.
    pub(crate) fn hear(&mut self, id: WorkerId) -> bool {
        let worker = self.workers.get_mut(&id).filter(|worker| worker.is_connected());
        worker.map(|worker| worker.heard = self.now).is_some()
    }

    pub(crate) fn heartbeat(&mut self, id: WorkerId, heartbeat: v1::Heartbeat) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        worker.about.building = heartbeat.building;
        heartbeat.device.into_iter().for_each(|device| self.update_device(id, device));
        for part in heartbeat.parts {
            let lease = self.leases.get_mut(&LeaseId(part.lease_id));
            if let Some(lease) = lease.filter(|lease| lease.worker == id) {
                let seconds = (self.now - lease.counted).as_secs_f64();
                if lease.nodes > 0 && part.nodes > lease.nodes && seconds > 0.0 {
                    lease.rate = Some((part.nodes - lease.nodes) as f64 / seconds);
                }
                let more = part.nodes.saturating_sub(lease.nodes);
                (lease.nodes, lease.counted) = (part.nodes, self.now);
                self.count_nodes(more);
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
        let Some(worker) = self.workers.get_mut(&id).filter(|w| w.is_connected()) else { return };
        if worker.about.leaving {
            return self.leave(id, Cause::Left);
        }
        worker.absent_since = Some(self.now);
        self.orders.push(Order::HangUp(id, Cause::Crashed));
        self.refresh(id);
        self.count_workers();
        let mut absent = self.workers.iter().filter(|(_, worker)| !worker.is_connected());
        if let (Some((&first, _)), MAX_ABSENT..) = (absent.next(), absent.count()) {
            self.leave(first, Cause::Crashed);
        }
    }

    /// Removes a worker and queues its work again.
    pub(crate) fn leave(&mut self, id: WorkerId, cause: Cause) {
        let Some(worker) = self.workers.get(&id) else { return };
        let (name, died) = (worker.about.id.clone(), worker.absent_since);
        // A death during a build of tables does not count against the boards that wait for them.
        let blamed_death = died.filter(|_| worker.about.building.is_none());
        self.control.deaths += u64::from(died.is_some() && worker.suspects == 0);
        if died.is_some() || cause == Cause::Silent {
            self.last_death = Some(self.now);
        }
        let mut lost = Vec::new();
        while let Some(&lease) = self.worker(id).leases.last() {
            let mut lease = self.close_lease(lease);
            lost.push(lease.key.clone());
            if let Some(when) = blamed_death {
                self.blame_death(lease, when);
                continue;
            }
            if let Cause::Rejected(Some((culprit, index)), _) = cause
                && culprit == lease.key.id
                && lease.open.contains(&index)
            {
                lease.open.remove(index..index + 1);
                self.blame_report(&lease, index, &name, &cause);
            }
            self.requeue(&lease.key, lease.category, lease.open);
        }
        self.remove_worker(id, cause, lost);
    }

    /// Gives up on the workers that have been silent, or absent, for too long.
    pub(super) fn expire_workers(&mut self) {
        let expired = self.workers.iter().filter_map(|(&id, worker)| {
            let timed_out = self.now >= worker.heard.saturating_add(self.lease_timeout);
            match worker.absent_since {
                None => timed_out.then_some((id, Cause::Silent)),
                Some(since) => {
                    let wanted = self.idle_threads > 0 && self.is_overdue(worker, since);
                    (timed_out || wanted).then_some((id, Cause::Crashed))
                }
            }
        });
        for (id, cause) in expired.collect::<Vec<(WorkerId, Cause)>>() {
            self.leave(id, cause);
        }
    }

    /// Whether a worker has been absent for so long that idle threads should have its work.
    fn is_overdue(&self, worker: &Worker, since: Duration) -> bool {
        let least = if worker.suspects > 0 { LEAST_ABSENCE_WITH_SUSPECT } else { LEAST_ABSENCE };
        let searched = self.leases_on(worker).map(|lease| lease.searched(since)).max();
        searched.is_some_and(|searched| self.now - since >= searched.max(least))
    }

    /// Moves a worker to its new connection, with the leases that it still holds.
    fn take_over(&mut self, old: WorkerId, new: WorkerId, held: &[HeldLease]) {
        let mut lost = Vec::new();
        for id in self.worker(old).leases.clone() {
            let lease = self.leases.get_mut(&id).expect("the lease is open");
            let claim = held.iter().find(|held| held.key == lease.key);
            let claimed = claim.map_or_else(Indices::new, |held| held.open.clone());
            let kept: Indices = lease.open.intersection(&claimed).collect();
            if kept.is_empty() {
                let lease = self.close_lease(id);
                self.requeue(&lease.key, lease.category, lease.open);
                lost.push(lease.key);
                continue;
            }
            // Orders about it may have been lost with the connection.
            (lease.worker, lease.recalled, lease.pausing_since) = (new, false, None);
            lease.adopted = count(&claimed) > count(&kept);
            let dropped = lease.open.iter().flat_map(|range| kept.gaps(range)).collect();
            self.worker(old).leases.retain(|&held| held != id);
            self.worker(new).leases.push(id);
            self.returned(new, id, &dropped, None);
        }
        let before = self.remove_worker(old, Cause::Replaced, lost);
        let worker = self.worker(new);
        (worker.since, worker.unable, worker.costs) = (before.since, before.unable, before.costs);
        (worker.about.results, worker.about.building) =
            (before.about.results, before.about.building);
    }

    /// Grants a returning worker's lease again, for those of its boards that are still queued.
    fn adopt(&mut self, worker: WorkerId, held: HeldLease) -> Option<()> {
        if !self.batches.contains_key(&held.key.batch) || self.leases.contains_key(&held.key.id) {
            return None;
        }
        self.take_back(worker, &held);
        let HeldLease { key, open: wanted, searched } = held;
        let batch = self.batch(key.batch);
        let (mut category, mut open) = (Category::default(), Indices::new());
        for queue in [&mut batch.reserve, &mut batch.queue] {
            for range in wanted.iter() {
                for (was, range) in queue.take(range.clone(), key.part) {
                    category.cells = category.cells.max(was.cells);
                    open.insert(range);
                }
            }
        }
        // The worker is alive after all, so its work is suspected no more.
        batch.suspects.retain(|(index, part), _| *part != key.part || !open.contains(index));
        let id = key.id;
        (!open.is_empty()).then(|| {
            self.open_lease(worker, key, category, open);
            (self.lease(id).adopted, self.lease(id).searched_before) = (true, searched);
        })
    }

    /// The work of `held` may have gone to other workers meanwhile. Revokes those of their leases
    /// that have had less search than `held` has.
    fn take_back(&mut self, worker: WorkerId, held: &HeldLease) {
        if held.searched < LEAST_ABSENCE {
            return;
        }
        let behind = self.leases_of(held.key.batch).filter(|lease| {
            let running = lease.left.min(self.workers[&lease.worker].threads()) as u32;
            lease.worker != worker
                && lease.key.part == held.key.part
                && lease.open.intersection(&held.open).next().is_some()
                && lease.searched(self.now).saturating_mul(running) < held.searched
        });
        for id in ids(behind) {
            let lease = self.revoke(id);
            self.requeue(&lease.key, lease.category, lease.open);
        }
    }

    fn remove_worker(&mut self, id: WorkerId, cause: Cause, lost: Vec<Key>) -> Worker {
        let worker = self.workers.remove(&id).expect("the worker is a member");
        self.idle_threads -= worker.idle_threads;
        self.idle.remove(&id);
        self.idle_devices.remove(&id);
        self.has_room.remove(&id);
        self.draining.take_if(|draining| *draining == id);
        self.count_workers();
        if worker.is_connected() {
            self.orders.push(Order::HangUp(id, cause.clone()));
        }
        self.orders.push(Order::Departed(worker.about.id.clone(), cause, lost));
        worker
    }
}
