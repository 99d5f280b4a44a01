//! The workers that were lost lately, or lost leases.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

/// Past this many workers, the one whose last loss is oldest is forgotten.
const WORKERS: usize = 1024;

/// All of one worker's losses, whether it has come back or not.
#[derive(Clone)]
pub(crate) struct Loss {
    pub(crate) worker: Arc<str>,
    pub(crate) leases: u64,
    /// The cause and time of the last loss.
    pub(crate) cause: &'static str,
    pub(crate) time: Instant,
}

#[derive(Default)]
pub(super) struct Losses {
    /// Newest first.
    pub(super) recent: VecDeque<Loss>,
    /// The leases that all workers have lost since the start.
    pub(super) leases: u64,
}

impl Losses {
    pub(super) fn add(&mut self, worker: &str, cause: &'static str, leases: u64) {
        self.leases += leases;
        let place = self.recent.iter().position(|loss| *loss.worker == *worker);
        let before =
            place.and_then(|place| self.recent.remove(place)).map_or(0, |loss| loss.leases);
        let (worker, leases) = (worker.into(), before + leases);
        self.recent.push_front(Loss { worker, leases, cause, time: Instant::now() });
        self.recent.truncate(WORKERS);
    }
}
