//! The link to a coordinator, and when to try again.

use std::error::Error as _;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use taquin_proto::dial::{self, Address, Backoff, Link};
use taquin_proto::limits::MESSAGE_BYTES;
use taquin_proto::v1::solver_service_client::SolverServiceClient;
use tokio::time::{Instant, sleep};
use tonic::{Code, Response, Status};
use tracing::warn;

use crate::Error;

pub(crate) type Stub = SolverServiceClient<Link>;

/// How often a lasting outage, or a proxy that cuts stream after stream, is logged.
const REMINDER: Duration = Duration::from_secs(30);

/// A handle on one coordinator. Clones share a connection, which is made on first use.
#[derive(Clone, Debug)]
pub struct Client {
    shared: Arc<Shared>,
    pub(crate) timeout: Duration,
}

#[derive(Debug)]
struct Shared {
    address: Address,
    link: Mutex<Option<Link>>,
    /// When a failure was last logged, and its cause.
    warned: Mutex<Option<(Instant, String)>>,
    reached: AtomicBool,
}

/// How long to go on trying.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Patience {
    /// For the connect timeout.
    Brief,
    /// Without end, once the coordinator has been reached: work would be lost by giving up.
    Endless,
}

/// The failures of one call since it last made progress.
pub(crate) struct Retry {
    patience: Patience,
    backoff: Backoff,
    since: Instant,
}

impl Client {
    /// A client for the coordinator at `address`.
    pub fn new(address: Address) -> Client {
        let (link, warned, reached) = Default::default();
        let shared = Shared { address, link, warned, reached };
        Client { shared: Arc::new(shared), timeout: Duration::from_secs(3) }
    }

    /// How long a call tries again when the coordinator cannot be reached: 3 s by default. Once it
    /// has been reached, submits and reads of results wait for it without limit.
    pub fn connect_timeout(self, timeout: Duration) -> Client {
        Client { timeout, ..self }
    }

    /// Makes a call that is safe to repeat.
    pub(crate) async fn call<T, F>(
        &self,
        patience: Patience,
        mut attempt: impl FnMut(Stub) -> F,
    ) -> Result<T, Error>
    where
        F: Future<Output = Result<Response<T>, Status>>,
    {
        let mut retry = Retry::new(patience);
        loop {
            match attempt(self.stub()).await {
                Ok(response) => {
                    self.shared.reached.store(true, Relaxed);
                    return Ok(response.into_inner());
                }
                Err(status) => self.recover(&mut retry, status).await?,
            }
        }
    }

    /// Whether the coordinator has ever answered.
    pub(crate) fn has_reached(&self) -> bool {
        self.shared.reached.load(Relaxed)
    }

    pub(crate) fn stub(&self) -> Stub {
        Stub::new(self.link()).max_decoding_message_size(MESSAGE_BYTES)
    }

    pub(crate) fn link(&self) -> Link {
        lock(&self.shared.link).get_or_insert_with(|| self.shared.address.dial_as_client()).clone()
    }

    /// Waits until the next attempt is due, or gives up.
    pub(crate) async fn recover(&self, retry: &mut Retry, status: Status) -> Result<(), Error> {
        if !is_transient(&status) {
            return Err(Error::Refused(status));
        }
        *lock(&self.shared.link) = None;
        let (address, cause) = (self.shared.address.to_string(), dial::cause(&status));
        let mut delay = retry.backoff.delay();
        if retry.patience == Patience::Endless && self.has_reached() {
            let is_news =
                |(at, last): &(Instant, String)| at.elapsed() >= REMINDER || *last != cause;
            let mut warned = lock(&self.shared.warned);
            if warned.as_ref().is_none_or(is_news) {
                warn!("lost {address} ({cause}); reconnecting");
                *warned = Some((Instant::now(), cause));
            }
        } else {
            let waited = retry.since.elapsed();
            if waited >= self.timeout {
                return Err(Error::Unreachable { address, cause });
            }
            delay = delay.min(self.timeout - waited);
        }
        sleep(delay).await;
        Ok(())
    }
}

impl Retry {
    pub(crate) fn new(patience: Patience) -> Retry {
        Retry { patience, backoff: Backoff::default(), since: Instant::now() }
    }
}

/// Whether the connection failed, rather than the coordinator refusing the call.
fn is_transient(status: &Status) -> bool {
    match status.code() {
        Code::Unavailable | Code::Unknown | Code::Cancelled => true,
        // What tonic makes of a stream that is cut inside a message.
        Code::Internal if status.message().starts_with("Unexpected EOF") => true,
        // Only a status made here, from a transport error, has a source.
        _ => status.source().is_some(),
    }
}

/// For reopening a broken stream. The coordinator may still count the old one against its limit on
/// streams, so a refusal for that limit is worth retrying.
pub(crate) fn transient_if_full(status: Status) -> Status {
    match status.code() {
        Code::ResourceExhausted => Status::unavailable(status.message()),
        _ => status,
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a stream that stopped before its last message.
pub(crate) fn ended_early() -> Status {
    Status::unavailable("the stream ended early")
}
