//! One pass over a line or a cell, which finds its label, its tiles and its rows.

use std::borrow::Cow;

use taquin_board::{Entry, Size};

use super::row::{Row, board};
use super::words::{STRAY, is_run, is_spreadsheet_error, may_be_label, number, tile};
use crate::text::quoted;

/// The most tiles worth keeping: the largest board, an id, and one to show that there are more.
const MAX_TILES: usize = Size::MAX_CELLS + 2;

/// The bytes that end a word.
pub(super) static SEPARATES: [bool; 256] = {
    let separators = b" \t\n\x0b\x0c\x1a,;|/[](){}\"'#:=";
    let mut table = [false; 256];
    let mut done = 0;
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
    /// The count of tiles at each `/`, `;`, `|` or closing bracket.
    breaks: Vec<usize>,
    slashed: bool,
    bracketed: bool,
    /// Delimiters in all, and those since the last word.
    delimiters: usize,
    pending: usize,
    /// Where the label ends.
    label: usize,
    /// Open calls such as `np.int64(`, whose brackets end no row.
    calls: usize,
    /// Where the last tile ends, and how many tiles have a gap before them.
    end: usize,
    gaps: usize,
    /// Whether a word that [`may_be_label`] is one, if it comes first.
    prefers_label: bool,
}

/// `size` allows run-together digits for other boards than 3x3 and 4x4.
#[inline]
pub(super) fn scan(text: &str, size: Option<Size>) -> Row {
    // The sides of a box part no cells.
    let inside = text.trim_ascii().strip_prefix('|').and_then(|text| text.strip_suffix('|'));
    // Nor is the dash of YAML's `- [1, 2, 3]` a blank.
    let item = text
        .trim_ascii_start()
        .strip_prefix("- ")
        .filter(|item| item.starts_with('[') && item.matches(',').count() < 8);
    let text = &*without_decimal_commas(inside.or(item).unwrap_or(text));
    let mut scan = Scan::default();
    scan.run(text, size);
    let row = &scan.row;
    let (Some(rest), true) = (row.tiles.get(1..), row.may_have_label) else { return scan.row };
    let whole = size.or(Size::square(rest.len()).filter(|size| size.width() > 2));
    // In `a 1,2,3` it is not parted as the tiles are.
    let is_apart = row.delimited
        && text
            .split([',', ';', '\t', '|'])
            .next()
            .and_then(|first| first.rsplit([':', '=']).next())
            .is_some_and(|first| first.trim().contains(' '));
    let is_label = match whole.filter(|size| size.cells() == rest.len()) {
        _ if is_apart || rest.is_empty() || row.fault.is_some() => true,
        Some(size) => row.tiles[0] > 0 || board(size, rest).is_ok(),
        None => row.tiles[0] == 0 && rest.contains(&0),
    };
    if is_label {
        scan = Scan { prefers_label: true, ..Scan::default() };
        scan.run(text, size);
    }
    scan.row
}

/// If the first line of `text` has ended, and is only numbers under 100 between single spaces: makes
/// `row` what [`scan`] would give, in the memory that it has, and returns where the line ends.
#[inline]
pub(in crate::read) fn bare(text: &str, row: &mut Row) -> Option<usize> {
    let (bytes, mut tiles) = (text.as_bytes(), std::mem::take(&mut row.tiles));
    let (mut start, mut ends, mut after) = (0, 0, b' ');
    tiles.clear();
    while after == b' ' && tiles.len() < Size::MAX_CELLS {
        let Some(&[first, second, third]) = bytes.get(start..).and_then(<[u8]>::first_chunk) else {
            break;
        };
        let (tens, units) = (first.wrapping_sub(b'0'), second.wrapping_sub(b'0'));
        let is_long = units < 10;
        if (tens > 9) | (is_long & (tens == 0)) {
            break;
        }
        let long = (tens.wrapping_mul(10).wrapping_add(units), third);
        let tile;
        (tile, after) = std::hint::select_unpredictable(is_long, long, (tens, second));
        tiles.push(tile.into());
        start += 2 + usize::from(is_long);
        ends |= 1_u64.unbounded_shl(start as u32 - 1);
    }
    let end = start.saturating_sub(1);
    let starts = (ends & !1_u64.unbounded_shl(end as u32)) << 1 | 1;
    *row = Row { tiles, columns: [starts, ends], ..Row::default() };
    (after == b'\n').then_some(end)
}

impl Scan {
    fn run(&mut self, text: &str, size: Option<Size>) {
        self.row.tiles.reserve(MAX_TILES.min(text.len() / 2 + 1));
        let (bytes, mut at) = (text.as_bytes(), 0);
        while at < bytes.len() && self.row.tiles.len() < MAX_TILES {
            let byte = bytes[at];
            at = if byte == b' ' {
                at + 1
            } else if !SEPARATES[usize::from(byte)] {
                let end = self.word(text, at, size);
                if end == self.end { self.numbers(bytes) } else { end }
            } else if byte == b'#' && is_spreadsheet_error(&text[at..]) {
                let end = text[at..].find([',', ';', '\t', ' ']).map_or(text.len(), |end| at + end);
                self.stray(&text[at..end]);
                end
            } else if self.starts_comment(bytes, at) {
                self.row.comment.get_or_insert(at as u32);
                text[at..].find('\n').map_or(text.len(), |end| at + end)
            } else {
                self.separator(bytes, at);
                at + 1
            };
        }
        self.finish(text);
    }

    /// Takes the small numbers that follow the last tile, each after one space or comma, and returns
    /// their end. Nearly all of most files is that, and nothing here branches on a number's length.
    #[inline]
    fn numbers(&mut self, bytes: &[u8]) -> usize {
        let (mut end, mut commas, [mut starts, mut ends]) = (self.end, 0, self.row.columns);
        let at = |place: usize| bytes.get(place).copied().unwrap_or(b' ');
        while matches!(at(end), b' ' | b',') && self.row.tiles.len() < MAX_TILES {
            let [first, second] = [at(end + 1), at(end + 2)].map(|byte| byte.wrapping_sub(b'0'));
            let next = end + 2 + usize::from(second < 10);
            if first > 9 || !SEPARATES[usize::from(at(next))] {
                break;
            }
            self.row.tiles.push(u32::from(if second < 10 { 10 * first + second } else { first }));
            commas += usize::from(at(end) == b',');
            starts |= 1_u64.unbounded_shl(end as u32 + 1);
            ends |= 1_u64.unbounded_shl(next as u32);
            end = next;
        }
        self.delimiters += if self.bracketed { 0 } else { commas };
        (self.end, self.row.columns) = (end, [starts, ends]);
        end
    }

    /// Neither the `#` of `Case #1:` does, nor the slashes of `1 2//3 0`.
    #[inline]
    fn starts_comment(&self, bytes: &[u8], at: usize) -> bool {
        let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
        match bytes[at..] {
            [b'#', ..] => !(self.label > 0 && self.row.tiles.is_empty() && is_digit(at + 1)),
            [b'/', b'*', b' ', ..] => bytes[at..].windows(2).take(256).any(|end| end == b"*/"),
            [b'/', b'/', ..] => self.end > 0 && !(self.end == at && is_digit(at + 2)),
            _ => false,
        }
    }

    /// Takes the word that starts at `start`, and returns its end.
    #[inline]
    fn word(&mut self, text: &str, start: usize, size: Option<Size>) -> usize {
        let bytes = text.as_bytes();
        let ends = |at: usize| bytes.get(at).is_none_or(|&byte| SEPARATES[usize::from(byte)]);
        let (mut end, mut value) = (start, 0);
        while end < start + 3 && bytes.get(end).is_some_and(u8::is_ascii_digit) {
            value = value * 10 + u32::from(bytes[end] - b'0');
            end += 1;
        }
        let is_plain = ends(end);
        while !ends(end) {
            end += 1;
        }
        let (word, rest, is_first) = (&text[start..end], &text[end..], self.row.tiles.is_empty());
        let packed =
            word.strip_prefix("0x").map(|digits| digits.trim_end_matches(['U', 'L', 'u', 'l']));
        let word = packed.filter(|digits| [1, 16].contains(&digits.len())).unwrap_or(word);
        if is_plain {
            self.push(value, word);
        } else if word == "dtype" {
            return text.len();
        } else if rest.starts_with('(') && tile(word).is_none() {
            self.calls += usize::from(!rest[1..].starts_with(['[', '(']));
        } else if self.row.tiles.len() <= 1 && is_compact(word, rest, size) {
            let digits = (0..word.len()).map(|at| &word[at..=at]);
            digits.for_each(|digit| self.push(tile(digit).unwrap_or(STRAY), digit));
        } else if let Some(tile) = tile(word)
            && !(is_first && self.prefers_label && may_be_label(word))
        {
            self.row.may_have_label |= is_first && may_be_label(word);
            self.push(tile, word);
        } else if is_first {
            (self.label, self.pending) = (end, 0);
            return end;
        } else {
            self.stray(word);
        }
        if start >= self.end + 3 && !is_first {
            (self.gaps, self.row.gap) = (self.gaps + 1, Some(self.row.tiles.len() as u16 - 1));
        }
        self.row.columns[0] |= 1_u64.unbounded_shl(start as u32);
        self.row.columns[1] |= 1_u64.unbounded_shl(end as u32);
        self.end = end;
        end
    }

    #[inline]
    fn push(&mut self, tile: u32, word: &str) {
        if self.row.tiles.is_empty() {
            let digits = tile.checked_ilog10().unwrap_or(0) as usize + 1;
            let is_usual =
                tile < 1000 && word.len() == digits && word.as_bytes()[0].is_ascii_digit();
            self.row.spelling = (!is_usual).then(|| brief(word).into());
            self.row.edges[0] = self.pending > usize::from(self.label > 0);
        } else if self.pending > 1 {
            let empty_cells = (self.pending - 1).min(MAX_TILES);
            self.row.tiles.resize(self.row.tiles.len() + empty_cells, 0);
        }
        self.row.tiles.push(tile);
        self.pending = 0;
    }

    fn stray(&mut self, word: &str) {
        self.row.fault.get_or_insert_with(|| format!("{} is not a tile", quoted(word)));
        self.push(STRAY, word);
    }

    fn separator(&mut self, bytes: &[u8], at: usize) {
        let (byte, tiles) = (bytes[at], self.row.tiles.len());
        match byte {
            b',' | b';' | b'|' | b'\t' if !self.bracketed => {
                self.delimiters += 1;
                // In `1,\t2` the tab is only spacing.
                self.pending += usize::from(byte != b'\t' || at == 0 || bytes[at - 1] != b',');
            }
            b'[' | b'(' | b'{' => (self.bracketed, self.pending) = (true, 0),
            b')' if self.calls > 0 => return self.calls -= 1,
            b'"' | b'\'' if self.bracketed && is_empty_string(bytes, at) => self.push(0, "''"),
            b':' | b'=' if tiles < 4 => {
                *self = Scan { label: at, prefers_label: self.prefers_label, ..Scan::default() }
            }
            b':' => self.stray(":"),
            b'=' => self.stray("="),
            b'/' => self.slashed |= tiles > 0,
            _ => {}
        }
        let is_new = self.breaks.last().map_or(tiles > 0, |&last| tiles > last);
        if is_new && matches!(byte, b'/' | b';' | b'|' | b']' | b')' | b'}') {
            self.breaks.push(tiles);
        }
    }

    fn finish(&mut self, text: &str) {
        let label = &text[..self.label];
        let label = if label.is_empty() {
            label
        } else {
            label.trim_matches(|c: char| " \t\"',;|[({".contains(c))
        };
        self.row.label = (!label.is_empty()).then(|| brief(label).to_owned());
        self.row.edges[1] = self.pending > 0;
        self.row.is_named = text[self.label..].starts_with([':', '=']);
        self.row.gap.take_if(|_| self.gaps > 1 || self.row.tiles.len() < 8);
        self.row.delimited = self.delimiters > 1;
        if self.bracketed || self.delimiters < self.row.tiles.len() {
            self.row.edges = [false; 2];
        }
        if self.row.tiles.len() >= MAX_TILES {
            self.row.fault = Some(format!("more than {} tiles", Size::MAX_CELLS));
        } else if !self.breaks.is_empty() {
            match self.shape() {
                Ok(shape) => self.row.shape = shape,
                Err(fault) => self.row.fault = self.row.fault.take().or(Some(fault)),
            }
        }
        if self.row.shape.is_none() && !label.is_empty() {
            // Sixteen tiles after `8x2` are no 4x4.
            self.row.shape =
                label.parse().ok().filter(|s: &Size| s.cells() == self.row.tiles.len());
        }
    }

    /// The size that the breaks give, unless they merely part tiles, or an id from its board.
    fn shape(&mut self) -> Result<Option<Size>, String> {
        let mut widths = Vec::with_capacity(self.breaks.len() + 1);
        let mut start = 0;
        for end in self.breaks.iter().copied().chain([self.row.tiles.len()]) {
            widths.extend((end > start).then_some(end - start));
            start = end;
        }
        // An empty cell makes a group of two.
        let lone = widths.iter().filter(|&&width| width == 1).count();
        if lone > 1 && lone + 1 >= widths.len() {
            return Ok(None);
        }
        let widths = &widths[usize::from(!self.slashed && widths[0] == 1)..];
        let [first, second, ..] = *widths else { return Ok(None) };
        // The first row may start with an id.
        let width = if first == second + 1 { second } else { first };
        match widths.iter().skip(1).position(|&other| other != width) {
            Some(row) => {
                let (other, row) = (widths[row + 1], row + 2);
                Err(format!("the rows differ in length: row 1 has {first}, row {row} has {other}"))
            }
            None => Size::new(width, widths.len()).map(Some).map_err(|error| error.to_string()),
        }
    }
}

/// Whether `word` is a whole board with a character a tile, such as `812043765`.
fn is_compact(word: &str, rest: &str, size: Option<Size>) -> bool {
    let is_decimal = || word.bytes().all(|byte| byte.is_ascii_digit() || b"xXbB_".contains(&byte));
    size.map_or([9, 16].contains(&word.len()), |size| size.cells() == word.len())
        && if word.len() <= 10 { is_decimal() } else { is_hexadecimal(word) }
        && word.matches('_').count() <= 1
        && !rest.split(['#', '/']).next().unwrap_or("").contains(|c: char| c.is_ascii_digit())
}

fn is_hexadecimal(word: &str) -> bool {
    word.len() <= 16 && is_run(word) && word.contains(['a', 'A']) && !word.contains(['-', '.'])
}

/// Enough of `text` to show that it is too long for an id. Rows are held by the thousand.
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
