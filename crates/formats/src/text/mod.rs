//! Spelling numbers, boards, moves and users' text.

pub(crate) mod notation;

use std::borrow::Cow;
use std::time::Duration;

use taquin_board::{Board, Size};

/// Appends `board` as a line that reads back as the same board, with no flags.
///
/// Rows are joined by `/` unless the count of tiles alone gives the size. Four tiles do not: they
/// could be the first row of a 4x4 grid.
pub fn push_board_line(board: &Board, out: &mut Vec<u8>) {
    let size = board.size();
    if size.width() == size.height() && size.width() > 2 {
        push_tiles(board.tiles(), b' ', out);
    } else {
        push_rows(board, out);
    }
    out.push(b'\n');
}

/// `text` with escapes in place of the characters that a terminal would obey.
pub fn printable(text: &str) -> Cow<'_, str> {
    escape(text, is_terminal_control)
}

/// Control characters, line separators and the marks that reorder text.
pub(crate) fn is_terminal_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn escape(text: &str, unsafe_char: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&unsafe_char) {
        return text.into();
    }
    let mut safe = String::new();
    for c in text.chars() {
        if unsafe_char(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe.into()
}

/// The start of `text` in quotes, for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(32) {
        Some((end, _)) => format!("\"{}...\"", printable(&text[..end])),
        None => format!("\"{}\"", printable(text)),
    }
}

/// `1 board`, `2 boards`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// `1,234,567`.
pub fn grouped(number: impl Into<u128>) -> String {
    match number.into() {
        number @ ..1000 => number.to_string(),
        number => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// Three figures and a unit: `1.25 ms`.
pub(crate) fn brief_time(seconds: f64) -> String {
    let (value, unit) = match seconds {
        ..0.000_999_5 => (seconds * 1e6, "µs"),
        0.000_999_5..0.999_5 => (seconds * 1e3, "ms"),
        _ => (seconds, "s"),
    };
    let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
    format!("{value:.decimals$} {unit}")
}

#[inline]
pub(crate) fn push_number(number: impl itoa::Integer + TryInto<u8>, out: &mut Vec<u8>) {
    // Most are small, and a copy of fixed length is far cheaper than a call.
    if let Ok(small) = number.try_into() {
        let digits = DIGITS[usize::from(small)];
        out.extend_from_slice(&digits);
        out.truncate(out.len() - 4 + usize::from(digits[3]));
    } else {
        out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    }
}

/// Seconds to six places, never with an exponent.
pub(crate) fn push_seconds(time: Duration, out: &mut Vec<u8>) {
    let time = time.saturating_add(Duration::from_nanos(500));
    push_number(time.as_secs(), out);
    // The leading 1 keeps the zeros, and the point then takes its place.
    let point = out.len();
    push_number(1_000_000 + time.subsec_micros(), out);
    out[point] = b'.';
}

pub(crate) fn push_size(size: Size, out: &mut Vec<u8>) {
    push_number(size.width(), out);
    out.push(b'x');
    push_number(size.height(), out);
}

/// Each tile's digits, and in the last byte how many they are.
static DIGITS: [[u8; 4]; 256] = {
    let (mut table, mut tile) = ([[0; 4]; 256], 0);
    while tile < 256 {
        let [a, b, c] =
            [(tile / 100) as u8 + b'0', (tile / 10 % 10) as u8 + b'0', (tile % 10) as u8 + b'0'];
        table[tile] = match tile {
            ..10 => [c, 0, 0, 1],
            10..100 => [b, c, 0, 2],
            _ => [a, b, c, 3],
        };
        tile += 1;
    }
    table
};

/// Each tile writes four bytes, and the next overwrites the excess, so no branch depends on a tile.
pub(crate) fn push_tiles(tiles: &[u8], separator: u8, out: &mut Vec<u8>) {
    let mut end = out.len();
    out.resize(end + 4 * tiles.len(), 0);
    for &tile in tiles {
        let digits = DIGITS[usize::from(tile)];
        let (room, count) = (&mut out[end..end + 4], usize::from(digits[3] % 4));
        room.copy_from_slice(&digits);
        room[count] = separator;
        end += count + 1;
    }
    out.truncate(end - usize::from(!tiles.is_empty()));
}

pub(crate) fn push_rows(board: &Board, out: &mut Vec<u8>) {
    for row in board.tiles().chunks(board.size().width()) {
        push_tiles(row, b' ', out);
        out.push(b'/');
    }
    out.pop();
}
