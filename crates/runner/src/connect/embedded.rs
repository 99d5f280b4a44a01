//! Where a batch is solved: on a server, or on a cluster of one in this process.

use std::future;

use anyhow::Result;
use taquin_client::{Address, Client};
use taquin_coordinator::Coordinator;
use taquin_worker::Worker;

use crate::Error;

/// Where a batch is solved.
#[allow(clippy::large_enum_variant, reason = "a run has only one")]
pub enum Place {
    /// By this worker, for a coordinator that stores nothing and opens no socket.
    Here(Worker),
    /// On a cluster.
    Server(Client),
}

impl Place {
    /// Whether a batch there can outlive this process.
    pub fn is_remote(&self) -> bool {
        matches!(self, Place::Server(_))
    }

    /// Runs `work` with a client of the coordinator. A cluster in this process ends with it.
    pub(crate) async fn serve<T>(self, work: impl AsyncFnOnce(&Client) -> Result<T>) -> Result<T> {
        let worker = match self {
            Place::Server(client) => return work(&client).await,
            Place::Here(worker) => worker,
        };
        let coordinator = Coordinator::embedded().await.map_err(Error::from)?;
        let address = Address::from(coordinator.routes());
        let mut worker = tokio::spawn(worker.alone().run(address.clone(), future::pending()));
        let client = Client::new(address);
        let end = tokio::select! {
            end = work(&client) => end,
            end = &mut worker => Err(end.ok().and_then(Result::err).map_or(Error::Stopped, Error::from).into()),
            () = coordinator.stopped() => Err(Error::Stopped.into()),
        };
        // The worker goes first, so that it does not report the loss of its coordinator.
        if !worker.is_finished() {
            worker.abort();
            let _ = worker.await;
        }
        coordinator.shutdown().await.map_err(Error::from)?;
        end
    }
}
