//! The data directory: its lock, and some space kept in reserve.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind};

/// Enough to fold a full write-ahead log into the database and then delete a batch.
const RESERVE_BYTES: u64 = 16 << 20;

/// A directory that only this coordinator uses. The lock dies with the process.
pub(super) struct Directory {
    path: PathBuf,
    _lock: File,
}

impl Directory {
    pub(super) fn lock(path: &Path) -> Result<Directory, Error> {
        let failed = |error: io::Error| {
            Error::new(
                ErrorKind::Store,
                format!("cannot use {} as the `data_dir`: {error}", path.display()),
            )
        };
        fs::create_dir_all(path).map_err(failed)?;
        let lock = File::create(path.join("lock")).map_err(failed)?;
        match lock.try_lock() {
            Ok(()) => Ok(Directory { path: path.to_owned(), _lock: lock }),
            Err(TryLockError::Error(error)) => Err(failed(error)),
            Err(TryLockError::WouldBlock) => Err(Error::new(
                ErrorKind::InUse,
                format!(
                    "another coordinator is using {}: stop it, or use another `data_dir`",
                    path.display()
                ),
            )),
        }
    }

    pub(super) fn database(&self) -> PathBuf {
        self.path.join("taquin.db")
    }

    /// The size of the database's write-ahead log.
    pub(super) fn log_bytes(&self) -> u64 {
        fs::metadata(self.path.join("taquin.db-wal")).map_or(0, |file| file.len())
    }

    /// Deleting a batch takes space before it frees any, so a file holds some back for that.
    pub(super) fn fill_reserve(&self) {
        let fill = |mut file: File| {
            let missing = RESERVE_BYTES.saturating_sub(file.metadata()?.len());
            io::copy(&mut io::repeat(0).take(missing), &mut file)
        };
        // On a nearly full disk it keeps what it could get.
        let _ = File::options().create(true).append(true).open(self.path.join("reserve")).map(fill);
    }

    pub(super) fn spend_reserve(&self) {
        // It may be spent already.
        let _ = fs::remove_file(self.path.join("reserve"));
    }
}
