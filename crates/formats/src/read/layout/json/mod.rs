//! JSON, JSON Lines, printed Python values and C arrays.
//!
//! A list of boards is entered and read an element at a time, so a document of any size takes
//! little memory and a bad element costs only itself.

mod by_columns;
mod record;
mod shapes;
mod syntax;
mod wrapper;

use self::by_columns::ByColumns;
use self::record::Keys;
use self::shapes::{holds_boards, is_board_list, members};
use self::syntax::{End, LARGE, LARGE_OBJECT, MAX_DEPTH, content, elements, is_object, opening};
use self::wrapper::Wrapper;
use super::file::File;
use crate::read::context::{Context, Found, MAYBE_PAIRS, heading};
use crate::read::decode::Source;
use crate::read::error::ReadErrorKind;
use crate::read::names::{self, Role};
use crate::read::tiles::{self, words};
use crate::text::quoted;

/// How much of the first line tells JSON, whose one line may be the whole file.
const GLANCE: usize = 2048;

#[derive(Default)]
pub(super) struct Json {
    /// How far into its line the unread text starts, if only spaces come before it.
    indent: usize,
    /// The lists and objects that have been entered, and what the outermost objects say.
    open: Vec<Open>,
    wrappers: Vec<Wrapper>,
    by_columns: Option<ByColumns>,
    /// The name that the next value is assigned to.
    key: Option<String>,
    keys: Keys,
}

enum Open {
    List,
    /// With the path that its keys have. That of a [`Wrapper`] is empty.
    Object(String),
}

/// Whether the line at `start` opens an object, or a list that is more than a row of tiles.
pub(super) fn starts(source: &mut Source, start: usize, only_objects: bool) -> bool {
    let ends = |at: &usize| source.byte(*at).is_none_or(|byte| byte == b'\n');
    let end = (start..start + GLANCE).find(ends).unwrap_or(start + GLANCE);
    let unread = source.unread();
    let Some(line) = unread.get(start..unread.floor_char_boundary(end)) else { return false };
    let Some((open, key)) = opening(line) else { return false };
    let inside = &line[open + 1..];
    let is_list = key.is_some_and(|key| names::is_goal_label(&key))
        || !inside.contains([']', ')'])
        || inside.trim_start().starts_with(['[', '(', '{', '"', '\'', ']'])
        || (inside.contains(['[', '{']) && tiles::halves(line, None).is_none())
        || holds_boards(&line[open..], None) && !inside.contains(['[', '(']);
    line[open..].starts_with('{') || (is_list && !only_objects)
}

impl Json {
    pub(super) fn is_at_top(&self) -> bool {
        self.open.is_empty() && self.keys.is_unused()
    }

    pub(super) fn next(&mut self, file: &mut File) -> Option<Found> {
        loop {
            let line = file.source.line;
            let found =
                self.step(file).map_err(|cause| file.source.fail(ReadErrorKind::Column, cause));
            let Some(mut found) = found.ok()? else {
                if file.source.byte(0).is_some() || self.by_columns.is_some() {
                    continue;
                } else if !std::mem::take(&mut self.open).is_empty() {
                    file.context
                        .warn(file.source.line, "the list is not closed: is the file cut short?");
                }
                return None;
            };
            if let Some(wrapper) = self.wrappers.last() {
                found.goal = found.goal.or_else(|| wrapper.goal.clone());
                found.board = found.board.and_then(|board| wrapper.vague.confirm(board));
            }
            return Some(Found { line, key: self.key.take(), ..found });
        }
    }

    /// Uses some of the text, which may have been a record. `Err` if no board can be told.
    fn step(&mut self, File { source, context }: &mut File) -> Result<Option<Found>, String> {
        if let Some(frame) = &mut self.by_columns {
            match frame.next(source.line, context)? {
                None => self.by_columns = None,
                found => return Ok(found),
            }
        }
        let Some(byte) = source.byte(0) else { return Ok(None) };
        match (byte, self.open.last()) {
            (b'\n', _) => self.indent = 0,
            (b' ' | b'\t', _) => self.indent = (self.indent + 1).min(256),
            (b',' | b';' | b':' | 0x1a, _) => {}
            (b']' | b')' | b'}', _) => self.close(byte, context),
            (b'#' | b'`' | b'/', _)
                if source.line_at(0).is_some_and(|line| is_comment(&source.unread()[line])) =>
            {
                let end = source.line_at(0).map_or(1, |line| line.end);
                context.statement(source.line, &source.unread()[..end]);
                self.key = heading(&source.unread()[..end]).or(self.key.take());
                source.advance(end);
                return Ok(None);
            }
            (_, Some(Open::Object(path))) => return Ok(self.member(path.clone(), source, context)),
            (b'[' | b'(' | b'{', _) => return self.value(source, context),
            _ => return Ok(self.scalar(source, context)),
        }
        source.advance(1);
        Ok(None)
    }

    fn close(&mut self, byte: u8, context: &mut Context) {
        let closed = self.open.pop_if(|open| byte == b'}' || matches!(open, Open::List));
        if matches!(closed, Some(Open::Object(path)) if path.is_empty()) {
            context.stated_size = self.wrappers.pop().and_then(|wrapper| wrapper.outer_size);
        }
    }

    fn enter(&mut self, open: Open, bracket: usize, source: &mut Source) {
        self.open.push(open);
        self.key = None;
        source.advance(bracket + 1);
    }

    /// Reads or enters the list or object that comes next.
    fn value(
        &mut self,
        source: &mut Source,
        context: &mut Context,
    ) -> Result<Option<Found>, String> {
        let limit = if source.byte(0) == Some(b'{') { LARGE_OBJECT } else { LARGE };
        let (line, mut end) = (source.line, syntax::end(source, limit, self.indent));
        let (text, is_whole) = (end.seen(source, limit), matches!(end, End::At(_)));
        let has_names = self.wrappers.last().is_some_and(|wrapper| !wrapper.names.is_empty());
        let may_enter = self.open.len() < MAX_DEPTH && !has_names;
        let is_object = is_object(text);
        let is_by_tiles = is_object && is_whole && shapes::has_tile_columns(text);
        let is_list = !is_by_tiles
            && (!is_object || syntax::is_indexed(text))
            && may_enter
            && holds_boards(text, context.size());
        if let Some(key) = self.key.take_if(|key| is_list && is_whole && names::says_goal(key)) {
            context.unused(line, &key, elements(text).next().unwrap_or_default());
            source.advance(text.len());
            return Ok(None);
        } else if is_list {
            if matches!(self.open.last(), Some(Open::List))
                && !context.hints.pairs
                && elements(text).take(3).count() == 2
            {
                context.warn(line, MAYBE_PAIRS);
            }
            self.enter(Open::List, 0, source);
            return Ok(None);
        }
        let mut found = None;
        if is_object {
            let (members, is_sound) =
                members(text).map_or_else(|some| (some, false), |all| (all, true));
            found = (is_whole && is_sound)
                .then(|| self.keys.read_alike(&members, line, context))
                .flatten();
            if found.as_ref().is_none_or(|found| found.board.is_err()) {
                let paths = shapes::paths(&members);
                let frame = || ByColumns::new(&members, &paths, 0).map(|_| 0);
                let list = (is_by_tiles && is_sound).then(frame).flatten();
                let list = list.or_else(|| shapes::wrapped_list(&members, &paths, context));
                if let Some(list) = list.filter(|_| may_enter) {
                    let mut wrapper = Wrapper::new(&members, &paths, list, context);
                    self.by_columns = ByColumns::new(&members, &paths, list).filter(|_| is_whole);
                    wrapper
                        .used
                        .extend(self.by_columns.iter().flat_map(|frame| frame.names.clone()));
                    self.wrappers.push(wrapper);
                    self.enter(Open::Object(String::new()), 0, source);
                    return Ok(None);
                } else if is_whole && found.is_none() {
                    let unsound =
                        || Ok(Found::of(Err("this object is not keys and values".to_owned())));
                    found = Some(if is_sound {
                        self.keys.read(&members, &paths, line, context)
                    } else {
                        unsound()
                    }?);
                }
            }
        }
        if let End::Large = end {
            end = syntax::end(source, usize::MAX, self.indent);
        }
        let text = end.seen(source, usize::MAX);
        let names = self.wrappers.last().map_or(&[][..], |wrapper| &wrapper.names);
        let found = match end {
            End::At(2) if self.open.is_empty() && line == 1 && found.is_none() => None,
            End::At(_) => found.or_else(|| Some(record::list(text, names, line, context))),
            _ if source.failure.is_some() => None,
            _ => Some(Found::of(Err(match text.trim_end().matches('\n').count() as u64 {
                0 => "a bracket or a quote is not closed".to_owned(),
                lines => format!(
                    "a bracket or a quote is not closed: nothing was read up to line {}",
                    line + lines
                ),
            }))),
        };
        source.advance(text.len().max(1));
        Ok(found)
    }

    /// Enters or passes a key and its value, in an object around the boards.
    fn member(
        &mut self,
        path: String,
        source: &mut Source,
        context: &mut Context,
    ) -> Option<Found> {
        let length = token(source, true);
        let path = path + &shapes::key_name(source.unread()[..length].trim());
        let gap = |byte: Option<u8>| byte.is_some_and(|b| b == b':' || b.is_ascii_whitespace());
        let start = (length..length + 256).find(|&at| !gap(source.byte(at))).unwrap_or(length);
        source.advance(start);
        let (line, is_nested) = (source.line, matches!(source.byte(0)?, b'[' | b'(' | b'{'));
        let end = if is_nested {
            syntax::end(source, LARGE, self.indent)
        } else {
            End::At(token(source, true))
        };
        let (text, wrapper) = (end.seen(source, LARGE), self.wrappers.last_mut()?);
        if wrapper.used.contains(&path) {
            // The goal or the size was taken when the object was entered.
        } else if names::depth(&path) == wrapper.depth
            && is_board_list(&path, text, context)
            && !(wrapper.has_list && names::says_goal(&path))
        {
            if std::mem::replace(&mut wrapper.has_list, true) {
                let key = quoted(&path);
                context.warn(
                    line,
                    format!("the list {key} is read as boards too; `column` picks one"),
                );
            }
            self.enter(Open::List, 0, source);
            return None;
        } else if is_object(text) && !syntax::is_indexed(text) && self.open.len() < MAX_DEPTH {
            self.enter(Open::Object(path + "."), 0, source);
            return None;
        } else if names::role(&path) == Some(Role::Id) && is_nested {
            context.warn(
                line,
                "ids in a list of their own are not used: give each board an object with its id",
            );
        } else {
            let first = elements(text).next().filter(|_| is_nested && holds_boards(text, None));
            context.unused(line, &path, &content(first.unwrap_or(text)));
        }
        let end =
            if let End::Large = end { syntax::end(source, usize::MAX, self.indent) } else { end };
        source.advance(end.seen(source, usize::MAX).len());
        None
    }

    /// Reads a string or bare text where a board should be, or passes the name before one.
    fn scalar(&mut self, source: &mut Source, context: &mut Context) -> Option<Found> {
        let end = token(source, !self.open.is_empty());
        let (unread, line) = (source.unread(), source.line);
        let head = unread[..unread.floor_char_boundary(128)].lines().next().unwrap_or("");
        if let Some((start @ 1.., key)) = opening(head) {
            self.key = key.or(self.key.take());
            source.advance(start);
            return None;
        }
        let text = words::narrow(unread[..end].trim());
        let is_key = !self.open.is_empty() && unread[end..].starts_with(':');
        let is_caption = self.open.is_empty() && text.ends_with([':', '=']);
        let is_filler = is_key
            || is_caption
            || text.is_empty()
            || text.starts_with("dtype")
            || text.starts_with(".reshape")
            || text == ".";
        if is_caption {
            self.key = Some(names::name(&text));
        }
        let found = (!is_filler && !context.statement(line, &text))
            .then(|| record::board(&content(&text), context));
        source.advance(end);
        found
    }
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['#', '`'])
        || line.starts_with("//")
        || (line.starts_with("/*") && line.trim_end().ends_with("*/"))
}

/// The end of the string or bare text that comes next. Outside any list, that is the whole line.
fn token(source: &mut Source, is_inside: bool) -> usize {
    let first = source.byte(0);
    let (is_string, mut end) = (matches!(first, Some(b'"' | b'\'')), 1);
    while let Some(byte) = source.byte(end) {
        match byte {
            b'\n' => break,
            b'\\' if is_string && source.byte(end + 1).is_some_and(|b| b != b'\n') => end += 1,
            _ if is_string && is_inside && Some(byte) == first => return end + 1,
            b',' | b':' | b']' | b'}' | b')' if !is_string && is_inside => break,
            _ => {}
        }
        end += 1;
    }
    end.min(source.unread().len())
}
