//! One worker's stream, as the engine and the API each hold it.

use std::sync::Arc;
use std::time::Instant;

use taquin_proto::v1::{self, work_response::Kind};
use tokio::sync::mpsc::{self, OwnedPermit};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::leased::{Leased, Leases};
use crate::model::ids::WorkerId;
use crate::model::refusal::Refusal;
use crate::scheduler::Grant;

/// What the engine has for a worker. It travels boxed, since a channel takes room for 32 at a time.
pub(crate) enum Outgoing {
    Order(Kind),
    /// The boards are still to be put in.
    Lease(Arc<Leased>, Grant),
    /// Ends the stream.
    Farewell(Refusal),
}

pub(super) struct Link {
    pub(super) name: String,
    pub(super) out: mpsc::Sender<Box<Outgoing>>,
    /// Room for the error that ends the stream, however full it is. `None` to end without one.
    pub(super) farewell: Option<OwnedPermit<Box<Outgoing>>>,
    pub(super) leases: Leases,
    /// How many of the reports that have come on this stream are on disk.
    pub(super) stored: u64,
    pub(super) last_sent: Instant,
    pub(super) _dismissed: DropGuard,
}

/// The stream's end of a link.
pub(crate) struct Joined {
    pub(crate) id: WorkerId,
    pub(crate) out: mpsc::Receiver<Box<Outgoing>>,
    pub(crate) leases: Leases,
    pub(crate) dismissed: CancellationToken,
}

impl Link {
    /// The count only grows, so one that is left out to keep room for orders is made good later.
    pub(super) fn send_stored(&mut self) {
        if self.out.capacity() > self.out.max_capacity() / 2 {
            let stored = Kind::Stored(v1::Stored { reports: self.stored });
            let _ = self.out.try_send(Outgoing::Order(stored).into());
            self.last_sent = Instant::now();
        }
    }
}

/// A link that is dropped without being dismissed goes down with the engine.
impl Drop for Link {
    fn drop(&mut self) {
        if let Some(farewell) = self.farewell.take() {
            farewell.send(Outgoing::Farewell(Refusal::ShuttingDown).into());
        }
    }
}
