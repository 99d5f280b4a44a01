//! `taquin worker`

use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs, io, thread};

use anyhow::Result;
use taquin_runner::connect::WORKER_TOKEN;
use taquin_runner::{Signals, block_on};
use taquin_worker::Worker;
use tokio::sync::oneshot;
use tracing::info;

use crate::commands::listen;
use crate::flags::resources::Resources;
use crate::flags::server::{DEFAULT_URL, TlsFlags};

/// Search boards for a coordinator
///
/// Workers may join and leave at any time, and keep searching while the coordinator restarts. On
/// SIGTERM or Ctrl-C a worker sends what it has finished and hands the rest back.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin worker
  taquin worker --coordinator http://10.0.0.5:50051 --token-file worker.token
  taquin worker --threads 8 --memory 4GB --ops-listen 0.0.0.0:9090
  taquin worker --gpu")]
pub(crate) struct Args {
    /// The coordinator, as http://HOST:PORT or https://HOST:PORT
    #[arg(long, value_name = "URL", env = "TAQUIN_COORDINATOR", default_value = DEFAULT_URL)]
    coordinator: String,
    /// A file that holds the worker token; or put the token in TAQUIN_WORKER_TOKEN
    #[arg(long, value_name = "FILE", env = "TAQUIN_WORKER_TOKEN_FILE")]
    token_file: Option<PathBuf>,
    #[command(flatten)]
    tls: TlsFlags,
    /// The start of its id in logs and in `taquin status` [default: the host's name]
    #[arg(long, value_name = "TEXT", env = "TAQUIN_WORKER_NAME")]
    name: Option<String>,
    /// Serve /livez and /readyz over plain HTTP here
    #[arg(long, value_name = "ADDR", env = "TAQUIN_OPS_LISTEN")]
    ops_listen: Option<String>,
    /// Stop when standard input closes, as a coordinator's local workers do
    #[arg(long, hide = true)]
    until_input_ends: bool,
    #[command(flatten)]
    resources: Resources,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let address = args.tls.access(args.token_file).address(&args.coordinator, WORKER_TOKEN)?;
    let name = args.name.unwrap_or_else(host_name);
    let resources = args.resources.asked();
    let worker = Worker::start(&name, resources.capacity(), resources.config()?)?;
    block_on(1, async {
        let signals = Signals::listen()?;
        if let Some(ops) = &args.ops_listen {
            let listener = listen::bind(ops).await?;
            info!(ops = %listener.local_addr()?, "serving probes");
            tokio::spawn(worker.probes(listener));
        }
        let stop = async move {
            tokio::select! {
                _ = signals.stop() => {}
                () = input_ends(), if args.until_input_ends => {}
            }
        };
        // As a task it shares a thread with its connection, which saves a wake-up a message.
        tokio::spawn(worker.run(address, stop)).await??;
        Ok(ExitCode::SUCCESS)
    })
}

async fn input_ends() {
    let (sender, ended) = oneshot::channel();
    thread::spawn(|| sender.send(io::copy(&mut io::stdin(), &mut io::sink())));
    let _ = ended.await;
}

fn host_name() -> String {
    let name = fs::read_to_string("/proc/sys/kernel/hostname").ok();
    let name = name.or(env::var("HOSTNAME").ok()).or(env::var("COMPUTERNAME").ok());
    name.as_deref().unwrap_or("worker").trim().to_owned()
}
