//! The gRPC services: which call goes to which handler, behind which token.

mod auth;
mod checkpoints;
mod hello;
mod inbox;
mod leases;
mod requests;
mod results;
mod solver;
mod status;
mod streams;
mod worker;

use std::sync::Arc;

use axum::body::Body;
use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use prost::Message;
use taquin_proto::v1::{checkpoint_service_server, solver_service_server, worker_service_server};
use taquin_proto::{limits, release};
use tokio::sync::Semaphore;
use tokio_stream::Stream;
use tonic::Status;
use tonic::codec::{Codec, EncodeBody};
use tonic::service::Routes;
use tonic_prost::ProstCodec;

use self::inbox::{Budget, Inbox};
use crate::Config;
use crate::model::Refusal;
use crate::threads::Threads;

pub(crate) use self::auth::check as check_token;
pub(crate) use self::inbox::STREAM_WINDOW;

/// The names of the services, as health checks and paths have them.
pub(crate) const SERVICES: [&str; 3] = [
    solver_service_server::SERVICE_NAME,
    checkpoint_service_server::SERVICE_NAME,
    worker_service_server::SERVICE_NAME,
];

/// The most calls of clients that have not been answered yet. Streams have a limit of their own.
const MAX_CALLS: usize = 2048;

struct Api {
    config: Config,
    threads: Threads,
    client_budget: Budget,
    worker_budget: Budget,
    calls: Semaphore,
    streams: Arc<Semaphore>,
}

pub(crate) fn routes(config: &Config, threads: &Threads) -> Routes {
    let api = Arc::new(Api {
        config: config.clone(),
        threads: threads.clone(),
        client_budget: Budget::new(limits::MESSAGE_BYTES),
        worker_budget: Budget::new(limits::WORKER_MESSAGE_BYTES),
        calls: Semaphore::new(MAX_CALLS),
        streams: Arc::new(Semaphore::new(config.max_streams.min(Semaphore::MAX_PERMITS))),
    });
    let handler = post(move |request: Request| async move {
        api.call(request).await.unwrap_or_else(Status::into_http)
    });
    let router = SERVICES.iter().fold(Routes::default().into_axum_router(), |router, service| {
        router.route(&format!("/{service}/{{method}}"), handler.clone())
    });
    Routes::from(router)
}

impl Api {
    async fn call(&self, request: Request) -> Result<Response, Status> {
        let (head, body) = request.into_parts();
        let method = head.uri.path().trim_start_matches("/taquin.v1.");
        if method == "WorkerService/Work" {
            auth::check(&head.headers, "worker", self.config.worker_token.as_ref())?;
            return worker::work(&self.threads, Inbox::new(body, &self.worker_budget))
                .await
                .map(stream);
        }
        auth::check(&head.headers, "client", self.config.client_token.as_ref())?;
        let _call = self.calls.try_acquire().map_err(|_| Refusal::Busy)?;
        let inbox = Inbox::new(body, &self.client_budget);
        if method == "SolverService/Upload" {
            return Ok(stream(self.upload(inbox)?));
        }
        let request = inbox.only().await?;
        Ok(match method {
            "SolverService/Solve" => stream(self.solve(request).await?),
            "SolverService/CreateBatch" => once(self.create_batch(request).await?),
            "SolverService/ReadResults" => stream(self.read_results(request).await?),
            "SolverService/GetBatch" => once(self.get_batch(request).await?),
            "SolverService/ListBatches" => once(self.list_batches(request).await?),
            "SolverService/ListWorkers" => once(self.list_workers().await?),
            "SolverService/CancelBatch" => once(self.cancel_batch(request).await?),
            "SolverService/DeleteBatch" => once(self.delete_batch(request).await?),
            "CheckpointService/ReadCheckpoints" => stream(self.read_checkpoints(request).await?),
            _ => Err(Status::unimplemented("this release of taquin does not have that call"))?,
        })
    }
}

fn once<M: Message + 'static>(message: M) -> Response {
    stream(tokio_stream::once(Ok(message)))
}

fn stream<M: Message + 'static>(
    messages: impl Stream<Item = Result<M, Status>> + Send + 'static,
) -> Response {
    let encoder = ProstCodec::<M, ()>::default().encoder();
    let body = EncodeBody::new_server(encoder, messages, None, Default::default(), None);
    let headers = [("content-type", "application/grpc"), (release::HEADER, release::VERSION)];
    (headers, Body::new(body)).into_response()
}
