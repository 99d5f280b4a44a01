//! One JSON value as one record.

use std::borrow::Cow;

use super::shapes::{self, Member};
use super::syntax::{content, opening, parts};
use crate::read::context::{Context, Found};
use crate::read::fields::Columns;
use crate::read::tiles;

/// The keys of the last object that was a record, as they were written, and what they mean.
#[derive(Default)]
pub(super) struct Keys {
    written: Vec<(Option<usize>, String)>,
    columns: Option<Columns>,
}

impl Keys {
    pub(super) fn is_unused(&self) -> bool {
        self.columns.is_none()
    }

    /// Reads an object that is like the last one. Nearly all are, and this is the quick way.
    pub(super) fn read_alike(
        &mut self,
        members: &[Member],
        line: u64,
        context: &mut Context,
    ) -> Option<Found> {
        let written = self.written.iter().map(|(parent, key)| (*parent, key.as_str()));
        let is_alike = written.eq(members.iter().map(|member| (member.parent, member.key)));
        let columns =
            self.columns.as_mut().filter(|columns| is_alike && !columns.board.is_empty())?;
        Some(columns.read(&shapes::cells(members), line, context))
    }

    /// `Err` if the first record leaves the board in doubt. Later on, it is the record that is odd
    /// and not the file.
    pub(super) fn read(
        &mut self,
        members: &[Member],
        paths: &[String],
        line: u64,
        context: &mut Context,
    ) -> Result<Found, String> {
        let cells = shapes::cells(members);
        match Columns::new(paths, &[&cells], context) {
            Ok(columns) => {
                self.written =
                    members.iter().map(|member| (member.parent, member.key.to_owned())).collect();
                Ok(self.columns.insert(columns).read(&cells, line, context))
            }
            Err(cause) if self.columns.is_some() => Ok(Found::of(Err(cause))),
            Err(cause) => Err(cause),
        }
    }
}

/// A list of tiles or of rows, perhaps after its label, or a record under these `names`.
pub(super) fn list(text: &str, names: &[String], line: u64, context: &mut Context) -> Found {
    if !names.is_empty() {
        let cells: Vec<Cow<str>> =
            parts(text).take(names.len()).map(|part| content(part.text)).collect();
        let columns = Columns::new(names, &[&cells], context);
        return columns.map_or_else(
            |cause| Found::of(Err(cause)),
            |mut columns| columns.read(&cells, line, context),
        );
    }
    let mut pair = parts(text).take(2);
    if let (Some(id), Some(tiles)) = (pair.next(), pair.next())
        && tiles.text.len() > 6
        && opening(id.text).is_none()
        && tiles::cell(&content(tiles.text), context.size()).numbers() > 3
    {
        return Found {
            id: Some(content(id.text).into_owned()),
            ..board(&content(tiles.text), context)
        };
    }
    board(text, context)
}

pub(super) fn board(text: &str, context: &mut Context) -> Found {
    let size = context.size();
    Found { stated: context.serve(), ..Found::of(tiles::cell(text, size).board(0, size)) }
}
