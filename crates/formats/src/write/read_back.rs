//! Reading back what a [`Writer`](super::Writer) wrote, to go on from where it stopped.
//!
//! Unlike the reader of boards, this guesses at nothing. A row counts only if writing the result
//! that it stands for gives the same bytes again.

use std::io::{self, BufRead, Read};

use serde_json::Value;
use taquin_board::{Answer, Record, Status};

use super::layout::Layout;
use super::lines::ARRAY_END;
use super::{csv, table};
use crate::columns::{COLUMNS, Column, Format, SOLUTION_SEPARATOR, Style};

/// Past the longest row, which lists two million moves.
const MAX_ROW_BYTES: u64 = 16 << 20;

/// The results in a file that a [`Writer`](super::Writer) wrote. A last row that was cut off is
/// left out. A row that is damaged, or was written with other settings, is an error of the kind
/// [`io::ErrorKind::InvalidData`] that gives its line.
pub struct ReadBack<R> {
    input: R,
    style: Style,
    layouts: [Layout; 4],
    /// The number of the last header's layout. `None` before the first.
    layout: Option<usize>,
    lines: u64,
    row: Vec<u8>,
    cells: csv::Cells,
}

impl<R: BufRead> ReadBack<R> {
    /// Reads results that were written in this style, with a limit or without.
    pub fn new(input: R, style: Style) -> ReadBack<R> {
        let (layouts, layout) = (Layout::all(&style), (style.format == Format::Jsonl).then_some(0));
        let cells = csv::Cells::new(style.format);
        ReadBack { input, style, layouts, layout, lines: 0, row: Vec::new(), cells }
    }

    fn read(&mut self) -> io::Result<Option<Record>> {
        loop {
            let line = self.lines + 1;
            let refusal = || {
                let cause = format!("line {line} is not a result in this form");
                io::Error::new(io::ErrorKind::InvalidData, cause)
            };
            if !self.read_row()? {
                let is_end = self.input.fill_buf()?.is_empty();
                return if is_end && (line > 1 || self.is_partial_first_line()) {
                    Ok(None)
                } else {
                    Err(refusal())
                };
            }
            match self.layouts.iter().position(|layout| layout.header == self.row) {
                Some(number) => self.layout = Some(number),
                None if self.style.format == Format::Json && self.row == ARRAY_END => {}
                None => return self.record().map(Some).ok_or_else(refusal),
            }
        }
    }

    /// Reads the lines of one row or header. False if there is no whole one.
    fn read_row(&mut self) -> io::Result<bool> {
        self.row.clear();
        loop {
            let room = MAX_ROW_BYTES.saturating_sub(self.row.len() as u64);
            let count = self.input.by_ref().take(room).read_until(b'\n', &mut self.row)?;
            if count == 0 || self.row.last() != Some(&b'\n') {
                return Ok(false);
            }
            self.lines += 1;
            let goes_on = match self.style.format {
                Format::Csv | Format::Tsv => memchr::memchr_iter(b'"', &self.row).count() % 2 == 1,
                Format::Table => self.input.fill_buf()?.first() == Some(&b'#'),
                Format::Jsonl | Format::Json => false,
            };
            if !goes_on {
                return Ok(true);
            }
        }
    }

    /// For a file with no whole line: whether it can be the start of a file of results.
    fn is_partial_first_line(&self) -> bool {
        let starts = |opening: &[u8]| self.row.iter().zip(opening).all(|(a, b)| a == b);
        match self.style.format {
            Format::Jsonl => starts(b"{\"index\":"),
            _ => self.layouts.iter().any(|layout| starts(&layout.header)),
        }
    }

    fn record(&mut self) -> Option<Record> {
        let row = self.row.get(usize::from(self.style.format == Format::Json)..)?;
        let (text, style) = (str::from_utf8(row).ok()?, &self.style);
        let layout = &self.layouts[self.layout?];
        let cells = match style.format {
            Format::Csv | Format::Tsv => {
                let cells = layout.columns.iter().copied().zip(self.cells.of(text)?);
                cells.filter(|(_, text)| !text.is_empty()).collect()
            }
            Format::Table => table::cells(text, style, &layout.table),
            Format::Jsonl | Format::Json => json_cells(&serde_json::from_str(text).ok()?),
        };
        let answer = Answer::new(Status::Failed).in_metric(style.options.metric);
        let mut record = Record::new(0, None, None, answer);
        cells.iter().try_for_each(|(column, text)| (column.read)(&mut record, text, style))?;
        let mut again = Vec::with_capacity(row.len());
        layout.push_row(&record, style, &mut again);
        (again == row).then_some(record)
    }
}

impl<R: BufRead> Iterator for ReadBack<R> {
    type Item = io::Result<Record>;

    fn next(&mut self) -> Option<io::Result<Record>> {
        self.read().transpose()
    }
}

fn json_cells(row: &Value) -> Vec<(&'static Column, String)> {
    let text = |value: &Value| match value {
        Value::String(text) => text.clone(),
        Value::Array(list) if list.iter().all(Value::is_string) => {
            let list: Vec<&str> = list.iter().filter_map(Value::as_str).collect();
            list.join(&char::from(SOLUTION_SEPARATOR).to_string())
        }
        other => other.to_string(),
    };
    COLUMNS.iter().filter_map(|column| Some((column, text(row.get(column.name)?)))).collect()
}
