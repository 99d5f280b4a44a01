//! What the name of an output file asks for.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use taquin_formats::Format;

use crate::notes::note;

/// Formats that are not written. Text under such a name would only mislead.
const FOREIGN: [&str; 22] = [
    "parquet", "feather", "arrow", "npy", "npz", "pkl", "pickle", "h5", "hdf5", "xlsx", "xls",
    "ods", "sqlite", "db", "zip", "zst", "xz", "bz2", "yaml", "yml", "html", "xml",
];

/// Where rows go, and in what form.
#[derive(Clone)]
pub struct Destination {
    /// `None` for standard output.
    pub path: Option<PathBuf>,
    /// The form.
    pub format: Format,
}

impl Destination {
    /// Unless a format is `given`, the file's name decides. The name `-` is standard output.
    pub fn new(given: Option<Format>, path: Option<&Path>) -> Result<Destination> {
        let path = path.filter(|&path| path != "-");
        path.filter(|_| given.is_none()).map_or(Ok(()), check)?;
        let format = given.or(path.and_then(|path| Format::of_path(unpacked(path))));
        Ok(Destination { path: path.map(Path::to_owned), format: format.unwrap_or_default() })
    }

    /// Its path, unless that is a pipe or a device.
    pub(crate) fn plain_file(&self) -> Option<&Path> {
        self.path.as_deref().filter(|path| is_plain(path))
    }

    /// What a failed write says.
    pub fn failure(&self) -> String {
        format!(
            "cannot write {}",
            self.path.as_deref().map_or("the results".into(), Path::to_string_lossy)
        )
    }
}

/// Whether `path` is a plain file or will be one, and not a pipe or a device.
pub(super) fn is_plain(path: &Path) -> bool {
    let is_special = path.starts_with("/proc")
        || path.parent().is_some_and(|parent| parent == "/dev" || parent == "/dev/fd");
    !is_special && path.metadata().map_or(true, |kind| kind.is_file())
}

pub(super) fn is_gzip(path: &Path) -> bool {
    has_extension(path, "gz")
}

/// Refuses a name that asks for a format that is not written.
fn check(path: &Path) -> Result<()> {
    let name = path.display();
    if let Some(kind) = FOREIGN.iter().find(|kind| has_extension(unpacked(path), kind)) {
        bail!(
            "cannot write {name}: taquin writes no .{kind} files\n\
             hint: end the name in .csv, .tsv or .jsonl, and add .gz to compress it"
        );
    } else if has_extension(unpacked(path), "json") {
        note(format_args!("note: {name} gets an object a line; `format` json writes one array"));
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
