//! The kernel's workspaces, while no search is using them.
//!
//! Each thread has a slot of its own, unless more threads search than `Config::threads` says. So a
//! thread gets back the workspace that it had last, whose fringe may still be of use, and its lock
//! is never contended. An easy board takes only microseconds, and one lock for all would slow it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::kernel::workspace::Workspace;
use crate::limits::wait::lock;

const MAX_SLOTS: usize = 1024;

pub(super) struct Workspaces(Vec<Slot>);

/// One thread's idle workspace, or several if threads share the slot. It is aligned so that no two
/// slots share a cache line.
#[derive(Default)]
#[repr(align(128))]
#[allow(clippy::vec_box, reason = "a workspace is large, and is moved in and out for each board")]
struct Slot(Mutex<Vec<Box<Workspace>>>);

impl Workspaces {
    pub(super) fn new(threads: usize) -> Workspaces {
        Workspaces((0..threads.clamp(1, MAX_SLOTS)).map(|_| Slot::default()).collect())
    }

    pub(super) fn take(&self) -> Option<Box<Workspace>> {
        lock(&self.own().0).pop()
    }

    pub(super) fn put(&self, workspace: Box<Workspace>) {
        lock(&self.own().0).push(workspace);
    }

    /// Frees them all.
    pub(super) fn clear(&self) {
        self.0.iter().for_each(|slot| lock(&slot.0).clear());
    }

    fn own(&self) -> &Slot {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static NUMBER: usize = THREADS.fetch_add(1, Relaxed));
        &self.0[NUMBER.with(|&number| number % self.0.len())]
    }
}
