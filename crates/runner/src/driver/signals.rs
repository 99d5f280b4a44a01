//! The async runtime, and requests to stop.

use std::io;

use anyhow::Result;
use tokio::runtime::Builder;
use tokio::sync::watch;

/// Runs `command` on this thread, where it may block on output while connections stay alive on
/// the runtime's `threads`. Tasks that are left are not waited for.
pub fn block_on<T>(threads: usize, command: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = Builder::new_multi_thread().worker_threads(threads).enable_all().build()?;
    let end = runtime.block_on(command);
    runtime.shutdown_background();
    end
}

/// A request to stop.
#[derive(Clone, Copy, PartialEq)]
pub enum Stop {
    /// Ctrl-C.
    Interrupt,
    /// SIGTERM.
    Terminate,
}

/// Hears the first request to stop.
pub struct Signals(watch::Receiver<Option<Stop>>);

impl Signals {
    /// Hears the process's signals. A second one ends the process at once.
    pub fn listen() -> io::Result<Signals> {
        let mut next = listener()?;
        let (sender, signals) = Signals::channel();
        tokio::spawn(async move {
            sender.send_replace(Some(next.wait().await));
            // `timeout` and its kin signal both the process and its group.
            let first = std::time::Instant::now();
            while first.elapsed().as_millis() < 200 {
                next.wait().await;
            }
            std::process::exit(1);
        });
        Ok(signals)
    }

    /// Hears only what is sent to it.
    pub(crate) fn channel() -> (watch::Sender<Option<Stop>>, Signals) {
        let (sender, receiver) = watch::channel(None);
        (sender, Signals(receiver))
    }

    /// Whether a request has come.
    pub fn has_stopped(&self) -> bool {
        self.0.borrow().is_some()
    }

    /// Waits for a request.
    pub async fn stop(&self) -> Stop {
        let mut receiver = self.0.clone();
        let heard = receiver.wait_for(Option::is_some).await;
        heard.ok().and_then(|stop| *stop).unwrap_or(Stop::Terminate)
    }

    /// Runs `work`, unless a request to stop comes first.
    pub async fn unless<T>(&self, work: impl Future<Output = T>) -> Result<T, Stop> {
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
