//! The leases held: what the search threads take next, and what is still to be reported.

mod held;
mod together;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use taquin_proto::v1;
use taquin_search::Unchecked;
use tokio::sync::Notify;

use self::held::{Held, Report};
use self::together::Share;
pub(crate) use self::together::Together;
use crate::lease::{Lease, Tables};
use crate::search::{Job, Outcome};

/// With this much that the coordinator has not stored yet, no further search starts.
const KEPT_BYTES: usize = 8 << 20;

#[derive(Default)]
pub(crate) struct Queue {
    state: Mutex<State>,
    /// Wakes the search threads.
    work: Condvar,
    /// There is something to report.
    pub(crate) has_reports: Notify,
    /// There is something to report that should not wait.
    pub(crate) has_urgent_reports: Notify,
}

#[derive(Default)]
struct State {
    /// Urgent leases first, and otherwise oldest first.
    leases: Vec<Held>,
    /// The tables of the board that was started last.
    tables: Tables,
    kept_bytes: usize,
    /// How many reports have been sent on the current stream, and whether any has been stored.
    sent: u64,
    delivered: bool,
    /// Threads in a search.
    running: usize,
    closed: bool,
}

impl Queue {
    /// Runs on each search thread until the queue closes. The lock is taken once for each board.
    /// With `together`, the thread takes many boards at once where it can.
    pub(crate) fn serve(
        &self,
        mut together: Option<Together>,
        mut search: impl FnMut(&Job) -> Outcome,
    ) {
        let mut state = self.lock();
        while !state.closed {
            if let Some(together) = &mut together
                && let Some(mut shares) = state.start_together(together)
            {
                drop(state);
                let is_called_off = together.solve(&mut shares);
                state = self.lock();
                self.finish_together(&mut state, shares, is_called_off);
                continue;
            }
            let Some(job) = state.start() else {
                // With a thread idle, the coordinator should learn at once how things stand.
                if state.leases.iter().any(Held::has_draft) {
                    self.report_now();
                }
                state = self.work.wait(state).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            drop(state);
            let outcome = search(&job);
            state = self.lock();
            self.finish(&mut state, &job, outcome);
        }
    }

    pub(crate) fn add(&self, lease: Lease) {
        let (urgent, boards, held) = (lease.urgent, lease.boards.len(), Held::new(lease));
        let mut state = self.lock();
        // The coordinator takes back whatever is not accounted for after a goodbye.
        if state.closed {
            return;
        }
        let place = state.leases.partition_point(|held| held.lease.urgent || !urgent);
        state.leases.insert(place, held);
        drop(state);
        if boards == 1 { self.work.notify_one() } else { self.work.notify_all() }
    }

    /// Hands back a lease's unstarted boards, and pauses or gives up its searches if asked.
    pub(crate) fn recall(&self, id: u64, pause_after: Option<Duration>, give_up: bool) {
        if let Some(held) = self.lock().leases.iter_mut().find(|held| held.lease.key.id == id) {
            pause_after.inspect(|&time| held.lease.pause_after(time));
            if give_up {
                held.lease.give_up();
            }
            held.return_unstarted();
            self.report_now();
        }
    }

    pub(crate) fn revoke(&self, id: u64) {
        let mut state = self.lock();
        if let Some(place) = state.leases.iter().position(|held| held.lease.key.id == id) {
            let held = state.leases.remove(place);
            held.lease.cancel();
            self.release(&mut state, held.kept_bytes());
        }
    }

    /// Starts nothing more, pauses the searches that can be split and cancels the others.
    pub(crate) fn close(&self) {
        let mut state = self.lock();
        state.closed = true;
        for held in &mut state.leases {
            held.return_unstarted();
            if held.lease.can_pause() {
                held.lease.pause_after(Duration::ZERO);
            } else {
                held.lease.cancel();
            }
        }
        self.work.notify_all();
    }

    /// Whether the last stream got some report through.
    pub(crate) fn has_delivered(&self) -> bool {
        self.lock().delivered
    }

    pub(crate) fn is_searching(&self) -> bool {
        self.lock().running > 0
    }

    /// The reports that have not been sent on this stream. They are kept until they are stored.
    /// If `confirm` finds that a report's tables have changed, it hands its boards back instead.
    pub(crate) fn unsent_reports(&self, confirm: impl Fn(Unchecked) -> bool) -> Vec<v1::Report> {
        let (mut state, mut bytes) = (self.lock(), 0);
        state.leases.iter_mut().for_each(Held::close_draft);
        for report in state.leases.iter_mut().flat_map(|held| &mut held.reports) {
            if report.unchecked.take().is_some_and(|mark| !confirm(mark)) {
                bytes += report.message.answers.len();
                let (lease_id, returned) = (report.message.lease_id, report.offsets.clone());
                report.message = v1::Report { lease_id, returned, ..Default::default() };
            }
        }
        self.release(&mut state, bytes);
        let State { leases, sent, .. } = &mut *state;
        let reports = leases.iter_mut().flat_map(|held| &mut held.reports);
        let send = |report: &mut Report| {
            *sent += 1;
            report.number = Some(*sent);
            report.message.clone()
        };
        reports.filter(|report| report.number.is_none()).map(send).collect()
    }

    /// Forgets the first `count` reports of this stream, and the leases that they complete.
    pub(crate) fn forget_reports(&self, count: u64) {
        let (mut state, mut bytes) = (self.lock(), 0);
        state.delivered |= (1..=state.sent).contains(&count);
        let is_stored = |report: &mut Report| report.number.is_some_and(|number| number <= count);
        state.leases.retain_mut(|held| {
            while let Some(report) = held.reports.pop_front_if(is_stored) {
                bytes += report.message.answers.len();
            }
            !(held.is_over() && held.reports.is_empty() && !held.has_draft())
        });
        self.release(&mut state, bytes);
    }

    /// Starts a new stream, on which every report that is kept is sent again. Returns the leases
    /// to name in its hello.
    pub(crate) fn start_stream(&self) -> Vec<v1::HeldLease> {
        let mut state = self.lock();
        (state.sent, state.delivered) = (0, false);
        let reports = state.leases.iter_mut().flat_map(|held| &mut held.reports);
        reports.for_each(|report| report.number = None);
        state.leases.iter().map(Held::describe).collect()
    }

    /// How far the running parts have come.
    pub(crate) fn progress(&self) -> Vec<v1::PartProgress> {
        let state = self.lock();
        let running = state.leases.iter().filter(|held| !held.running.is_empty());
        let parts = running.map(|held| &held.lease).filter(|lease| lease.part.is_some());
        let progress = |lease: &Arc<Lease>| v1::PartProgress {
            lease_id: lease.key.id,
            nodes: lease.progress.load(Relaxed),
        };
        parts.map(progress).collect()
    }

    fn finish(&self, state: &mut State, job: &Job, outcome: Outcome) {
        state.running -= 1;
        let held = state.leases.iter_mut().find(|held| Arc::ptr_eq(&held.lease, &job.lease));
        let Some(held) = held else { return };
        let first = !held.has_draft();
        // From the end, since thousands of a device's boards may come before it.
        if let Some(place) = held.running.iter().rposition(|&offset| offset == job.offset) {
            held.running.swap_remove(place);
        }
        state.kept_bytes += held.record(job, outcome);
        if held.is_draft_due() {
            held.close_draft();
            self.report_now();
        } else if first {
            self.has_reports.notify_one();
        }
    }

    fn finish_together(&self, state: &mut State, shares: Vec<Share>, is_called_off: bool) {
        state.running -= 1;
        // The boards that are left over go next. If the tables were not loaded, they load them.
        state.tables = shares[0].tables.alone();
        for share in shares {
            let held = state.leases.iter_mut().find(|held| Arc::ptr_eq(&held.lease, &share.lease));
            let unwanted = is_called_off || state.closed;
            state.kept_bytes += held.map_or(0, |held| share.record(held, unwanted));
        }
        self.work.notify_all();
        self.report_now();
    }

    fn report_now(&self) {
        self.has_urgent_reports.notify_one();
        self.has_reports.notify_one();
    }

    fn release(&self, state: &mut State, bytes: usize) {
        if state.kept_bytes >= KEPT_BYTES {
            self.work.notify_all();
        }
        state.kept_bytes -= bytes;
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn start(&mut self) -> Option<Job> {
        if self.kept_bytes >= KEPT_BYTES {
            return None;
        }
        let (place, group) = self.next_group()?;
        let held = &mut self.leases[place];
        let offset = held.unstarted[group].1.pop()?;
        if held.unstarted[group].1.is_empty() {
            held.unstarted.remove(group);
        }
        held.running.push(offset);
        self.running += 1;
        Some(Job::new(Arc::clone(&held.lease), offset))
    }

    fn start_together(&mut self, together: &Together) -> Option<Vec<Share>> {
        let (place, _) = self.next_group().filter(|_| self.kept_bytes < KEPT_BYTES)?;
        together.start(&mut self.leases[place..], self.tables).inspect(|_| self.running += 1)
    }

    /// The index of the lease that goes next, and that of its group. A batch stays with the same tables
    /// while it can, since another set may not fit in memory beside them.
    fn next_group(&mut self) -> Option<(usize, usize)> {
        let first = self.leases.iter().position(|held| !held.unstarted.is_empty())?;
        let batch = &self.leases[first].lease.key.batch_id;
        let same = self.leases.iter().enumerate().skip(first).find_map(|(place, held)| {
            let group = held.unstarted.iter().position(|group| group.0 == self.tables)?;
            let may_go = place == first || (held.may_overtake && held.lease.key.batch_id == *batch);
            may_go.then_some((place, group))
        });
        same.or_else(|| {
            self.tables = self.leases[first].unstarted[0].0;
            self.leases.iter_mut().for_each(|held| held.may_overtake = true);
            Some((first, 0))
        })
    }
}

#[cfg(test)]
pub(crate) mod tests;
