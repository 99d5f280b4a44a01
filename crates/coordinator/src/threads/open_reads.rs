//! The streams that are reading each batch, so that no batch expires unread or while it is being read.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::model::BatchId;

/// One read of a batch, which does not expire while that exists. Set it to true on reaching the end
/// of the finished batch.
pub(crate) type OpenRead = Arc<AtomicBool>;

/// The reads of each batch, until the writer stores that they have happened.
#[derive(Clone, Default)]
pub(crate) struct OpenReads(Arc<Mutex<HashMap<BatchId, OpenRead>>>);

impl OpenReads {
    pub(crate) fn start(&self, id: BatchId) -> OpenRead {
        Arc::clone(self.lock().entry(id).or_default())
    }

    /// The batches whose last reader has left since the last call, and whether each was read whole.
    pub(crate) fn take_ended(&self) -> Vec<(BatchId, bool)> {
        let mut batches = self.lock();
        let ended = batches.extract_if(|_, read| Arc::get_mut(read).is_some());
        ended.map(|(id, is_whole)| (id, is_whole.load(Relaxed))).collect()
    }

    pub(crate) fn has(&self, id: BatchId) -> bool {
        self.lock().contains_key(&id)
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<BatchId, OpenRead>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
