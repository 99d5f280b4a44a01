//! `taquin coordinator`

use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::builder::{BoolishValueParser, RangedU64ValueParser};
use taquin_board::parse_duration;
use taquin_coordinator::{Config, Coordinator, Tls, Token};
use taquin_runner::connect::{self, CLIENT_TOKEN, WORKER_TOKEN};
use taquin_runner::units::bytes;
use taquin_runner::{Signals, block_on};
use tokio::net::TcpListener;
use tracing::{info, warn};

use crate::commands::listen;
use crate::commands::local_workers::LocalWorkers;
use crate::terminal::logging::Logging;

/// Keep batches on disk, and hand their boards out to workers
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin coordinator --local-workers 2
  taquin coordinator --listen 0.0.0.0:50051 --data-dir /var/lib/taquin \\
      --client-token-file client.token --worker-token-file worker.token \\
      --tls-cert server.pem --tls-key server.key --ops-listen 0.0.0.0:9090")]
pub(crate) struct Args {
    /// Serve gRPC here. Beyond loopback it needs both tokens, or --allow-unauthenticated
    #[arg(long, value_name = "ADDR", env = "TAQUIN_LISTEN", default_value = "127.0.0.1:50051")]
    listen: String,
    /// Where batches and results are kept [default: taquin, in the user's data directory]
    #[arg(long, value_name = "DIR", env = "TAQUIN_DATA_DIR")]
    data_dir: Option<PathBuf>,
    /// Run N workers as child processes, which share this machine
    #[arg(long, value_name = "N", env = "TAQUIN_LOCAL_WORKERS", default_value_t = 0)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(..=1024))]
    local_workers: usize,
    /// Serve the status page, health and metrics over plain HTTP here
    #[arg(long, value_name = "ADDR", env = "TAQUIN_OPS_LISTEN")]
    ops_listen: Option<String>,
    #[command(flatten)]
    access: Access,
    #[command(flatten)]
    limits: Limits,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
struct Access {
    /// A file that holds the token for clients; or put the token in TAQUIN_CLIENT_TOKEN
    #[arg(long, value_name = "FILE", env = "TAQUIN_CLIENT_TOKEN_FILE")]
    client_token_file: Option<PathBuf>,
    /// A file that holds the token for workers; or put the token in TAQUIN_WORKER_TOKEN
    #[arg(long, value_name = "FILE", env = "TAQUIN_WORKER_TOKEN_FILE")]
    worker_token_file: Option<PathBuf>,
    /// Listen beyond loopback without both tokens: anyone who can connect is let in
    #[arg(long, env = "TAQUIN_ALLOW_UNAUTHENTICATED", value_parser = BoolishValueParser::new())]
    allow_unauthenticated: bool,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, value_name = "FILE", env = "TAQUIN_TLS_CERT", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", env = "TAQUIN_TLS_KEY", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct Limits {
    /// A worker that is silent this long loses its leases [default: 10s]
    #[arg(long, value_name = "TIME", env = "TAQUIN_LEASE_TIMEOUT", value_parser = parse_duration)]
    lease_timeout: Option<Duration>,
    /// A batch is deleted this long after it was last read to its end, or never [default: 7d]
    #[arg(long, value_name = "TIME", env = "TAQUIN_RETENTION", value_parser = retention)]
    retention: Option<Duration>,
    /// An upload that is left unfinished this long is cancelled [default: 1h]
    #[arg(long, value_name = "TIME", env = "TAQUIN_UPLOAD_TIMEOUT", value_parser = parse_duration)]
    upload_timeout: Option<Duration>,
    /// Treat the disk as full once the data is this large, such as 50GB
    #[arg(long, value_name = "SIZE", env = "TAQUIN_MAX_DATA_SIZE", value_parser = bytes)]
    max_data_size: Option<u64>,
    /// The most boards in a batch [default: 10000000000]
    #[arg(long, value_name = "N", env = "TAQUIN_MAX_BATCH_BOARDS")]
    max_batch_boards: Option<u64>,
    /// The most unfinished batches [default: 1000]
    #[arg(long, value_name = "N", env = "TAQUIN_MAX_OPEN_BATCHES")]
    max_open_batches: Option<usize>,
    /// The most uploads and reads of results at once [default: 128]
    #[arg(long, value_name = "N", env = "TAQUIN_MAX_STREAMS")]
    max_streams: Option<usize>,
    /// The most connected workers [default: 4096]
    #[arg(long, value_name = "N", env = "TAQUIN_MAX_WORKERS")]
    max_workers: Option<usize>,
}

pub(crate) fn run(args: Args, logging: &Logging) -> Result<ExitCode> {
    let worker_token = connect::token(args.access.worker_token_file.as_deref(), WORKER_TOKEN)?;
    let config = args.config(worker_token.as_deref())?;
    anyhow::ensure!(
        args.local_workers == 0 || config.tls.is_none(),
        "--local-workers cannot check a TLS certificate: start `taquin worker` with --tls-ca instead"
    );
    let scheme = if config.tls.is_some() { "https" } else { "http" };
    let data_dir = config.data_dir.display().to_string();
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(8);
    // Each worker takes a socket, and many systems allow a process only 1,024 unless it asks.
    if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
        warn!(%error, "the limit on open files cannot be raised");
    }
    block_on(threads, async {
        let signals = Signals::listen()?;
        let listener = listen::bind(&args.listen).await?;
        let address = listener.local_addr()?;
        let ops_listener = match &args.ops_listen {
            Some(ops) => Some(listen::bind(ops).await?),
            None => None,
        };
        let ops = ops_listener.as_ref().map(TcpListener::local_addr).transpose()?;
        let coordinator = Coordinator::serve(config, listener, ops_listener).await?;
        let (url, page) = (format!("{scheme}://{address}"), ops.map(page_url));
        info!(url, ops = ops.map(|ops| ops.to_string()), page, data_dir, "listening");
        let workers =
            LocalWorkers::start(args.local_workers, address, worker_token.as_deref(), logging)?;
        let _ = signals.unless(coordinator.stopped()).await;
        info!("stopping");
        workers.stop().await;
        coordinator.shutdown().await?;
        Ok(ExitCode::SUCCESS)
    })
}

fn retention(text: &str) -> Result<Duration, String> {
    match text {
        "never" => Ok(Duration::MAX),
        time => parse_duration(time).map_err(|error| format!("{error}, or never")),
    }
}

/// A link that works on this machine, also where the port listens on every address.
fn page_url(ops: SocketAddr) -> String {
    match ops.ip().is_unspecified() {
        true => format!("http://localhost:{}/", ops.port()),
        false => format!("http://{ops}/"),
    }
}

impl Args {
    fn config(&self, worker_token: Option<&str>) -> Result<Config> {
        let Args { access, limits, .. } = self;
        let usual = || dirs::data_local_dir().map(|dir| dir.join("taquin"));
        let data_dir = self.data_dir.clone().or_else(usual);
        let mut config =
            Config::new(data_dir.context("there is no home directory: give --data-dir")?);

        let client_token = connect::token(access.client_token_file.as_deref(), CLIENT_TOKEN)?;
        config.client_token = client_token.as_deref().map(Token::new).transpose()?;
        config.worker_token = worker_token.map(Token::new).transpose()?;
        config.allow_unauthenticated = access.allow_unauthenticated;
        if let (Some(certificate), Some(key)) = (&access.tls_cert, &access.tls_key) {
            config.tls = Some(Tls::from_pem(connect::read(certificate)?, connect::read(key)?));
        }

        config.lease_timeout = limits.lease_timeout.unwrap_or(config.lease_timeout);
        config.retention = limits.retention.unwrap_or(config.retention);
        config.upload_timeout = limits.upload_timeout.unwrap_or(config.upload_timeout);
        config.max_data_bytes = limits.max_data_size;
        config.max_batch_boards = limits.max_batch_boards.unwrap_or(config.max_batch_boards);
        config.max_open_batches = limits.max_open_batches.unwrap_or(config.max_open_batches);
        config.max_streams = limits.max_streams.unwrap_or(config.max_streams);
        config.max_workers = limits.max_workers.unwrap_or(config.max_workers);
        Ok(config)
    }
}
