//! The directory of table files: listing, locking and clearing away.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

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
    sweep(dir);
    for TableFile { path, .. } in &files {
        if let Err(error) = fs::remove_file(path)
            && error.kind() != io::ErrorKind::NotFound
        {
            return Err(refused("remove", path, &error));
        }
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

/// Deletes the table files in `dir` that were never finished and that no process is writing.
pub(super) fn sweep(dir: &Path) {
    for path in fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path()) {
        if size_in_name(&path, PARTIAL).is_some()
            && let Ok(Some(_lock)) = try_lock(&path)
        {
            let _ = fs::remove_file(path);
        }
    }
}

/// Locks the empty file that stands beside `path`. It is never deleted, or two processes could
/// each lock a file of that name.
pub(super) fn try_lock(path: &Path) -> io::Result<Option<File>> {
    let lock = File::create(path.with_extension("lock"))?;
    match lock.try_lock() {
        Ok(()) => Ok(Some(lock)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

fn size_in_name(path: &Path, extension: &str) -> Option<Size> {
    let name = path.file_name()?.to_str()?.strip_suffix(extension)?.strip_suffix('.')?;
    name.split_once("-home")?.0.parse().ok()
}

fn refused(verb: &str, path: &Path, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {verb} {}: {error}", path.display()))
}
