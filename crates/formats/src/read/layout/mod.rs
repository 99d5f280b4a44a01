//! Stage 2: finding the records in the text. A file's first lines tell which layout it has.

mod file;
mod json;
mod plain;
mod table;

use std::ops::Range;

pub(super) use self::file::File;
use self::json::Json;
use self::plain::Plain;
use self::table::{Header, Table, is_data};
use super::context::Found;
use super::decode::LOOKAHEAD;
use super::names::{self, name};
use super::tiles::{self, words};

/// How many lines of titles may stand above a header.
const MAX_TITLES: usize = 20;

pub(super) struct Layout {
    pub(super) file: File,
    /// `None` until the first record is asked for.
    form: Option<Form>,
}

#[allow(clippy::large_enum_variant, reason = "there is one for each file")]
enum Form {
    Plain(Plain),
    Table(Table),
    Json(Json),
}

impl Layout {
    pub(super) fn new(file: File) -> Layout {
        Layout { file, form: None }
    }

    pub(super) fn next(&mut self) -> Option<Found> {
        let file = &mut self.file;
        match self.form.get_or_insert_with(|| detect(file)) {
            Form::Plain(plain) => plain.next(file),
            Form::Table(table) => table.next(file),
            Form::Json(json) => json.next(file),
        }
    }

    /// Whether the next record may be a labelled one, and can be had without waiting on a writer.
    pub(super) fn is_ready(&self) -> bool {
        match &self.form {
            Some(Form::Plain(plain)) => plain.has_lines() || self.file.source.is_ready(),
            Some(Form::Json(json)) => json.is_at_top() && self.file.source.is_ready(),
            _ => false,
        }
    }
}

/// Reads no further than the first line of data.
fn detect(file: &mut File) -> Form {
    let (mut lines, mut start): (Vec<Range<usize>>, usize) = (Vec::new(), 0);
    let (mut is_first, is_scrambles) = (true, file.context.hints.from_moves.is_some());
    while lines.len() < MAX_TITLES && start < LOOKAHEAD {
        if is_first && json::starts(&mut file.source, start, is_scrambles) {
            return Form::Json(Json::default());
        }
        let Some(range) = file.source.line_at(start) else { break };
        let text = &file.source.unread()[range.clone()];
        let (is_blank, is_data) = (text.trim().is_empty(), is_data(text));
        start = range.end + 1;
        if is_first && words::is_comment(&words::narrow(text)) && tiles::line(text, None).is_empty()
        {
            // Comments may be many, and only the last can be a header, or the top row of a grid.
            file.pass_titles(range.start);
            (lines, start) = (std::iter::once(0..range.len()).collect(), range.len() + 1);
        } else if is_blank && lines.is_empty() {
            file.source.advance(std::mem::take(&mut start));
        } else if !is_blank {
            is_first &= tiles::line(text, None).is_empty();
            lines.push(range);
            if is_data || is_scrambles {
                break;
            }
        }
    }
    let texts: Vec<&str> = lines.iter().map(|range| &file.source.unread()[range.clone()]).collect();
    let header = Header::find(&texts, &file.context);
    // A lone column needs no table, only its header taken off.
    let chosen = file.context.hints.column.as_deref().map(name);
    let is_header = |text: &&str| {
        !text.contains([':', '#']) && (names::is_board(&name(text)) || chosen == Some(name(text)))
    };
    let is_caption = texts.iter().any(|text| names::is_goal_label(&name(text)));
    let lone = texts.iter().rposition(is_header).filter(|_| !is_caption).map_or(0, |at| at + 1);
    let above =
        header.as_ref().map_or(lone, |header| header.lines.max(lone * usize::from(is_scrambles)));
    file.pass_titles(lines[..above].last().map_or(0, |line| line.end + 1));
    header.map_or_else(|| Form::Plain(Plain::default()), |header| Form::Table(Table::new(header)))
}
