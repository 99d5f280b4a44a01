//! A lease's life: opened, accounted for board by board, and closed or taken away.

use std::time::Duration;

use super::lease::{Key, Lease};
use super::queue::{Category, Suspicion, just};
use super::{Order, Scheduler};
use crate::model::{Indices, LeaseId, WorkerId, count};

/// What a part is taken to cost, in seconds, until it is reported.
const PART_SECONDS: f64 = 1.0;

impl Scheduler {
    /// A worker has answers for `indices` of a chunk, which took `seconds` and `nodes`. Returns those
    /// to record.
    pub(crate) fn answered(
        &mut self,
        worker: WorkerId,
        id: LeaseId,
        indices: &Indices,
        seconds: f64,
        nodes: u64,
    ) -> Indices {
        self.count_nodes(nodes);
        let Some((key, category, accepted)) = self.account(worker, id, indices, seconds) else {
            return Indices::new();
        };
        debug_assert!(key.part.is_none());
        let boards = count(&accepted);
        self.worker(worker).about.results += boards;
        self.note_progress(worker, &key, category);
        self.batch(key.batch).left -= boards;
        self.observe_cost(worker, key.batch, boards, seconds, nodes);
        accepted
    }

    /// A worker hands back boards that it did not start, or with a `cause` that it cannot search.
    pub(crate) fn returned(
        &mut self,
        worker: WorkerId,
        id: LeaseId,
        boards: &Indices,
        cause: Option<&str>,
    ) {
        let Some((key, category, accepted)) = self.account(worker, id, boards, 0.0) else { return };
        let search = key.part.and(self.batch(key.batch).searches.get_mut(&key.range.start));
        if let Some(cause) = cause {
            self.worker(worker).unable.insert((key.batch, category.cells), cause.to_owned());
        } else if let Some(search) = search {
            // The lease may have used up the search's last chance to plan, without planning.
            search.replans = search.replans.max(1);
        }
        self.requeue(&key, category, accepted);
    }

    /// A worker has an answer or a checkpoint for some of a lease.
    pub(super) fn note_progress(&mut self, worker: WorkerId, key: &Key, category: Category) {
        if category.suspicion == Suspicion::Suspect {
            self.batch(key.batch).suspects.remove(&key.task());
        }
        self.worker(worker).progressed = self.now;
        if std::mem::take(&mut self.worker(worker).stuck) {
            self.refresh(worker);
        }
    }

    pub(super) fn open_lease(
        &mut self,
        worker: WorkerId,
        key: Key,
        category: Category,
        open: Indices,
    ) {
        let (id, left, since) = (key.id, count(&open), self.now);
        let per_board = self.cost(key.batch, &self.workers[&worker]).per_board();
        let batch = self.batch(key.batch);
        let search = key.part.and_then(|_| batch.searches.get(&key.range.start));
        let search_elapsed = search.map_or(Duration::ZERO, |search| search.progress.elapsed);
        let cost = if key.part.is_some() { PART_SECONDS } else { per_board };
        batch.served += cost * left as f64;
        batch.assigned = batch.assigned.max(key.range.end);
        batch.leases.insert(id);
        let suspect = batch.suspects.get(&key.task());
        let alone = category.suspicion == Suspicion::Suspect && suspect.is_some_and(|s| s.alone);
        let mut lease =
            Lease { key, worker, category, open, left, cost, since, ..Lease::default() };
        (lease.alone, lease.search_elapsed, lease.counted) = (alone, search_elapsed, since);
        self.leases.insert(id, lease);
        self.worker(worker).leases.push(id);
        self.refresh(worker);
    }

    /// Takes `indices` off a lease, as far as `worker` still holds them, and closes the lease if
    /// that empties it. The caller must give the boards a new place.
    pub(super) fn account(
        &mut self,
        worker: WorkerId,
        id: LeaseId,
        indices: &Indices,
        seconds: f64,
    ) -> Option<(Key, Category, Indices)> {
        let lease = self.leases.get_mut(&id).filter(|lease| lease.worker == worker)?;
        let accepted: Indices = lease.open.intersection(indices).collect();
        if accepted.is_empty() {
            return None;
        }
        let boards = count(&accepted);
        accepted.iter().for_each(|range| lease.open.remove(range.clone()));
        lease.left -= boards;
        let (key, category, charged) =
            (lease.key.clone(), lease.category, lease.cost * boards as f64);
        match (lease.left, lease.adopted) {
            (0, true) => drop(self.revoke(id)),
            // The worker's own report has ended it, so the worker need not be told.
            (0, false) => drop(self.close_lease(id)),
            _ => self.refresh(worker),
        }
        self.batch(key.batch).served += seconds - charged;
        Some((key, category, accepted))
    }

    /// Ends a lease whose work is no longer wanted.
    pub(super) fn revoke(&mut self, id: LeaseId) -> Lease {
        let lease = self.close_lease(id);
        self.orders.push(Order::Revoke(lease.worker, id));
        lease
    }

    pub(super) fn close_lease(&mut self, id: LeaseId) -> Lease {
        let lease = self.leases.remove(&id).expect("the lease is open");
        let end = self.worker(lease.worker).absent_since.unwrap_or(self.now);
        let batch = self.batch(lease.key.batch);
        if lease.category.suspicion == Suspicion::Suspect
            && let Some(suspect) = batch.suspects.get_mut(&lease.key.task())
        {
            suspect.was_held(end.saturating_sub(lease.since));
        }
        batch.leases.remove(&id);
        batch.served -= lease.cost * lease.left as f64;
        self.worker(lease.worker).leases.retain(|&held| held != id);
        self.refresh(lease.worker);
        lease
    }

    pub(super) fn requeue(&mut self, key: &Key, category: Category, indices: Indices) {
        debug_assert!(key.part.is_none() || indices.is_empty() || indices == just(key.range.start));
        let queue = &mut self.batch(key.batch).queue;
        indices.into_iter().for_each(|range| queue.push(category, range, key.part));
    }
}
