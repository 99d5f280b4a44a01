//! An output of rows that are not results, such as grades and estimates.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use taquin_formats::{Align, Cell, Sheet};

use super::file::OutputFile;
use super::names::Destination;

/// It buffers until it is flushed or finished.
pub struct Report {
    sheet: Sheet<Box<dyn Write + Send>>,
    file: OutputFile,
    /// What a failed write says.
    failure: String,
}

impl Report {
    /// Opens the output, unless it is one of `inputs`.
    pub fn open(
        to: &Destination,
        columns: &[(&'static str, Align)],
        inputs: &[PathBuf],
    ) -> Result<Report> {
        let (out, file) = OutputFile::open(to.path.as_deref(), inputs)?;
        Ok(Report { sheet: Sheet::new(out, to.format, columns)?, file, failure: to.failure() })
    }

    /// Writes a cell for each column.
    pub fn write(&mut self, cells: &[Cell]) -> Result<()> {
        self.file.begin()?;
        self.sheet.write(cells).with_context(|| self.failure.clone())
    }

    /// Passes on the rows so far.
    pub fn flush(&mut self) -> Result<()> {
        self.sheet.flush().with_context(|| self.failure.clone())
    }

    /// Waits until all is on disk.
    pub fn finish(self) -> Result<()> {
        self.sheet.finish().context(self.failure)?;
        self.file.finish()
    }
}
