//! Counts the threads that are searching, so that one board can borrow those that are not.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::ledger::Grant;

pub(crate) struct Crew {
    threads: usize,
    /// Searches, and the threads that they have borrowed. It passes `threads` when a search starts
    /// while all are taken.
    busy: AtomicUsize,
}

/// A thread at work.
pub(crate) struct Shift<'a>(&'a Crew);

/// A borrowed thread, and its share of the memory.
pub(crate) struct Hand<'a> {
    shift: Shift<'a>,
    grant: Grant,
}

impl Crew {
    pub(crate) fn new(threads: usize) -> Crew {
        Crew { threads, busy: AtomicUsize::new(0) }
    }

    /// Counts the caller's own thread.
    pub(crate) fn start_shift(&self) -> Shift<'_> {
        self.busy.fetch_add(1, Relaxed);
        Shift(self)
    }

    /// Takes every idle thread that `share` has memory for.
    pub(crate) fn borrow(&self, share: impl Fn() -> Option<Grant>) -> Vec<Hand<'_>> {
        let take = || {
            let one_more = |busy| (busy < self.threads).then_some(busy + 1);
            let shift =
                self.busy.fetch_update(Relaxed, Relaxed, one_more).ok().map(|_| Shift(self))?;
            Some(Hand { shift, grant: share()? })
        };
        std::iter::from_fn(take).collect()
    }
}

impl Hand<'_> {
    pub(crate) fn memory(&self) -> u64 {
        self.grant.bytes()
    }

    /// Whether it should be given back, since more searches have started.
    pub(crate) fn is_wanted(&self) -> bool {
        self.shift.0.busy.load(Relaxed) > self.shift.0.threads
    }
}

impl Drop for Shift<'_> {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ground::ledger::Ledger;

    #[test]
    fn only_idle_threads_are_lent_and_a_new_search_wants_them_back() {
        let (crew, ledger) = (Crew::new(4), Ledger::new(0));
        let _searches = [crew.start_shift(), crew.start_shift()];
        assert!(crew.borrow(|| None).is_empty());
        let mut hands = crew.borrow(|| Some(ledger.open()));
        assert!(hands.len() == 2 && !hands[0].is_wanted());
        let _third = crew.start_shift();
        assert!(hands[0].is_wanted());
        hands.pop();
        assert!(!hands[0].is_wanted());
    }
}
