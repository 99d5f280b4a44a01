//! Start-up and shutdown.

use std::error::Error as _;
use std::fmt;
use std::net::SocketAddr;
use std::time::Duration;

use taquin_proto::FILE_DESCRIPTOR_SET;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, Server, ServerTlsConfig};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::http::{ops, page};
use crate::scheduler::TICK;
use crate::store::Store;
use crate::threads::{Outcome, Threads};
use crate::{Config, Error, grpc};

/// A peer that does not answer a ping in time is disconnected, which frees what its streams hold.
const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(20);
const KEEPALIVE_TIMEOUT: Duration = Duration::from_secs(20);
/// A longer timeout would overflow the clock on some systems.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(365 * 24 * 3600);
/// The HTTP/2 window of a connection. Its streams' own windows bound what is buffered. This one is
/// large so that streams that wait for memory cannot fill it, and block those that must finish first.
const CONNECTION_WINDOW: u32 = 1 << 30;
const FRAME_BYTES: u32 = 64 << 10;
/// Health and reflection need no token, and their requests are only names.
const OPEN_MESSAGE_BYTES: usize = 4 << 10;

/// A running coordinator. Dropping it stops it without waiting.
pub struct Coordinator {
    routes: Routes,
    threads: Threads,
    outcome: Outcome,
    listeners: JoinSet<()>,
    shutdown_timeout: Duration,
}

impl Coordinator {
    /// Opens the data directory and serves gRPC on `listener`, and the status page, health and
    /// metrics on `ops`.
    pub async fn serve(
        config: Config,
        listener: TcpListener,
        ops: Option<TcpListener>,
    ) -> Result<Coordinator, Error> {
        let address = listener.local_addr().map_err(|error| Error::Internal(error.to_string()))?;
        check_exposure(&config, address)?;
        if config.lease_timeout < 10 * TICK {
            let message = format!("the lease timeout must be at least {:?}", 10 * TICK);
            return Err(Error::Config(message));
        }
        let mut server = server(&config)?;
        let mut coordinator = Coordinator::start(config.clone(), Store::open).await?;

        let (health, health_service) = tonic_health::server::health_reporter();
        set_health(&health, ServingStatus::Serving).await;
        let health_service = health_service.max_decoding_message_size(OPEN_MESSAGE_BYTES);
        let routes = with_reflection(coordinator.routes().add_service(health_service))?;
        let stopping = coordinator.threads.stopping.clone();
        let stopped = async move {
            stopping.cancelled().await;
            set_health(&health, ServingStatus::NotServing).await;
        };
        let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
        let serving = server.add_routes(routes).serve_with_incoming_shutdown(incoming, stopped);
        coordinator.listen(async { serving.await.map_err(|error| error.to_string()) });

        if let Some(listener) = ops {
            let is_local = listener.local_addr().is_ok_and(is_loopback);
            if !is_local && config.client_token.is_none() {
                tracing::warn!(
                    "with no client token, whoever reaches the status page sees labels, boards and names"
                );
            }
            let page = page::router(&config, address, coordinator.threads.clone());
            let router = ops::router(coordinator.threads.clone()).merge(page);
            let serving = axum::serve(listener, router)
                .with_graceful_shutdown(coordinator.threads.stopping.clone().cancelled_owned());
            coordinator.listen(async { serving.await.map_err(|error| error.to_string()) });
        }
        Ok(coordinator)
    }

    /// A coordinator with no port and no data directory, reached through [`Coordinator::routes`].
    ///
    /// Its memory stays bounded for a batch of any size. Each result can be read only once, and
    /// uploads and searches wait for the reader, so read while you upload.
    pub async fn embedded() -> Result<Coordinator, Error> {
        // Its clients and workers are in this process, so they never time out.
        let never = Duration::from_secs(u32::MAX.into());
        let config = Config {
            lease_timeout: never,
            upload_timeout: never,
            max_batch_boards: u64::MAX,
            ..Config::new("memory")
        };
        Coordinator::start(config, |_| Store::in_memory()).await
    }

    /// The gRPC services, as a transport for clients and workers in this process.
    pub fn routes(&self) -> Routes {
        self.routes.clone()
    }

    /// Resolves if the coordinator stops by itself. [`Coordinator::shutdown`] then says why.
    pub async fn stopped(&self) {
        self.threads.stopping.cancelled().await;
    }

    /// Ends every stream, stores what has arrived and releases the data directory.
    pub async fn shutdown(mut self) -> Result<(), Error> {
        self.threads.stopping.cancel();
        let outcome = self.outcome.wait().await;
        let closed = async { while self.listeners.join_next().await.is_some() {} };
        if tokio::time::timeout(self.shutdown_timeout, closed).await.is_err() {
            tracing::warn!("some connections did not close in time");
        }
        outcome
    }

    async fn start(
        config: Config,
        open: impl FnOnce(&Config) -> Result<Store, Error> + Send + 'static,
    ) -> Result<Coordinator, Error> {
        let (threads, outcome) = Threads::start(config.clone(), open).await?;
        let (routes, shutdown_timeout) = (grpc::routes(&config, &threads), config.shutdown_timeout);
        Ok(Coordinator { routes, threads, outcome, listeners: JoinSet::new(), shutdown_timeout })
    }

    /// Runs a listener. If it ends, so does the coordinator.
    fn listen(&mut self, serving: impl Future<Output = Result<(), String>> + Send + 'static) {
        let stop = self.threads.stopping.clone().drop_guard();
        self.listeners.spawn(async move {
            if let Err(error) = serving.await {
                tracing::error!(error, "a listener failed");
            }
            drop(stop);
        });
    }
}

impl fmt::Debug for Coordinator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Coordinator").finish_non_exhaustive()
    }
}

fn is_loopback(address: SocketAddr) -> bool {
    address.ip().to_canonical().is_loopback()
}

fn check_exposure(config: &Config, address: SocketAddr) -> Result<(), Error> {
    if is_loopback(address) {
        return Ok(());
    }
    let missing = match (&config.client_token, &config.worker_token) {
        (Some(_), Some(_)) => None,
        (None, Some(_)) => Some("a client token"),
        (Some(_), None) => Some("a worker token"),
        (None, None) => Some("a client token and a worker token"),
    };
    match missing {
        Some(missing) if !config.allow_unauthenticated => {
            return Err(Error::Exposed(format!(
                "other machines can reach {address}: set {missing}, or pass `allow_unauthenticated`"
            )));
        }
        Some(_) => tracing::warn!(%address, "anyone who can reach this address can use it"),
        None if config.tls.is_none() => tracing::warn!("without TLS, tokens travel in the clear"),
        None => {}
    }
    Ok(())
}

fn server(config: &Config) -> Result<Server, Error> {
    // A frozen worker answers no ping, and must still keep its leases for the lease timeout.
    let ping_timeout = config.lease_timeout.clamp(KEEPALIVE_TIMEOUT, LONGEST_TIMEOUT);
    let server = Server::builder()
        .http2_keepalive_interval(Some(KEEPALIVE_INTERVAL))
        .http2_keepalive_timeout(Some(ping_timeout))
        .initial_stream_window_size(grpc::STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .max_frame_size(FRAME_BYTES);
    let Some(tls) = &config.tls else { return Ok(server) };
    let identity = Identity::from_pem(&tls.certificate, &tls.key);
    let tls = ServerTlsConfig::new().identity(identity).timeout(KEEPALIVE_TIMEOUT);
    server.tls_config(tls).map_err(|error| {
        let cause = error.source().map_or(error.to_string(), ToString::to_string);
        Error::Config(format!("cannot use the TLS certificate and key: {cause}"))
    })
}

/// Tools are split between the two versions of reflection, so both are served.
fn with_reflection(routes: Routes) -> Result<Routes, Error> {
    let builder = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let failed = |error| Error::Internal(format!("cannot serve reflection: {error}"));
    let (v1, v1alpha) = (builder().build_v1(), builder().build_v1alpha());
    let v1 = v1.map_err(failed)?.max_decoding_message_size(OPEN_MESSAGE_BYTES);
    let v1alpha = v1alpha.map_err(failed)?.max_decoding_message_size(OPEN_MESSAGE_BYTES);
    Ok(routes.add_service(v1).add_service(v1alpha))
}

async fn set_health(health: &HealthReporter, status: ServingStatus) {
    for service in grpc::SERVICES.into_iter().chain([""]) {
        health.set_service_status(service, status).await;
    }
}
