//! Which long searches give way, and to what: to other batches, and to their own batch's untried
//! boards.
//!
//! A board may be easy, so trying it goes ahead of a search that is known to be long. But where
//! most boards are hard, that would put off every result until all had been tried, and keep a
//! paused search for each. So the boards that turn out to be hard get a few seconds of each
//! thread, and after that half of the time. And only so many searches are left paused.

use std::mem::replace;
use std::time::Duration;

use super::Scheduler;
use super::lease::Lease;
use super::worker::Worker;

/// A worker's searches give way to untried boards when none of them has ended for this long.
const YIELD_AFTER: Duration = Duration::from_secs(1);
/// The seconds of each thread that boards which turn out to be hard may take before parts go first.
const HEAD_START: f64 = 5.0;
/// How many more searches than threads may be open, shared between the batches.
const MAX_PAUSED: usize = 256;

impl Scheduler {
    /// Decides for each batch whether its boards or its parts go first. So much time has `passed`.
    pub(super) fn rank_untried_boards(&mut self, passed: Duration) {
        let most = self.threads as usize + MAX_PAUSED / self.batches.len().max(1);
        for batch in self.batches.values_mut() {
            let parts = batch.leases.iter().filter(|id| self.leases[id].key.part.is_some()).count();
            let paid = passed.as_secs_f64() * parts.min(self.threads as usize) as f64;
            batch.owed_to_parts = (batch.owed_to_parts - paid).max(0.0);
            batch.boards_first = batch.searches.len() <= most
                && batch.owed_to_parts <= HEAD_START * self.threads as f64;
        }
    }

    /// The leases that a worker should give up, of those that `can_yield`.
    pub(super) fn blockers(
        &self,
        worker: &Worker,
        can_yield: impl Fn(&Lease) -> bool,
    ) -> Vec<&Lease> {
        let leases: Vec<&Lease> = self.leases_on(worker).collect();
        // The oldest leases are taken to be running, as far as there are threads for them.
        let loads = leases.iter().scan(0, |load, lease| Some(replace(load, *load + lease.left)));
        let (running, waiting) =
            leases.split_at(loads.take_while(|&before| before < worker.threads()).count());
        let batch = |lease: &Lease| &self.batches[&lease.key.batch];

        // Step 1. A batch's running leases give way to its own untried boards. So do the parts that
        // wait on the worker, which would otherwise run next.
        let is_overfull = running.iter().map(|lease| lease.left).sum::<u64>() > worker.threads();
        let unstarted = waiting.iter().chain(running.last().filter(|_| is_overfull));
        let holds_up_boards = |lease: &Lease| {
            let is_own_chunk =
                |other: &&Lease| other.key.batch == lease.key.batch && other.key.part.is_none();
            self.now >= worker.progressed + YIELD_AFTER
                && batch(lease).boards_first
                && (batch(lease).queue.has_boards() || unstarted.clone().any(is_own_chunk))
        };
        let parts = waiting.iter().filter(|lease| lease.key.part.is_some());
        let mut due: Vec<&Lease> = running.iter().chain(parts).copied().collect();
        due.retain(|lease| holds_up_boards(lease) && can_yield(lease));
        if !due.is_empty() || self.batches.len() < 2 {
            return due;
        }

        // Step 2. One search gives way to each urgent lease, or else one at a time to a batch that
        // has been served less.
        let urgent = waiting.iter().filter(|lease| lease.urgent).count();
        let least = waiting.iter().min_by(|a, b| batch(a).served.total_cmp(&batch(b).served));
        let is_passed = |lease: &Lease| {
            let passes = |waiter: &&Lease| {
                waiter.key.batch != lease.key.batch && batch(waiter).served <= batch(lease).served
            };
            urgent > 0 || least.is_some_and(passes)
        };
        let pausing = leases.iter().filter(|lease| lease.pausing_since.is_some()).count();
        let due = running.iter().copied().filter(|lease| is_passed(lease) && can_yield(lease));
        due.take(urgent.max(1).saturating_sub(pausing)).collect()
    }
}
