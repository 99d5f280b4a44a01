//! Counts the threads that are searching, so that one board can borrow those that are not.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::ledger::Grant;

pub(crate) struct Threads {
    total: usize,
    /// Searches, and the threads that they have borrowed. It passes `total` when a search starts
    /// while all are taken.
    busy: AtomicUsize,
}

/// Counts one thread as busy until it is dropped.
pub(crate) struct BusyThread<'a>(&'a Threads);

/// A borrowed thread, and its share of the memory.
pub(crate) struct BorrowedThread<'a> {
    busy: BusyThread<'a>,
    grant: Grant,
}

impl Threads {
    pub(crate) fn new(total: usize) -> Threads {
        Threads { total, busy: AtomicUsize::new(0) }
    }

    /// Counts the caller's own thread.
    pub(crate) fn mark_busy(&self) -> BusyThread<'_> {
        self.busy.fetch_add(1, Relaxed);
        BusyThread(self)
    }

    pub(crate) fn busy(&self) -> usize {
        self.busy.load(Relaxed)
    }

    /// Borrows every idle thread for which `share` gives memory.
    pub(crate) fn borrow(&self, share: impl Fn() -> Option<Grant>) -> Vec<BorrowedThread<'_>> {
        let take = || {
            let one_more = |busy| (busy < self.total).then_some(busy + 1);
            self.busy.fetch_update(Relaxed, Relaxed, one_more).ok()?;
            let busy = BusyThread(self);
            Some(BorrowedThread { busy, grant: share()? })
        };
        std::iter::from_fn(take).collect()
    }
}

impl BorrowedThread<'_> {
    pub(crate) fn memory(&self) -> u64 {
        self.grant.bytes()
    }

    /// Whether it should be given back, since more searches have started.
    pub(crate) fn is_wanted(&self) -> bool {
        self.busy.0.busy.load(Relaxed) > self.busy.0.total
    }
}

impl Drop for BusyThread<'_> {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::ledger::Ledger;

    #[test]
    fn only_idle_threads_are_lent_and_a_new_search_wants_them_back() {
        let (threads, ledger) = (Threads::new(4), Ledger::new(0));
        let _searches = [threads.mark_busy(), threads.mark_busy()];
        assert!(threads.borrow(|| None).is_empty());
        let mut borrowed = threads.borrow(|| Some(ledger.open()));
        assert!(borrowed.len() == 2 && !borrowed[0].is_wanted());
        let _third = threads.mark_busy();
        assert!(borrowed[0].is_wanted());
        borrowed.pop();
        assert!(!borrowed[0].is_wanted());
    }
}
