//! Writing results.

pub(crate) mod csv;
mod jsonl;
mod read_back;
mod reorder;
mod style;
pub(crate) mod table;

use std::io::{self, BufWriter, Write};

use taquin_board::{Goal, Record};

use crate::Notation;
pub use read_back::ReadBack;
use reorder::Reorder;
pub use style::Format;
use style::Style;

/// Writes results as they come, or in input order. It buffers, and must be finished.
pub struct Writer<W: Write> {
    out: Headed<W>,
    style: Style,
    reorder: Option<Reorder>,
    /// Whether rows have their optional columns: a table's for labels, which it keeps once one
    /// result has had one, and those of CSV for the best solution.
    extended: bool,
    row: Vec<u8>,
}

/// Puts the right header above rows. Each row starts with a byte that says whether it is extended,
/// because rows are spelled before their order is known.
struct Headed<W: Write> {
    out: BufWriter<W>,
    headers: [Vec<u8>; 2],
    current: Option<u8>,
}

impl<W: Write> Writer<W> {
    /// A writer for the results of a batch with this `goal`.
    pub fn new(out: W, format: Format, notation: Notation, goal: &Goal) -> Writer<W> {
        let style = Style::new(format, notation, goal);
        let headers = style.headers();
        let out = Headed { out: BufWriter::with_capacity(1 << 16, out), headers, current: None };
        Writer { out, style, reorder: None, extended: false, row: Vec::new() }
    }

    /// Holds each result back until those before it are written. Past a few megabytes they wait in
    /// a temporary file.
    pub fn ordered(mut self) -> Writer<W> {
        self.reorder = Some(Reorder::new(16 << 20));
        self
    }

    /// Gives CSV the columns `best_length` and `best_moves`, for searches that have a limit. The
    /// other formats hold those wherever they apply. Call it before the first result.
    pub fn with_best_columns(mut self) -> Writer<W> {
        self.extended |= self.style.format == Format::Csv;
        self
    }

    /// Writes one result.
    pub fn write(&mut self, record: &Record) -> io::Result<()> {
        self.extended |= self.style.format == Format::Table && record.id.is_some();
        self.row.clear();
        self.row.push(self.extended.into());
        self.style.push_row(record, self.extended, &mut self.row);
        match &mut self.reorder {
            Some(reorder) => reorder.push(record.index, &self.row, &mut |row| self.out.write(row)),
            None => self.out.write(&self.row),
        }
    }

    /// Passes on everything that is not held back.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.out.flush()
    }

    /// Writes what was held back for results that never came, in order, and flushes.
    pub fn finish(mut self) -> io::Result<()> {
        if let Some(reorder) = &mut self.reorder {
            reorder.drain(&mut |row| self.out.write(row))?;
        }
        if self.style.format == Format::Csv {
            // An empty CSV file still needs its header.
            self.out.write(&[self.extended.into()])?;
        }
        self.flush()
    }
}

impl Style {
    /// Without the optional columns, and with them.
    fn headers(&self) -> [Vec<u8>; 2] {
        [false, true].map(|extended| match self.format {
            Format::Table => table::header(self, extended),
            Format::Jsonl => Vec::new(),
            Format::Csv => csv::header(extended),
        })
    }

    fn push_row(&self, record: &Record, extended: bool, out: &mut Vec<u8>) {
        match self.format {
            Format::Table => table::row(record, self, extended, out),
            Format::Jsonl => jsonl::row(record, self, out),
            Format::Csv => csv::row(record, self, extended, out),
        }
    }
}

impl<W: Write> Headed<W> {
    fn write(&mut self, row: &[u8]) -> io::Result<()> {
        if self.current.replace(row[0]) != Some(row[0]) {
            self.out.write_all(&self.headers[usize::from(row[0])])?;
        }
        self.out.write_all(&row[1..])
    }
}
