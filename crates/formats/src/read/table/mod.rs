//! CSV, TSV and aligned columns.

mod header;
mod split;

use std::borrow::Cow;

use taquin_board::Size;

use super::cell::{Cells, cell_row};
use super::columns::Columns;
use super::error::ReadErrorKind;
use super::found::Found;
use super::hints::Hints;
use super::names::{Field, is_board_name, is_other_name};
use super::source::{LOOKAHEAD, Source};
use super::words;
use crate::text::counted;
use crate::write::csv::{SOLUTION_SEPARATOR, needs_guard};
use crate::write::table::SOLUTION;
pub(super) use header::{Header, is_data};
use split::{Delimiter, Quote};

/// How many records may help to choose the board's column.
const SAMPLE: usize = 16;
/// The most lines that one record may span.
const MAX_LINES: usize = 300;

pub(super) struct Table {
    pub(super) source: Source,
    header: Header,
    hints: Hints,
    results: bool,
    columns: Option<Columns>,
}

impl Table {
    /// `source` stands at the first record.
    pub(super) fn new(source: Source, header: Header, hints: Hints, results: bool) -> Table {
        Table { source, header, hints, results, columns: None }
    }

    pub(super) fn next(&mut self) -> Option<Found> {
        loop {
            let range = self.source.line_at(0)?;
            self.hints.size = self.source.size;
            if self.columns.is_none() {
                self.columns = Some(
                    self.choose()
                        .map_err(|cause| self.source.fail(ReadErrorKind::Column, cause))
                        .ok()?,
                );
            }
            let line = self.source.line;
            if self.is_comment(&self.source.unread()[range.clone()]) {
                self.source.comment(range.clone());
                self.source.advance(range.end + 1);
                continue;
            }
            let end = self.record_end(0, range.end);
            let text = &self.source.unread()[..end];
            let mut found = match self.header.delimiter.split(text) {
                Ok(cells) if cells.iter().all(|cell| is_filler(cell)) => None,
                Ok(cells) => Some(self.read(cells)?),
                Err(_) => Some(Found::bad("a quote is not closed where its cell ends".to_owned())),
            };
            if found.as_ref().is_some_and(|found| found.board.is_err())
                && let Some(names) = self.header.again(text)
            {
                (self.header.names, self.columns, found) = (names, None, None);
            }
            self.source.advance(end + 1);
            if let Some(mut found) = found {
                found.goal = found.goal.or_else(|| self.source.goal.clone().map(Ok));
                if let (Some(fields), Delimiter::Aligned) =
                    (&mut found.fields, self.header.delimiter)
                {
                    fields[Field::Solutions as usize] = self.listed_solutions();
                }
                return Some(Found { line, ..found });
            }
        }
    }

    fn read(&self, mut cells: Vec<Cow<str>>) -> Option<Found> {
        let columns = self.columns.as_ref()?;
        let expected = self.header.names.len();
        if let [column] = columns.board[..] {
            self.gather(&mut cells, column);
        }
        let mut found = columns.read(&cells, self.hints.size, self.results);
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

    /// Joins the tiles of a board that was written without quotes, and so spread over many cells.
    fn gather(&self, cells: &mut Vec<Cow<str>>, column: usize) {
        let extra = cells.len().saturating_sub(self.header.names.len());
        if extra >= 3
            && self.header.delimiter != Delimiter::Aligned
            && cell_row(&cells[column], self.hints.size).numbers() < 4
        {
            let tiles: Vec<Cow<str>> = cells.drain(column..=column + extra).collect();
            cells.insert(column, tiles.join(",").into());
        }
    }

    /// A comment, unless its `#` is the start of a label such as `#12`.
    fn is_comment(&self, line: &str) -> bool {
        if !words::is_comment(line) {
            return false;
        }
        let Some(rest) = line.trim_start().strip_prefix('#') else { return true };
        let is_labelled = self.columns.as_ref().is_some_and(|columns| columns.id == Some(0));
        let fits = |cells: Vec<Cow<str>>| cells.len() == self.header.names.len();
        !(is_labelled
            && rest.starts_with(char::is_alphanumeric)
            && self.header.delimiter.split(line).is_ok_and(fits))
    }

    /// The end of the record that starts at `start`, whose first line ends at `first_end`.
    fn record_end(&mut self, start: usize, first_end: usize) -> usize {
        let (delimiter, columns) = (self.header.delimiter, self.header.names.len());
        let line = &self.source.unread()[start..first_end];
        if !line.contains('"') || !matches!(delimiter.split(line), Err(Quote::Open)) {
            return first_end;
        }
        let mut end = first_end;
        for _ in 0..MAX_LINES {
            let Some(next) = self.source.line_at(end + 1).filter(|_| end < LOOKAHEAD) else {
                break;
            };
            end = next.end;
            if self.source.unread()[next].contains('"') {
                match delimiter.split(&self.source.unread()[start..end]) {
                    Ok(cells) if cells.len() == columns => return end,
                    Err(Quote::Open) => {}
                    _ => break,
                }
            }
        }
        first_end
    }

    /// Looks at as few records as it takes to find the boards.
    fn choose(&mut self) -> Result<Columns, String> {
        let mut records = Vec::new();
        let mut start = 0;
        loop {
            let line = self.source.line_at(start).filter(|_| start < LOOKAHEAD);
            let is_last = line.is_none() || records.len() == SAMPLE;
            if let Some(line) = line {
                let end = self.record_end(start, line.end);
                if !self.is_comment(&self.source.unread()[line]) {
                    records.push(start..end);
                }
                start = end + 1;
            }
            let split = |range| self.header.delimiter.split(&self.source.unread()[range]).ok();
            let cells: Vec<_> = records.iter().cloned().filter_map(split).collect();
            let sample: Vec<&Cells> = cells.iter().map(Vec::as_slice).collect();
            let mut columns = Columns::new(&self.header.names, &sample, &self.hints)?;
            let is_valid =
                |cells: &&Cells| columns.read(cells, self.hints.size, false).board.is_ok();
            if !is_last && (!sample.iter().any(is_valid) || self.has_rival(&columns, &sample)) {
                continue;
            }
            let is_headless = self.header.names.iter().all(String::is_empty);
            match columns.board.first() {
                None if !self.results => {
                    return Err("no column holds boards; if one does, name it with `column`".into());
                }
                Some(1..) if is_headless => {
                    let is_size = |cells: &&Cells| {
                        cells.first().is_some_and(|cell| cell.parse::<Size>().is_ok())
                    };
                    columns.id = Some(0);
                    columns.size = sample.iter().all(is_size).then_some(0);
                }
                _ => {}
            }
            return Ok(columns);
        }
    }

    /// Whether another column may hold the boards, and was passed over for a slip in its first.
    fn has_rival(&self, columns: &Columns, sample: &[&Cells]) -> bool {
        let (&[chosen], None) = (&columns.board[..], &self.hints.column) else { return false };
        let names = &self.header.names;
        let is_rival = |(column, (name, cell)): (usize, (&String, &Cow<str>))| {
            column != chosen && !is_other_name(name) && cell_row(cell, None).numbers() >= 8
        };
        !is_board_name(&names[chosen])
            && sample.iter().any(|cells| names.iter().zip(*cells).enumerate().any(is_rival))
    }

    /// The solutions that taquin's tables list under a result, joined as in its CSV.
    fn listed_solutions(&mut self) -> Option<String> {
        let mut list: Option<String> = None;
        while let Some(range) = self.source.line_at(0)
            && let Some(line) = self.source.unread()[range.clone()].strip_prefix(SOLUTION)
            && let Some((_, moves)) = line.split_once(':')
            && list.as_ref().is_none_or(|list| list.len() < 8 * LOOKAHEAD)
        {
            list.iter_mut().for_each(|list| list.push(SOLUTION_SEPARATOR.into()));
            list.get_or_insert_default().push_str(moves.trim());
            self.source.advance(range.end + 1);
        }
        list
    }
}

/// An empty cell, or one of the rule under a Markdown table's header.
fn is_filler(cell: &str) -> bool {
    cell.is_empty() || (cell.len() > 2 && cell.bytes().all(|byte| b"-:".contains(&byte)))
}
