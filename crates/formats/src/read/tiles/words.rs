//! How people and spreadsheets spell numbers, blanks and comments.

use std::borrow::Cow;

/// Stands among the tiles for a word that is not one.
pub(crate) const STRAY: u32 = u32::MAX;
/// Stands for `B`, which is the blank on a board that has no other, and else hexadecimal 11.
pub(super) const LETTER_B: u32 = u32::MAX - 1;
/// Stands for `-1`, which is the blank. If there is a 0 as well, the tiles are counted from 0.
pub(super) const MINUS_ONE: u32 = u32::MAX - 2;

/// Parts a line from its comment. A Markdown fence and a spreadsheet's `sep=;` are comments too.
pub(crate) fn split_comment(line: &str) -> (&str, &str) {
    if let [b'`', b'`', b'`', ..] | [b's', b'e', b'p', b'=', _] = line.trim_ascii().as_bytes() {
        return ("", line);
    }
    let is_digit = |c: char| c.is_ascii_digit();
    let starts_comment = |&at: &usize| {
        let (before, rest) = line.split_at(at);
        let is_after_label = !before.trim_ascii().is_empty() && !before.contains(is_digit);
        match rest.as_bytes() {
            // Neither `Case #1:` is one, nor `1 2//3 0`.
            [b'#', b'0'..=b'9', ..] => !is_after_label,
            [b'#', ..] => !is_spreadsheet_error(rest),
            [b'/', b'/', b'0'..=b'9', ..] => !before.ends_with(is_digit),
            [b'/', b'*', ..] => rest.trim_ascii_end().ends_with("*/"),
            _ => rest.starts_with("//"),
        }
    };
    let mut marks = memchr::memchr2_iter(b'#', b'/', line.as_bytes()).take(64);
    line.split_at(marks.find(starts_comment).unwrap_or(line.len()))
}

/// A cell such as `#N/A`, which must not hide the rest of its line.
fn is_spreadsheet_error(text: &str) -> bool {
    let name = text[1..].trim_start_matches(|c| matches!(c, 'A'..='Z' | '/' | '0'));
    text.starts_with("#N/A") || (name.len() + 3 < text.len() && name.starts_with(['!', '?']))
}

/// A tile's number, with 0 for most spellings of the blank.
pub(super) fn tile(word: &str) -> Option<u32> {
    match word {
        "x" | "X" | "_" | "__" | "None" | "null" | "#" => Some(0),
        "-1" | "-1.0" => Some(MINUS_ONE),
        "b" | "B" => Some(LETTER_B),
        _ if may_be_label(word) => Some(u32::from_str_radix(word, 16).unwrap_or(0)),
        _ => number(word).and_then(|number| u32::try_from(number).ok()).filter(|&n| n < MINUS_ONE),
    }
}

/// Whether a word is a tile that could as well be a bullet or a label.
pub(super) fn may_be_label(word: &str) -> bool {
    matches!(word.as_bytes(), [b'-' | b'*' | b'.' | b'a'..=b'f' | b'A'..=b'F'] | b"--" | b"**" | b"..")
}

/// A whole number, as a spreadsheet or NumPy may write it: `3`, `3.0`, `3,00`, `3.0e+00`.
pub(crate) fn number(word: &str) -> Option<u64> {
    if let Ok(number) = word.parse() {
        return Some(number);
    }
    if let Some((whole, fraction)) = word.split_once(['.', ','])
        && fraction.bytes().all(|byte| byte == b'0')
    {
        return whole.parse().ok();
    }
    // A label such as `1e3` is a word.
    let is_scientific = word.contains(['e', 'E']) && word.contains(['.', '+']);
    let value: f64 = word.parse().ok().filter(|_| is_scientific)?;
    (value.fract() == 0.0 && value >= 0.0).then_some(value as u64)
}

/// `text` with ASCII in place of full-width forms, unusual spaces and the lines of boxes.
pub(crate) fn narrow(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => Some(char::from((u32::from(c) - 0xfee0) as u8)),
        '、' => Some(','),
        '│' | '┃' | '║' => Some('|'),
        '\u{2500}'..='\u{257f}' => Some('+'),
        '−' | '–' | '—' => Some('-'),
        '·' | '□' => Some('.'),
        '“' | '”' | '‘' | '’' => Some('"'),
        '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' => None,
        _ if !c.is_ascii() && c.is_whitespace() => Some(' '),
        _ => Some(c),
    };
    text.chars().filter_map(narrow).collect()
}
