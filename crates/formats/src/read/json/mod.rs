//! JSON, JSON Lines and printed Python values.
//!
//! A list of boards is entered and read an element at a time, so a document of any size takes
//! little memory and a bad element costs only itself.

mod nesting;
mod syntax;

use taquin_board::{Goal, Size};

use super::cell::cell_row;
use super::columns::Columns;
use super::error::ReadErrorKind;
use super::found::Found;
use super::hints::Hints;
use super::names::{is_size_name, is_width_name, name};
use super::source::Source;
use super::stated::Stated;
use super::words;
use crate::text::quoted;
use nesting::Wrapped;
pub(super) use syntax::opening;
use syntax::{End, LARGE, content, parts};

pub(super) struct Json {
    pub(super) source: Source,
    hints: Hints,
    results: bool,
    /// How far into its line the unread text starts, if only spaces come before it.
    indent: usize,
    /// The lists of boards that are open.
    depth: usize,
    /// What an object around the boards said of them all.
    wrapper: Option<Wrapper>,
    /// The keys of the last object, as they were written, and what they mean.
    keys: Vec<String>,
    columns: Option<Columns>,
}

struct Wrapper {
    /// The depth outside it.
    depth: usize,
    goal: Option<Goal>,
    size: Option<Size>,
    /// What it says of the size, where that settles none.
    hint: Option<Stated<'static>>,
    /// Whether only its start could be seen when it was entered.
    is_large: bool,
}

impl Json {
    pub(super) fn new(source: Source, hints: Hints, results: bool) -> Json {
        let keys = Vec::new();
        Json { source, hints, results, indent: 0, depth: 0, wrapper: None, keys, columns: None }
    }

    pub(super) fn next(&mut self) -> Option<Found> {
        loop {
            let Some(byte) = self.source.byte(0) else {
                if std::mem::take(&mut self.depth) > 0 {
                    self.source
                        .warn(self.source.line, "the list is not closed: is the file cut short?");
                }
                return None;
            };
            let line = self.source.line;
            let in_wrapper = self.wrapper.as_ref().is_some_and(|outer| outer.depth == self.depth);
            let found = match byte {
                b'\n' => {
                    self.indent = 0;
                    self.skip(1)
                }
                b' ' | b'\t' => {
                    self.indent = (self.indent + 1).min(256);
                    self.skip(1)
                }
                b'}' if in_wrapper => {
                    self.wrapper = None;
                    self.skip(1)
                }
                b']' | b')' => {
                    self.depth = self.depth.saturating_sub(1);
                    self.skip(1)
                }
                b',' | b';' | b'}' | 0x1a => self.skip(1),
                b'"' | b'\'' if in_wrapper => self.member(),
                b'[' | b'(' | b'{' => self.value(),
                _ => self.scalar(),
            };
            if let Some(mut found) = found {
                let outer = self.wrapper.as_ref().and_then(|outer| outer.goal.as_ref());
                found.goal =
                    found.goal.or_else(|| outer.or(self.source.goal.as_ref()).cloned().map(Ok));
                if let Some(hint) = self.wrapper.as_ref().and_then(|outer| outer.hint.as_ref()) {
                    found.board = found.board.and_then(|board| hint.confirm(board));
                }
                return Some(Found { line, ..found });
            }
        }
    }

    fn skip(&mut self, bytes: usize) -> Option<Found> {
        self.source.advance(bytes);
        None
    }

    fn size(&self) -> Option<Size> {
        self.hints.size.or(self.wrapper.as_ref().and_then(|outer| outer.size)).or(self.source.size)
    }

    /// Reads or enters the list or object that comes next.
    fn value(&mut self) -> Option<Found> {
        let mut end = syntax::end(&mut self.source, LARGE, self.indent);
        let seen = match end {
            End::At(end) | End::Broken(end) => end,
            End::Large => self.source.unread().floor_char_boundary(LARGE),
        };
        let text = &self.source.unread()[..seen];
        if text.starts_with('{') {
            if let Some(Wrapped { start, goal, stated, warnings }) =
                nesting::wrapped(text, &self.hints)
            {
                warnings.into_iter().for_each(|cause| self.source.warn(self.source.line, cause));
                let is_large = !matches!(end, End::At(_));
                let size = stated.exact().ok().flatten();
                let hint = size.or(self.hints.size).is_none().then_some(stated);
                self.wrapper = Some(Wrapper { depth: self.depth, goal, size, hint, is_large });
                self.depth += 1;
                return self.skip(start + 1);
            }
        } else if nesting::holds_boards(text, self.size()) {
            self.depth += 1;
            return self.skip(1);
        }
        if let End::Large = end {
            end = syntax::end(&mut self.source, usize::MAX, self.indent);
        }
        let (found, end) = match end {
            End::At(end) if self.source.unread().starts_with('{') => (self.object(end), end),
            End::At(2) if self.depth == 0 && self.source.line == 1 => (None, 2),
            End::At(end) => (Some(self.list(&self.source.unread()[..end])), end),
            _ if self.source.failure.is_some() => (None, self.source.unread().len()),
            End::Broken(end) => (Some(self.broken(end)), end),
            End::Large => (None, self.source.unread().len()),
        };
        self.source.advance(end);
        found
    }

    fn broken(&self, end: usize) -> Found {
        let text = &self.source.unread()[..end];
        let cause = "a bracket or a quote is not closed";
        Found::bad(match text.trim_end().matches('\n').count() as u64 {
            0 => cause.to_owned(),
            lines => format!("{cause}: nothing was read up to line {}", self.source.line + lines),
        })
    }

    /// A list of tiles or of rows, perhaps paired with its label.
    fn list(&self, text: &str) -> Found {
        let mut pair = parts(text).take(3);
        if let (Some(id), Some(board)) = (pair.next(), pair.next())
            && opening(id.text).is_none()
            && (board.text.len() > 6 && pair.next().is_none())
            && cell_row(&content(board.text), self.size()).numbers() > 3
        {
            return Found {
                id: Some(content(id.text).into_owned()),
                ..self.board(&content(board.text))
            };
        }
        self.board(text)
    }

    fn board(&self, text: &str) -> Found {
        Found {
            board: cell_row(text, self.size()).board(0, self.size()),
            ..Found::bad(String::new())
        }
    }

    /// `None` if the keys leave the board in doubt, which ends the file.
    fn object(&mut self, end: usize) -> Option<Found> {
        let size = self.size();
        let mut parts = parts(&self.source.unread()[..end]);
        let (mut keys, mut cells) = (Vec::with_capacity(16), Vec::with_capacity(16));
        while let Some(key) = parts.next() {
            match parts.next().filter(|value| key.is_key && !value.is_key && keys.len() < 4096) {
                Some(value) => cells.push(content(value.text)),
                None => return Some(Found::bad("this object is not keys and values".to_owned())),
            }
            keys.push(key.text);
        }
        let columns = match self.columns.take().filter(|c| keys == self.keys && !c.board.is_empty())
        {
            Some(columns) => columns,
            None => {
                let names: Vec<String> = keys.iter().map(|key| name(&content(key))).collect();
                match Columns::new(&names, &[&cells[..]], &self.hints) {
                    Ok(columns) => {
                        self.keys = keys.iter().map(|&key| key.to_owned()).collect();
                        columns
                    }
                    // Later on, it is this record that is odd and not the file.
                    Err(cause) if !self.keys.is_empty() => return Some(Found::bad(cause)),
                    Err(cause) => {
                        self.source.fail(ReadErrorKind::Column, cause);
                        return None;
                    }
                }
            }
        };
        let found = columns.read(&cells, size, self.results);
        self.columns = Some(columns);
        Some(found)
    }

    /// Passes a key and its value, after the boards in the object around them.
    fn member(&mut self) -> Option<Found> {
        let (key, start) = self.token();
        let key = name(&key);
        let gap = |byte: Option<u8>| byte.is_some_and(|b| b == b':' || b.is_ascii_whitespace());
        let start = (start..start + 256).find(|&at| !gap(self.source.byte(at))).unwrap_or(start);
        self.source.advance(start);
        let is_size = is_size_name(&key) || is_width_name(&key) || key == "height";
        if self.wrapper.as_ref().is_some_and(|outer| outer.is_large) && (is_size || key == "goal") {
            let hint = if is_size { "size" } else { "goal" };
            let cause = format!("this {key} comes after too many boards to be used: give `{hint}`");
            self.source.warn(self.source.line, cause);
        }
        let end = match self.source.byte(0)? {
            b'[' | b'(' | b'{' => {
                let (end, is_whole) = match syntax::end(&mut self.source, LARGE, self.indent) {
                    End::At(end) | End::Broken(end) => (end, true),
                    End::Large => (self.source.unread().floor_char_boundary(LARGE), false),
                };
                if let Some(cause) =
                    nesting::buried(&key, &self.source.unread()[..end], &self.hints)
                {
                    self.source.warn(self.source.line, cause);
                }
                if nesting::is_board_list(&key, &self.source.unread()[..end], &self.hints) {
                    let key = quoted(&key);
                    let cause = format!("the list {key} is read as boards too; `column` picks one");
                    self.source.warn(self.source.line, cause);
                    self.depth += 1;
                    1
                } else if is_whole {
                    end
                } else {
                    match syntax::end(&mut self.source, usize::MAX, self.indent) {
                        End::At(end) | End::Broken(end) => end,
                        End::Large => self.source.unread().len(),
                    }
                }
            }
            _ => self.token().1,
        };
        self.skip(end)
    }

    /// Reads a string or bare text where a board should be.
    fn scalar(&mut self) -> Option<Found> {
        if matches!(self.source.byte(0), Some(b'#' | b'`'))
            || (self.source.byte(0), self.source.byte(1)) == (Some(b'/'), Some(b'/'))
        {
            let range = self.source.line_at(0).unwrap_or(0..self.source.unread().len());
            self.source.comment(range.clone());
            return self.skip(range.end);
        }
        let (text, end) = self.token();
        let unread = self.source.unread();
        let head = unread[..unread.floor_char_boundary(64)].lines().next().unwrap_or("");
        if let Some(start) = opening(head).filter(|&start| start > 0) {
            return self.skip(start);
        }
        let is_filler =
            text.starts_with("dtype") || words::narrow(&unread[..end]).trim().is_empty();
        let found = (!is_filler).then(|| self.board(&text));
        self.source.advance(end);
        found
    }

    /// The content of the string or bare text that comes next, and its end.
    fn token(&mut self) -> (String, usize) {
        let first = self.source.byte(0);
        let is_string = matches!(first, Some(b'"' | b'\''));
        let is_inside = self.depth > 0 || self.wrapper.is_some();
        let mut end = 1;
        while let Some(byte) = self.source.byte(end) {
            match byte {
                b'\n' => break,
                b'\\' if is_string && self.source.byte(end + 1).is_some_and(|b| b != b'\n') => {
                    end += 1
                }
                // Outside any list, the whole line is one board, good or bad.
                _ if is_string && is_inside && Some(byte) == first => {
                    end += 1;
                    break;
                }
                b',' | b']' | b'}' | b')' if !is_string && is_inside => break,
                _ => {}
            }
            end += 1;
        }
        let end = end.min(self.source.unread().len());
        (content(self.source.unread()[..end].trim()).into_owned(), end)
    }
}
