//! The leases held: what the search threads take next, and what is still to be reported.

use std::collections::VecDeque;
use std::mem;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use taquin_board::Entry;
use taquin_proto::{packed, v1};
use taquin_search::Unchecked;
use tokio::sync::Notify;

use crate::lease::{Lease, Tables};
use crate::search::{Job, Outcome};

/// A report this large is sent without waiting for more. Many fit in what a proxy lets through
/// before it cuts a stream, which is often a megabyte.
const REPORT_BYTES: usize = 128 << 10;
/// With this much that the coordinator has not stored yet, no further search starts.
const KEPT_BYTES: usize = 8 << 20;

#[derive(Default)]
pub(crate) struct Queue {
    state: Mutex<State>,
    /// Wakes the search threads.
    work: Condvar,
    /// There is something to report.
    pub(crate) gathering: Notify,
    /// There is something to report that should not wait.
    pub(crate) pressing: Notify,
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

/// Each board is unstarted, running, in a report that is kept, or stored by the coordinator.
struct Held {
    lease: Arc<Lease>,
    /// What is left of the lease's [groups](Lease::groups). None is empty.
    unstarted: Vec<(Tables, Vec<u32>)>,
    /// Whether it was here when the tables last changed. Only then may its boards pass an older
    /// lease's, which so cannot wait for ever.
    may_pass: bool,
    running: Vec<u32>,
    /// Oldest first, so those that have been sent come before the others.
    reports: VecDeque<Report>,
    /// The report that is still growing.
    draft: Draft,
}

/// A report that is kept until the coordinator has stored it.
struct Report {
    message: v1::Report,
    /// Every board that it accounts for.
    offsets: Vec<u32>,
    /// Its place among the reports of the current stream, from 1, once it has been sent on that.
    number: Option<u64>,
    /// The earliest mark among its results, until their tables have been checked.
    unchecked: Option<Unchecked>,
}

#[derive(Default)]
struct Draft {
    answers: Vec<u8>,
    drawn: Vec<u8>,
    returned: Vec<u32>,
    unable: Vec<u32>,
    partial: Option<v1::PartialResult>,
    offsets: Vec<u32>,
    unchecked: Option<Unchecked>,
}

impl Queue {
    /// A search thread's life. The lock is taken once for each board.
    pub(crate) fn serve(&self, mut search: impl FnMut(&Job) -> Outcome) {
        let mut state = self.lock();
        while !state.closed {
            let Some(job) = state.start() else {
                // With a thread idle, the coordinator should learn at once how things stand.
                if state.leases.iter().any(|held| !held.draft.offsets.is_empty()) {
                    self.press();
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
        let unstarted = lease.groups();
        let mut state = self.lock();
        // A lease that comes during a goodbye goes back with everything else.
        if state.closed {
            return;
        }
        let place = state.leases.partition_point(|held| held.lease.urgent || !lease.urgent);
        let boards = lease.boards.len();
        let lease = Arc::new(lease);
        let (running, reports, draft) = Default::default();
        state
            .leases
            .insert(place, Held { lease, unstarted, may_pass: false, running, reports, draft });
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
            self.press();
        }
    }

    pub(crate) fn revoke(&self, id: u64) {
        let mut state = self.lock();
        if let Some(place) = state.leases.iter().position(|held| held.lease.key.id == id) {
            let held = state.leases.remove(place);
            held.lease.cancel();
            let reported: usize = held.reports.iter().map(|kept| kept.message.answers.len()).sum();
            self.release(&mut state, reported + held.draft.answers.len());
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
    /// One that does not pass `confirm` hands its boards back instead.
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
            !(held.is_over() && held.reports.is_empty() && held.draft.offsets.is_empty())
        });
        self.release(&mut state, bytes);
    }

    /// Starts a new stream, on which every report that is kept is sent again. Returns the boards
    /// that the coordinator may still be waiting for, for the hello.
    pub(crate) fn start_stream(&self) -> Vec<v1::HeldLease> {
        let describe = |held: &mut Held| {
            held.reports.iter_mut().for_each(|report| report.number = None);
            let reported = held.reports.iter().flat_map(|report| &report.offsets);
            let started = reported.chain(&held.draft.offsets).chain(&held.running);
            let unstarted = held.unstarted.iter().flat_map(|group| &group.1);
            let mut offsets: Vec<u32> = started.chain(unstarted).copied().collect();
            offsets.sort_unstable();
            let (key, searched_millis) =
                (Some(held.lease.key.clone()), held.lease.searched_millis());
            v1::HeldLease { key, offsets, searched_millis }
        };
        let mut state = self.lock();
        (state.sent, state.delivered) = (0, false);
        state.leases.iter_mut().map(describe).collect()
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
        held.running.retain(|&offset| offset != job.offset);
        let draft = &mut held.draft;
        let (first, before) = (draft.offsets.is_empty(), draft.answers.len());
        draft.offsets.push(job.offset);
        draft.unchecked = draft.unchecked.into_iter().chain(job.unchecked.get()).min();
        if let (Some(_), Outcome::Answer(answer) | Outcome::Unable(answer)) =
            (&job.lease.recipe, &outcome)
        {
            let undrawn = || (0, Entry::new(None, Err(answer.error.clone().unwrap_or_default())));
            packed::put(&mut draft.drawn, job.drawn.get_or_init(undrawn));
        }
        match outcome {
            Outcome::Answer(answer) => packed::put(&mut draft.answers, &(job.offset, answer)),
            Outcome::Unable(answer) => {
                draft.unable.push(job.offset);
                packed::put(&mut draft.answers, &(job.offset, answer));
            }
            Outcome::Partial(partial) => draft.partial = Some(partial),
            Outcome::Returned => draft.returned.push(job.offset),
        }
        state.kept_bytes += draft.answers.len() - before;
        if draft.partial.is_some()
            || draft.answers.len() + draft.drawn.len() >= REPORT_BYTES
            || held.is_over()
        {
            held.close_draft();
            self.press();
        } else if first {
            self.gathering.notify_one();
        }
    }

    fn press(&self) {
        self.pressing.notify_one();
        self.gathering.notify_one();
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

    /// The places of a lease and of its group that go next. A batch stays with the same tables
    /// while it can, since another set may not fit in memory beside them.
    fn next_group(&mut self) -> Option<(usize, usize)> {
        let first = self.leases.iter().position(|held| !held.unstarted.is_empty())?;
        let batch = &self.leases[first].lease.key.batch_id;
        let same = self.leases.iter().enumerate().skip(first).find_map(|(place, held)| {
            let group = held.unstarted.iter().position(|group| group.0 == self.tables)?;
            let may_go = place == first || (held.may_pass && held.lease.key.batch_id == *batch);
            may_go.then_some((place, group))
        });
        same.or_else(|| {
            self.tables = self.leases[first].unstarted[0].0;
            self.leases.iter_mut().for_each(|held| held.may_pass = true);
            Some((first, 0))
        })
    }
}

impl Held {
    fn close_draft(&mut self) {
        let Draft { answers, drawn, returned, unable, partial, offsets, unchecked } =
            mem::take(&mut self.draft);
        if !offsets.is_empty() {
            let (lease_id, answers, drawn) = (self.lease.key.id, answers.into(), drawn.into());
            let message = v1::Report { lease_id, answers, returned, partial, unable, drawn };
            self.reports.push_back(Report { message, offsets, number: None, unchecked });
        }
    }

    fn return_unstarted(&mut self) {
        for (_, offsets) in self.unstarted.drain(..) {
            self.draft.returned.extend(offsets.iter().rev());
            self.draft.offsets.extend(offsets);
        }
    }

    fn is_over(&self) -> bool {
        self.unstarted.is_empty() && self.running.is_empty()
    }
}

#[cfg(test)]
pub(crate) mod tests;
