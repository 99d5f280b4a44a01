//! Waiting that the caller can cancel: for a build, a lock or memory.
//!
//! The caller cannot wake a waiting thread, so every wait polls its `watch`.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;
use std::{io, panic, thread};

use super::meter::{Signal, Watch};
use crate::error::{Error, ErrorKind};

/// Sleeps start short, since most waits are, and double up to the longest.
const FIRST_SLEEP: Duration = Duration::from_micros(200);
const LONGEST_SLEEP: Duration = Duration::from_millis(20);

pub(crate) struct Wait<'a> {
    watch: Watch<'a>,
    sleep: Duration,
    /// How much longer it may sleep, if that is limited.
    patience: Option<Duration>,
}

/// Tells the threads of a build that it is no longer wanted.
#[derive(Default)]
pub(crate) struct Stop(AtomicBool);

impl<'a> Wait<'a> {
    pub(crate) fn new(watch: Watch<'a>) -> Wait<'a> {
        Wait { watch, sleep: FIRST_SLEEP, patience: None }
    }

    /// A wait for tables that a search can do without. [`Wait::sleep`] fails once the sleeps add up
    /// to `patience`, and memory that running searches hold is not waited for at all.
    pub(crate) fn brief(watch: Watch<'a>, patience: Duration) -> Wait<'a> {
        Wait { patience: Some(patience), ..Wait::new(watch) }
    }

    pub(crate) fn is_brief(&self) -> bool {
        self.patience.is_some()
    }

    /// Sleeps briefly. Fails if the caller cancels, or the patience has run out.
    pub(crate) fn sleep(&mut self) -> Result<(), Error> {
        self.ask()?;
        let busy = || Error::new(ErrorKind::Memory, "other searches hold the tables");
        let spend = |left: Duration| left.checked_sub(self.sleep).ok_or_else(busy);
        self.patience = self.patience.map(spend).transpose()?;
        thread::sleep(self.sleep);
        self.sleep = LONGEST_SLEEP.min(2 * self.sleep);
        Ok(())
    }

    /// Locks a mutex, unless the caller cancels first.
    pub(crate) fn lock<'m>(&mut self, mutex: &'m Mutex<()>) -> Result<MutexGuard<'m, ()>, Error> {
        loop {
            match mutex.try_lock() {
                Ok(guard) => return Ok(guard),
                Err(TryLockError::Poisoned(guard)) => return Ok(guard.into_inner()),
                Err(TryLockError::WouldBlock) => self.sleep()?,
            }
        }
    }

    /// Runs `build` on a thread of its own, and stops it if the caller cancels. Meanwhile it calls
    /// `heartbeat` many times a second.
    ///
    /// The thread also prevents a deadlock if the caller is in a rayon pool. While it waited for
    /// the build's pool, rayon would hand it another job, which could ask for a lock that it
    /// already holds.
    pub(crate) fn build<T: Send>(
        &mut self,
        heartbeat: impl Fn(),
        build: impl FnOnce(&Stop) -> io::Result<T> + Send,
    ) -> Result<T, Error> {
        heartbeat();
        self.ask()?;
        let refused = |error| Error::new(ErrorKind::Io, format!("cannot build tables: {error}"));
        let stop = &Stop::default();
        // Nothing is sent: the channel closes when the thread ends, however it does.
        let (running, ended) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let builder = thread::Builder::new().spawn_scoped(scope, move || {
                let _running = running;
                build(stop)
            });
            let builder = builder.map_err(refused)?;
            let mut wanted = Ok(());
            while wanted.is_ok()
                && ended.recv_timeout(LONGEST_SLEEP) == Err(RecvTimeoutError::Timeout)
            {
                heartbeat();
                wanted = self.ask();
            }
            stop.0.store(wanted.is_err(), Relaxed);
            let built = builder.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
            wanted.and(built.map_err(refused))
        })
    }

    /// Fails if the caller cancels. A request to pause is ignored, since no search has begun that
    /// could be handed back.
    fn ask(&mut self) -> Result<(), Error> {
        match (self.watch)(0) {
            Signal::Cancel => Err(Error::new(ErrorKind::Cancelled, "the search was cancelled")),
            Signal::Continue | Signal::Pause => Ok(()),
        }
    }
}

impl Stop {
    #[inline]
    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Fails once it is set, so that the build can return with `?`.
    pub(crate) fn check(&self) -> io::Result<()> {
        if self.is_set() { Err(io::ErrorKind::Interrupted.into()) } else { Ok(()) }
    }
}

/// Locks data that no panic can leave half changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_for_a_turn_ends_with_its_patience() {
        let (turn, mut watch) = (Mutex::new(()), |_| Signal::Continue);
        let held = lock(&turn);
        let brief = Wait::brief(&mut watch, Duration::from_millis(5)).lock(&turn).map(drop);
        assert_eq!(brief.unwrap_err().kind(), ErrorKind::Memory);
        drop(held);
        let mut wait = Wait::new(&mut watch);
        assert!(wait.sleep().is_ok() && wait.lock(&turn).is_ok());
    }
}
