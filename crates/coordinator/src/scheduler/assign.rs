//! Hands queued work to workers.

use std::collections::BTreeSet;

use taquin_proto::limits::CHUNK_BOARDS;

use super::batch::{Batch, Priority};
use super::lease::Key;
use super::load::CHUNK_SECONDS;
use super::queue::{Category, Suspicion, Task};
use super::worker::Worker;
use super::{Grant, Order, Scheduler};
use crate::model::{BatchId, LeaseId, WorkerId};

/// A chunk that keeps a worker's threads busy for less than this is not worth its messages. That
/// matters when the workers outrun an upload, since then the queue is always nearly empty.
const LEAST_SECONDS: f64 = 0.005;
/// The most [weight](crate::model::Span::weight) in one chunk, and the most in a round of one
/// chunk for each worker.
const CHUNK_WEIGHT: u64 = 256 << 10;
const ROUND_WEIGHT: u64 = 8 << 20;
/// The most boards in a chunk whose last worker died. A worker holds about two such chunks, so a
/// second death makes suspects of only a few boards.
pub(super) const LOST_BOARDS: u64 = 32;

/// The batches that have work, the next first.
type Ranking = Vec<(Priority, BatchId)>;

impl Scheduler {
    /// Leases whatever can be leased, other than suspects. Call it after each group of events.
    pub(crate) fn assign(&mut self) {
        let is_wanted = !self.idle.is_empty() || !self.has_room.is_empty();
        let waiting = self.batches.iter().filter(|(_, batch)| batch.has_work());
        let waiting = waiting.filter(|(_, batch)| is_wanted || self.is_urgent(batch));
        let mut ranking: Ranking =
            waiting.map(|(&id, batch)| (batch.priority(self.virtual_time), id)).collect();
        ranking.sort_unstable_by(|a, b| a.partial_cmp(b).expect("times are numbers"));
        self.fill(&mut ranking, |scheduler| &scheduler.idle_devices);
        self.fill(&mut ranking, |scheduler| &scheduler.idle);
        self.fill(&mut ranking, |scheduler| &scheduler.has_room);
        self.admit_waiting_batches(ranking);
    }

    /// Goes round a set of workers, a lease each, until they are full or the work runs out. Each is
    /// served by the first batch in `ranking` that has something for it.
    fn fill(&mut self, ranking: &mut Ranking, set: fn(&Scheduler) -> &BTreeSet<WorkerId>) {
        let mut granted = true;
        while std::mem::take(&mut granted) {
            let mut from = WorkerId(0);
            while !ranking.is_empty()
                && let Some(&id) = set(self).range(from..).next()
            {
                from = WorkerId(id.0 + 1);
                let worker = &self.workers[&id];
                let offer = ranking.iter().enumerate().find_map(|(place, &(_, batch))| {
                    Some((place, self.offer(batch, &self.batches[&batch], worker)?))
                });
                let Some((place, (category, task))) = offer else { continue };
                let (_, batch) = ranking[place];
                self.virtual_time = self.virtual_time.max(self.batches[&batch].served);
                if self.is_urgent(&self.batches[&batch]) && !self.takes_urgent(worker) {
                    continue;
                }
                ranking.remove(place);
                self.grant(id, batch, category, task);
                granted = true;
                if self.batches[&batch].has_work() {
                    let ranked = (self.batches[&batch].priority(self.virtual_time), batch);
                    ranking.insert(ranking.partition_point(|other| *other < ranked), ranked);
                }
            }
        }
    }

    /// Gives each urgent batch that has no lease one, even if every worker is full.
    fn admit_waiting_batches(&mut self, ranking: Ranking) {
        for (_, id) in ranking {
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

    /// Whether a batch's leases go ahead of those that a worker has queued: it is fresh, or it has
    /// had no more than its share and nothing of it is running.
    fn is_urgent(&self, batch: &Batch) -> bool {
        let is_owed = batch.leases.is_empty() && batch.served <= self.virtual_time;
        batch.has_work()
            && (is_owed || (self.batches.len() > 1 && batch.is_fresh(self.virtual_time)))
    }

    /// A worker holds at most two urgent boards for each thread. The rest stay queued here, where a
    /// still newer batch can go ahead of them.
    fn takes_urgent(&self, worker: &Worker) -> bool {
        let urgent = self.leases_on(worker).filter(|lease| lease.urgent);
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
        let (id, virtual_time) = (LeaseId(self.new_id()), self.virtual_time);
        // The time that a suspect is held counts as time that it ran, so it must start at once.
        let urgent = of.suspicion == Suspicion::Suspect || self.is_urgent(&self.batches[&batch]);
        self.batch(batch).cap_credit(virtual_time);
        let (key, part) = match task {
            (first, None) => {
                let size = self.chunk_size(batch, of, &self.workers[&worker]);
                let range = self.batch(batch).queue.pop_boards(of, first, size);
                (Key { id, batch, range, part: None }, None)
            }
            (index, Some(part)) => {
                let (part, work) = self.take_part_to_lease(worker, batch, of, index, part);
                (Key { id, batch, range: index..index + 1, part: Some(part) }, Some(work))
            }
        };
        self.open_lease(worker, key.clone(), of, [key.range.clone()].into());
        self.lease(id).urgent = urgent;
        self.orders.push(Order::Lease(worker, Grant { key, part, urgent }));
    }

    fn chunk_size(&self, id: BatchId, category: Category, worker: &Worker) -> u64 {
        let (batch, measured) = (&self.batches[&id], self.cost(id, worker));
        let (threads, cost) = (worker.threads(), measured.per_board());
        let by_time = (CHUNK_SECONDS * threads as f64 / cost) as u64;
        // Chunks start small, because the first estimates rest on few boards.
        let by_evidence = threads + 8 * measured.samples();
        // And they end small, so that all workers finish together.
        let speed = worker.speed(threads, batch);
        let share = batch.queue.len().saturating_mul(speed).div_ceil(self.speed(batch).max(1));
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
