//! Writing the results of a batch.

use std::io::{self, Write};

use taquin_board::Record;

use super::card;
use super::layout::Layout;
use super::lines::Lines;
use super::reorder::Reorder;
use crate::columns::{Format, Style};

/// Writes results as they come, or in input order. It buffers, and must be finished.
pub struct Writer<W: Write> {
    out: Headed<W>,
    style: Style,
    reorder: Option<Reorder>,
    /// The number of the next row's layout.
    layout: u8,
    row: Vec<u8>,
}

/// Puts the right header above rows. Each row starts with a byte that names its layout, so that the
/// header can be chosen after reordering.
struct Headed<W: Write> {
    lines: Lines<W>,
    layouts: [Layout; 4],
    current: Option<u8>,
}

impl<W: Write> Writer<W> {
    /// A writer for the results of one batch.
    pub fn new(out: W, style: Style) -> Writer<W> {
        let lines = Lines::new(out, style.format);
        let out = Headed { lines, layouts: Layout::all(&style), current: None };
        Writer { out, layout: Layout::first(&style), style, reorder: None, row: Vec::new() }
    }

    /// Holds each result back until those before it are written. Past a few megabytes they wait in
    /// a temporary file.
    pub fn ordered(mut self) -> Writer<W> {
        self.reorder = Some(Reorder::new(16 << 20));
        self
    }

    /// Writes one result for a person to read, whatever the format: the board beside its goal, and
    /// the moves in lines that fit 80 columns. It cannot be read back.
    pub fn write_card(&mut self, record: &Record) -> io::Result<()> {
        self.out.lines.out.write_all(card::text(record, &self.style).as_bytes())
    }

    /// Writes one result.
    pub fn write(&mut self, record: &Record) -> io::Result<()> {
        if self.style.format == Format::Table {
            self.layout |= u8::from(record.id.is_some()) * Layout::ID;
            self.layout |= u8::from(record.goal.is_some()) * Layout::GOAL;
        }
        self.row.clear();
        self.row.push(self.layout);
        self.out.layouts[usize::from(self.layout)].push_row(record, &self.style, &mut self.row);
        match &mut self.reorder {
            Some(reorder) => reorder.push(record.index, &self.row, &mut |row| self.out.write(row)),
            None => self.out.write(&self.row),
        }
    }

    /// Passes on everything that is not held back.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.lines.out.flush()
    }

    /// Writes what was held back for results that never came, in order, and flushes.
    pub fn finish(mut self) -> io::Result<()> {
        if let Some(reorder) = &mut self.reorder {
            reorder.drain(&mut |row| self.out.write(row))?;
        }
        if self.style.format != Format::Table {
            // An empty file still needs its header.
            self.out.head(self.layout)?;
        }
        self.out.lines.finish()
    }
}

impl<W: Write> Headed<W> {
    fn write(&mut self, row: &[u8]) -> io::Result<()> {
        self.head(row[0])?;
        self.lines.write(&row[1..])
    }

    fn head(&mut self, layout: u8) -> io::Result<()> {
        if self.current.replace(layout) == Some(layout) {
            return Ok(());
        }
        self.lines.out.write_all(&self.layouts[usize::from(layout)].header)
    }
}
