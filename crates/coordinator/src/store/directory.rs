//! The data directory: its lock, and some space kept in reserve.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use crate::error::Error;

/// Enough to fold a full write-ahead log into the database and then delete a batch.
const RESERVE_BYTES: u64 = 16 << 20;

const DATABASE: &str = "taquin.db";
const LOG: &str = "taquin.db-wal";
const RESERVE: &str = "reserve";

/// A directory that only this coordinator uses. The lock dies with the process.
pub(super) struct Directory {
    path: PathBuf,
    /// It holds the clock of the last commit, as text.
    lock: File,
}

impl Directory {
    pub(super) fn lock(path: &Path) -> Result<Directory, Error> {
        let failed = |error: io::Error| {
            Error::Store(format!("cannot use {} as the `data_dir`: {error}", path.display()))
        };
        fs::create_dir_all(path).map_err(failed)?;
        let mut options = File::options();
        let lock = options.read(true).write(true).create(true).open(path.join("lock"));
        let lock = lock.map_err(failed)?;
        match lock.try_lock() {
            Ok(()) => Ok(Directory { path: path.to_owned(), lock }),
            Err(TryLockError::Error(error)) => Err(failed(error)),
            Err(TryLockError::WouldBlock) => Err(Error::InUse(format!(
                "another coordinator is using {}: stop it, or use another `data_dir`",
                path.display()
            ))),
        }
    }

    pub(super) fn database(&self) -> PathBuf {
        self.path.join(DATABASE)
    }

    /// Has `create` write a database to the path that it is given, if the directory never had one.
    ///
    /// SQLite would take a missing or empty file for a new database, and delete the log beside it.
    /// A new one gets its name only once it is whole, so an empty file is always a loss.
    pub(super) fn ensure_database(
        &self,
        create: impl FnOnce(&Path) -> rusqlite::Result<()>,
    ) -> io::Result<()> {
        let was_used = [LOG, RESERVE].iter().any(|name| self.path.join(name).exists());
        let state = match fs::metadata(self.database()) {
            // SQLite takes a file of one byte for an empty one.
            Ok(file) if file.len() > 1 => return Ok(()),
            Ok(_) => "empty",
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            Err(_) if was_used => "gone",
            Err(_) => {
                let draft = self.path.join("taquin.db.new");
                File::create(&draft)?;
                create(&draft).map_err(io::Error::other)?;
                return fs::rename(draft, self.database());
            }
        };
        Err(io::Error::other(format!(
            "it is {state}, so the batches that it held are lost. Restore a backup, or start anew \
             with an empty `data_dir`"
        )))
    }

    /// The size of the database's write-ahead log.
    pub(super) fn log_bytes(&self) -> u64 {
        fs::metadata(self.path.join(LOG)).map_or(0, |file| file.len())
    }

    /// Notes the clock of a commit outside the database, to tell later if the commit has been lost.
    pub(super) fn note_commit(&self, clock: i64) {
        // The note is not synced, and may fail. An old note can miss a loss, but never invents one.
        let mut lock = &self.lock;
        let _ = lock.rewind().and_then(|()| lock.write_all(format!("{clock:20}\n").as_bytes()));
    }

    /// What the last coordinator noted.
    pub(super) fn last_commit(&self) -> Option<i64> {
        io::read_to_string((&self.lock).take(64)).ok()?.trim().parse().ok()
    }

    /// Deleting a batch takes space before it frees any, so a file holds some back for that.
    pub(super) fn fill_reserve(&self) {
        let fill = |mut file: File| {
            let missing = RESERVE_BYTES.saturating_sub(file.metadata()?.len());
            io::copy(&mut io::repeat(0).take(missing), &mut file)
        };
        // On a nearly full disk it keeps what it could get.
        let _ = File::options().create(true).append(true).open(self.path.join(RESERVE)).map(fill);
    }

    /// The file stays, since it shows that the directory has been used.
    pub(super) fn spend_reserve(&self) {
        // If this fails, so does the work that needed the space.
        let _ = File::options().write(true).truncate(true).open(self.path.join(RESERVE));
    }
}
