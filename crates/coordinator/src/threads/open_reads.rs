//! The streams that are reading each batch, so that no batch expires unread or while it is being read.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::model::ids::BatchId;

/// Shared by the streams of results and the writer.
#[derive(Clone, Default)]
pub(crate) struct OpenReads(Arc<Mutex<HashMap<BatchId, Reads>>>);

/// The reads of one batch, until the writer stores that they have happened.
#[derive(Default)]
struct Reads {
    open: usize,
    /// One of them has reached the end of the finished batch.
    is_whole: bool,
}

/// One read. Its batch does not expire while it exists.
pub(crate) struct OpenRead {
    open_reads: OpenReads,
    id: BatchId,
}

impl OpenReads {
    pub(crate) fn start(&self, id: BatchId) -> OpenRead {
        self.lock().entry(id).or_default().open += 1;
        OpenRead { open_reads: self.clone(), id }
    }

    /// The batches whose last reader has left since the last call, and whether each was read whole.
    pub(crate) fn take_ended(&self) -> Vec<(BatchId, bool)> {
        let mut batches = self.lock();
        let ended = batches.extract_if(|_, reads| reads.open == 0);
        ended.map(|(id, reads)| (id, reads.is_whole)).collect()
    }

    pub(crate) fn has(&self, id: BatchId) -> bool {
        self.lock().contains_key(&id)
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<BatchId, Reads>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl OpenRead {
    pub(crate) fn reached_the_end(&self) {
        self.open_reads.lock().entry(self.id).or_default().is_whole = true;
    }
}

impl Drop for OpenRead {
    fn drop(&mut self) {
        self.open_reads.lock().entry(self.id).and_modify(|reads| reads.open -= 1);
    }
}
