//! The outline of JSON, of printed Python values and of C arrays: where each starts and ends.
//!
//! No tree is built. A value stays text until it is known to be a board, and then the reader of
//! lines finds its tiles, so both accept the same spellings.

use std::borrow::Cow;

use crate::read::decode::Source;
use crate::read::names::name;

/// Past this many bytes, a list is read an element at a time. An object is seen whole for longer,
/// since its goals may follow its boards.
pub(super) const LARGE: usize = 256 << 10;
pub(super) const LARGE_OBJECT: usize = 6 << 20;
/// Stands for a brace that has had no key yet, and so may open a list.
const BRACE: u8 = b'<';
pub(super) const MAX_DEPTH: usize = 32;

/// How the search for a value's end went.
pub(super) enum End {
    At(usize),
    /// It was still open at the limit.
    Large,
    /// It broke off, and reading can go on from here.
    Broken(usize),
}

impl End {
    /// The value's text, or the first `limit` bytes of one that is large.
    pub(super) fn seen<'a>(&self, source: &'a Source, limit: usize) -> &'a str {
        let unread = source.unread();
        match *self {
            End::At(end) | End::Broken(end) => &unread[..end],
            End::Large => &unread[..unread.floor_char_boundary(limit)],
        }
    }
}

/// Finds the end of the list or object that starts the unread text, `indent` bytes into its line.
pub(super) fn end(source: &mut Source, limit: usize, indent: usize) -> End {
    let mut open = Vec::with_capacity(4);
    let (mut at, mut last) = (0, b' ');
    while let Some(byte) = source.byte(at) {
        match byte {
            _ if at > limit => return End::Large,
            // Numbers and their commas are passed at a run.
            b'0'..=b'9' => {
                let rest = source.unread().as_bytes()[at + 1..].iter();
                at +=
                    rest.take_while(|&&byte| (b','..=b'9').contains(&byte) && byte != b'/').count();
                last = source.unread().as_bytes()[at];
                at += 1;
                continue;
            }
            b'[' | b'{' | b'(' if open.len() == MAX_DEPTH => return End::Broken(at),
            // Only a key can come after a comma in an object, and a key is never an object.
            b'{' if open.last() == Some(&b'{') && last != b':' => return End::Broken(at),
            b'{' => open.push(BRACE),
            b'[' | b'(' => open.push(byte),
            b':' => {
                open.last_mut().into_iter().filter(|top| **top == BRACE).for_each(|top| *top = b'{')
            }
            // If an inner list lacks its end, this bracket may still end an outer value.
            b']' | b'}' | b')' => match open.iter().rposition(|&opener| closer(opener) == byte) {
                Some(0) if open.len() == 1 => return End::At(at + 1),
                Some(0) => return End::Broken(at + 1),
                Some(depth) => open.truncate(depth),
                None if open.len() == 1 => return End::Broken(at + 1),
                None => _ = open.pop(),
            },
            b'/' if source.byte(at + 1) == Some(b'/') => {
                at = source.line_at(at).map_or(at + 2, |comment| comment.end);
                continue;
            }
            b'"' | b'\'' if b"[{(,: ".contains(&last) => loop {
                at += 1;
                match source.byte(at) {
                    Some(b'\\') if source.byte(at + 1) != Some(b'\n') => at += 1,
                    Some(b'\n') | None => break at -= 1,
                    Some(other) if other == byte => break,
                    Some(_) => {}
                }
            },
            b'\n' if starts_sibling(source, at, indent, last, &open) => return End::Broken(at),
            _ => {}
        }
        if !byte.is_ascii_whitespace() {
            last = byte;
        }
        at += 1;
    }
    End::Broken(source.unread().len())
}

/// Whether the line after the newline `at` starts the next value, though this one is still open.
fn starts_sibling(source: &mut Source, at: usize, indent: usize, last: u8, open: &[u8]) -> bool {
    let first =
        (at + 1..=at + 1 + indent).find(|&at| !matches!(source.byte(at), Some(b' ' | b'\t')));
    let Some(b'[' | b'{' | b'(') = first.and_then(|at| source.byte(at)) else { return false };
    let before = source.unread().as_bytes()[..at].trim_ascii_end();
    match last {
        b'[' | b'(' => false,
        b':' => open.len() > 1 || first.and_then(|at| source.byte(at)) == Some(open[0]),
        b',' => {
            !matches!(before[..before.len() - 1].trim_ascii_end(), [.., b']' | b'}' | b')' | b'"'])
        }
        // Rows printed one under another need no commas, but then they are indented.
        _ => true,
    }
}

fn closer(opener: u8) -> u8 {
    match opener {
        b'[' => b']',
        b'{' | BRACE => b'}',
        _ => b')',
    }
}

/// The parts of the list or object `text`, between its commas and colons. `text` may be cut short.
pub(super) fn parts(text: &str) -> Parts<'_> {
    Parts { text, at: if text.starts_with(['[', '(', '{']) { 1 } else { text.len() } }
}

/// The elements of a list, or the values of an object.
pub(super) fn elements(text: &str) -> impl Iterator<Item = &str> + Clone {
    parts(text).filter(|part| !part.is_key).map(|part| part.text)
}

/// Braces around tiles, as C has them, are a list.
pub(super) fn is_object(text: &str) -> bool {
    text.starts_with('{') && parts(text).next().is_none_or(|first| first.is_key)
}

/// Whether it is an object whose keys are numbers, as those of a data frame's column are.
pub(super) fn is_indexed(text: &str) -> bool {
    let is_index = |key: Part| key.is_key && content(key.text).parse::<u64>().is_ok();
    let has_digit = || {
        text[1..]
            .trim_ascii_start()
            .trim_start_matches(['"', '\''])
            .starts_with(|c: char| c.is_ascii_digit())
    };
    text.starts_with('{') && has_digit() && parts(text).next().is_some_and(is_index)
}

#[derive(Clone)]
pub(super) struct Parts<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
}

/// An element, a key or a value.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub(super) text: &'a str,
    pub(super) is_key: bool,
}

impl<'a> Iterator for Parts<'a> {
    type Item = Part<'a>;

    fn next(&mut self) -> Option<Part<'a>> {
        let bytes = self.text.as_bytes();
        let is_gap = |byte: &u8| byte.is_ascii_whitespace() || b",:".contains(byte);
        let mut start = self.at + bytes.get(self.at..)?.iter().position(|byte| !is_gap(byte))?;
        while bytes[start..].starts_with(b"//") {
            start += memchr::memchr(b'\n', &bytes[start..])?;
            start += bytes[start..].iter().position(|byte| !is_gap(byte))?;
        }
        let (mut at, mut depth, mut last) = (start, 0, b' ');
        while let Some(&byte) = bytes.get(at) {
            match byte {
                b'[' | b'{' | b'(' => depth += 1,
                b']' | b'}' | b')' | b',' | b':' if depth == 0 => break,
                b']' | b'}' | b')' if depth == 1 => {
                    at += 1;
                    break;
                }
                b']' | b'}' | b')' => depth -= 1,
                b'"' | b'\'' if b"[{(,: ".contains(&last) => {
                    at += 1;
                    while bytes.get(at).is_some_and(|&other| other != byte && other != b'\n') {
                        at += 1 + usize::from(bytes[at] == b'\\');
                    }
                }
                _ => {}
            }
            last = if byte.is_ascii_whitespace() { last } else { byte };
            at += 1;
        }
        self.at = at.min(bytes.len());
        let text = self.text[start..self.at].trim_ascii_end();
        let is_key = bytes[self.at..].trim_ascii_start().starts_with(b":");
        (!text.is_empty()).then_some(Part { text, is_key })
    }
}

/// A string's content, nothing for a null, and any other value as it is written.
pub(super) fn content(text: &str) -> Cow<'_, str> {
    match text.as_bytes() {
        b"null" | b"None" => "".into(),
        [quote @ (b'"' | b'\''), inner @ .., last] if last == quote => {
            let plain = &text[1..text.len() - 1];
            if !inner.contains(&b'\\') {
                return plain.into();
            }
            serde_json::from_str(text).unwrap_or_else(|_| plain.replace("\\'", "'")).into()
        }
        _ => text.into(),
    }
}

/// Where the bracket of a list or object is, past any `int name[3] =` or `array(` before it, and
/// that name.
pub(super) fn opening(text: &str) -> Option<(usize, Option<String>)> {
    let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
    let head = &text[..text.floor_char_boundary(128)];
    let declared = head.split_once('=').and_then(|(left, right)| {
        let is_plain =
            left.chars().all(|c| c.is_alphanumeric() || " \t_.*:;<>[]\u{feff}".contains(c));
        let is_declared = is_plain
            && left
                .trim_start()
                .starts_with(|c: char| c.is_alphabetic() || "_\u{feff}".contains(c));
        let new = right.trim_start().starts_with("new ").then(|| right.find('{')).flatten();
        is_declared.then(|| (left.len() + 1 + new.unwrap_or(0), name(left)))
    });
    let (start, key) = declared.map_or((0, None), |(start, key)| (start, Some(key)));
    let at = start + head[start..].find(['[', '{', '('])?;
    match head[start..at].trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}') {
        "" => Some((at, key)),
        call => (is_name(call) && text[at..].starts_with("([")).then_some((at + 1, key)),
    }
}
