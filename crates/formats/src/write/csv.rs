//! Rows of CSV or TSV.

use std::collections::VecDeque;

use ::csv::{Reader, ReaderBuilder};

use crate::columns::{Cell, Format};
use crate::text::{escape, is_terminal_control};

/// Whether `text` gets a leading `'`, so that a spreadsheet does not run it. `=x` becomes `'=x`, and
/// `'=x` becomes `''=x`, so a reader can always take one off.
fn needs_guard(text: &str) -> bool {
    text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace())
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// A cell's text as it was before it got a guard.
pub(crate) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|_| needs_guard(text)).unwrap_or(text)
}

pub(super) fn separator(format: Format) -> u8 {
    if format == Format::Tsv { b'\t' } else { b',' }
}

pub(super) fn header(names: impl Iterator<Item = &'static str>, format: Format) -> Vec<u8> {
    let mut out = Vec::new();
    names.for_each(|name| push_cell(&Cell::Word(name), separator(format), &mut out));
    end_row(&mut out);
    out
}

/// Appends a cell, and the `comma` after it.
#[inline(always)]
pub(super) fn push_cell(cell: &Cell, comma: u8, out: &mut Vec<u8>) {
    match cell {
        Cell::Text(text) => push_text(text, out),
        _ => cell.push_plain(out),
    }
    out.push(comma);
}

/// Puts the line's end in place of the last comma.
#[inline]
pub(super) fn end_row(out: &mut Vec<u8>) {
    out.pop();
    out.push(b'\n');
}

/// Quotes `text` if it must be, and makes it safe to open in a spreadsheet.
fn push_text(text: &str, out: &mut Vec<u8>) {
    let text = escape(text, |c| is_terminal_control(c) && c != '\n' && c != '\t');
    let quote = text.contains([',', ';', '"', '\n', '\t']) || text.trim() != text;
    out.extend(quote.then_some(b'"'));
    out.extend(needs_guard(&text).then_some(b'\''));
    for byte in text.bytes() {
        out.extend((byte == b'"').then_some(b'"'));
        out.push(byte);
    }
    out.extend(quote.then_some(b'"'));
}

/// Reads the rows that [`push_cell`] wrote. One parser serves them all, since it is slow to build.
pub(super) struct Cells(Reader<VecDeque<u8>>);

impl Cells {
    pub(super) fn new(format: Format) -> Cells {
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(separator(format));
        Cells(builder.from_reader(VecDeque::new()))
    }

    /// The text of each cell in a whole `row`.
    pub(super) fn of(&mut self, row: &str) -> Option<Vec<String>> {
        self.0.get_mut().extend(row.as_bytes());
        let cells = self.0.records().next()?.ok()?;
        Some(cells.iter().map(|cell| unguarded(cell).to_owned()).collect())
    }
}
