//! JSON, JSON Lines, and printed Python or C values that hold more than a bare board.
//!
//! A list of boards is entered and read an element at a time, so a document of any size takes
//! little memory, and a bad board costs only itself.

mod frame;
mod members;
mod record;
mod syntax;

use std::mem::{replace, take};

use self::frame::Frame;
use self::record::{Fields, Records};
pub(super) use self::record::{Kind, kind};
pub(super) use self::syntax::Value;
use self::syntax::{MAX_DEPTH, NOT_CLOSED, next_byte, too_deep};
use crate::read::context::{Context, Found, statements};
use crate::read::decode::{GLANCE, MAX_RECORD, Source, too_long};
use crate::read::error::{ReadErrorKind, Result, refuse};

type Step = Result<Option<Found>>;

#[derive(Default)]
pub(super) struct Values {
    /// Whether a value at the top comes next.
    pub(super) is_due: bool,
    /// The lists that have been entered: the line of each, and the bracket that closes it.
    open: Vec<(u64, u8)>,
    /// The last is being read.
    frames: Vec<Frame>,
    records: Records,
    /// Whether the first value was an object on one line. Then a broken line costs only itself.
    is_lines: Option<bool>,
}

impl Values {
    /// The next record of the value at the top. `None` once that has ended.
    #[inline]
    pub(super) fn next(&mut self, source: &mut Source, context: &mut Context) -> Step {
        loop {
            let found = match self.open.last() {
                _ if !self.frames.is_empty() => self.row(context)?,
                None if take(&mut self.is_due) => self.value(source, context)?,
                None => return Ok(None),
                Some(&(line, close)) => match next_byte(source)? {
                    Some(byte) if byte == close => {
                        self.open.pop();
                        source.advance(1);
                        None
                    }
                    Some(b']' | b')' | b'}') | None => return refuse(line, NOT_CLOSED),
                    Some(b'#' | b'/') => pass_comment(source, context).map(|()| None)?,
                    Some(_) => self.value(source, context)?,
                },
            };
            if found.is_some() {
                return Ok(found);
            }
        }
    }

    /// Reads or enters the value that comes next.
    #[inline]
    fn value(&mut self, source: &mut Source, context: &mut Context) -> Step {
        let (line, is_inner) = (source.line, !self.open.is_empty());
        let is_list = source.unread().starts_with(['[', '(']);
        let is_line = self.is_lines == Some(true) && !is_inner && !is_list;
        let own_line = if is_line { source.line_end(0)?.filter(|&end| end > 1) } else { None };
        // Nearly every line of JSON Lines is like the last, and needs parsing only once.
        if let Some(end) = own_line
            && let Ok(fields) = Fields::of(&source.unread()[..end], line)
            && let Some(found) = self.records.read_known(&fields, line, context)
            && found.board.is_ok()
        {
            source.pass_line(end);
            self.is_due = source.unread().starts_with("{\"");
            return Ok(Some(found));
        }
        let most = own_line.map_or(if is_list { GLANCE } else { MAX_RECORD }, |end| end + 1);
        let value = match (Value::measure(source, 0, most), own_line) {
            (Ok(Some(value)), _) => value,
            (Err(error), _) if own_line.is_none() || error.kind() != ReadErrorKind::Syntax => {
                return Err(error);
            }
            (_, Some(end)) => {
                source.advance(end);
                return Ok(Some(Found::new(line, Err(NOT_CLOSED.into()))));
            }
            _ if source.unread().trim_start_matches(['{', ' ', '\t', '\n']).starts_with('"') => {
                let has_frames = self.open_frames(source, context)?;
                return if has_frames { Ok(None) } else { Err(too_long(line)) };
            }
            _ => return self.enter(source),
        };
        let json = value.json(source.unread());
        self.is_lines.get_or_insert_with(|| !is_inner && !is_list && !json.contains('\n'));
        let found = match kind(json, is_inner, context.size()) {
            Kind::List if json.len() <= GLANCE || !is_inner => return self.enter(source),
            kind => self.record(kind, json, line, context)?,
        };
        source.advance(value.length);
        Ok(found)
    }

    fn enter(&mut self, source: &mut Source) -> Step {
        // The list may be an argument, as in `array([`.
        let start = source.unread().bytes().take(64).position(|byte| b"[({".contains(&byte));
        let start = start.ok_or_else(|| too_long(source.line))?;
        if self.open.len() >= MAX_DEPTH {
            return Err(too_deep(source.line));
        }
        let open = source.unread().as_bytes()[start];
        self.open.push((source.line, if open == b'(' { b')' } else { open + 2 }));
        source.advance(start + 1);
        Ok(None)
    }

    /// Reads the next row of the last frame, under what that frame states.
    fn row(&mut self, context: &mut Context) -> Step {
        let at = self.frames.len() - 1;
        let Some((line, json)) = self.frames[at].next()? else {
            self.frames.pop();
            return Ok(None);
        };
        let outer_goal = replace(&mut context.goal, self.frames[at].goal.clone());
        let outer_sides = replace(&mut context.sides, self.frames[at].sides);
        let mut found = self.record(kind(&json, true, context.size()), &json, line, context)?;
        let goal = replace(&mut context.goal, outer_goal).filter(|_| !context.hints.pairs);
        context.sides = outer_sides;
        if let Some(found) = found.as_mut().filter(|found| found.goal.is_none()) {
            found.goal = goal.map(|goal| Box::new(Ok(goal)));
        }
        Ok(found)
    }

    /// `None` for an object around lists of boards, whose frames come next.
    #[inline]
    fn record(&mut self, kind: Kind, json: &str, line: u64, context: &mut Context) -> Step {
        let is_range = |column: &String| !column.contains(char::is_alphabetic);
        if let Kind::Board(row) = kind {
            if context.hints.from_moves.is_some() {
                let record = format!("{{\"scramble\":{json}}}");
                return self.record(Kind::Record, &record, line, context);
            } else if !context.hints.column.as_ref().is_some_and(is_range) {
                return Ok(Some(Found::new(line, row.board(&[context.sides]))));
            }
        }
        let (fields, records) = (Fields::of(json, line), &mut self.records);
        let known =
            fields.as_ref().ok().and_then(|fields| records.read_known(fields, line, context));
        let may_wrap = json.starts_with('{') && known.as_ref().is_none_or(|own| own.board.is_err());
        if may_wrap && self.open_frames(&mut Source::of(json, line), context)? {
            return Ok(None);
        }
        known.map_or_else(|| self.records.read_new(&fields?, line, context), Ok).map(Some)
    }

    /// Reads the object that comes next. True if it holds lists of boards.
    fn open_frames(&mut self, source: &mut Source, context: &mut Context) -> Result<bool> {
        let (mut members, had) = (Vec::new(), self.frames.len());
        members::gather(source, String::new(), &mut members)?;
        self.frames.extend(Frame::all(members, context)?.into_iter().rev());
        let has_frames = self.frames.len() > had;
        if has_frames && had > MAX_DEPTH { Err(too_deep(source.line)) } else { Ok(has_frames) }
    }
}

fn pass_comment(source: &mut Source, context: &mut Context) -> Result<()> {
    let end = source.line_end(0)?.unwrap_or(0);
    let text = &source.unread()[..end];
    let end = text.find("*/").filter(|_| text.starts_with("/*")).map_or(end, |end| end + 2);
    context.follow(source.line, &statements(&text[..end]))?;
    source.advance(end);
    Ok(())
}
