//! The members of an object of any size.
//!
//! Its goals may come after its boards. So it is read to its end first, and its long lists wait in
//! temporary files.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

use tempfile::{SpooledTempFile, spooled_tempfile};

use super::syntax::{MAX_DEPTH, NOT_CLOSED, Value, content, next_byte, take, too_deep};
use crate::read::decode::{GLANCE, MAX_RECORD, Source};
use crate::read::error::{Result, refuse};
use crate::read::fields::MAX_COLUMNS;
use crate::read::names::{depth, name, split};
use crate::read::tiles;

/// Each element of a list: its line in 8 bytes, its length in 4, and its JSON.
pub(super) struct Rows(BufReader<SpooledTempFile>);

impl Rows {
    #[inline]
    pub(super) fn next(&mut self) -> io::Result<Option<(u64, String)>> {
        if self.0.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let (mut line, mut length) = ([0; 8], [0; 4]);
        self.0.read_exact(&mut line).and(self.0.read_exact(&mut length))?;
        let mut json = vec![0; u32::from_le_bytes(length) as usize];
        self.0.read_exact(&mut json)?;
        Ok(Some((u64::from_le_bytes(line), String::from_utf8(json).map_err(io::Error::other)?)))
    }
}

/// A value in the object, or in an object inside it. One whose keys only number its values is a list.
pub(super) struct Member {
    pub(super) path: String,
    pub(super) line: u64,
    /// As JSON. Of a long list, only its start.
    pub(super) text: String,
    /// How many elements it has, and a hash of their keys. The columns of a frame agree in these.
    pub(super) index: (u64, Option<u64>),
    pub(super) rows: Option<Rows>,
}

impl Member {
    pub(super) fn parent(&self) -> &str {
        split(&self.path).0
    }
}

/// Reads the value that comes next into `members`: itself, or all that is in it if it is an object.
pub(super) fn gather(source: &mut Source, path: String, members: &mut Vec<Member>) -> Result<()> {
    let (first, line) = (next_byte(source)?, source.line);
    let held = members.iter().map(|member| member.text.len() + member.rows.iter().len() * GLANCE);
    if depth(&path) >= MAX_DEPTH {
        return Err(too_deep(line));
    } else if members.len() >= MAX_COLUMNS || held.sum::<usize>() > 4 * MAX_RECORD {
        return refuse(line, "this object has too many keys or lists: write a record a line");
    }
    let Some(open @ (b'[' | b'{')) = first else {
        let text = take(source, str::to_owned)?;
        members.push(Member { path, line, text, index: (0, None), rows: None });
        return Ok(());
    };
    source.advance(1);
    let (mut text, mut count, mut keys) = (String::new(), 0, None);
    let mut rows = BufWriter::with_capacity(GLANCE, spooled_tempfile(GLANCE));
    let mut is_list = (open == b'[').then_some(true);
    // In ASCII, each closing bracket comes two places after its opening one.
    while next_byte(source)?.map_or_else(|| refuse(line, NOT_CLOSED), Ok)? != open + 2 {
        if open == b'{' {
            let key = take(source, |key| content(key).into_owned())?;
            if next_byte(source)? != Some(b':') {
                return refuse(source.line, "a colon must follow each key");
            }
            source.advance(1);
            next_byte(source)?;
            let is_index = is_list.is_none() && key.parse::<u64>().is_ok();
            let is_index = is_index && !(path.is_empty() && is_column_of_tiles(source)?);
            if !*is_list.get_or_insert(is_index) {
                let key = Some(name(&key)).filter(|key| !key.is_empty()).unwrap_or("_".into());
                let path = if path.is_empty() { key } else { format!("{path}.{key}") };
                gather(source, path, members)?;
                continue;
            }
            key.hash(keys.get_or_insert_with(DefaultHasher::new));
        }
        rows.write_all(&source.line.to_le_bytes())?;
        take(source, |json| {
            if count < 300 && text.len() < GLANCE {
                text.extend([if count == 0 { "" } else { "," }, json]);
            }
            rows.write_all(&(json.len() as u32).to_le_bytes()).and(rows.write_all(json.as_bytes()))
        })??;
        count += 1;
    }
    source.advance(1);
    if is_list == Some(true) {
        let mut rows = rows.into_inner().map_err(io::IntoInnerError::into_error)?;
        rows.rewind()?;
        let (text, index) = (format!("[{text}]"), (count, keys.map(|keys| keys.finish())));
        members.push(Member { path, line, text, index, rows: Some(Rows(BufReader::new(rows))) });
    }
    Ok(())
}

/// Whether the next value has one tile of each board. Saved by rows, a frame has a board there.
fn is_column_of_tiles(source: &mut Source) -> Result<bool> {
    let Some(value) = Value::measure(source, 0, GLANCE)? else { return Ok(true) };
    let numbers = serde_json::from_str::<BTreeMap<u64, f32>>(value.json(source.unread()));
    let numbers = numbers.map(|all| all.values().map(|&n| n as i16).collect::<Vec<_>>());
    Ok(numbers.is_ok_and(|numbers| tiles::of_numbers(&numbers).sizes().next().is_none()))
}
