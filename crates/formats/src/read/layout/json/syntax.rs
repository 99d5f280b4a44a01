//! Where a value ends, and what is in it. That is `serde_json`'s job.
//!
//! A printed Python or C value is first spelled as JSON, with each word as a string.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer as _, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Deserializer, from_str};

use crate::read::decode::{MAX_RECORD, Source, too_long};
use crate::read::error::{ReadError, ReadErrorKind, Result, refuse};
use crate::read::fields::MAX_COLUMNS;

/// How deep lists and objects may lie in each other.
pub(super) const MAX_DEPTH: usize = 64;
pub(super) const NOT_CLOSED: &str = "a bracket or a quote that opens here is not closed";

/// A value in a source's unread text.
pub(crate) struct Value {
    pub(crate) length: usize,
    respelled: Option<String>,
}

impl Value {
    /// The value at `start`, unless it is longer than `most`.
    #[inline]
    pub(crate) fn measure(source: &mut Source, start: usize, most: usize) -> Result<Option<Value>> {
        loop {
            let unread = &source.unread()[start..];
            let seen = &unread[..unread.floor_char_boundary(most)];
            let mut values = Deserializer::from_str(seen).into_iter::<IgnoredAny>();
            let value = match (values.next(), values.byte_offset()) {
                // A number may go on in the text that has yet to come.
                (Some(Ok(_)), length) if length < seen.len() => {
                    Some(Value { length, respelled: None })
                }
                (Some(Err(error)), _) if !error.is_eof() => respell(seen).or_else(|()| {
                    let (line, cause) = (source.line + error.line() as u64 - 1, error.to_string());
                    let cause = cause.split(" at line ").next().unwrap_or_default();
                    refuse(line, format!("a bracket or a quote is out of place: {cause}"))
                })?,
                _ => None,
            };
            if value.is_some() || unread.len() >= most {
                return Ok(value);
            }
            // Each try starts over, so a long value must have grown much before the next.
            let wanted = if seen.len() > 4096 { start + most.min(2 * seen.len()) } else { 0 };
            if !source.fill()? {
                return refuse(source.line, format!("{NOT_CLOSED}: is the file cut short?"));
            }
            while source.unread().len() < wanted && source.fill() == Ok(true) {}
        }
    }

    /// As JSON. `unread` starts with it.
    #[inline]
    pub(crate) fn json<'a>(&'a self, unread: &'a str) -> &'a str {
        self.respelled.as_deref().unwrap_or(&unread[..self.length])
    }
}

/// Uses up the value that comes next, and gives what `read` makes of its JSON.
#[inline]
pub(super) fn take<T>(source: &mut Source, read: impl FnOnce(&str) -> T) -> Result<T> {
    let value = Value::measure(source, 0, MAX_RECORD)?.ok_or_else(|| too_long(source.line))?;
    let made = read(value.json(source.unread()));
    source.advance(value.length);
    Ok(made)
}

pub(super) fn too_deep(line: u64) -> ReadError {
    let cause = format!("lists and objects lie more than {MAX_DEPTH} deep");
    ReadError::at(ReadErrorKind::TooLong, line, cause)
}

/// The printed value at the start of `text`. `None` if it goes on past the end.
fn respell(text: &str) -> Result<Option<Value>, ()> {
    // For each open bracket: where it stands in `json`, and the one that closes it.
    let (mut json, mut open, mut rest) = (String::new(), Vec::<(usize, u8)>::new(), text);
    let mut needs_comma = false;
    while let Some(&first) = rest.as_bytes().first() {
        let brace = open.last().filter(|&&(_, close)| close == b'}').map(|&(at, _)| at);
        let parts = |byte: u8| b"[](){}, \t\n".contains(&byte) || (byte == b':' && brace.is_some());
        let mut is_escaped = false;
        let ends_string = |byte| {
            let is_end = byte == b'\n' || (byte == first && !is_escaped);
            is_escaped = byte == b'\\' && !is_escaped;
            is_end
        };
        let is_comment = first == b'#' || rest.starts_with("//") || rest.starts_with("/*");
        let length = match first {
            _ if rest.starts_with("/*") => rest.find("*/").map(|end| end + 2),
            _ if is_comment => rest.find('\n'),
            b'"' | b'\'' => rest.bytes().skip(1).position(ends_string).map(|end| end + 2),
            _ => rest.bytes().position(parts).map(|end| end.max(1)),
        };
        let Some((token, after)) = length.map(|length| rest.split_at(length)) else { break };
        let is_call = !parts(first) && after.starts_with('(');
        rest = after;
        if is_comment || is_call || b", \t\n".contains(&first) {
            json.extend((first == b'\n').then_some('\n'));
            continue;
        }
        json.extend((needs_comma && !b"])}:".contains(&first)).then_some(','));
        needs_comma = !b"[({:".contains(&first);
        match (first, brace) {
            (b'[' | b'(' | b'{', _) => {
                open.push((json.len(), if first == b'(' { b')' } else { first + 2 }));
                json.push('[');
            }
            (b':', Some(at)) => {
                json.replace_range(at..=at, "{");
                json.push(':');
            }
            (b']' | b')' | b'}', _) => {
                let (at, _) = open.pop().filter(|&(_, close)| close == first).ok_or(())?;
                json.push(if json[at..].starts_with('{') { '}' } else { ']' });
            }
            (b'"', _) => json += token,
            (b'\'', _) => {
                let text = token[1..].strip_suffix('\'').ok_or(())?.replace("\\n", "\n");
                json += &serde_json::Value::from(text.replace("\\'", "'")).to_string();
            }
            _ if token.contains(['"', '\\']) => json += &serde_json::Value::from(token).to_string(),
            _ => json.extend(["\"", token, "\""]),
        }
        if open.is_empty() {
            from_str::<IgnoredAny>(&json).map_err(drop)?;
            return Ok(Some(Value { length: text.len() - rest.len(), respelled: Some(json) }));
        }
    }
    Ok(None)
}

/// Passes spaces and commas, and gives the byte after them.
#[inline]
pub(super) fn next_byte(source: &mut Source) -> Result<Option<u8>> {
    loop {
        let unread = source.unread().as_bytes();
        let start = unread.iter().position(|&byte| byte != b',' && !byte.is_ascii_whitespace());
        let byte = start.map(|start| unread[start]);
        source.advance(start.unwrap_or(unread.len()));
        if byte.is_some() || !source.fill()? {
            return Ok(byte);
        }
    }
}

/// The elements of a list, and none for any other value.
pub(super) fn elements(json: &str) -> Vec<&str> {
    from_str::<Vec<&RawValue>>(json).unwrap_or_default().into_iter().map(RawValue::get).collect()
}

/// The keys and values of an object, in order. `None` if there are too many.
#[inline]
pub(super) fn members(json: &str) -> Option<Vec<(&str, &str)>> {
    struct Members;
    impl<'a> Visitor<'a> for Members {
        type Value = Vec<(&'a str, &'a str)>;

        fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
            out.write_str("an object")
        }

        fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            let mut members = Vec::with_capacity(16);
            while members.len() < MAX_COLUMNS
                && let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()?
            {
                members.push((key.get(), value.get()));
            }
            Ok(members)
        }
    }
    let mut parser = Deserializer::from_str(json);
    parser.deserialize_map(Members).ok().filter(|_| parser.end().is_ok())
}

/// A value as a table's cell would have it.
#[inline]
pub(super) fn content(json: &str) -> Cow<'_, str> {
    match json.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        Some(text) if text.contains('\\') => from_str(json).map_or(text.into(), Cow::Owned),
        Some("None") => "".into(),
        Some(text) => text.into(),
        None => if json == "null" { "" } else { json }.into(),
    }
}
