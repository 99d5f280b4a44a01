//! Rows of CSV or TSV.

use crate::columns::{Cell, Format};
use crate::text::{escape, is_terminal_control};

/// Whether `text` gets a leading `'`, so that a spreadsheet does not run it. `=x` becomes `'=x`, and
/// `'=x` becomes `''=x`, so a reader can always take one off.
pub(crate) fn needs_guard(text: &str) -> bool {
    text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace())
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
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

/// The text of each cell that [`push_cell`] wrote in a row.
pub(super) fn cells(row: &str, comma: char) -> impl Iterator<Item = String> {
    let (mut cells, mut cell) = (Vec::new(), String::new());
    let (mut quoted, mut last) = (false, ',');
    for c in row.chars() {
        match c {
            _ if c == comma && !quoted => cells.push(std::mem::take(&mut cell)),
            // Two quotes in a quoted cell close it and open it again, and stand for one.
            '"' => {
                cell.extend((!quoted && last == '"').then_some('"'));
                quoted = !quoted;
            }
            _ => cell.push(c),
        }
        last = c;
    }
    cells.push(cell);
    cells.into_iter().map(|mut cell| {
        if cell.starts_with('\'') && needs_guard(&cell) {
            cell.remove(0);
        }
        cell
    })
}
