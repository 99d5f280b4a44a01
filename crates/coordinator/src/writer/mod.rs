//! The thread that writes to the store, and so the only one that waits for the disk to sync.
//!
//! It takes results from the engine, and batches and boards from clients, and tells the engine of
//! each once it is stored. The longer a commit takes, the more the next one carries.
//!
//! Invariant: the engine hears of changes in the order of their commits, and before it is next asked
//! for results. So it never hands over results for a batch that has been cancelled or deleted.

mod batches;
mod cancelling;
mod pending;
mod saving;
mod upkeep;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use tonic::Status;

use self::pending::Pending;
use crate::Config;
use crate::engine::Engine;
use crate::mailbox::{Handle, Mailbox};
use crate::metrics::Metrics;
use crate::store::{Shared, StoreError};

pub(crate) use self::batches::{Appended, NewBatch, NewBoards, recover};
pub(crate) use self::upkeep::keep_saving;

pub(crate) struct Writer {
    config: Config,
    store: Shared,
    engine: Handle<Engine>,
    metrics: Arc<Metrics>,
    /// Taken from the engine and not stored yet, oldest first. Only a full disk leaves any.
    pending: VecDeque<Pending>,
    is_disk_full: bool,
    /// Deleted batches may have space to give back.
    is_untidy: bool,
    last_upkeep: Instant,
    /// Set to stop.
    failure: Option<StoreError>,
}

impl Writer {
    pub(crate) fn new(
        config: Config,
        store: Shared,
        engine: Handle<Engine>,
        metrics: Arc<Metrics>,
    ) -> Writer {
        let is_untidy = store.lock().is_durable();
        Writer {
            config,
            store,
            engine,
            metrics,
            pending: VecDeque::new(),
            is_disk_full: false,
            is_untidy,
            last_upkeep: Instant::now(),
            failure: None,
        }
    }

    /// The thread's life. When it is asked to stop, it stores what has arrived.
    pub(crate) fn run(mut self, mut mailbox: Mailbox<Writer>) -> Result<(), StoreError> {
        while mailbox.serve(&mut self, |writer| writer.failure.is_none()) && self.failure.is_none()
        {
        }
        if self.failure.is_none() {
            let saved = self.save();
            self.survive(saved);
        }
        self.failure.map_or(Ok(()), Err)
    }

    /// A full disk can be waited out. After any other failure the state on disk is unknown, so the
    /// coordinator stops, and a restart goes by what is there.
    pub(crate) fn survive(&mut self, result: Result<(), StoreError>) {
        match result {
            Ok(()) | Err(StoreError::Full) => {}
            Err(error) => drop(self.failure.get_or_insert(error)),
        }
    }

    /// What a client is told of a failed write.
    fn refuse(&mut self, error: StoreError) -> Status {
        let status = Status::from(&error);
        self.survive(Err(error));
        status
    }
}

fn unix_millis() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as i64)
}
