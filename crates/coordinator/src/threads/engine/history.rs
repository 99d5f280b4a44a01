//! The cluster's last minutes, second by second, so that a status page has a plot when it opens.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::scheduler::{Scheduler, Totals};

const STEP: Duration = Duration::from_secs(1);
const SAMPLES: usize = 300;

/// One step.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) ended: Instant,
    pub(crate) boards_per_second: f64,
    pub(crate) nodes_per_second: f64,
    pub(crate) threads: u64,
    pub(crate) busy_threads: u64,
}

pub(super) struct History {
    /// Oldest first.
    pub(super) samples: VecDeque<Sample>,
    /// Results that have reached the disk.
    pub(super) boards: u64,
    /// When the last step ended, and the boards and the nodes up to then.
    last: (Instant, u64, u64),
}

impl History {
    pub(super) fn new() -> History {
        History { samples: VecDeque::new(), boards: 0, last: (Instant::now(), 0, 0) }
    }

    /// Adds a sample if one is due.
    pub(super) fn observe(&mut self, scheduler: &Scheduler) {
        let (began, boards_before, nodes_before) = self.last;
        if began.elapsed() < STEP {
            return;
        }
        let (ended, Totals { threads, busy_threads, nodes, .. }) =
            (Instant::now(), scheduler.totals());
        let rate =
            |now: u64, before| now.wrapping_sub(before) as f64 / (ended - began).as_secs_f64();
        if self.samples.len() == SAMPLES {
            self.samples.pop_front();
        }
        self.samples.push_back(Sample {
            ended,
            boards_per_second: rate(self.boards, boards_before),
            nodes_per_second: rate(nodes, nodes_before),
            threads,
            busy_threads,
        });
        self.last = (ended, self.boards, nodes);
    }
}
