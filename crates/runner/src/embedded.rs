//! A cluster of one, in this process.

use std::future;

use taquin_client::{Address, Client};
use taquin_coordinator::Coordinator;
use taquin_worker::Worker;
use tokio::task::JoinHandle;

use crate::Error;

/// A coordinator that stores nothing and opens no socket, and its only worker.
pub struct Embedded {
    coordinator: Coordinator,
    worker: JoinHandle<Result<(), taquin_worker::Error>>,
    worker_end: Option<Result<(), taquin_worker::Error>>,
    client: Client,
}

impl Embedded {
    /// Starts a coordinator for `worker`.
    pub async fn start(worker: Worker) -> Result<Embedded, Error> {
        let coordinator = Coordinator::embedded().await?;
        let address = Address::from(coordinator.routes());
        let worker = tokio::spawn(worker.alone().run(address.clone(), future::pending()));
        Ok(Embedded { coordinator, worker, worker_end: None, client: Client::new(address) })
    }

    /// A client of the coordinator.
    pub fn client(&self) -> Client {
        self.client.clone()
    }

    /// Waits until the worker or the coordinator has ended by itself. [`Embedded::stop`] gives the cause.
    pub async fn failed(&mut self) {
        tokio::select! {
            end = &mut self.worker => self.worker_end = Some(end.unwrap_or(Ok(()))),
            () = self.coordinator.stopped() => {}
        }
    }

    /// Ends the searches and the threads.
    pub async fn stop(self) -> Result<(), Error> {
        if self.worker_end.is_none() {
            self.worker.abort();
            let _ = self.worker.await;
        }
        let stopped = self.coordinator.shutdown().await;
        self.worker_end.unwrap_or(Ok(()))?;
        Ok(stopped?)
    }
}
