//! What the name of an output file asks for.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use taquin_formats::Format;

use crate::terminal::note;

/// Formats that are not written. Text under such a name would only mislead.
const FOREIGN: [&str; 22] = [
    "parquet", "feather", "arrow", "npy", "npz", "pkl", "pickle", "h5", "hdf5", "xlsx", "xls",
    "ods", "sqlite", "db", "zip", "zst", "xz", "bz2", "yaml", "yml", "html", "xml",
];

pub(crate) fn is_gzip(path: &Path) -> bool {
    has_extension(path, "gz")
}

/// The format that was `given`, or else the one that the file's name asks for.
pub(crate) fn format(given: Option<Format>, path: Option<&Path>) -> Format {
    given.or(path.and_then(|path| Format::of_path(unpacked(path)))).unwrap_or_default()
}

/// Unless a format is `given`: refuses a name that asks for one that is not written.
pub(crate) fn check(given: Option<Format>, path: Option<&Path>) -> Result<()> {
    let Some(path) = path.filter(|_| given.is_none()) else { return Ok(()) };
    let name = path.display();
    if let Some(kind) = FOREIGN.iter().find(|kind| has_extension(unpacked(path), kind)) {
        bail!(
            "cannot write {name}: taquin writes no .{kind} files\n\
             hint: end the name in .csv, .tsv or .jsonl, and add .gz to compress it"
        );
    } else if has_extension(unpacked(path), "json") {
        note(format_args!("note: {name} gets an object a line; --format json writes one array"));
    }
    Ok(())
}

/// `path` with `word` before the extensions that give its form: `out.word.csv.gz`.
pub(crate) fn marked(path: &Path, word: &str) -> PathBuf {
    let inner = Some(unpacked(path)).filter(|_| is_gzip(path)).and_then(Path::extension);
    let stem = if inner.is_some() { &path.with_extension("") } else { path };
    let extensions = inner.into_iter().chain(path.extension());
    extensions.fold(stem.with_extension(word), |name, next| name.with_added_extension(next))
}

fn unpacked(path: &Path) -> &Path {
    path.file_stem().filter(|_| is_gzip(path)).map_or(path, Path::new)
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
