//! Telling one board from a list of boards, and a record from an object around many.

use std::borrow::Cow;

use taquin_board::Size;

use super::syntax::{MAX_DEPTH, content, elements, is_indexed, is_object, opening, parts};
use crate::read::context::Context;
use crate::read::names::{self, Role, depth, name};
use crate::read::tiles::{self, sizes};

const MAX_MEMBERS: usize = 4096;

/// A key and its value, in an object or in one inside it.
pub(super) struct Member<'a> {
    /// The place of the member whose value holds it.
    pub(super) parent: Option<usize>,
    pub(super) key: &'a str,
    pub(super) value: &'a str,
}

/// The members of the object `text`, and then those of the objects in it. The last may be cut
/// short. `Err` holds those before a part that is neither a key nor a value.
pub(super) fn members(text: &str) -> Result<Vec<Member<'_>>, Vec<Member<'_>>> {
    let (mut members, mut parent): (Vec<Member>, Option<usize>) = (Vec::with_capacity(16), None);
    let mut is_sound = true;
    for _ in 0..8 * MAX_DEPTH {
        let mut parts = parts(parent.map_or(text, |at| members[at].value));
        while let Some(key) = parts.next().filter(|_| members.len() < MAX_MEMBERS) {
            match parts.next().filter(|value| key.is_key && !value.is_key) {
                Some(value) => members.push(Member { parent, key: key.text, value: value.text }),
                None => is_sound &= parent.is_some(),
            }
        }
        let is_inner = |&at: &usize| is_object(members[at].value) && !is_indexed(members[at].value);
        parent = (parent.map_or(0, |at| at + 1)..members.len()).find(is_inner);
        if parent.is_none() {
            break;
        }
    }
    if is_sound { Ok(members) } else { Err(members) }
}

/// Each member's name, such as `meta.goal`.
pub(super) fn paths(members: &[Member]) -> Vec<String> {
    let mut paths: Vec<String> = Vec::with_capacity(members.len());
    for Member { parent, key, .. } in members {
        let above = parent.map_or(String::new(), |at| format!("{}.", paths[at]));
        paths.push(above + &key_name(key));
    }
    paths
}

pub(super) fn key_name(key: &str) -> String {
    name(&content(&key[..key.floor_char_boundary(256)]))
}

/// Each member's value as a cell. That of an object is left to its members.
pub(super) fn cells<'a>(members: &[Member<'a>]) -> Vec<Cow<'a, str>> {
    members
        .iter()
        .map(|member| if is_object(member.value) { "".into() } else { content(member.value) })
        .collect()
}

/// If the object only wraps lists of boards: the place of the first that lies least deep.
pub(super) fn wrapped_list(
    members: &[Member],
    paths: &[String],
    context: &Context,
) -> Option<usize> {
    let size = context.size();
    let lists =
        || (0..paths.len()).filter(|&at| is_board_list(&paths[at], members[at].value, context));
    let list = lists().find(|&at| !names::suggests_goal(&paths[at])).or(lists().next())?;
    let is_own_board = |(Member { value, .. }, path): (&Member, &String)| {
        let is_named =
            is_chosen(path, context) || (names::is_board(path) && context.hints.column.is_none());
        let is_board = || !is_object(value) && !holds_boards(value, size) && is_nested(value, size);
        match depth(path).cmp(&depth(&paths[list])) {
            std::cmp::Ordering::Less if !is_named => {
                !names::suggests_goal(path)
                    && tiles::cell(&content(value), size).valid(0, size).is_some()
                    && context.hints.column.is_none()
            }
            order => order.is_le() && is_named && is_board(),
        }
    };
    (!members.iter().zip(paths).any(is_own_board)).then_some(list)
}

fn is_chosen(path: &str, context: &Context) -> bool {
    let is_this = |column: &String| {
        [name(path).as_str(), names::split(path).1].contains(&name(column).as_str())
    };
    context.hints.column.as_ref().is_some_and(is_this)
}

/// Whether the value `text` under the key `path` is a list of boards or of records.
pub(super) fn is_board_list(path: &str, text: &str, context: &Context) -> bool {
    let size = context.size();
    let has_board = |record: &str| {
        elements(record).any(|value| is_nested(value, size)) || parts(record).count() > 7
    };
    // Over a list of records, `column` names a key of theirs.
    let has_records = || elements(text).next().is_some_and(is_object);
    let has_names = || names::split(path).1 == "data";
    (!is_object(text) || is_indexed(text))
        && (context.hints.column.is_none()
            || is_chosen(path, context)
            || has_records()
            || has_names())
        && (!names::is_other(path) || names::role(path) == Some(Role::Height))
        && holds_boards(text, size)
        && elements(text).take(8).any(|element| !is_object(element) || has_board(element))
}

/// Whether the elements of the list `text` are boards, and not the tiles or rows of one.
pub(super) fn holds_boards(text: &str, size: Option<Size>) -> bool {
    let is_run = |first: &str| first.len() > 8 && first.bytes().all(|byte| byte.is_ascii_digit());
    if is_indexed(text) {
        return elements(text).next().is_some_and(|first| is_nested(first, size));
    } else if !text.starts_with(['[', '(', '{']) {
        return false;
    } else if !text[1..].contains(['[', '(', '{', '"', '\'']) {
        return elements(text).next().is_some_and(is_run);
    }
    let (mut rows, mut elements) = (Vec::new(), elements(text).take(Size::MAX_SIDE + 1));
    let (mut count, mut is_labelled) = (0, false);
    while let Some(element) = elements.next() {
        count += 1;
        let list = opening(element).map(|(start, _)| &element[start..]);
        let is_record = || elements.clone().all(|rest| !is_nested(rest, size) && rest != "null");
        if count == 2 && is_labelled && !list.is_some_and(is_object) && is_record() {
            return false;
        }
        let is_inner = |part: &str| {
            part.starts_with(['"', '\'']) && is_nested(part, size) || opening(part).is_some()
        };
        if list.is_some_and(|list| {
            is_object(list) || parts(list).take(2).any(|part| is_inner(part.text))
        }) {
            return true;
        }
        let row = tiles::cell(&content(element), size);
        is_labelled = list.is_none() && row.numbers() < 4;
        if row.shape.is_some() || row.tiles.len() > Size::MAX_SIDE {
            return true;
        }
        rows.extend((row.numbers() > 3).then_some(row.tiles));
    }
    // The rows of a board share no tile. Boards share them all.
    let is_board = |tiles: &Vec<u32>| sizes(tiles).next().is_some();
    let overlap = |pair: &[Vec<u32>]| {
        pair[0].iter().filter(|tile| pair[1].contains(tile)).count() * 2 > pair[0].len()
    };
    match &rows[..] {
        [] => false,
        [only] => count == 1 || (only.len() > 4 && is_board(only) && count < only.len()),
        _ => {
            rows.len() > Size::MAX_SIDE
                || rows.windows(2).all(overlap)
                || rows.iter().filter(|tiles| is_board(tiles)).count() > 1
                || (rows.iter().any(is_board) && rows.windows(2).any(overlap))
        }
    }
}

/// Whether an object is a data frame's columns, of which the first holds a number for each board.
/// Saved by rows, the same frame would have a board there.
pub(super) fn has_tile_columns(text: &str) -> bool {
    let is_tiles = |first: &str| {
        let cells: Vec<Cow<str>> = elements(first).take(Size::MAX_CELLS + 1).map(content).collect();
        let row = tiles::spread(cells.iter().map(|cell| &**cell));
        row.fault.is_none() && sizes(&row.tiles).next().is_none()
    };
    text[1..].contains('{')
        && elements(text).next().is_some_and(|first| is_indexed(first) && is_tiles(first))
}

/// Whether a value is more than one tile.
pub(super) fn is_nested(text: &str, size: Option<Size>) -> bool {
    opening(text).is_some() || (text.len() > 6 && tiles::cell(&content(text), size).numbers() > 3)
}
