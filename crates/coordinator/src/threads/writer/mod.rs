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
mod recovery;
mod saving;
mod upkeep;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use self::pending::Pending;
use crate::Config;
use crate::model::refusal::Refusal;
use crate::store::{Shared, StoreError};
use crate::threads::engine::Engine;
use crate::threads::mailbox::{Handle, Mailbox};
use crate::threads::metrics::Metrics;
use crate::threads::open_reads::OpenReads;

pub(crate) use self::batches::{Appended, NewBatch, NewBoards};
pub(crate) use self::recovery::recover;
pub(crate) use self::upkeep::keep_saving;

pub(crate) struct Writer {
    config: Config,
    store: Shared,
    engine: Handle<Engine>,
    metrics: Arc<Metrics>,
    open_reads: OpenReads,
    /// Taken from the engine and not stored yet, oldest first. Only a stall leaves any.
    pending: VecDeque<Pending>,
    /// Why the last commit of results failed: a full disk, or damage.
    stall: Option<StoreError>,
    /// The damage that was logged last, so that trying again does not log it again.
    logged: Option<StoreError>,
    /// Deleted batches may have space to give back.
    is_untidy: bool,
    last_upkeep: Instant,
    clock_stored: Instant,
    /// Set to stop.
    failure: Option<StoreError>,
}

impl Writer {
    pub(crate) fn new(
        config: Config,
        store: Shared,
        engine: Handle<Engine>,
        metrics: Arc<Metrics>,
        open_reads: OpenReads,
    ) -> Writer {
        let is_untidy = store.lock().is_durable();
        Writer {
            config,
            store,
            engine,
            metrics,
            open_reads,
            pending: VecDeque::new(),
            stall: None,
            logged: None,
            is_untidy,
            last_upkeep: Instant::now(),
            clock_stored: Instant::now(),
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
            self.note_reads(Duration::ZERO);
        }
        self.failure.map_or(Ok(()), Err)
    }

    /// A full disk can be waited out, and what is not damaged can still be read. After any other
    /// failure the state on disk is unknown, so the coordinator stops, and a restart goes by what
    /// is there.
    fn survive<T>(&mut self, result: Result<T, StoreError>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(StoreError::Full) => {}
            Err(damage @ StoreError::Damaged(_)) => {
                if self.logged.replace(damage.clone()).as_ref() != Some(&damage) {
                    tracing::error!("{damage}");
                }
            }
            Err(error) => drop(self.failure.get_or_insert(error)),
        }
        None
    }

    /// What a client is told of a failed write.
    pub(crate) fn refuse(&mut self, error: StoreError) -> Refusal {
        self.survive::<()>(Err(error.clone()));
        error.into()
    }
}
