//! Reading several files in turn.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use taquin_board::Metric;
use taquin_formats::{Hints, Item, Reader, printable};

use crate::notes::note;

/// What to read, and how. With no paths and no text, the boards are random or the caller's own.
#[derive(Clone, Default)]
pub struct Origin {
    /// Files, with `-` for standard input.
    pub paths: Vec<PathBuf>,
    /// Boards that were typed.
    pub text: Option<String>,
    /// What settles an ambiguous file.
    pub hints: Hints,
    /// The metric of a result that names none.
    pub metric: Option<Metric>,
}

/// The boards of several files, one file open at a time. Their warnings become notes.
pub struct Items {
    paths: std::vec::IntoIter<PathBuf>,
    origin: Origin,
    reader: Option<Reader>,
    /// The file that the last item came from.
    pub name: String,
    is_empty: bool,
}

impl Origin {
    /// Fails now for a file that cannot be opened, and not after hours on the ones before it.
    pub fn items(&self) -> Result<Items> {
        for path in self.paths.iter().filter(|&path| path != "-") {
            let kind = fs::metadata(path).with_context(|| cannot_read(path))?;
            if kind.is_dir() {
                let cause = "it is a directory; name the files in it";
                return Err(io::Error::new(io::ErrorKind::IsADirectory, cause))
                    .context(cannot_read(path));
            }
            // Opening a named pipe would use up its writer.
            if kind.is_file() {
                File::open(path).with_context(|| cannot_read(path))?;
            }
        }
        let (paths, origin) = (self.paths.clone().into_iter(), self.clone());
        let mut items = Items { paths, origin, reader: None, name: String::new(), is_empty: true };
        if let Some(text) = &self.text {
            items.start(io::Cursor::new(text.clone()), "`board`");
        }
        Ok(items)
    }
}

impl Items {
    fn start(&mut self, input: impl Read + Send + 'static, name: &str) {
        self.reader = Some(Reader::new(input, name, &self.origin.hints));
        (self.name, self.is_empty) = (printable(name).into_owned(), true);
    }

    fn read(&mut self) -> Result<Option<Item>> {
        loop {
            if let Some(reader) = &mut self.reader {
                let item = reader.next();
                for warning in reader.take_warnings() {
                    note(format_args!("warning: {warning}"));
                }
                if let Some(mut item) = item.transpose()? {
                    self.is_empty = false;
                    if let Some(Ok(claim)) = &mut item.claim {
                        claim.metric = claim.metric.or(self.origin.metric);
                    }
                    return Ok(Some(item));
                }
                if self.is_empty {
                    note(format_args!("warning: {} holds no boards", self.name));
                }
                reader.note().inspect(|text| note(format_args!("note: {text}")));
                self.reader = None;
            }
            let Some(path) = self.paths.next() else { return Ok(None) };
            if path == Path::new("-") {
                self.start(io::stdin(), "<stdin>");
                if io::stdin().is_terminal() {
                    note("reading standard input; Ctrl-D ends it");
                    self.reader = self.reader.take().map(Reader::typed);
                }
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
