//! The async runtime, and the signals that end a command.

use std::io;

use anyhow::Result;
use tokio::runtime::Builder;
use tokio::sync::watch;

/// Runs `command` on this thread, where it may block on output while connections stay alive on
/// the runtime's `threads`. Tasks that are left are not waited for.
pub(crate) fn block_on<T>(threads: usize, command: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = Builder::new_multi_thread().worker_threads(threads).enable_all().build()?;
    let end = runtime.block_on(command);
    runtime.shutdown_background();
    end
}

/// A request to stop.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stop {
    /// Ctrl-C.
    Interrupt,
    /// SIGTERM.
    Terminate,
}

/// Hears the first request to stop. A second one ends the process at once.
pub(crate) struct Signals(watch::Receiver<Option<Stop>>);

impl Signals {
    pub(crate) fn listen() -> io::Result<Signals> {
        let mut next = listener()?;
        let (sender, receiver) = watch::channel(None);
        tokio::spawn(async move {
            sender.send_replace(Some(next.wait().await));
            // `timeout` and its kin signal both the process and its group.
            let first = std::time::Instant::now();
            while first.elapsed().as_millis() < 200 {
                next.wait().await;
            }
            std::process::exit(1);
        });
        Ok(Signals(receiver))
    }

    pub(crate) fn has_stopped(&self) -> bool {
        self.0.borrow().is_some()
    }

    pub(crate) async fn stop(&mut self) -> Stop {
        let heard = self.0.wait_for(Option::is_some).await;
        heard.ok().and_then(|stop| *stop).unwrap_or(Stop::Terminate)
    }

    /// Runs `work`, unless a request to stop comes first.
    pub(crate) async fn unless<T>(&mut self, work: impl Future<Output = T>) -> Result<T, Stop> {
        tokio::select! {
            biased;
            stop = self.stop() => Err(stop),
            done = work => Ok(done),
        }
    }
}

#[cfg(unix)]
struct Listener([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
fn listener() -> io::Result<Listener> {
    use tokio::signal::unix::{SignalKind, signal};
    Ok(Listener([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]))
}

#[cfg(unix)]
impl Listener {
    async fn wait(&mut self) -> Stop {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => Stop::Interrupt,
            _ = terminate.recv() => Stop::Terminate,
        }
    }
}

#[cfg(windows)]
struct Listener(tokio::signal::windows::CtrlC);

#[cfg(windows)]
fn listener() -> io::Result<Listener> {
    tokio::signal::windows::ctrl_c().map(Listener)
}

#[cfg(windows)]
impl Listener {
    async fn wait(&mut self) -> Stop {
        self.0.recv().await;
        Stop::Interrupt
    }
}
