//! A batch's recent rate of results.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// The rate is taken over this many samples, at least this far apart: ten seconds for a fast
/// batch, and forty results for a slow one.
const RATE_SAMPLES: usize = 40;
const RATE_STEP: Duration = Duration::from_millis(250);

/// How many results a batch had at some recent times.
pub(super) struct Rate(VecDeque<(Instant, u64)>);

impl Rate {
    pub(super) fn new(results: u64) -> Rate {
        Rate(VecDeque::from([(Instant::now(), results)]))
    }

    pub(super) fn observe(&mut self, results: u64) {
        let (time, last) = self.0[self.0.len() - 1];
        if results > last && time.elapsed() >= RATE_STEP {
            if self.0.len() == RATE_SAMPLES {
                self.0.pop_front();
            }
            self.0.push_back((Instant::now(), results));
        }
    }

    pub(super) fn per_second(&self, results: u64) -> f64 {
        let (time, before) = self.0[0];
        (results - before) as f64 / time.elapsed().as_secs_f64().max(0.001)
    }
}
