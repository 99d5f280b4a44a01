//! Telling a file's form from its first lines.

use super::found::Found;
use super::hints::Hints;
use super::json::{self, Json};
use super::names::{is_board_name, name};
use super::plain::Plain;
use super::source::{LOOKAHEAD, Source};
use super::table::{Header, Table, is_data};
use super::{tokens, words};

/// How many lines of titles may stand above a header.
const MAX_TITLES: usize = 20;
/// How much of the first line tells JSON, whose one line may be the whole file.
const GLANCE: usize = 2048;

pub(super) enum Form {
    Plain(Plain),
    Table(Table),
    Json(Json),
}

impl Form {
    /// Reads no further than the first line of data.
    pub(super) fn detect(mut source: Source, hints: Hints, results: bool) -> Form {
        let mut lines = Vec::new();
        let mut start = 0;
        while lines.len() < MAX_TITLES && start < LOOKAHEAD {
            let is_first = lines.iter().all(|line: &std::ops::Range<usize>| {
                words::is_comment(&words::narrow(&source.unread()[line.clone()]))
            });
            if is_first && starts_json(&mut source, start) {
                return Form::Json(Json::new(source, hints, results));
            }
            let Some(range) = source.line_at(start) else { break };
            let text = &source.unread()[range.clone()];
            start = range.end + 1;
            if is_first && tokens::row(text, None).is_empty() {
                // Comments may be many, and only the last can be a header.
                if words::is_comment(&words::narrow(text)) {
                    source.comment(range.clone());
                    source.advance(range.start);
                    (lines, start) = (std::iter::once(0..range.len()).collect(), range.len() + 1);
                } else if lines.is_empty() {
                    source.advance(std::mem::take(&mut start));
                }
            } else if !text.trim().is_empty() {
                let is_data = is_data(text);
                lines.push(range);
                if is_data {
                    break;
                }
            }
        }
        let texts: Vec<&str> = lines.iter().map(|range| &source.unread()[range.clone()]).collect();
        if let Some(header) = Header::find(&texts, &Hints { size: source.size, ..hints.clone() }) {
            let above = &lines[..header.lines];
            above.iter().for_each(|line| source.comment(line.clone()));
            source.advance(above.last().map_or(0, |line| line.end + 1));
            return Form::Table(Table::new(source, header, hints, results));
        }
        // A lone column needs no table, only its header taken off.
        let is_header = |text: &&str| {
            let name = name(text);
            let is_chosen = hints.column.as_deref().is_some_and(|c| super::names::name(c) == name);
            !text.contains([':', '#']) && (is_board_name(&name) || is_chosen)
        };
        if let Some(header) = texts.iter().rposition(is_header) {
            lines[..header].iter().for_each(|line| source.comment(line.clone()));
            source.advance(lines[header].end + 1);
        }
        Form::Plain(Plain::new(source))
    }

    pub(super) fn next(&mut self) -> Option<Found> {
        match self {
            Form::Plain(plain) => plain.next(),
            Form::Table(table) => table.next(),
            Form::Json(json) => json.next(),
        }
    }

    pub(super) fn source(&mut self) -> &mut Source {
        match self {
            Form::Plain(plain) => &mut plain.source,
            Form::Table(table) => &mut table.source,
            Form::Json(json) => &mut json.source,
        }
    }
}

/// Whether the line at `start` opens an object, or a list that is more than a row of tiles.
fn starts_json(source: &mut Source, start: usize) -> bool {
    let ends = |at: &usize| source.byte(*at).is_none_or(|byte| byte == b'\n');
    let end = (start..start + GLANCE).find(ends).unwrap_or(start + GLANCE);
    let unread = source.unread();
    let Some(line) = unread.get(start..unread.floor_char_boundary(end)) else { return false };
    let Some(open) = json::opening(line) else { return false };
    let inside = &line[open + 1..];
    line[open..].starts_with('{')
        || !inside.contains([']', ')'])
        || inside.trim_start().starts_with(['[', '(', '{', '"', '\'', ']'])
        || inside.contains(['[', '{'])
}
