//! Writing results.

mod card;
pub(crate) mod csv;
mod jsonl;
mod read_back;
mod reorder;
mod style;
pub(crate) mod table;

use std::io::{self, BufWriter, Write};

use taquin_board::{Goal, Metric, Record};

use crate::Notation;
pub use read_back::ReadBack;
use reorder::Reorder;
pub use style::Format;
use style::{ARRAY_END, Optional, Style};

/// Writes results as they come, or in input order. It buffers, and must be finished.
pub struct Writer<W: Write> {
    out: Headed<W>,
    style: Style,
    reorder: Option<Reorder>,
    /// A table keeps each of its optional columns once one result has needed it.
    optional: Optional,
    row: Vec<u8>,
}

/// Puts the right header above rows. Each row starts with a byte that says which columns it has,
/// because rows are spelled before their order is known.
struct Headed<W: Write> {
    out: BufWriter<W>,
    headers: [Vec<u8>; 4],
    current: Option<u8>,
    /// Whether the rows are the elements of an array. Each is then whole without the next.
    is_array: bool,
}

impl<W: Write> Writer<W> {
    /// A writer for the results of a batch with this `goal`.
    pub fn new(out: W, format: Format, notation: Notation, goal: &Goal) -> Writer<W> {
        let style = Style::new(format, notation, goal);
        let headers = style.headers();
        let out = Headed {
            out: BufWriter::with_capacity(1 << 16, out),
            headers,
            current: None,
            is_array: format == Format::Json,
        };
        let optional =
            Optional { extended: false, goal: format == Format::Table && *goal != Goal::Last };
        Writer { out, style, reorder: None, optional, row: Vec::new() }
    }

    /// Holds each result back until those before it are written. Past a few megabytes they wait in
    /// a temporary file.
    pub fn ordered(mut self) -> Writer<W> {
        self.reorder = Some(Reorder::new(16 << 20));
        self
    }

    /// Gives CSV and TSV the columns `best_length` and `best_moves`, for searches that have a limit. The
    /// other formats hold those wherever they apply. Call it before the first result.
    pub fn with_best_columns(mut self) -> Writer<W> {
        self.optional.extended |= self.style.separator().is_some();
        self
    }

    /// Gives CSV, TSV and tables the column `first_moves`. JSON has it wherever it applies. Call it
    /// before the first result.
    pub fn with_first_moves(mut self) -> Writer<W> {
        self.style.first_moves = true;
        self.out.headers = self.style.headers();
        self
    }

    /// For results in this metric. Unless it is the default, CSV, TSV and tables get the column
    /// `metric`. JSON has it wherever it applies. Call it before the first result.
    pub fn with_metric(mut self, metric: Metric) -> Writer<W> {
        self.style.metric = metric;
        self.out.headers = self.style.headers();
        self
    }

    /// Writes `RRDDD` as `R2D3`.
    pub fn with_runs(mut self) -> Writer<W> {
        self.style.runs = true;
        self
    }

    /// Writes one result for a person to read, whatever the format: the board beside its goal, and
    /// the moves in lines that fit 80 columns. It cannot be read back.
    pub fn write_card(&mut self, record: &Record) -> io::Result<()> {
        self.out.out.write_all(card::text(record, &self.style).as_bytes())
    }

    /// Writes one result.
    pub fn write(&mut self, record: &Record) -> io::Result<()> {
        if self.style.format == Format::Table {
            self.optional.extended |= record.id.is_some();
            self.optional.goal |= record.goal.is_some();
        }
        self.row.clear();
        self.row.push(self.optional.number());
        self.style.push_row(record, self.optional, &mut self.row);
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
        if self.style.format != Format::Table {
            // An empty file still needs its header.
            self.out.write(&[self.optional.number()])?;
        }
        if self.out.is_array {
            self.out.out.write_all(ARRAY_END)?;
        }
        self.flush()
    }
}

impl Style {
    /// For each of [`Optional::ALL`].
    fn headers(&self) -> [Vec<u8>; 4] {
        Optional::ALL.map(|optional| match (self.format, self.separator()) {
            (_, Some(comma)) => csv::header(self, optional.extended, comma),
            (Format::Table, _) => table::header(self, optional),
            (Format::Json, _) => b"[\n".to_vec(),
            _ => Vec::new(),
        })
    }

    fn push_row(&self, record: &Record, optional: Optional, out: &mut Vec<u8>) {
        match self.format {
            Format::Table => table::row(record, self, optional, out),
            Format::Jsonl | Format::Json => jsonl::row(record, self, out),
            Format::Csv | Format::Tsv => csv::row(record, self, optional.extended, out),
        }
    }
}

impl<W: Write> Headed<W> {
    fn write(&mut self, row: &[u8]) -> io::Result<()> {
        let is_first = self.current.replace(row[0]) != Some(row[0]);
        if is_first {
            self.out.write_all(&self.headers[usize::from(row[0])])?;
        }
        if self.is_array && row.len() > 1 {
            self.out.write_all(if is_first { b" " } else { b"," })?;
        }
        self.out.write_all(&row[1..])
    }
}
