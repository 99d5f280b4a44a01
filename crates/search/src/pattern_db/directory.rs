//! The directory of table files: listing, locking and clearing away.

use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use taquin_board::Size;

use super::draft::PARTIAL;
use crate::ground::error::{Error, ErrorKind};

pub(super) const EXTENSION: &str = "tables";

/// A cached table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TableFile {
    /// Where it is.
    pub path: PathBuf,
    /// The boards it is for, no wider than tall.
    pub size: Size,
    /// Its length.
    pub bytes: u64,
}

/// A locked file.
pub(crate) struct BuildLock(File);

impl BuildLock {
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

/// The table files in `dir`, of every version, by name: for one size either way up, or for all.
pub(crate) fn list(dir: &Path, size: Option<Size>) -> Result<Vec<TableFile>, Error> {
    let mut files = list_all(dir).map_err(|error| refused("read", dir, &error))?;
    let sides = |size: Size| (size.width().min(size.height()), size.cells());
    files.retain(|file| size.is_none_or(|size| sides(size) == sides(file.size)));
    Ok(files)
}

/// Deletes the files that [`list`] gives, and those that were never finished.
pub(crate) fn remove(dir: &Path, size: Option<Size>) -> Result<Vec<TableFile>, Error> {
    let files = list(dir, size)?;
    sweep(dir, None);
    for TableFile { path, .. } in &files {
        remove_file(path).map_err(|error| refused("remove", path, &error))?;
    }
    Ok(files)
}

fn list_all(dir: &Path) -> io::Result<Vec<TableFile>> {
    let entries = match fs::read_dir(dir) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let mut files = Vec::new();
    for entry in entries {
        let path = entry?.path();
        let Some(size) = size_in_name(&path, EXTENSION) else { continue };
        match fs::metadata(&path) {
            // Another process has just removed it.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            metadata => files.push(TableFile { bytes: metadata?.len(), path, size }),
        }
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(files)
}

/// The right to build the files for `size`, unless another process has it. Dropping the result, or
/// dying, lets the next one in. Whoever gets it clears away what killed builds have left.
pub(crate) fn try_lock_for_building(dir: &Path, size: Size) -> io::Result<Option<BuildLock>> {
    fs::create_dir_all(dir)?;
    Ok(try_lock(dir, size)?.inspect(|_| sweep(dir, Some(size))))
}

/// When the lock for `size` was last [renewed](BuildLock::renew), by its holder's clock.
pub(crate) fn lock_renewed(dir: &Path, size: Size) -> Option<SystemTime> {
    // On a network file system, only opening it is sure to fetch the time.
    File::open(lock_path(dir, size)).and_then(|lock| lock.metadata()?.modified()).ok()
}

/// Frees the lock for `size`, whoever has it. Two processes may then build the same file, which
/// costs only time: each writes a draft of its own.
pub(crate) fn break_lock(dir: &Path, size: Size) -> io::Result<()> {
    remove_file(&lock_path(dir, size))
}

/// Deletes the table files in `dir` that were never finished and that no process is writing. The
/// caller may hold the lock of one size.
fn sweep(dir: &Path, held: Option<Size>) {
    for path in fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path()) {
        let Some(size) = size_in_name(&path, PARTIAL) else { continue };
        let lock = try_lock(dir, size);
        if held == Some(size) || matches!(lock, Ok(Some(_))) {
            let _ = fs::remove_file(path);
        }
    }
}

/// Locks a size's lock file, and leaves its time as it is.
fn try_lock(dir: &Path, size: Size) -> io::Result<Option<BuildLock>> {
    let path = lock_path(dir, size);
    let lock = File::options().write(true).create(true).truncate(false).open(path)?;
    match lock.try_lock() {
        Ok(()) => Ok(Some(BuildLock(lock))),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

fn lock_path(dir: &Path, size: Size) -> PathBuf {
    dir.join(format!("{size}.lock"))
}

/// Another process may have just removed it.
fn remove_file(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        end => end,
    }
}

fn size_in_name(path: &Path, extension: &str) -> Option<Size> {
    let name = path.file_name()?.to_str()?.strip_suffix(extension)?.strip_suffix('.')?;
    // Earlier formats have one file for each home of the blank.
    let kinds = ["-pattern-", "-lines-", "-index-", "-automaton-", "-home"];
    kinds.into_iter().find_map(|kind| name.split_once(kind))?.0.parse().ok()
}

fn refused(verb: &str, path: &Path, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {verb} {}: {error}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_build_lock_ends_while_a_copy_of_its_file_is_open() {
        let dir = tempfile::tempdir().unwrap();
        let take = || try_lock_for_building(dir.path(), Size::FIFTEEN).unwrap();
        let lock = take().unwrap();
        let _as_in_a_forked_child = lock.0.try_clone().unwrap();
        assert!(take().is_none());
        drop(lock);
        assert!(take().is_some());
    }
}
