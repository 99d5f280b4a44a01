//! One pass over a line or a cell, which finds its label, its tiles and its rows.
//!
//! Brackets and quotes are only separators here, so printed Python and C need no parser.

use std::borrow::Cow;

use taquin_board::{Entry, Size};

use super::row::Row;
use super::sides::Sides;
use super::words::{may_be_label, number, tile};
use crate::read::names::{is_among, is_goal_label};

/// The most tiles worth keeping: the largest board, an id, and one to show that there are more.
const MAX_TILES: usize = Size::MAX_CELLS + 2;

/// The bytes that end a word.
pub(super) static SEPARATES: [bool; 256] = {
    let separators = b" \t\n\x0b\x0c\x1a,;|/[](){}\"':=";
    let (mut table, mut done) = ([false; 256], 0);
    while done < separators.len() {
        table[separators[done] as usize] = true;
        done += 1;
    }
    table
};

/// A row in the making.
#[derive(Default)]
struct Scan {
    row: Row,
    /// The count of tiles at the end of each row.
    breaks: Vec<usize>,
    /// The count of tiles at the last opening bracket.
    opened: Option<usize>,
    /// Delimiters since the last word.
    pending: usize,
    /// Where the label ends.
    label: usize,
}

/// Takes the numbers under 100 that stand from `start` on between spaces or commas, and returns
/// where they end. Nearly every tile comes this way, and no branch depends on how long it is.
#[inline]
pub(super) fn small_numbers(bytes: &[u8], start: usize, row: &mut Row) -> usize {
    let byte = |at: usize| bytes.get(at).copied().unwrap_or(b'\n');
    let (mut at, mut end, [mut starts, mut ends]) = (start, start, row.columns);
    while row.tiles.len() < MAX_TILES {
        let (tens, units) = (byte(at).wrapping_sub(b'0'), byte(at + 1).wrapping_sub(b'0'));
        let long = (tens.wrapping_mul(10).wrapping_add(units), byte(at + 2));
        let (tile, after) = std::hint::select_unpredictable(units < 10, long, (tens, byte(at + 1)));
        if (tens > 9) | ((units < 10) & (tens == 0)) | !SEPARATES[usize::from(after)] {
            break;
        }
        row.tiles.push(tile.into());
        end = at + 1 + usize::from(units < 10);
        starts |= 1_u64.unbounded_shl(at as u32);
        ends |= 1_u64.unbounded_shl(end as u32);
        at = match after {
            b' ' => end + 1,
            b',' => end + 1 + usize::from(byte(end + 1) == b' '),
            _ => break,
        };
    }
    row.columns = [starts, ends];
    end
}

pub(super) fn scan(text: &str, size: Option<Size>) -> Row {
    // The sides of a box part no cells. Nor is the dash of YAML's `- [1, 2, 3]` a blank.
    let inside = text.trim_ascii().strip_prefix('|').and_then(|text| text.strip_suffix('|'));
    let item = text.trim_ascii_start().strip_prefix("- ").filter(|item| item.starts_with('['));
    let text = &*without_decimal_commas(inside.or(item).unwrap_or(text));
    let mut scan = Scan { row: Row::with_room(), ..Scan::default() };
    let (bytes, mut at) = (text.as_bytes(), 0);
    while at < bytes.len() && scan.row.tiles.len() < MAX_TILES {
        if SEPARATES[usize::from(bytes[at])] {
            scan.separator(bytes, at);
            at += 1;
        } else {
            at = scan.word(text, at);
        }
    }
    scan.finish(text, size)
}

impl Scan {
    /// Takes the word at `start`, and perhaps more, and returns where they end.
    #[inline]
    fn word(&mut self, text: &str, start: usize) -> usize {
        let (row, pending) = (&mut self.row, std::mem::take(&mut self.pending));
        if row.tiles.is_empty() {
            row.edges[0] = pending.saturating_sub(usize::from(self.label > 0)).min(255) as u8;
        } else if pending > 1 {
            row.tiles.resize(MAX_TILES.min(row.tiles.len() + pending - 1), 0);
        }
        let end = small_numbers(text.as_bytes(), start, row);
        if end > start {
            return end;
        }
        let length =
            text[start..].bytes().take_while(|&byte| !SEPARATES[usize::from(byte)]).count();
        let (word, rest) = text[start..].split_at(length);
        let digit = word.strip_prefix("0x").filter(|digit| digit.len() == 1);
        match tile(digit.unwrap_or(word)) {
            // Prolog ends a fact with a full stop.
            _ if word == "." && text[..start].ends_with(')') => {}
            Some(tile) => {
                let is_usual =
                    !word.starts_with('0') && word.bytes().all(|byte| byte.is_ascii_digit());
                if row.tiles.is_empty() && !is_usual {
                    row.first = Some(brief(word).into());
                }
                row.tiles.push(tile);
                row.columns[0] |= 1_u64.unbounded_shl(start as u32);
                row.columns[1] |= 1_u64.unbounded_shl((start + length) as u32);
            }
            // What NumPy and its like print after an array.
            None if is_among(word, "dtype device requires_grad grad_fn") => return text.len(),
            None if matches!(word, "shape" | ".reshape") && row.tiles.len() > 3 => {
                let sides = Sides::of_size(rest.split(')').next().unwrap_or(rest)).either;
                row.shape = sides
                    .and_then(|(rows, columns)| Size::new(columns as usize, rows as usize).ok());
                return text.len();
            }
            // A call is no label, but for Prolog's `goal([...])`.
            None if rest.starts_with('(') && !(start == 0 && is_goal_label(word)) => {}
            None if word == "#N" => row.push_stray("#N/A"),
            None if row.tiles.is_empty() => self.label = start + length,
            None => row.push_stray(word),
        }
        start + length
    }

    #[inline]
    fn separator(&mut self, bytes: &[u8], at: usize) {
        let (byte, tiles) = (bytes[at], self.row.tiles.len());
        let is_bracketed = self.opened.is_some();
        match byte {
            b' ' => return,
            // In `1,\t2` the tab is only spacing.
            b'\t' if bytes[..at].ends_with(b",") => {}
            b',' | b';' | b'|' | b'\t' if !is_bracketed => self.pending += 1,
            b'[' | b'(' | b'{' => (self.opened, self.pending) = (Some(tiles), 0),
            b'"' | b'\'' if is_bracketed && is_empty_string(bytes, at) => self.row.tiles.push(0),
            b':' | b'=' if tiles < 4 => *self = Scan { label: at, ..Scan::default() },
            b':' => self.row.push_stray(":"),
            b'=' => self.row.push_stray("="),
            _ => {}
        }
        let ends_row = match byte {
            // The brackets of `np.int64(3)` hold no row.
            b']' | b')' | b'}' if tiles > 0 => self.opened.replace(tiles) != Some(tiles - 1),
            b'\n' => !is_bracketed,
            _ => matches!(byte, b'/' | b';' | b'|'),
        };
        if ends_row && tiles > self.breaks.last().copied().unwrap_or(0) {
            self.breaks.push(tiles);
        }
    }

    fn finish(self, text: &str, size: Option<Size>) -> Row {
        let shape = self.shape();
        let Scan { mut row, pending, label, .. } = self;
        let words = text[..label].trim_matches(|c: char| " \t\"',;|[({".contains(c));
        row.label = (!words.is_empty()).then(|| brief(words).to_owned());
        row.is_named = text[label..].starts_with([':', '=']);
        row.edges[1] = pending.min(255) as u8;
        // Where spaces part the tiles, a tab or a comma at the edge is no empty cell.
        if row.edges != [0; 2] && text.matches([',', ';', '|', '\t']).count() < row.tiles.len() {
            row.edges = [0; 2];
        }
        match shape {
            _ if row.tiles.len() >= MAX_TILES => {
                row.fault = Some(format!("more than {} tiles", Size::MAX_CELLS))
            }
            Ok(shape) => row.shape = row.shape.or(shape),
            Err(fault) => _ = row.fault.get_or_insert(fault),
        }
        // A letter or a bullet before a whole board is its label.
        let fills = |cells| {
            row.shape.or(size).or(Size::square(cells)).is_some_and(|size| size.cells() == cells)
        };
        let is_whole = row.tiles.len() > 5 && fills(row.tiles.len() - 1);
        if is_whole && row.first.as_deref().is_some_and(may_be_label) {
            row.take_id();
        }
        // Sixteen tiles after `8x2` are no 4x4.
        row.shape = row
            .shape
            .or_else(|| words.parse().ok().filter(|size: &Size| size.cells() == row.tiles.len()));
        row
    }

    /// The size that the breaks give, unless they merely part tiles, or an id from its board.
    fn shape(&self) -> Result<Option<Size>, String> {
        let ends = self.breaks.iter().copied().chain([self.row.tiles.len()]);
        let widths = ends.scan(0, |start, end| Some(end - std::mem::replace(start, end)));
        let widths = widths.filter(|&width| width > 0);
        // An empty cell makes a group of two.
        let lone = widths.clone().filter(|&width| width == 1).count();
        let mut widths = widths.skip_while(|&width| width == 1);
        let (Some(first), Some(second), ..2) = (widths.next(), widths.next(), lone) else {
            return Ok(None);
        };
        // The first row may start with an id.
        let width = if first == second + 1 { second } else { first };
        let mut others = (2..).zip([second].into_iter().chain(widths.clone()));
        match others.find(|&(_, other)| other != width) {
            Some((row, other)) => {
                Err(format!("the rows differ in length: row 1 has {first}, row {row} has {other}"))
            }
            None => {
                Size::new(width, 2 + widths.count()).map(Some).map_err(|error| error.to_string())
            }
        }
    }
}

/// Enough of `text` to show that it is too long for an id.
fn brief(text: &str) -> &str {
    &text[..text.floor_char_boundary(2 * Entry::MAX_ID_BYTES)]
}

fn is_empty_string(bytes: &[u8], at: usize) -> bool {
    let inside = usize::from(bytes.get(at + 1) == Some(&b' '));
    at > 0 && b"[(, \n".contains(&bytes[at - 1]) && bytes.get(at + inside + 1) == Some(&bytes[at])
}

/// Turns `1,0;2,0` into `1.0;2.0`.
fn without_decimal_commas(text: &str) -> Cow<'_, str> {
    let is_decimal = || {
        let mut cells = text.split([';', '\t']).map(str::trim).filter(|cell| cell.contains(','));
        cells.clone().count() > 1
            && cells.all(|cell| !cell.ends_with(',') && number(cell).is_some())
    };
    match memchr::memchr2(b';', b'\t', text.as_bytes()) {
        Some(_) if is_decimal() => text.replace(',', ".").into(),
        _ => text.into(),
    }
}
