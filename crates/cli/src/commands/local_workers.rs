//! A coordinator's own workers, as child processes.
//!
//! Each stops when its standard input closes, which happens however the coordinator ends.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::process::Stdio;
use std::time::Duration;
use std::{env, io};

use taquin_runner::connect::WORKER_TOKEN;
use taquin_worker::Capacity;
use tokio::process::Command;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tracing::{error, warn};

use crate::terminal::logging::Logging;

const RESTART_DELAY: Duration = Duration::from_secs(1);
/// Past this a worker that was asked to stop is killed.
const STOP_TIMEOUT: Duration = Duration::from_secs(15);

pub(crate) struct LocalWorkers {
    keepers: JoinSet<()>,
    running: watch::Sender<()>,
}

impl LocalWorkers {
    /// Shares this machine between `count` workers, unless the worker's variables say otherwise.
    pub(crate) fn start(
        count: usize,
        mut address: SocketAddr,
        token: Option<&str>,
        logging: &Logging,
    ) -> io::Result<LocalWorkers> {
        match address {
            _ if !address.ip().is_unspecified() => {}
            SocketAddr::V4(_) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
            SocketAddr::V6(_) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        }
        let machine = Capacity::detect();
        let mut workers = LocalWorkers { keepers: JoinSet::new(), running: watch::Sender::new(()) };
        for number in 0..count {
            let mut command = Command::from(crate::terminal::invocation::again()?);
            command.args(["worker", "--until-input-ends", "--coordinator"]);
            command.arg(format!("http://{address}")).args(logging.flags());
            let threads = ((machine.threads + number) / count).max(1) as u64;
            let memory = (machine.memory / count as u64).max(Capacity::MIN_MEMORY);
            for (variable, share) in [("TAQUIN_THREADS", threads), ("TAQUIN_MEMORY", memory)] {
                if env::var_os(variable).is_none() {
                    command.env(variable, share.to_string());
                }
            }
            for variable in [
                "TAQUIN_OPS_LISTEN",
                "TAQUIN_TLS_CA",
                "TAQUIN_TLS_NAME",
                "TAQUIN_WORKER_TOKEN_FILE",
            ] {
                command.env_remove(variable);
            }
            command.envs(token.map(|token| (WORKER_TOKEN, token)));
            command.stdin(Stdio::piped()).stdout(Stdio::null()).kill_on_drop(true);
            // Ctrl-C is for the coordinator, which stops its workers first.
            #[cfg(unix)]
            command.process_group(0);
            let running = workers.running.subscribe();
            workers.keepers.spawn(async move {
                if let Err(cause) = keep(command, running).await {
                    error!(%cause, "cannot run a local worker");
                }
            });
        }
        Ok(workers)
    }

    /// Waits until they have handed back their work.
    pub(crate) async fn stop(self) {
        drop(self.running);
        let _ = tokio::time::timeout(STOP_TIMEOUT, self.keepers.join_all()).await;
    }
}

/// Runs one worker, and another whenever it crashes.
async fn keep(mut command: Command, mut running: watch::Receiver<()>) -> io::Result<()> {
    while running.has_changed().is_ok() {
        let mut child = command.spawn()?;
        let lifeline = child.stdin.take();
        let status = tokio::select! {
            status = child.wait() => status?,
            _ = running.changed() => {
                drop(lifeline);
                return child.wait().await.map(drop);
            }
        };
        // It was told to stop, or has said why it cannot run.
        if matches!(status.code(), Some(0..=2)) {
            break;
        }
        warn!(%status, "a local worker died; starting another");
        tokio::time::sleep(RESTART_DELAY).await;
    }
    Ok(())
}
