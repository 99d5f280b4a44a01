//! The thread that writes to the store, and so the only one that waits for the disk to sync.
//!
//! It takes results from the engine, and batches and boards from clients, and tells the engine of
//! each once it is stored. The longer a commit takes, the more the next one carries.
//!
//! Invariant: the engine hears of changes in the order of their commits, and before it is next asked
//! for results. So it never hands over results for a batch that has been cancelled or deleted.

mod batches;
mod cancelling;
mod recovery;
mod saving;
mod upkeep;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::Config;
use crate::model::Refusal;
use crate::store::{Shared, StoreError};
use crate::threads::engine::{Commit, Engine};
use crate::threads::mailbox::{Handle, Mailbox};
use crate::threads::open_reads::OpenReads;

pub(crate) use self::batches::{NewBatch, NewBoards};
pub(crate) use self::recovery::recover;
pub(crate) use self::upkeep::keep_saving;

pub(crate) struct Writer {
    config: Config,
    store: Shared,
    engine: Handle<Engine>,
    open_reads: OpenReads,
    /// Taken from the engine and not stored yet, oldest first. Any stay here only while commits fail.
    pending: VecDeque<Commit>,
    /// Why the last commit of results failed: a full disk, or damage.
    stall: Option<StoreError>,
    /// The damage that was logged last, so that trying again does not log it again.
    logged: Option<StoreError>,
    /// Deleted batches may have space to give back.
    has_space_to_free: bool,
    last_upkeep: Instant,
    clock_stored: Instant,
    /// An error that the coordinator cannot outlast. Setting it stops the thread.
    failure: Option<StoreError>,
}

impl Writer {
    pub(crate) fn new(
        config: Config,
        store: Shared,
        engine: Handle<Engine>,
        open_reads: OpenReads,
    ) -> Writer {
        let has_space_to_free = store.lock().is_durable;
        Writer {
            config,
            store,
            engine,
            open_reads,
            pending: VecDeque::new(),
            stall: None,
            logged: None,
            has_space_to_free,
            last_upkeep: Instant::now(),
            clock_stored: Instant::now(),
            failure: None,
        }
    }

    /// Serves calls until it is asked to stop, and then stores what has arrived.
    pub(crate) fn run(mut self, mut mailbox: Mailbox<Writer>) -> Result<(), StoreError> {
        let is_sound = |writer: &mut Writer| writer.failure.is_none();
        while is_sound(&mut self) && mailbox.serve(&mut self, is_sound) {}
        if self.failure.is_none() {
            let saved = self.save();
            self.survive(saved);
            self.note_reads(Duration::ZERO);
        }
        self.failure.map_or(Ok(()), Err)
    }

    /// Decides what a failed write means. A full disk can be waited out, and after damage the rest
    /// can still be read. After any other failure the state on disk is unknown, so the coordinator
    /// stops, and a restart recovers from the disk.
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

    /// Handles a failed write, and returns what its client is told.
    pub(crate) fn refuse(&mut self, error: StoreError) -> Refusal {
        self.survive::<()>(Err(error.clone()));
        error.into()
    }
}
