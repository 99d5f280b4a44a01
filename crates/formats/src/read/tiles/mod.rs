//! The one notation for tiles. Lines, rows of grids, cells and JSON values all come here.

mod goal;
pub(super) mod packed;
mod row;
mod scan;
mod sides;
pub(super) mod words;

use taquin_board::Size;

pub use self::goal::ShapedGoal;
pub(super) use self::row::Row;
use self::scan::{scan, small_numbers};

pub(super) use self::sides::Sides;
use crate::text::quoted;

/// Reads a line that has no comment. `size` allows a digit a tile on boards that are not square.
pub(super) fn line(text: &str, size: Option<Size>) -> Row {
    let text = &*words::narrow(text);
    let row = scan(text, size);
    let is_odd = row.label.is_some() || row.fault.is_some() || row.first.is_some();
    let may_be_packed = is_odd || size.is_some() || row.tiles.iter().any(|&tile| tile > 99);
    if row.tiles.len() <= 8
        && may_be_packed
        && let Some(text) = packed::unpack(text, size)
    {
        return scan(&text, size);
    }
    // One wide gap may be the blank that the line lacks.
    let has_gap = row.tiles.len() > 7 && !row.has_blank() && text.trim().contains("   ");
    let filled = has_gap.then(|| scan(&text.trim().replace("   ", " 0 "), size));
    filled.filter(|filled| !is_odd && filled.is_board(0, size)).unwrap_or(row)
}

/// A short cut for the commonest line, at the start of `text`: small numbers, perhaps in a list or
/// after a larger id. Makes `row` what [`line()`] would give, and returns where the line ends.
#[inline]
pub(super) fn bare_line(text: &[u8], row: &mut Row) -> Option<usize> {
    let digits = text.iter().take(9).take_while(|byte| byte.is_ascii_digit()).count();
    let has_id = digits > 2 && text[0] != b'0' && text.get(digits) == Some(&b' ');
    let (start, end): (_, &[u8]) = if text.starts_with(b"[") { (1, b"]\n") } else { (0, b"\n") };
    row.tiles.clear();
    row.tiles.reserve(18);
    let id = || text[..digits].iter().fold(0, |id, digit| 10 * id + u32::from(digit - b'0'));
    row.tiles.extend(has_id.then(id));
    let at = small_numbers(text, if has_id { digits + 1 } else { start }, row);
    // Other counts may be two boards, or a row whose columns matter.
    let is_one = matches!(row.tiles.len(), 10 | 17 | 26)
        || (!has_id && matches!(row.tiles.len(), 2..=16 | 25));
    (is_one && text[at..].starts_with(end)).then_some(at + start)
}

/// Reads a cell, where no word is a label.
#[inline]
pub(super) fn cell(text: &str, size: Option<Size>) -> Row {
    let list = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    let mut row = Row::with_room();
    if small_numbers(list.as_bytes(), 0, &mut row) == list.len() {
        return row;
    }
    // A spreadsheet takes 012345678 for a number. It drops the zero, and may add `.0`.
    let digits = text.strip_suffix(".0").unwrap_or(text);
    if digits.len() > 7 && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let zero = if digits.len() == 8 && !digits.contains('0') { "0" } else { "" };
        return line(&format!("{zero}{digits}"), size);
    }
    row = line(text, size);
    if let Some(word) = row.label.as_ref().filter(|_| row.tiles.len() > 1) {
        row.fault = Some(format!("{} is not a tile", quoted(word)));
    }
    row
}

/// Whether a field that is not named as a board looks like one, or like one with a slip or two. A
/// single word must be exact, since a hash comes close, and so may a measurement.
pub(super) fn resembles_board(text: &str) -> bool {
    let is_measure = || text.contains('.') && !text.ends_with(".0") && text.parse::<f64>().is_ok();
    let is_like = |row: Row| match text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        true => row.sizes().next().is_some(),
        false => row.resembles_board(),
    };
    text.len() > 6 && !is_measure() && is_like(cell(text, None))
}

/// Reads a board that has a cell for each tile.
pub(super) fn spread<'a>(cells: impl Iterator<Item = &'a str>) -> Row {
    let mut row = Row::with_room();
    for cell in cells {
        let small = cell.parse::<u8>().ok().map(u32::from).or(cell.is_empty().then_some(0));
        match small.or_else(|| words::tile(words::narrow(cell).trim())) {
            Some(tile) => row.tiles.push(tile),
            None => row.push_stray(cell),
        }
    }
    row
}

/// Reads a board from an array's numbers.
pub(super) fn of_numbers(numbers: &[i16]) -> Row {
    let tiles = numbers.iter().map(|&number| u32::try_from(number).unwrap_or(words::MINUS_ONE));
    let is_faulty = numbers.iter().any(|&number| number < -1);
    let fault = is_faulty.then(|| "a tile is negative, or not whole".into());
    Row { tiles: tiles.collect(), fault, ..Row::default() }
}

/// The two boards of a line that has two, and so made no sense as one `row`. They have the same
/// digits, which shows where to cut.
pub(super) fn halves(text: &str, row: &Row, size: Option<Size>) -> Option<[Row; 2]> {
    let has_digits = |label: &String| label.bytes().filter(u8::is_ascii_digit).count() > 7;
    let is_one = row.tiles.len() < 12 || (0..2).any(|skip| row.is_board(skip, size));
    if text.len() > 4096 || (is_one && row.fault.is_none() && !row.label.iter().any(has_digits)) {
        return None;
    }
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    let mut before = 0;
    let cuts = text.bytes().enumerate().filter(|&(_, byte)| {
        before += usize::from(byte.is_ascii_digit());
        b" \t,;|:".contains(&byte) && (digits..=digits + 8).contains(&(2 * before))
    });
    cuts.take(32).find_map(|(at, _)| {
        let [mut first, second] = [&text[..at], &text[at + 1..]].map(|half| line(half, size));
        if first.tiles.len() == second.tiles.len() + 1 {
            first.take_id();
        }
        let is_pair = first.tiles.len() == second.tiles.len() && second.tiles.len() > 4;
        (is_pair && first.is_board(0, size) && second.is_board(0, size)).then_some([first, second])
    })
}

impl std::str::FromStr for ShapedGoal {
    type Err = String;

    fn from_str(text: &str) -> Result<ShapedGoal, String> {
        let read = |size| ShapedGoal::of(&cell(text.trim(), size));
        // With a digit a tile, a board that is not square needs some size that fits.
        let mut sizes =
            (2..=8).flat_map(|width| [2, 3].map(|height| Size::new(width, height).ok()));
        let goal = ShapedGoal::named(text).map_or_else(|| read(None), Ok);
        goal.or_else(|cause| sizes.find_map(|size| read(size).ok()).ok_or(cause))
    }
}
