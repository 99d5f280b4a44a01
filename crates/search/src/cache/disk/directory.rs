//! The directory of table files: listing them and clearing them away.

use std::path::{Path, PathBuf};
use std::{fs, io};

use taquin_board::Size;

use super::draft::PARTIAL;
use super::lock::{remove_file, try_lock};
use crate::error::{Error, ErrorKind};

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
    remove_unfinished(dir, None);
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

/// Deletes the table files in `dir` that were never finished and that no process is writing. The
/// caller may hold the lock of one size.
pub(crate) fn remove_unfinished(dir: &Path, held: Option<Size>) {
    for path in fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path()) {
        let Some(size) = size_in_name(&path, PARTIAL) else { continue };
        let lock = try_lock(dir, size);
        if held == Some(size) || matches!(lock, Ok(Some(_))) {
            let _ = fs::remove_file(path);
        }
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
