//! Counts the deaths of workers against the work that they held, and leases suspects again.
//! [`suspect`](super::suspect) has the rules.

use std::time::Duration;

use taquin_board::{Answer, Status};

use super::Scheduler;
use super::assign::LOST_BOARDS;
use super::cause::Cause;
use super::lease::{Lease, ids};
use super::queue::{Category, Suspicion, Task, just};
use super::suspect::{Control, Suspect};
use super::worker::Worker;
use crate::model::{BatchId, WorkerId};

/// The most suspects of a batch for which a tick looks through the workers.
const RETRIES_PER_TICK: usize = 256;

impl Scheduler {
    /// Queues the work of a lease whose worker died at `when`, or fails it.
    pub(super) fn blame_death(&mut self, lease: Lease, when: Duration) {
        let Lease { key, category, open, since, .. } = lease;
        if category.suspicion == Suspicion::Clear {
            let category = Category { suspicion: Suspicion::LostOnce, ..category };
            return self.requeue(&key, category, open);
        }
        let (time, start, control) = (when.saturating_sub(since), self.control, self.control());
        for index in open.into_iter().flatten() {
            let suspects = &mut self.batch(key.batch).suspects;
            let suspect = suspects.entry((index, key.part)).or_insert_with(|| {
                let mut suspect = Suspect::new(start);
                suspect.was_held(time);
                suspect
            });
            if suspect.died(when, time, control) {
                let error = format!(
                    "this board crashes workers: {} died while they ran nothing else, which luck \
                     does not explain. Is their `memory` more than they really have?",
                    suspect.deaths
                );
                self.fail(key.batch, (index, key.part), error);
            } else {
                let category = Category { suspicion: Suspicion::Suspect, ..category };
                self.requeue(&key, category, just(index));
            }
        }
    }

    /// Queues a board of which `worker` reported what cannot be true, or fails it.
    pub(super) fn blame_report(&mut self, lease: &Lease, index: u64, worker: &str, cause: &Cause) {
        let (key, control) = (&lease.key, self.control);
        let suspect = self.batch(key.batch).suspects.entry((index, key.part));
        if suspect.or_insert_with(|| Suspect::new(control)).misreported(worker) {
            let error = format!("three searches of this board went wrong; the last time, {cause}");
            self.fail(key.batch, (index, key.part), error);
        } else {
            let category = Category { suspicion: Suspicion::Suspect, ..lease.category };
            self.requeue(key, category, just(index));
        }
    }

    /// Adds `time` in which the workers that run no suspect have lived.
    pub(super) fn observe_control_group(&mut self, time: Duration) {
        let group = self.workers.values().filter(|w| w.is_connected() && w.suspects == 0);
        self.control.seconds += time.as_secs_f64() * group.count() as f64;
    }

    /// Lets a worker take other work again once its lone suspect has proven harmless.
    pub(super) fn clear_survivors(&mut self) {
        let survivors = self.leases.values().filter(|lease| {
            let suspect = || self.batches[&lease.key.batch].suspects.get(&lease.key.task());
            lease.alone
                && self.workers[&lease.worker].is_connected()
                && suspect().is_some_and(|suspect| suspect.has_outlived(self.now - lease.since))
        });
        for id in ids(survivors) {
            let lease = self.lease(id);
            (lease.alone, lease.category.suspicion) = (false, Suspicion::Clear);
            let (worker, key) = (lease.worker, lease.key.clone());
            self.batch(key.batch).suspects.remove(&key.task());
            self.refresh(worker);
        }
    }

    /// Leases the suspects whose wait is over. If one must run alone, it empties a worker for it.
    pub(super) fn try_suspects(&mut self) {
        let mut draining = None;
        for (batch, category, task) in self.due_suspects() {
            let alone = self.batches[&batch].suspects[&task].alone;
            match self.worker_for(batch, category, task) {
                Some(id) if alone && self.workers[&id].load > 0 => draining = draining.or(Some(id)),
                Some(id) => self.grant(id, batch, category, task),
                None => {}
            }
        }
        let before = std::mem::replace(&mut self.draining, draining);
        before.into_iter().chain(draining).for_each(|worker| self.refresh(worker));
    }

    /// The queued suspects for which some worker has lived long enough.
    fn due_suspects(&self) -> Vec<(BatchId, Category, Task)> {
        let batches = self.batches.iter().filter(|(_, b)| !b.held && !b.suspects.is_empty());
        let mut due = Vec::new();
        for (&id, batch) in batches {
            let staying = self.workers.values().filter(|worker| worker.is_staying());
            let Some(oldest) = staying.min_by_key(|worker| worker.since) else { break };
            let control = self.control();
            let ready = batch
                .queue
                .suspects()
                .filter(|(_, task)| self.has_waited(oldest, &batch.suspects[task], control));
            due.extend(ready.take(RETRIES_PER_TICK).map(|(category, task)| (id, category, task)));
        }
        due
    }

    fn worker_for(&self, batch: BatchId, category: Category, task: Task) -> Option<WorkerId> {
        let (suspect, control) = (&self.batches[&batch].suspects[&task], self.control());
        let fit = self.workers.iter().filter(|&(&id, worker)| {
            // The fewer suspects share a worker, the fewer get a death counted when one of them kills it.
            let most = worker.threads() + if suspect.deaths > 1 { 0 } else { LOST_BOARDS };
            let has_room = match suspect.alone {
                true => worker.is_staying(),
                false => self.is_open(id) && worker.lost_before < most,
            };
            has_room
                && self.suits(worker, batch, category.cells)
                && self.has_waited(worker, suspect, control)
        });
        let rank = |&(&id, worker): &(&WorkerId, &Worker)| {
            let misreported = suspect.rejected.contains(&worker.about.id);
            let is_slow_to_empty = suspect.alone && self.unpausable_load(worker) > 0;
            // One that started after the last death may be on the same faulty machine.
            let is_new = suspect.alone && worker.since > suspect.last_death;
            // Staying with the worker being emptied lets the others carry on.
            let is_other = worker.load > 0 && self.draining != Some(id);
            // A device's driver may be what crashes, and threads alone would solve the board.
            let has_device = worker.device().is_some();
            let load = worker.load * 64 / worker.threads();
            (misreported, has_device, is_slow_to_empty, is_new, is_other, load)
        };
        fit.min_by_key(rank).map(|(&id, _)| id)
    }

    fn has_waited(&self, worker: &Worker, suspect: &Suspect, control: Control) -> bool {
        self.now >= worker.since.max(suspect.last_death) + suspect.wait(control)
    }

    /// The control group's record. Its absent workers count as dead, which favours the suspects.
    fn control(&self) -> Control {
        let absent = self.workers.values().filter(|one| !one.is_connected() && one.suspects == 0);
        Control { deaths: self.control.deaths + absent.count() as u64, ..self.control }
    }

    fn fail(&mut self, batch: BatchId, task: Task, error: String) {
        self.batch(batch).suspects.remove(&task);
        self.conclude(batch, task.0, Answer::stopped(Status::Failed, error));
    }
}
