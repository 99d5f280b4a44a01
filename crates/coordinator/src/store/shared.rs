//! The connections of the writer's thread and of the reader's.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::fork::Pass;
use super::{Result, Store};

/// A write-ahead log grows past this size only if reads keep SQLite from resetting it.
const LONG_LOG_BYTES: u64 = 24 << 20;

/// On disk each thread has a connection of its own, so a read does not wait for a commit to sync,
/// and SQLite shows it a commit only after that. In memory they take turns with one.
#[derive(Clone)]
pub(crate) struct Shared {
    /// The reader's connection, if this is the writer's and on disk. It comes first to close first.
    reader: Option<Arc<Mutex<Store>>>,
    store: Arc<Mutex<Store>>,
}

pub(crate) struct Locked<'a> {
    store: MutexGuard<'a, Store>,
    _pass: Pass,
}

impl Shared {
    /// The writer's and the reader's.
    pub(crate) fn pair(store: Store) -> Result<(Shared, Shared)> {
        let reader = store.open_again()?.map(|reader| Arc::new(Mutex::new(reader)));
        let store = Arc::new(Mutex::new(store));
        let reading = Shared { reader: None, store: reader.clone().unwrap_or(store.clone()) };
        Ok((Shared { reader, store }, reading))
    }

    pub(crate) fn lock(&self) -> Locked<'_> {
        Locked { store: lock(&self.store), _pass: Pass::take() }
    }

    /// SQLite resets its write-ahead log only while no read is using it, and a busy reader may never
    /// pause. So once the log is long, this holds the reader off for one checkpoint.
    pub(crate) fn keep_log_short(&self) {
        let (Some(reader), store) = (&self.reader, self.lock()) else { return };
        if store.directory.as_ref().is_some_and(|folder| folder.log_bytes() > LONG_LOG_BYTES) {
            let _idle = lock(reader);
            // Like the checkpoints that SQLite makes by itself, it loses nothing by failing.
            let _ = store.db.execute_batch("PRAGMA wal_checkpoint(PASSIVE)");
        }
    }
}

impl Deref for Locked<'_> {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

fn lock(store: &Mutex<Store>) -> MutexGuard<'_, Store> {
    store.lock().unwrap_or_else(PoisonError::into_inner)
}
