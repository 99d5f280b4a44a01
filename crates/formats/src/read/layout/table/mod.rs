//! CSV, TSV and aligned columns.

mod header;
mod split;

use csv::StringRecord;

pub(super) use self::header::Header;
use self::split::{Delimiter, Splitter};
use crate::columns::SOLUTION_SEPARATOR;
use crate::read::context::{Context, Found, statements};
use crate::read::decode::{MAX_RECORD, Source, too_long};
use crate::read::error::{ReadError, ReadErrorKind, Result};
use crate::read::fields::Columns;
use crate::read::names::name;
use crate::read::tiles::{self, words};
use crate::text::counted;
use crate::write::csv::unguarded;
use crate::write::table::{BEST, SOLUTION};

/// How many lines may help to choose the board's column.
const SAMPLE: usize = 16;
/// What taquin's text tables have in the lines under a row.
const UNDER_ROW: [&str; 3] = ["solutions", "best_length", "best_moves"];

pub(crate) struct Table {
    splitter: Splitter,
    delimiter: Delimiter,
    /// How many cells a row should have.
    width: usize,
    columns: Columns,
    cells: StringRecord,
}

impl Table {
    pub(super) fn new(
        mut source: Source,
        Header { delimiter, names, end }: Header,
        context: &mut Context,
    ) -> Result<Table> {
        for (line, title) in (source.line..).zip(source.unread()[..end].lines()) {
            let said = statements(title);
            context.follow(line, &said)?;
            if said.is_empty()
                && let Some((key, value)) = words::split_comment(title).0.split_once(':')
            {
                context.skips_board(line, key, value);
            }
        }
        source.advance(end);
        let (width, columns) = (names.len(), choose(&mut source, delimiter, names, context)?);
        let splitter = Splitter::new(source, delimiter);
        Ok(Table { splitter, delimiter, width, columns, cells: StringRecord::new() })
    }

    #[inline]
    pub(super) fn next(&mut self, context: &mut Context) -> Result<Option<Found>> {
        while let Some(end) = self.splitter.source().line_end(0)? {
            let source = self.splitter.source();
            let (line, text) = (source.line, &source.unread()[..end]);
            if text.is_empty() || is_comment(text, self.delimiter, &self.columns, context) {
                context.follow(line, &statements(text))?;
                source.pass_line(end);
                continue;
            }
            self.splitter.read(&mut self.cells)?;
            if self.cells.iter().all(is_filler) {
                continue;
            }
            let found = self.read(line, context)?;
            if found.board.is_ok() {
                return Ok(Some(found));
            }
            // Files that were joined have the header over again, perhaps with other columns.
            let names: Vec<String> = self.cells.iter().map(name).collect();
            let own = || self.columns.names[..self.width].iter().filter(|name| !name.is_empty());
            let said = statements(&self.cells.iter().collect::<Vec<_>>().join(" "));
            if own().filter(|name| names.contains(name) && name.parse::<u8>().is_err()).count() * 2
                > own().count()
            {
                self.width = names.len();
                self.columns = choose(self.splitter.source(), self.delimiter, names, context)?;
            } else if !said.is_empty()
                && self.cells.iter().filter(|cell| !cell.is_empty()).count() <= 2
            {
                context.follow(line, &said)?;
            } else {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    #[inline]
    fn read(&mut self, line: u64, context: &mut Context) -> Result<Found> {
        let is_aligned = self.delimiter == Delimiter::Aligned;
        let under = if is_aligned && context.hints.claims {
            read_under_row(self.splitter.source())?
        } else {
            Default::default()
        };
        let (width, extra) = (self.width, self.cells.len().saturating_sub(self.width));
        // A board that was written without quotes is spread over many cells.
        if let [at] = self.columns.board[..]
            && extra >= 3
            && !is_aligned
            && tiles::cell(&self.cells[at], context.size()).numbers() < 4
        {
            let cells: Vec<&str> = self.cells.iter().collect();
            let board = cells[at..=at + extra].join(",");
            self.cells = [&cells[..at], &[&board], &cells[at + extra + 1..]].concat().into();
        }
        let cells = &self.cells;
        let cell = |at: usize| {
            if at < width { cells.get(at).unwrap_or("") } else { &under[at - width] }.trim_ascii()
        };
        let mut found = self.columns.read(&cell, line, context);
        // A cell too many or too few shifts the tiles. A lone board column vouches for itself.
        let beyond = (width..cells.len())
            .map(|at| &cells[at])
            .filter(|cell| !is_aligned && !cell.trim().is_empty());
        let beyond = beyond.inspect(|cell| _ = context.skips_board(line, "", cell)).count();
        // Editors trim the tab before an empty last cell.
        let least = width - usize::from(self.delimiter == Delimiter::Byte(b'\t'));
        let is_short =
            cells.len() < least && self.columns.board.iter().any(|&at| at >= cells.len());
        if beyond >= 3 || (self.columns.board.len() > 1 && (beyond > 0 || is_short)) {
            let cells = counted(cells.len() as u64, "cell");
            found.board = Err(format!("this row has {cells}, but the table has {width} columns"));
        }
        // A label keeps the spaces inside its quotes.
        if let Some((id, at)) = found.id.as_mut().zip(self.columns.id).filter(|_| !is_aligned) {
            let is_spaced = cells[at].len() != id.len() && self.splitter.has_quoted(&cells[at]);
            if is_spaced || id.starts_with('\'') {
                *id = unguarded(if is_spaced { &cells[at] } else { id }).to_owned();
            }
        }
        Ok(found)
    }
}

/// Looks at as few lines as it takes to find the boards, and uses up none.
fn choose(
    source: &mut Source,
    delimiter: Delimiter,
    mut names: Vec<String>,
    context: &Context,
) -> Result<Columns> {
    if delimiter == Delimiter::Aligned {
        names.extend(UNDER_ROW.map(str::to_owned));
    }
    let (mut records, mut start) = (Vec::new(), 0);
    loop {
        let end =
            source.line_end(start)?.filter(|_| records.len() < SAMPLE && start < MAX_RECORD / 8);
        let line = end.map_or("", |end| &source.unread()[start..end]);
        let cells = delimiter.cells(line);
        if !words::split_comment(line).0.trim().is_empty()
            && !cells.iter().all(|cell| is_filler(cell))
        {
            records.push(cells);
        } else if let Some(end) = end {
            start = end + 1;
            continue;
        }
        let sample: Vec<Vec<&str>> =
            records.iter().map(|cells| cells.iter().map(String::as_str).collect()).collect();
        let columns = Columns::new(names.clone(), &sample, source.line, context)?;
        let is_valid = |cells: &Vec<&str>| {
            columns.board(&|at| cells.get(at).copied().unwrap_or(""), context).is_ok()
        };
        match end {
            Some(end) if context.hints.from_moves.is_none() && !sample.iter().any(is_valid) => {
                start = end + 1
            }
            _ if columns.board.is_empty() && !context.hints.claims && !sample.is_empty() => {
                let cause = "no column holds boards; if one does, name it with `column`";
                return Err(ReadError::at(ReadErrorKind::Column, source.line, cause));
            }
            _ if sample.is_empty() || sample.iter().any(is_valid) => return Ok(columns),
            _ => return columns.check(&sample[0], source.line, context),
        }
    }
}

/// A comment, unless its `#` is the blank, or the start of a label such as `#12`.
#[inline]
fn is_comment(line: &str, delimiter: Delimiter, columns: &Columns, context: &Context) -> bool {
    let line = line.trim_ascii_start();
    if !line.starts_with(['#', '/', '`']) || !words::split_comment(line).0.is_empty() {
        return false;
    }
    let cells = delimiter.cells(line);
    let is_label = columns.id == Some(0) && line[1..].starts_with(char::is_alphanumeric);
    let is_board =
        || columns.board(&|at| cells.get(at).map_or("", String::as_str), context).is_ok();
    !(line.starts_with('#')
        && cells.len() > 1
        && ((is_label && cells.len() == columns.names.len())
            || (columns.board.first() == Some(&0) && is_board())))
}

/// The cells of [`UNDER_ROW`]. Solutions are joined as in taquin's CSV.
fn read_under_row(source: &mut Source) -> Result<[String; 3]> {
    let [mut list, mut length, mut best]: [String; 3] = Default::default();
    while let Some(end) = source.line_end(0)?
        && let Some((head, moves)) = source.unread()[..end].split_once(':')
    {
        if list.len() > MAX_RECORD {
            return Err(too_long(source.line));
        } else if head.starts_with(SOLUTION) {
            list.extend([char::from(SOLUTION_SEPARATOR)].into_iter().chain(moves.trim().chars()));
        } else if let Some(number) = head.strip_prefix(BEST) {
            (length, best) = (number.to_owned(), moves.to_owned());
        } else {
            break;
        }
        source.pass_line(end);
    }
    Ok([list.get(1..).unwrap_or_default().to_owned(), length, best])
}

/// An empty cell, or one of the rule under a Markdown table's header.
fn is_filler(cell: &str) -> bool {
    let cell = cell.trim_ascii();
    cell.is_empty() || (cell.len() > 2 && cell.bytes().all(|byte| b"-:".contains(&byte)))
}
