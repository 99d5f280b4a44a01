//! Hands queued work to workers.

use std::collections::BTreeSet;

use taquin_proto::limits::CHUNK_BOARDS;

use super::batch::Batch;
use super::lease::Key;
use super::queue::{Category, Next};
use super::worker::{CHUNK_SECONDS, Worker};
use super::{Grant, Order, STRIKES, Scheduler};
use crate::ids::{BatchId, LeaseId, WorkerId};

/// Less search than this is not worth sharing out.
const LEAST_SECONDS: f64 = 0.002;
/// The most weight in one chunk, and in one chunk for every worker.
const CHUNK_WEIGHT: u64 = 256 << 10;
const ROUND_WEIGHT: u64 = 8 << 20;
/// The most boards with a strike in one chunk. A worker holds about two such chunks.
const SUSPECTS: u64 = 32;

impl Scheduler {
    /// Leases whatever can be leased. Call it after each group of events.
    pub(crate) fn assign(&mut self) {
        self.isolate_suspects();
        self.feed(|scheduler| &scheduler.idle);
        self.feed(|scheduler| &scheduler.hungry);
        self.admit_waiting_batches();
    }

    /// Goes round a set of workers, a lease each, until they are full or the work runs out.
    fn feed(&mut self, set: fn(&Scheduler) -> &BTreeSet<WorkerId>) {
        let mut fed = true;
        while std::mem::take(&mut fed) {
            let mut from = WorkerId(0);
            while let Some(&id) = set(self).range(from..).next() {
                if !self.batches.values().any(Batch::has_work) {
                    return;
                }
                from = WorkerId(id.0 + 1);
                let worker = &self.workers[&id];
                let offers = self.batches.iter().filter_map(|(&batch_id, batch)| {
                    Some((batch.served, batch_id, self.offer(batch, worker)?))
                });
                if let Some((served, batch, next)) = offers.min_by(|a, b| a.0.total_cmp(&b.0)) {
                    self.fair_clock = self.fair_clock.max(served);
                    self.grant(id, batch, next);
                    fed = true;
                }
            }
        }
    }

    /// A batch that is owed its turn and has nothing out does not wait for a worker to have room.
    fn admit_waiting_batches(&mut self) {
        let waiting = self.batches.iter().filter(|(_, batch)| self.is_urgent(batch));
        for id in waiting.map(|(&id, _)| id).collect::<Vec<BatchId>>() {
            let mut open = self
                .workers
                .iter()
                .filter(|&(&id, worker)| {
                    let room = worker.leases.len() < 2 * worker.about.threads as usize + 16;
                    room && !worker.about.leaving && !worker.isolated && self.draining != Some(id)
                })
                .peekable();
            if open.peek().is_none() {
                return;
            }
            let offers = open.filter_map(|(&worker_id, worker)| {
                let crowding = (worker.about.building.is_some(), worker.leases.len());
                Some((crowding, worker_id, self.offer(&self.batches[&id], worker)?))
            });
            if let Some((_, worker, next)) = offers.min_by_key(|offer| offer.0) {
                self.grant(worker, id, next);
            }
        }
    }

    /// Gives work on its last strike to workers that hold nothing else, emptying one if need be.
    fn isolate_suspects(&mut self) {
        let is_last = |category: Category| category.strikes == STRIKES - 1;
        let suspect = |batch: &Batch| batch.has_work() && batch.queue.categories().any(is_last);
        let batches = self.batches.iter().filter(|(_, batch)| suspect(batch));
        let mut draining = None;
        for id in batches.map(|(&id, _)| id).collect::<Vec<BatchId>>() {
            loop {
                let batch = &self.batches[&id];
                let staying = self.workers.iter().filter(|(_, worker)| !worker.about.leaving);
                let offers = staying.filter_map(|(&worker_id, worker)| {
                    let admit = |category| is_last(category) && self.suits(batch, category, worker);
                    // Staying with the worker being emptied lets the others carry on.
                    let rank = (worker.load > 0, self.draining != Some(worker_id), worker.load);
                    Some((rank, worker_id, batch.queue.next(admit)?))
                });
                match offers.min_by_key(|offer| offer.0) {
                    Some(((false, ..), worker, next)) => self.grant(worker, id, next),
                    busy => {
                        draining = draining.or(busy.map(|(_, worker, _)| worker));
                        break;
                    }
                }
            }
        }
        let before = std::mem::replace(&mut self.draining, draining);
        before.into_iter().chain(draining).for_each(|worker| self.refresh(worker));
    }

    fn is_urgent(&self, batch: &Batch) -> bool {
        batch.has_work() && batch.leases.is_empty() && batch.served <= self.fair_clock
    }

    fn suits(&self, batch: &Batch, category: Category, worker: &Worker) -> bool {
        batch.suits(category.cells, worker.about.max_table_cells, self.best_cells)
    }

    /// What a batch has for a worker to run beside other work.
    fn offer(&self, batch: &Batch, worker: &Worker) -> Option<Next> {
        let takes_suspects = worker.suspects < SUSPECTS + worker.threads();
        let most_strikes = if takes_suspects { STRIKES - 2 } else { 0 };
        let admit = |category: Category| {
            category.strikes <= most_strikes && self.suits(batch, category, worker)
        };
        batch.queue.next(admit).filter(|_| !batch.held)
    }

    fn grant(&mut self, worker: WorkerId, batch: BatchId, next: Next) {
        let (id, fair_clock) = (LeaseId(self.new_id()), self.fair_clock);
        let urgent = self.is_urgent(&self.batches[&batch]);
        self.batch(batch).cap_credit(fair_clock);
        let (category, key, part) = match next {
            Next::Boards(category) => {
                let size = self.chunk_size(&self.batches[&batch], category, &self.workers[&worker]);
                let range = self.batch(batch).queue.pop_boards(category, size);
                (category, Key { id, batch, range, part: None }, None)
            }
            Next::Part(category, index, part) => {
                let (part, work) = self.take_share(batch, category, index, part);
                (category, Key { id, batch, range: index..index + 1, part: Some(part) }, Some(work))
            }
        };
        self.open_lease(worker, key.clone(), category, [key.range.clone()].into());
        self.orders.push(Order::Lease(worker, Grant { key, part, urgent }));
    }

    fn chunk_size(&self, batch: &Batch, category: Category, worker: &Worker) -> u64 {
        let (threads, cost) = (worker.threads(), batch.cost.per_board());
        let by_time = (CHUNK_SECONDS * threads as f64 / cost) as u64;
        // Chunks start small, because the first estimates rest on few boards.
        let by_evidence = threads + 8 * batch.cost.samples();
        // And they end small, so that all workers finish together.
        let share = batch.queue.len().saturating_mul(threads).div_ceil(self.threads.max(1));
        let by_share = share.max((LEAST_SECONDS / cost) as u64);
        let by_weight = CHUNK_WEIGHT.min(ROUND_WEIGHT / self.workers.len() as u64) / batch.weight;
        let most = match category.strikes {
            0 => CHUNK_BOARDS.into(),
            strikes if strikes < STRIKES - 1 => SUSPECTS,
            _ => 1,
        };
        by_time.min(by_evidence).min(by_share).min(by_weight).clamp(1, most)
    }
}
