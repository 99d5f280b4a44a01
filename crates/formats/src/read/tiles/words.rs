//! How people and spreadsheets spell numbers, blanks and comments.

use std::borrow::Cow;

/// Stands among the tiles for a word that is not one.
pub(super) const STRAY: u32 = u32::MAX;
/// Stands for `B`, which is the blank on a board that has no other, and else hexadecimal 11.
pub(crate) const LETTER_B: u32 = u32::MAX - 1;

/// Whether a whole line is a comment, a Markdown fence, or a spreadsheet's `sep=;`.
#[inline]
pub(crate) fn is_comment(line: &str) -> bool {
    let line = line.trim_ascii();
    match line.as_bytes() {
        [b'#', ..] => !is_spreadsheet_error(line),
        [b'/', b'*', .., b'*', b'/']
        | [b'/', b'/', ..]
        | [b'`', b'`', b'`', ..]
        | [b's', b'e', b'p', b'=', _] => true,
        _ => false,
    }
}

/// A cell such as `#N/A`, which must not hide the rest of its line.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let name = text[1..].trim_start_matches(|c| matches!(c, 'A'..='Z' | '/' | '0'));
    text.starts_with("#N/A") || (name.len() + 3 < text.len() && name.starts_with(['!', '?']))
}

/// A tile's number, with 0 for any spelling of the blank.
pub(crate) fn tile(word: &str) -> Option<u32> {
    match word {
        "x" | "X" | "_" | "__" | "None" | "null" | "-1" | "-1.0" | "#" => Some(0),
        "b" | "B" => Some(LETTER_B),
        _ if may_be_label(word) => Some(u32::from_str_radix(word, 16).unwrap_or(0)),
        _ => number(word).and_then(|number| u32::try_from(number).ok()).filter(|&n| n < LETTER_B),
    }
}

/// Whether a word is a tile that could as well be a bullet or a label.
pub(super) fn may_be_label(word: &str) -> bool {
    matches!(word.as_bytes(), [b'-' | b'*' | b'.' | b'a' | b'c'..=b'f' | b'A' | b'C'..=b'F'] | b"--" | b"**" | b"..")
}

/// Whether each character of a word can be a tile.
pub(crate) fn is_run(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_hexdigit() || b"xX_-*.#".contains(&byte))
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
        '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' => None,
        _ if !c.is_ascii() && c.is_whitespace() => Some(' '),
        _ => Some(c),
    };
    text.chars().filter_map(narrow).collect()
}
