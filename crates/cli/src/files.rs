//! Reading several files in turn.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use taquin_formats::{Hints, Item, Reader, printable};

use crate::flag_names::with_flags;
use crate::terminal::note;

/// The boards of several files, one file open at a time. Warnings go to standard error.
pub(crate) struct Items {
    paths: std::vec::IntoIter<PathBuf>,
    hints: Hints,
    claims: bool,
    reader: Option<Reader>,
    /// The file that the last item came from.
    pub(crate) name: String,
    is_empty: bool,
}

impl Items {
    /// Fails now for a file that cannot be opened, and not after hours on the ones before it.
    pub(crate) fn new(paths: Vec<PathBuf>, hints: Hints, claims: bool) -> Result<Items> {
        for path in paths.iter().filter(|&path| path != "-") {
            let kind = fs::metadata(path).with_context(|| cannot_read(path))?;
            if kind.is_dir() {
                bail!("{}: it is a directory; name the files in it", cannot_read(path));
            }
            // Opening a named pipe would use up its writer.
            if kind.is_file() {
                File::open(path).with_context(|| cannot_read(path))?;
            }
        }
        let (paths, name) = (paths.into_iter(), String::new());
        Ok(Items { paths, hints, claims, reader: None, name, is_empty: true })
    }

    /// Reads `input` next.
    pub(crate) fn start(&mut self, input: impl Read + Send + 'static, name: &str) {
        let reader = Reader::new(input, name, &self.hints);
        self.reader = Some(if self.claims { reader.with_claims() } else { reader });
        (self.name, self.is_empty) = (printable(name).into_owned(), true);
    }

    fn read(&mut self) -> Result<Option<Item>> {
        loop {
            if let Some(reader) = &mut self.reader {
                let item = reader.next();
                for warning in reader.take_warnings() {
                    note(format_args!("warning: {}", with_flags(&warning)));
                }
                if let Some(item) = item {
                    self.is_empty = false;
                    return Ok(Some(item?));
                }
                if self.is_empty {
                    note(format_args!("warning: {} holds no boards", self.name));
                }
                self.reader = None;
            }
            let Some(path) = self.paths.next() else { return Ok(None) };
            if path == Path::new("-") {
                if io::stdin().is_terminal() {
                    note("reading standard input; Ctrl-D ends it");
                }
                self.start(io::stdin(), "<stdin>");
            } else {
                let file = File::open(&path).with_context(|| cannot_read(&path))?;
                self.start(file, &path.to_string_lossy());
            }
        }
    }
}

impl Iterator for Items {
    type Item = Result<Item>;

    /// An error is the last item.
    fn next(&mut self) -> Option<Result<Item>> {
        self.read().inspect_err(|_| (self.reader, self.paths) = Default::default()).transpose()
    }
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", printable(&path.to_string_lossy()))
}
