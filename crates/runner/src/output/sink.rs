//! The output of one batch's results.

use std::borrow::Cow;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use taquin_board::{Goal, Options, Record};
use taquin_formats::{Notation, Style, Writer};

use super::file::OutputFile;
use super::names::Destination;

/// Where results go and how they look.
#[derive(Clone)]
pub struct Output {
    /// The file, or standard output.
    pub to: Destination,
    /// The look of its rows.
    pub style: Style,
    /// Whether they come in input order, and not as they complete.
    pub ordered: bool,
    /// Puts a result's error in the caller's words.
    pub reword: fn(&str) -> Cow<'_, str>,
}

/// It buffers until it is flushed or finished.
pub struct Sink {
    writer: Writer<Box<dyn Write + Send>>,
    pub(crate) file: OutputFile,
    /// Takes each result at once, where `writer` holds them back to put them in order.
    copy: Option<Writer<File>>,
    output: Output,
}

impl Output {
    /// Results as they complete, with their errors as the libraries word them.
    pub fn new(to: Destination, notation: Notation, runs: bool) -> Result<Output> {
        let has_letters = notation != Notation::Numbers;
        ensure!(!runs || has_letters, "`runs` counts letters, and `moves` numbers has none");
        let style = Style { format: to.format, notation, runs, ..Style::default() };
        Ok(Output { to, style, ordered: false, reword: |error| error.into() })
    }

    /// The same, for the results of a batch with this goal and these options.
    pub fn of_batch(mut self, goal: &Goal, options: &Options) -> Output {
        (self.style.goal, self.style.options) = (goal.clone(), options.clone());
        self
    }

    /// Opens it, unless it is one of `inputs`.
    pub fn open(&self, inputs: &[PathBuf]) -> Result<Sink> {
        let (out, file) = OutputFile::open(self.to.path.as_deref(), inputs)?;
        Ok(self.sink(out, file))
    }

    pub(crate) fn sink(&self, out: Box<dyn Write + Send>, file: OutputFile) -> Sink {
        let writer = Writer::new(out, self.style.clone());
        let writer = if self.ordered { writer.ordered() } else { writer };
        Sink { writer, file, copy: None, output: self.clone() }
    }
}

impl Sink {
    /// Writes one result as a row.
    pub fn write(&mut self, record: &Record) -> Result<()> {
        self.file.begin()?;
        let record = &self.reworded(record);
        let copied = self.copy.as_mut().map_or(Ok(()), |copy| copy.write(record));
        copied.and_then(|()| self.writer.write(record)).with_context(|| self.output.to.failure())
    }

    /// Writes one result for a person at a terminal.
    pub fn write_card(&mut self, record: &Record) -> Result<()> {
        let record = &self.reworded(record);
        self.writer.write_card(record).with_context(|| self.output.to.failure())
    }

    /// Passes on all that is not held back for its order.
    pub fn flush(&mut self) -> Result<()> {
        let copied = self.copy.as_mut().map_or(Ok(()), Writer::flush);
        copied.and_then(|()| self.writer.flush()).with_context(|| self.output.to.failure())
    }

    /// Writes what is left, and waits until all is on disk.
    pub fn finish(self) -> Result<()> {
        self.writer.finish().with_context(|| self.output.to.failure())?;
        self.file.finish()
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.output.to.path.as_deref()
    }

    /// If it holds results back, has it write each to `path` as well, and returns that file.
    pub(crate) fn keep_copy(&mut self, path: &Path) -> Result<Option<File>> {
        if !self.output.ordered {
            return Ok(None);
        }
        let file =
            File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        self.copy = Some(Writer::new(file.try_clone()?, self.output.style.clone()));
        Ok(Some(file))
    }

    fn reworded<'a>(&self, record: &'a Record) -> Cow<'a, Record> {
        let mut record = Cow::Borrowed(record);
        if let Some(Cow::Owned(error)) = record.answer.error.as_deref().map(self.output.reword) {
            record.to_mut().answer.error = Some(error);
        }
        record
    }
}
