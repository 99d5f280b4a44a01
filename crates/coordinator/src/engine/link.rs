//! One worker's stream, as the engine and the API each hold it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use taquin_proto::v1::{self, work_response::Kind};
use tokio::sync::mpsc::{self, OwnedPermit};
use tokio_util::sync::{CancellationToken, DropGuard};
use tonic::Status;

use crate::check::Checker;
use crate::ids::{LeaseId, WorkerId};
use crate::refusal;

pub(super) type Message = Result<v1::WorkResponse, Status>;

pub(super) struct Link {
    pub(super) name: String,
    /// The worker's revision of the protocol.
    pub(super) revision: u32,
    pub(super) out: mpsc::Sender<Message>,
    /// Room for the error that ends the stream, however full it is. `None` to end without one.
    pub(super) farewell: Option<OwnedPermit<Message>>,
    pub(super) checkers: Checkers,
    /// How many reports have come on this stream, and how many of them are on disk.
    pub(super) reports: u64,
    pub(super) stored: u64,
    pub(super) last_sent: Instant,
    pub(super) _dismissed: DropGuard,
}

/// The stream's end of a link.
pub(crate) struct Joined {
    pub(crate) id: WorkerId,
    pub(crate) out: mpsc::Receiver<Message>,
    pub(crate) checkers: Checkers,
    pub(crate) dismissed: CancellationToken,
}

/// A worker's open leases. They are shared so that reports are checked off the engine's thread.
#[derive(Clone, Default)]
pub(crate) struct Checkers(Arc<Mutex<HashMap<LeaseId, Arc<Checker>>>>);

impl Link {
    /// The count only grows, so one that is left out to keep room for orders is made good later.
    pub(super) fn send_stored(&mut self) {
        if self.out.capacity() > self.out.max_capacity() / 2 {
            let stored = Kind::Stored(v1::Stored { reports: self.stored });
            let _ = self.out.try_send(Ok(v1::WorkResponse { kind: Some(stored) }));
            self.last_sent = Instant::now();
        }
    }
}

/// A link that is dropped without being dismissed goes down with the engine.
impl Drop for Link {
    fn drop(&mut self) {
        if let Some(farewell) = self.farewell.take() {
            farewell.send(Err(refusal::shutting_down()));
        }
    }
}

impl Checkers {
    pub(crate) fn get(&self, lease: LeaseId) -> Option<Arc<Checker>> {
        self.lock().get(&lease).cloned()
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, HashMap<LeaseId, Arc<Checker>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
