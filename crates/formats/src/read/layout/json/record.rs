//! What a value is: a board, a record, or a list of those.

use std::borrow::Cow;

use taquin_board::Size;

use super::syntax::{MAX_DEPTH, content, elements, members, too_deep};
use crate::read::context::{Context, Found};
use crate::read::decode::GLANCE;
use crate::read::error::{Result, refuse};
use crate::read::fields::{Columns, MAX_COLUMNS};
use crate::read::names::name;
use crate::read::tiles::{self, Row};

pub(crate) enum Kind {
    /// One board, valid or not.
    Board(Row),
    /// An object, or a list such as `["easy", [1, 2, 3, 0]]` whose elements are fields.
    Record,
    List,
}

/// `is_inner` if the value is an element of a list.
#[inline]
pub(crate) fn kind(json: &str, is_inner: bool, size: Option<Size>) -> Kind {
    if json.starts_with('{') {
        return Kind::Record;
    }
    let row = tiles::cell(&content(json), size);
    if row.is_board(0, None) || row.is_board(0, size) || !json.starts_with('[') {
        return Kind::Board(row);
    }
    let parts = elements(json);
    let boards = parts.iter().filter(|part| is_whole(part, size)).count();
    // The rows of a board share no tile, and boards share them all.
    let width = row.tiles.len().div_ceil(parts.len().max(1));
    let is_row = |part: &&str| {
        let Row { tiles, shape, .. } = tiles::cell(&content(part), size);
        shape.is_none() && tiles.len().abs_diff(width) <= 1
    };
    let is_grid = parts.len() > 1 && row.slips() <= 2.max(width / 2) && parts.iter().all(is_row);
    let is_id = |part: &str| !part.starts_with(['[', 'n']) && !is_whole(part, size);
    match parts[..] {
        _ if boards == 0 || (is_grid && !json.contains('{')) => Kind::Board(row),
        [id, board, ..] if is_id(id) && board.starts_with('[') && boards <= 2 => Kind::Record,
        _ if is_inner && (boards < parts.len() || boards == 2) => Kind::Record,
        _ => Kind::List,
    }
}

/// Whether a value holds a board or more, and is not just a row or a tile.
pub(super) fn is_whole(json: &str, size: Option<Size>) -> bool {
    let is_board = |json: &str| {
        let row = tiles::cell(&content(json), size);
        json.starts_with('{') || row.shape.is_some() || row.numbers() > 8 || row.resembles_board()
    };
    is_board(json) || elements(json).into_iter().any(is_board)
}

/// The values in an object and in the objects inside it, or the elements of a list.
pub(super) struct Fields<'a> {
    /// A line for each value, with its keys as they are written and a tab between those.
    keys: String,
    pub(super) cells: Vec<Cow<'a, str>>,
}

impl<'a> Fields<'a> {
    #[inline]
    pub(super) fn of(json: &'a str, line: u64) -> Result<Fields<'a>> {
        if json.starts_with('{') {
            let mut keys = String::with_capacity(128);
            return Ok(Fields { cells: flatten(json, "", &mut keys, line)?, keys });
        }
        let cells: Vec<_> = elements(json).into_iter().take(MAX_COLUMNS).map(content).collect();
        Ok(Fields { keys: "\n".repeat(cells.len()), cells })
    }

    #[inline]
    fn cell(&self, at: usize) -> &str {
        self.cells.get(at).map_or("", |cell| if cell.trim_ascii().is_empty() { "" } else { cell })
    }
}

fn flatten<'a>(
    json: &'a str,
    path: &str,
    keys: &mut String,
    line: u64,
) -> Result<Vec<Cow<'a, str>>> {
    let too_many = || refuse(line, format!("this object has more than {MAX_COLUMNS} keys"));
    let Some(all) = members(json) else { return too_many() };
    let mut cells = Vec::with_capacity(all.len());
    for (key, value) in all {
        let (key, cell) = (&key[..key.floor_char_boundary(256)], content(value));
        if cells.len() > MAX_COLUMNS || keys.len() > 16 * GLANCE {
            return too_many();
        } else if !cell.starts_with('{') || (value.starts_with('"') && members(&cell).is_none()) {
            keys.extend([path, key, "\n"]);
            cells.push(cell);
        } else if path.matches('\t').count() >= MAX_DEPTH {
            return Err(too_deep(line));
        } else {
            // It may have been in a string, and so be no part of `json` as that stands.
            let inner = flatten(&cell, &format!("{path}{key}\t"), keys, line)?;
            cells.extend(inner.into_iter().map(|cell| Cow::from(cell.into_owned())));
        }
    }
    Ok(cells)
}

/// What the keys of records mean. As a table's header does, the first record with some keys
/// settles that for all that have the same.
#[derive(Default)]
pub(super) struct Records(Vec<(String, Columns)>);

impl Records {
    /// `None` if no record has had these keys.
    #[inline]
    pub(super) fn read_known(
        &mut self,
        own: &Fields,
        line: u64,
        context: &mut Context,
    ) -> Option<Found> {
        let (_, columns) = self.0.iter_mut().find(|(keys, _)| *keys == own.keys)?;
        Some(columns.read(&|at| own.cell(at), line, context))
    }

    pub(super) fn read_new(
        &mut self,
        own: &Fields,
        line: u64,
        context: &mut Context,
    ) -> Result<Found> {
        let path = |keys: &str| keys.split('\t').map(|key| name(&content(key))).collect::<Vec<_>>();
        let names = own.keys.lines().map(|keys| path(keys).join(".")).collect();
        let sample = [own.cells.iter().map(|cell| &**cell).collect()];
        let columns = Columns::new(names, &sample, line, context);
        let mut columns = match columns.and_then(|own| own.check(&sample[0], line, context)) {
            // After sound records, it is this one that is odd, and not the file.
            Err(odd) if !self.0.is_empty() => return Ok(Found::new(line, Err(odd.without_line()))),
            columns => columns?,
        };
        let found = columns.read(&|at| own.cell(at), line, context);
        if !columns.board.is_empty() && self.0.len() < 16 {
            self.0.push((own.keys.clone(), columns));
        }
        Ok(found)
    }
}
