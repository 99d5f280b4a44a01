//! Hands queued work to workers.

use std::collections::BTreeSet;

use taquin_proto::limits::CHUNK_BOARDS;

use super::batch::{Batch, Turn};
use super::lease::Key;
use super::load::CHUNK_SECONDS;
use super::queue::{Category, Suspicion, Task};
use super::worker::Worker;
use super::{Grant, Order, Scheduler};
use crate::model::ids::{BatchId, LeaseId, WorkerId};

/// A chunk that keeps a worker's threads busy for less than this is not worth its messages. That
/// matters when the workers outrun an upload, since then the queue is always nearly empty.
const LEAST_SECONDS: f64 = 0.005;
/// The most weight in one chunk, and in one chunk for every worker.
const CHUNK_WEIGHT: u64 = 256 << 10;
const ROUND_WEIGHT: u64 = 8 << 20;
/// The most boards in a chunk that has been lost before. A worker holds about two such chunks.
pub(super) const LOST_BOARDS: u64 = 32;

/// The batches that have work, the next first.
type Line = Vec<(Turn, BatchId)>;

impl Scheduler {
    /// Leases whatever can be leased, other than suspects. Call it after each group of events.
    pub(crate) fn assign(&mut self) {
        let is_wanted = !self.idle.is_empty() || !self.hungry.is_empty();
        let waiting = self.batches.iter().filter(|(_, batch)| batch.has_work());
        let waiting = waiting.filter(|(_, batch)| is_wanted || self.is_urgent(batch));
        let mut line: Line =
            waiting.map(|(&id, batch)| (batch.turn(self.fair_clock), id)).collect();
        line.sort_unstable_by(|a, b| a.partial_cmp(b).expect("times are numbers"));
        self.feed(&mut line, |scheduler| &scheduler.idle);
        self.feed(&mut line, |scheduler| &scheduler.hungry);
        self.admit_waiting_batches(line);
    }

    /// Goes round a set of workers, a lease each, until they are full or the work runs out. Each is
    /// served by the first batch in `line` that has something for it.
    fn feed(&mut self, line: &mut Line, set: fn(&Scheduler) -> &BTreeSet<WorkerId>) {
        let mut fed = true;
        while std::mem::take(&mut fed) {
            let mut from = WorkerId(0);
            while !line.is_empty()
                && let Some(&id) = set(self).range(from..).next()
            {
                from = WorkerId(id.0 + 1);
                let worker = &self.workers[&id];
                let offer = line.iter().enumerate().find_map(|(place, &(_, batch))| {
                    Some((place, self.offer(batch, &self.batches[&batch], worker)?))
                });
                let Some((place, (category, task))) = offer else { continue };
                let (_, batch) = line[place];
                self.fair_clock = self.fair_clock.max(self.batches[&batch].served);
                if self.is_urgent(&self.batches[&batch]) && !self.takes_urgent(worker) {
                    continue;
                }
                line.remove(place);
                self.grant(id, batch, category, task);
                fed = true;
                if self.batches[&batch].has_work() {
                    let turn = (self.batches[&batch].turn(self.fair_clock), batch);
                    line.insert(line.partition_point(|other| *other < turn), turn);
                }
            }
        }
    }

    /// A batch that is owed its turn and has nothing out does not wait for a worker to have room.
    fn admit_waiting_batches(&mut self, line: Line) {
        for (_, id) in line {
            if !self.batches[&id].leases.is_empty() || !self.is_urgent(&self.batches[&id]) {
                continue;
            }
            let open = self.workers.iter();
            let mut open = open
                .filter(|&(&id, worker)| self.is_open(id) && self.takes_urgent(worker))
                .peekable();
            if open.peek().is_none() {
                return;
            }
            let offers = open.filter_map(|(&worker_id, worker)| {
                let is_slow = worker.about.building.is_some() || self.is_stalled(worker);
                let next = self.offer(id, &self.batches[&id], worker)?;
                Some(((is_slow, worker.leases.len()), worker_id, next))
            });
            if let Some((_, worker, (category, task))) = offers.min_by_key(|offer| offer.0) {
                self.grant(worker, id, category, task);
            }
        }
    }

    fn is_urgent(&self, batch: &Batch) -> bool {
        let is_owed = batch.leases.is_empty() && batch.served <= self.fair_clock;
        batch.has_work() && (is_owed || (self.batches.len() > 1 && batch.is_fresh(self.fair_clock)))
    }

    /// A worker holds urgent work for its threads to run now and next, and no more. The rest waits
    /// here, where a batch that comes later can pass it.
    fn takes_urgent(&self, worker: &Worker) -> bool {
        let urgent = worker.leases.iter().map(|id| &self.leases[id]).filter(|lease| lease.urgent);
        urgent.map(|lease| lease.left.min(worker.threads())).sum::<u64>() < 2 * worker.threads()
    }

    /// The first work that a batch has for a worker.
    fn offer(&self, id: BatchId, batch: &Batch, worker: &Worker) -> Option<(Category, Task)> {
        let takes_lost = worker.lost_before < LOST_BOARDS + worker.threads();
        let worst = if takes_lost { Suspicion::LostOnce } else { Suspicion::Clear };
        let admit = |of: Category| of.suspicion <= worst && self.suits(worker, id, of.cells);
        batch.queue.next(batch.boards_first, admit).filter(|_| !batch.held)
    }

    /// Leases a queued part, or a chunk that starts at a queued board.
    pub(super) fn grant(&mut self, worker: WorkerId, batch: BatchId, of: Category, task: Task) {
        let (id, fair_clock) = (LeaseId(self.new_id()), self.fair_clock);
        // A suspect should start at once, since its time on the worker is evidence.
        let urgent = of.suspicion == Suspicion::Suspect || self.is_urgent(&self.batches[&batch]);
        self.batch(batch).cap_credit(fair_clock);
        let (key, part) = match task {
            (first, None) => {
                let size = self.chunk_size(&self.batches[&batch], of, &self.workers[&worker]);
                let range = self.batch(batch).queue.pop_boards(of, first, size);
                (Key { id, batch, range, part: None }, None)
            }
            (index, Some(part)) => {
                let (part, work) = self.take_part_to_lease(batch, of, index, part);
                (Key { id, batch, range: index..index + 1, part: Some(part) }, Some(work))
            }
        };
        self.open_lease(worker, key.clone(), of, [key.range.clone()].into());
        self.lease(id).urgent = urgent;
        self.orders.push(Order::Lease(worker, Grant { key, part, urgent }));
    }

    fn chunk_size(&self, batch: &Batch, category: Category, worker: &Worker) -> u64 {
        let (threads, cost) = (worker.threads(), batch.cost.per_board());
        let by_time = (CHUNK_SECONDS * threads as f64 / cost) as u64;
        // Chunks start small, because the first estimates rest on few boards.
        let by_evidence = threads + 8 * batch.cost.samples();
        // And they end small, so that all workers finish together.
        let share = batch.queue.len().saturating_mul(threads).div_ceil(self.threads.max(1));
        let by_share = share.max((LEAST_SECONDS * threads as f64 / cost) as u64);
        let by_weight = CHUNK_WEIGHT.min(ROUND_WEIGHT / self.workers.len() as u64) / batch.weight;
        let most = match category.suspicion {
            Suspicion::Clear => CHUNK_BOARDS.into(),
            Suspicion::LostOnce => LOST_BOARDS,
            Suspicion::Suspect => 1,
        };
        by_time.min(by_evidence).min(by_share).min(by_weight).clamp(1, most)
    }
}
