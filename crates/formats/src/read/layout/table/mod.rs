//! CSV, TSV and aligned columns.

mod header;
mod split;

use std::borrow::Cow;

use taquin_board::Size;

use super::file::File;
use crate::columns::SOLUTION_SEPARATOR;
use crate::read::context::{Context, Found, states_goal};
use crate::read::decode::{LOOKAHEAD, Source};
use crate::read::error::ReadErrorKind;
use crate::read::fields::{Cells, Columns};
use crate::read::names::{self, ByRole, Role};
use crate::read::tiles::{self, words};
use crate::text::counted;
use crate::write::csv::needs_guard;
use crate::write::table::{BEST, SOLUTION};
pub(super) use header::{Header, is_data};
use split::{Delimiter, Quote};

/// How many records may help to choose the board's column.
const SAMPLE: usize = 16;
/// The most lines that one record may span.
const MAX_LINES: usize = 300;

pub(super) struct Table {
    header: Header,
    columns: Option<Columns>,
}

impl Table {
    /// The file stands at the first record.
    pub(super) fn new(header: Header) -> Table {
        Table { header, columns: None }
    }

    pub(super) fn next(&mut self, File { source, context }: &mut File) -> Option<Found> {
        loop {
            let range = source.line_at(0)?;
            if self.columns.is_none() {
                let chosen = self.choose(source, context);
                self.columns =
                    Some(chosen.map_err(|e| source.fail(ReadErrorKind::Column, e)).ok()?);
            }
            let line = source.line;
            if self.is_comment(&source.unread()[range.clone()], context) {
                context.statement(line, &source.unread()[range.clone()]);
                source.advance(range.end + 1);
                continue;
            }
            let end = self.record_end(source, 0, range.end);
            let text = &source.unread()[..end];
            let mut found = match self.header.delimiter.split(text) {
                Ok(cells) if cells.iter().all(|cell| is_filler(cell)) => None,
                Ok(cells) => Some(self.read(cells, line, context)?),
                Err(_) => {
                    Some(Found::of(Err("a quote is not closed where its cell ends".to_owned())))
                }
            };
            if found.as_ref().is_some_and(|found| found.board.is_err())
                && let Some(names) = self.header.again(text)
            {
                (self.header.names, self.columns, found) = (names, None, None);
            }
            source.advance(end + 1);
            let Some(mut found) = found else { continue };
            if let (Some(fields), Delimiter::Aligned) = (&mut found.fields, self.header.delimiter) {
                fields[Role::Solutions as usize] = listed_solutions(source);
                read_best(source, fields);
            }
            return Some(Found { line, ..found });
        }
    }

    fn read(
        &mut self,
        mut cells: Vec<Cow<str>>,
        line: u64,
        context: &mut Context,
    ) -> Option<Found> {
        let (columns, expected) = (self.columns.as_mut()?, self.header.names.len());
        let extra = cells.len().saturating_sub(expected);
        // A board that was written without quotes is spread over many cells.
        if let [column] = columns.board[..]
            && extra >= 3
            && self.header.delimiter != Delimiter::Aligned
            && tiles::cell(&cells[column], context.size()).numbers() < 4
        {
            let tiles: Vec<Cow<str>> = cells.drain(column..=column + extra).collect();
            cells.insert(column, tiles.join(",").into());
        }
        for cell in
            cells.iter().skip(expected).filter(|_| self.header.delimiter != Delimiter::Aligned)
        {
            context.unused(line, "", cell);
        }
        let mut found = columns.read(&cells, line, context);
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        // A cell too many or too few shifts the tiles. A lone board column vouches for itself.
        let needed = columns.board.iter().max().map_or(0, |last| last + 1);
        if columns.board.len() > 1 && (filled > expected || cells.len() < needed) {
            let (cells, lacks_last) =
                (counted(cells.len() as u64, "cell"), cells.len() + 1 == expected);
            // Editors trim the tab before an empty last cell.
            if !(lacks_last
                && self.header.delimiter == Delimiter::Char('\t')
                && found.board.is_ok())
            {
                found.board =
                    Err(format!("this row has {cells}, but the table has {expected} columns"));
            }
        }
        if let Some(id) = &mut found.id
            && id.starts_with('\'')
            && needs_guard(id)
            && self.header.delimiter != Delimiter::Aligned
        {
            id.remove(0);
        }
        Some(found)
    }

    /// A comment, unless its `#` is the blank, or the start of a label such as `#12`.
    fn is_comment(&self, line: &str, context: &Context) -> bool {
        let Some(rest) = line.trim_start().strip_prefix('#').filter(|_| words::is_comment(line))
        else {
            return words::is_comment(line)
                || (self.header.delimiter == Delimiter::Label && states_goal(line));
        };
        let cells = self.header.delimiter.split(line).unwrap_or_default();
        let is_record = |columns: &Columns| match columns.board.first() {
            Some(0) => columns.board(&cells, context).is_ok(),
            _ => {
                columns.roles[Role::Id as usize] == Some(0)
                    && rest.starts_with(char::is_alphanumeric)
            }
        };
        cells.len() != self.header.names.len() || !self.columns.as_ref().is_some_and(is_record)
    }

    /// The end of the record that starts at `start`, whose first line ends at `first_end`.
    fn record_end(&self, source: &mut Source, start: usize, first_end: usize) -> usize {
        let (delimiter, columns) = (self.header.delimiter, self.header.names.len());
        let line = &source.unread()[start..first_end];
        if !line.contains('"') || !matches!(delimiter.split(line), Err(Quote::Open)) {
            return first_end;
        }
        let mut end = first_end;
        for _ in 0..MAX_LINES {
            let Some(next) = source.line_at(end + 1).filter(|_| end < LOOKAHEAD) else {
                break;
            };
            end = next.end;
            if source.unread()[next].contains('"') {
                match delimiter.split(&source.unread()[start..end]) {
                    Ok(cells) if cells.len() == columns => return end,
                    Err(Quote::Open) => {}
                    _ => break,
                }
            }
        }
        first_end
    }

    /// Looks at as few records as it takes to find the boards.
    fn choose(&self, source: &mut Source, context: &Context) -> Result<Columns, String> {
        let mut records = Vec::new();
        let mut start = 0;
        loop {
            let line = source.line_at(start).filter(|_| start < LOOKAHEAD);
            let is_last = line.is_none() || records.len() == SAMPLE;
            if let Some(line) = line {
                let end = self.record_end(source, start, line.end);
                if !self.is_comment(&source.unread()[line], context) {
                    records.push(start..end);
                }
                start = end + 1;
            }
            let split = |range| self.header.delimiter.split(&source.unread()[range]).ok();
            let cells: Vec<_> = records.iter().cloned().filter_map(split).collect();
            let sample: Vec<&Cells> = cells.iter().map(Vec::as_slice).collect();
            let mut columns = Columns::new(&self.header.names, &sample, context)?;
            let is_valid = |cells: &&Cells| columns.board(cells, context).is_ok();
            if !is_last
                && context.hints.from_moves.is_none()
                && (!sample.iter().any(is_valid) || self.has_rival(&columns, &sample, context))
            {
                continue;
            }
            let is_headless = self.header.names.iter().all(String::is_empty);
            match columns.board.first() {
                None if !context.hints.claims => {
                    return Err("no column holds boards; if one does, name it with `column`".into());
                }
                Some(1..) if is_headless => {
                    let is_size = |cells: &&Cells| {
                        cells.first().is_some_and(|cell| cell.parse::<Size>().is_ok())
                    };
                    columns.roles[Role::Id as usize] = Some(0);
                    columns.roles[Role::Size as usize] = sample.iter().all(is_size).then_some(0);
                }
                _ => {}
            }
            return Ok(columns);
        }
    }

    /// Whether another column may hold the boards, and was passed over for a slip in its first.
    fn has_rival(&self, columns: &Columns, sample: &[&Cells], context: &Context) -> bool {
        let (&[chosen], None) = (&columns.board[..], &context.hints.column) else { return false };
        let names = &self.header.names;
        let is_rival = |(column, (name, cell)): (usize, (&String, &Cow<str>))| {
            column != chosen && !names::is_other(name) && tiles::cell(cell, None).numbers() >= 8
        };
        !names::is_board(&names[chosen])
            && sample.iter().any(|cells| names.iter().zip(*cells).enumerate().any(is_rival))
    }
}

/// The solutions that taquin's tables list under a result, joined as in its CSV.
fn listed_solutions(source: &mut Source) -> Option<String> {
    let mut list: Option<String> = None;
    while let Some(range) = source.line_at(0)
        && let Some(line) = source.unread()[range.clone()].strip_prefix(SOLUTION)
        && let Some((_, moves)) = line.split_once(':')
        && list.as_ref().is_none_or(|list| list.len() < 8 * LOOKAHEAD)
    {
        list.iter_mut().for_each(|list| list.push(SOLUTION_SEPARATOR.into()));
        list.get_or_insert_default().push_str(moves.trim());
        source.advance(range.end + 1);
    }
    list
}

/// The best solution, if one of taquin's tables has it under a result.
fn read_best(source: &mut Source, fields: &mut ByRole<String>) {
    if let Some(range) = source.line_at(0)
        && let Some(line) = source.unread()[range.clone()].strip_prefix(BEST)
        && let Some((length, moves)) = line.split_once(':')
    {
        fields[Role::BestLength as usize] = Some(length.to_owned());
        fields[Role::BestMoves as usize] = Some(moves.trim().to_owned());
        source.advance(range.end + 1);
    }
}

/// An empty cell, or one of the rule under a Markdown table's header.
fn is_filler(cell: &str) -> bool {
    cell.is_empty() || (cell.len() > 2 && cell.bytes().all(|byte| b"-:".contains(&byte)))
}
