//! Keeps a fork from happening while some thread is inside SQLite.
//!
//! SQLite guards its allocator with locks that the whole process shares. A child has none of its
//! parent's other threads, so a lock that one of them held would stay locked in it for good. For the
//! same reason the gate here is a bare atomic, and its waiters sleep instead of queueing.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

/// How many [`Pass`]es exist, or [`CLOSED`].
static GATE: AtomicUsize = AtomicUsize::new(0);
const CLOSED: usize = usize::MAX;
const PAUSE: Duration = Duration::from_micros(200);

/// Held by whoever calls SQLite. A thread may hold several.
pub(super) struct Pass(());

/// While it exists, no coordinator of this process is inside SQLite.
///
/// A program that forks while a coordinator runs, and starts another in the child, must hold one
/// across the fork, and then drop it in both processes.
#[derive(Debug)]
pub struct ForkGuard(());

impl Pass {
    pub(super) fn take() -> Pass {
        while GATE.fetch_update(SeqCst, SeqCst, |passes| passes.checked_add(1)).is_err() {
            thread::sleep(PAUSE);
        }
        Pass(())
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        GATE.fetch_sub(1, SeqCst);
    }
}

impl ForkGuard {
    /// Waits for a moment when no transaction or read is under way.
    pub fn acquire() -> ForkGuard {
        while GATE.compare_exchange(0, CLOSED, SeqCst, SeqCst).is_err() {
            thread::sleep(PAUSE);
        }
        ForkGuard(())
    }
}

impl Drop for ForkGuard {
    fn drop(&mut self) {
        GATE.store(0, SeqCst);
    }
}
