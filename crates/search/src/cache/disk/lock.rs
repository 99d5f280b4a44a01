//! Lets one process at a time build the tables of a size. It holds a lock on a file.

use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use taquin_board::Size;

use crate::error::Error;
use crate::limits::wait::Wait;

/// A wait for another process's build is announced after this long.
const QUIET_WAIT: Duration = Duration::from_secs(1);
/// A build renews its lock many times a second. One that has not for this long is taken to be suspended.
const STALE_LOCK: Duration = Duration::from_secs(3);

/// The right to build the files of one size. Dropping it, or dying, lets the next process in.
pub(crate) struct BuildLock(File);

impl BuildLock {
    /// Waits for the lock for as long as its holder renews it, and then takes it. The outer error
    /// is a cancelled wait, and the inner one a directory that cannot be written.
    pub(crate) fn take(dir: &Path, size: Size, wait: &mut Wait) -> Result<io::Result<Self>, Error> {
        let (path, mut renewed, mut since) = (lock_path(dir, size), None, Instant::now());
        let mut announce_at = Some(since + QUIET_WAIT);
        loop {
            if let Some(end) =
                fs::create_dir_all(dir).and_then(|()| try_lock(dir, size)).transpose()
            {
                return Ok(end);
            }
            if announce_at.take_if(|time| *time <= Instant::now()).is_some() {
                tracing::warn!("waiting for another process, which is building the {size} tables");
            }
            // On a network file system, only opening it is sure to fetch the time.
            let latest = File::open(&path).and_then(|lock| lock.metadata()?.modified()).ok();
            if std::mem::replace(&mut renewed, latest) != latest {
                since = Instant::now();
            } else if since.elapsed() > STALE_LOCK {
                // Two processes may now build the same file. That costs only time, since each
                // writes a draft of its own.
                tracing::warn!(
                    "the other build of the {size} tables stands still: building them here"
                );
                if let Err(error) = remove_file(&path) {
                    return Ok(Err(error));
                }
            }
            wait.sleep()?;
        }
    }

    /// Shows those who wait that the build is still running.
    pub(crate) fn renew(&self) {
        // Unlike setting its time, a write is open to all who share the directory.
        let _ = (&self.0).rewind().and_then(|()| (&self.0).write_all(b"\n"));
    }
}

impl Drop for BuildLock {
    /// Closing it is not enough: a child that was forked meanwhile has it open too.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

/// Takes the lock unless another process has it. This does not count as renewing it.
pub(super) fn try_lock(dir: &Path, size: Size) -> io::Result<Option<BuildLock>> {
    let path = lock_path(dir, size);
    let lock = File::options().write(true).create(true).truncate(false).open(path)?;
    match lock.try_lock() {
        Ok(()) => Ok(Some(BuildLock(lock))),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

/// Removes a file, unless another process has just done so.
pub(super) fn remove_file(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        end => end,
    }
}

fn lock_path(dir: &Path, size: Size) -> PathBuf {
    dir.join(format!("{size}.lock"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_build_lock_ends_while_a_copy_of_its_file_is_open() {
        let dir = tempfile::tempdir().unwrap();
        let take = || try_lock(dir.path(), Size::FIFTEEN).unwrap();
        let lock = take().unwrap();
        let _as_in_a_forked_child = lock.0.try_clone().unwrap();
        assert!(take().is_none());
        drop(lock);
        assert!(take().is_some());
    }
}
