//! The directory that lies beside a file of results for as long as its run is not finished.
//!
//! ```text
//! out.csv.resume/
//!     lock          held while the run goes on
//!     run.json      what was asked for, and the batch if it is on a server
//!     checkpoints   the long searches
//!     results       in input order, every result as it came, since out.csv holds many back
//! ```

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::{gzip, names};
use crate::notes::note;

pub(crate) const RUN: &str = "run.json";
pub(crate) const CHECKPOINTS: &str = "checkpoints";
pub(crate) const RESULTS: &str = "results";
/// New copies of the output and of [`RESULTS`], until they are whole.
pub(crate) const NEW_OUTPUT: &str = "output.new";
pub(crate) const NEW_RESULTS: &str = "results.new";
/// Once a run is finished, `out.csv.seed` holds the seed of its boards, if that was drawn.
pub(crate) const SEED: &str = "seed";
const LOCK: &str = "lock";
const SCRATCH: &str = "scratch";

/// One output's directory, which no other process is using.
pub(crate) struct Unfinished {
    /// The file of results, past any symbolic link.
    pub(crate) output: PathBuf,
    directory: PathBuf,
    _lock: Lock,
}

impl Unfinished {
    /// The directory that an earlier run left, if there is one.
    pub(crate) fn find(output: &Path) -> Result<Option<Unfinished>> {
        let is_there = directory_of(output).join(LOCK).exists();
        is_there.then(|| Unfinished::create(output)).transpose()
    }

    pub(crate) fn create(output: &Path) -> Result<Unfinished> {
        let directory = directory_of(output);
        let made = fs::create_dir(&directory).or_else(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => Ok(()),
            _ => Err(error),
        });
        let lock = made.and_then(|()| File::create(directory.join(LOCK)));
        let lock = lock.with_context(|| format!("cannot write {}", directory.display()))?;
        let lock = Lock::take(&lock, output)?;
        Ok(Unfinished { output: resolved(output), directory, _lock: lock })
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.directory.join(name)
    }

    /// Replaces a file in it or beside it. After a crash, that holds the old bytes or the new.
    pub(crate) fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let scratch = self.path(SCRATCH);
        let written = File::create(&scratch).and_then(|mut file| {
            file.write_all(bytes)?;
            file.sync_all()?;
            fs::rename(&scratch, path)
        });
        written.with_context(|| format!("cannot write {}", path.display()))
    }

    /// Removes the directory, unless it holds something that is not ours.
    pub(crate) fn remove(&self) {
        for name in [RUN, CHECKPOINTS, RESULTS, NEW_OUTPUT, NEW_RESULTS, SCRATCH, LOCK] {
            let _ = fs::remove_file(self.path(name));
        }
        let _ = fs::remove_dir(&self.directory);
    }

    /// Moves the run out of the way of a new one, under a name from which it can be resumed.
    pub(crate) fn set_aside(self) -> Result<()> {
        let has_work = [&self.output, &self.path(RESULTS)].iter().any(|path| has_rows(path));
        if !has_work && !self.path(CHECKPOINTS).exists() {
            self.remove();
            return Ok(());
        }
        let name = |number: u32| {
            let number = if number == 1 { String::new() } else { format!("-{number}") };
            names::marked(&self.output, &format!("unfinished{number}"))
        };
        let is_free = |path: &PathBuf| !path.exists() && !directory_of(path).exists();
        let aside = (1..).map(name).find(is_free).expect("some number is free");
        let moved = if self.output.exists() { fs::rename(&self.output, &aside) } else { Ok(()) };
        let (from, to) = (self.output.display(), aside.display());
        moved
            .and_then(|()| fs::rename(&self.directory, directory_of(&aside)))
            .with_context(|| format!("cannot move the unfinished run in {from} to {to}"))?;
        note(format_args!(
            "note: {from} held an unfinished run, which is now in {to}; \
             with that as `output`, `resume` finishes it"
        ));
        Ok(())
    }
}

/// Keeps other runs from writing an output, until it is dropped.
pub(crate) struct Lock(File);

impl Lock {
    /// Locks the `file` that is `output`, or is to take its place.
    pub(crate) fn of_output(file: &File, output: &Path) -> Result<Option<Lock>> {
        // Elsewhere a lock would keep readers out too.
        cfg!(unix).then(|| Lock::take(file, output)).transpose()
    }

    fn take(file: &File, output: &Path) -> Result<Lock> {
        // Some network file systems have no locks, which is no reason not to run.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            bail!("another taquin is writing {}", output.display());
        }
        Ok(Lock(file.try_clone()?))
    }
}

impl Drop for Lock {
    /// Closing the file would not do, since a forked child may have it open too.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

pub(crate) fn directory_of(output: &Path) -> PathBuf {
    beside(output, "resume")
}

/// The name of `output`, past any symbolic link, with one more `extension`.
pub(crate) fn beside(output: &Path, extension: &str) -> PathBuf {
    resolved(output).with_added_extension(extension)
}

pub(crate) fn resolved(path: &Path) -> PathBuf {
    let target = path.is_symlink().then(|| fs::canonicalize(path).ok()).flatten();
    target.unwrap_or_else(|| path.to_owned())
}

/// Whether a file holds more than a header.
pub(crate) fn has_rows(path: &Path) -> bool {
    let Ok(file) = File::open(path) else { return path.exists() };
    let mut lines = BufReader::new(gzip::unpacking(path, file).take(1 << 16)).split(b'\n');
    lines.any(|line| line.map_or(true, |line| !line.starts_with(b"index")))
}
