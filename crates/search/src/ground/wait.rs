//! Waiting that the caller can cancel: for a build, a lock or memory.
//!
//! The caller's `watch` can only be asked, so every wait polls.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;
use std::{io, panic, thread};

use super::error::{Error, ErrorKind};
use super::meter::Signal;

/// Sleeps start short, since most waits are, and double up to the longest.
const FIRST_SLEEP: Duration = Duration::from_micros(200);
const LONGEST_SLEEP: Duration = Duration::from_millis(20);

pub(crate) struct Wait<'a> {
    watch: &'a mut dyn FnMut(u64) -> Signal,
    sleep: Duration,
    /// How much longer it may sleep.
    patience: Duration,
}

/// Tells the threads of a build that it is no longer wanted.
#[derive(Default)]
pub(crate) struct Stop(AtomicBool);

impl<'a> Wait<'a> {
    pub(crate) fn new(watch: &'a mut dyn FnMut(u64) -> Signal) -> Wait<'a> {
        Wait { watch, sleep: FIRST_SLEEP, patience: Duration::MAX }
    }

    /// Runs `work`, whose waits for others fail once they add up to `patience`.
    pub(crate) fn at_most<T>(
        &mut self,
        patience: Duration,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = std::mem::replace(&mut self.patience, patience);
        let result = work(self);
        self.patience = before;
        result
    }

    /// Lets a moment pass, unless the caller cancels.
    pub(crate) fn sleep(&mut self) -> Result<(), Error> {
        self.ask()?;
        let busy = || Error::new(ErrorKind::Memory, "other searches hold the tables");
        self.patience = self.patience.checked_sub(self.sleep).ok_or_else(busy)?;
        thread::sleep(self.sleep);
        self.sleep = LONGEST_SLEEP.min(2 * self.sleep);
        Ok(())
    }

    /// Waits for a turn at something that one thread does at a time.
    pub(crate) fn turn<'m>(&mut self, turn: &'m Mutex<()>) -> Result<MutexGuard<'m, ()>, Error> {
        loop {
            match turn.try_lock() {
                Ok(turn) => return Ok(turn),
                Err(TryLockError::Poisoned(turn)) => return Ok(turn.into_inner()),
                Err(TryLockError::WouldBlock) => self.sleep()?,
            }
        }
    }

    /// Runs `work`, and calls `beat` many times a second while that waits or builds.
    pub(crate) fn beating<T>(&mut self, beat: impl Fn(), work: impl FnOnce(&mut Wait) -> T) -> T {
        let watch = &mut |nodes| {
            beat();
            (self.watch)(nodes)
        };
        work(&mut Wait { watch, sleep: self.sleep, patience: self.patience })
    }

    /// Runs `build` on a thread of its own, and stops it if the caller cancels.
    ///
    /// The thread also serves a caller inside a rayon pool. That one would take on its pool's jobs
    /// while it waited for a build's pool, and could come back for the turns that it holds.
    pub(crate) fn build<T: Send>(
        &mut self,
        build: impl FnOnce(&Stop) -> io::Result<T> + Send,
    ) -> Result<T, Error> {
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
                wanted = self.ask();
            }
            stop.0.store(wanted.is_err(), Relaxed);
            let built = builder.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
            wanted.and(built.map_err(refused))
        })
    }

    /// A pause hands back what is left of a search. This one has not begun, so it goes on waiting.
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

    /// An error once it is set, with which the build returns.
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
        let (held, mut wait) = (lock(&turn), Wait::new(&mut watch));
        let brief = wait.at_most(Duration::from_millis(5), |wait| wait.turn(&turn).map(drop));
        assert_eq!(brief.unwrap_err().kind(), ErrorKind::Memory);
        drop(held);
        assert!(wait.sleep().is_ok() && wait.turn(&turn).is_ok());
    }
}
