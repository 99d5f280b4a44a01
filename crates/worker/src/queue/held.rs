//! One lease in the queue: where each of its boards is, and the reports on them.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

use taquin_board::Entry;
use taquin_proto::{packed, v1};
use taquin_search::Unchecked;

use crate::lease::{Lease, Tables};
use crate::search::{Job, Outcome};

/// A report this large is sent without waiting for more. Many fit in what a proxy lets through
/// before it cuts a stream, which is often a megabyte.
pub(super) const REPORT_BYTES: usize = 128 << 10;

/// Each board is unstarted, running, in a report that is kept, or stored by the coordinator.
pub(super) struct Held {
    pub(super) lease: Arc<Lease>,
    /// What is left of the lease's [groups](Lease::groups). None is empty.
    pub(super) unstarted: Vec<(Tables, Vec<u32>)>,
    /// Its boards may go ahead of an older lease's, to stay with the current tables. A lease that
    /// came since the tables last changed may not, or new leases could starve the older one.
    pub(super) may_overtake: bool,
    pub(super) running: Vec<u32>,
    /// Oldest first, so those that have been sent come before the others.
    pub(super) reports: VecDeque<Report>,
    /// The report that is still growing.
    draft: Draft,
}

/// A report that is kept until the coordinator has stored it.
pub(super) struct Report {
    pub(super) message: v1::Report,
    /// Every board that it accounts for.
    pub(super) offsets: Vec<u32>,
    /// Its place among the reports of the current stream, from 1, once it has been sent on that.
    pub(super) number: Option<u64>,
    /// Its results count only if no table file has changed since this mark. `None` once checked.
    pub(super) unchecked: Option<Unchecked>,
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

impl Held {
    pub(super) fn new(lease: Lease) -> Held {
        let (unstarted, (running, reports, draft)) = (lease.groups(), Default::default());
        Held { lease: Arc::new(lease), unstarted, may_overtake: false, running, reports, draft }
    }

    /// Adds a board's outcome to the draft. Returns the bytes that its answer takes.
    #[inline]
    pub(super) fn record(&mut self, job: &Job, outcome: Outcome) -> usize {
        let draft = &mut self.draft;
        let before = draft.answers.len();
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
        draft.answers.len() - before
    }

    pub(super) fn has_draft(&self) -> bool {
        !self.draft.offsets.is_empty()
    }

    /// Whether the draft is to be sent without waiting for more answers.
    pub(super) fn is_draft_due(&self) -> bool {
        let Draft { partial, answers, drawn, .. } = &self.draft;
        partial.is_some() || answers.len() + drawn.len() >= REPORT_BYTES || self.is_over()
    }

    /// The bytes of the answers that the coordinator has not stored.
    pub(super) fn kept_bytes(&self) -> usize {
        let reported: usize = self.reports.iter().map(|kept| kept.message.answers.len()).sum();
        reported + self.draft.answers.len()
    }

    /// For a hello: the boards that the coordinator may still be waiting for.
    pub(super) fn describe(&self) -> v1::HeldLease {
        let reported = self.reports.iter().flat_map(|report| &report.offsets);
        let started = reported.chain(&self.draft.offsets).chain(&self.running);
        let unstarted = self.unstarted.iter().flat_map(|group| &group.1);
        let mut offsets: Vec<u32> = started.chain(unstarted).copied().collect();
        offsets.sort_unstable();
        let searched_millis = self.lease.searched_millis();
        v1::HeldLease { key: Some(self.lease.key.clone()), offsets, searched_millis }
    }

    pub(super) fn close_draft(&mut self) {
        let Draft { answers, drawn, returned, unable, partial, offsets, unchecked } =
            mem::take(&mut self.draft);
        if !offsets.is_empty() {
            let (lease_id, answers, drawn) = (self.lease.key.id, answers.into(), drawn.into());
            let message = v1::Report { lease_id, answers, returned, partial, unable, drawn };
            self.reports.push_back(Report { message, offsets, number: None, unchecked });
        }
    }

    pub(super) fn return_unstarted(&mut self) {
        for (_, offsets) in self.unstarted.drain(..) {
            self.draft.returned.extend(offsets.iter().rev());
            self.draft.offsets.extend(offsets);
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.unstarted.is_empty() && self.running.is_empty()
    }
}
