//! One worker's stream, as the engine and its gRPC task each hold it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use taquin_proto::v1::{self, work_response::Kind};
use tokio::sync::OnceCell;
use tokio::sync::mpsc::{self, OwnedPermit};
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::model::{Entries, LeaseId, Refusal, Spec, WorkerId};
use crate::scheduler::Grant;

/// What the engine has for a worker. It is boxed, since each worker's channel allocates room for 32.
#[allow(clippy::large_enum_variant, reason = "it is boxed whole")]
pub(crate) enum Outgoing {
    Order(Kind),
    /// The boards are still to be put in.
    Lease(Arc<Leased>),
    /// Ends the stream.
    Close(Refusal),
}

pub(super) struct Link {
    pub(super) name: String,
    pub(super) out: mpsc::Sender<Box<Outgoing>>,
    /// Room for the error that ends the stream, however full it is. `None` to end without one.
    pub(super) close: Option<OwnedPermit<Box<Outgoing>>>,
    pub(super) leases: Leases,
    /// How many of the reports that have come on this stream are on disk.
    pub(super) stored: u64,
    pub(super) last_sent: Instant,
    /// Stops the task that reads the worker's messages, when this is dropped.
    pub(super) _dismissed: DropGuard,
}

/// What the gRPC task of a worker that has joined holds.
pub(crate) struct Joined {
    pub(crate) id: WorkerId,
    pub(crate) out: mpsc::Receiver<Box<Outgoing>>,
    pub(crate) leases: Leases,
    pub(crate) dismissed: CancellationToken,
}

/// A worker's open leases. Its task loads their boards, and checks the reports on them.
#[derive(Clone, Default)]
pub(crate) struct Leases(Arc<Mutex<HashMap<LeaseId, Arc<Leased>>>>);

pub(crate) struct Leased {
    pub(crate) grant: Grant,
    pub(crate) spec: Arc<Spec>,
    /// Its boards, which are loaded when they are first needed.
    pub(crate) entries: OnceCell<Entries>,
}

impl Leases {
    pub(crate) fn lock(&self) -> MutexGuard<'_, HashMap<LeaseId, Arc<Leased>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Link {
    /// Skipped while the channel is half full, to keep room for orders. The count is cumulative, so
    /// the next message makes up for it.
    pub(super) fn send_stored(&mut self) {
        if self.out.capacity() > self.out.max_capacity() / 2 {
            let stored = Kind::Stored(v1::Stored { reports: self.stored });
            let _ = self.out.try_send(Outgoing::Order(stored).into());
            self.last_sent = Instant::now();
        }
    }
}

/// If `close` is still here, no one hung up on the worker, so the engine itself is stopping.
impl Drop for Link {
    fn drop(&mut self) {
        if let Some(close) = self.close.take() {
            close.send(Outgoing::Close(Refusal::ShuttingDown).into());
        }
    }
}
