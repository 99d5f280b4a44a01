//! The store's own clock, which runs only while a coordinator does.
//!
//! Batches expire by it, so neither an outage nor the age of a backup counts against them, and nor
//! does a jump of the system's clock.

use std::time::{Duration, Instant, SystemTime};

/// Counts the milliseconds for which coordinators have run on one database.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    /// In milliseconds. `None` if batches are kept for good.
    pub(super) retention: Option<i64>,
    started: Instant,
    at_start: i64,
}

impl Clock {
    pub(super) fn new(retention: Duration, at_start: i64) -> Clock {
        let retention = retention.as_millis().try_into().ok();
        Clock { retention, started: Instant::now(), at_start }
    }

    pub(super) fn now(&self) -> i64 {
        self.at_start + self.started.elapsed().as_millis() as i64
    }

    /// When a batch that was `read` then expires, in milliseconds since 1970, if there is no outage.
    pub(super) fn expiry(&self, read: i64) -> Option<i64> {
        (unix_millis() + (read - self.now())).checked_add(self.retention?)
    }
}

pub(crate) fn unix_millis() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as i64)
}
