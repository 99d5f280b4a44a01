//! Writing rows that are not results, such as grades and estimates.

use std::io::{self, Write};

use super::lines::{ARRAY_START, Lines};
use super::table::Align;
use super::{csv, json, table};
use crate::columns::{Cell, Format};

/// Writes rows as they come. It buffers, and must be finished.
pub struct Sheet<W: Write> {
    lines: Lines<W>,
    format: Format,
    columns: Vec<(&'static str, Align)>,
    row: Vec<u8>,
}

impl<W: Write> Sheet<W> {
    /// Writes the header. Each column has a name, and its place in a text table.
    pub fn new(out: W, format: Format, columns: &[(&'static str, Align)]) -> io::Result<Sheet<W>> {
        let mut header = Vec::new();
        match format {
            Format::Csv | Format::Tsv => {
                header = csv::header(columns.iter().map(|&(name, _)| name), format);
            }
            Format::Table => {
                columns
                    .iter()
                    .for_each(|&(name, align)| table::push_heading(name, align, &mut header));
                table::end_row(&mut header);
            }
            Format::Json => header.extend(ARRAY_START),
            Format::Jsonl => {}
        }
        let mut lines = Lines::new(out, format);
        lines.out.write_all(&header)?;
        Ok(Sheet { lines, format, columns: columns.to_vec(), row: Vec::new() })
    }

    /// Writes a cell for each column.
    pub fn write(&mut self, cells: &[Cell]) -> io::Result<()> {
        let (cells, out) = (self.columns.iter().zip(cells), &mut self.row);
        out.clear();
        match self.format {
            Format::Csv | Format::Tsv => {
                cells.for_each(|(_, cell)| csv::push_cell(cell, csv::separator(self.format), out));
                csv::end_row(out);
            }
            Format::Table => {
                cells.for_each(|(&(_, align), cell)| table::push_cell(cell, align, out));
                table::end_row(out);
            }
            Format::Json | Format::Jsonl => {
                cells.for_each(|((name, _), cell)| json::push_member(name, cell, out));
                json::end_object(0, out);
            }
        }
        self.lines.write(out)
    }

    /// Passes on the rows so far.
    pub fn flush(&mut self) -> io::Result<()> {
        self.lines.out.flush()
    }

    /// Ends the file, and flushes.
    pub fn finish(self) -> io::Result<()> {
        self.lines.finish()
    }
}
