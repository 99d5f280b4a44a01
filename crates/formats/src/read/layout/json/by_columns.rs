//! An object with a list for each field, as a data frame is saved: its records, one at a time.

use std::borrow::Cow;

use super::shapes::{Member, holds_boards};
use super::syntax::{Parts, content, elements, is_indexed, is_object};
use crate::read::context::{Context, Found};
use crate::read::fields::Columns;
use crate::read::names::{self, Role};

pub(super) struct ByColumns {
    pub(super) names: Vec<String>,
    /// Each column's text, and how far it has been read.
    lists: Vec<(String, usize)>,
    columns: Option<Columns>,
}

impl ByColumns {
    /// The member `list` holds boards. `None` unless a goal, a label or a result stands beside each.
    pub(super) fn new(members: &[Member], paths: &[String], list: usize) -> Option<ByColumns> {
        let Member { parent, value: boards, .. } = members[list];
        let count = elements(boards).count();
        let is_column = |&at: &usize| {
            let (value, role) = (members[at].value, names::role(&paths[at]));
            // Four boards can have one goal of four tiles, and two a size of two sides.
            let may_be_one = names::says_goal(&paths[at]) || role == Some(Role::Size);
            members[at].parent == parent
                && (value.starts_with(['[', '(']) || is_indexed(value))
                && elements(value).count() == count
                && (!may_be_one || holds_boards(value, None) || value.contains(['"', '\'']))
        };
        let columns: Vec<usize> = (0..members.len()).filter(is_column).collect();
        let has_meaning = |&at: &usize| {
            at != list
                && (names::is_other(&paths[at])
                    || names::suggests_goal(&paths[at])
                    || paths[at].ends_with("_id"))
        };
        let is_split = paths.iter().any(|path| path == "columns");
        let is_frame = (is_indexed(boards) || columns.iter().any(has_meaning)) && !is_split;
        (is_frame && !elements(boards).next().is_some_and(is_object)).then(|| ByColumns {
            names: columns.iter().map(|&at| paths[at].clone()).collect(),
            lists: columns.iter().map(|&at| (members[at].value.to_owned(), 1)).collect(),
            columns: None,
        })
    }

    /// `Err` if the names leave the board in doubt.
    pub(super) fn next(
        &mut self,
        line: u64,
        context: &mut Context,
    ) -> Result<Option<Found>, String> {
        let (mut keys, mut cells): (Vec<&str>, Vec<Cow<str>>) = (Vec::new(), Vec::new());
        for (text, at) in &mut self.lists {
            let mut parts = Parts { text, at: *at };
            let Some(mut part) = parts.next() else { return Ok(None) };
            if part.is_key {
                keys.push(part.text);
                part = parts.next().unwrap_or(part);
            }
            cells.push(content(part.text));
            *at = parts.at;
        }
        if keys.windows(2).any(|pair| pair[0] != pair[1]) {
            return Ok(Some(Found::of(Err("the columns' keys are not in one order".to_owned()))));
        }
        let columns = match &mut self.columns {
            Some(columns) => columns,
            none => none.insert(Columns::new(&self.names, &[&cells], context)?),
        };
        Ok(Some(columns.read(&cells, line, context)))
    }
}
