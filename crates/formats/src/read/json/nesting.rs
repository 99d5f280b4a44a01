//! Telling one board from a list of boards, and a record from an object around many.

use taquin_board::{Goal, Size};

use super::syntax::{content, opening, parts};
use crate::read::cell::{cell_row, goal};
use crate::read::hints::Hints;
use crate::read::names::{
    self, is_board_name, is_goal_name, is_id_name, is_other_name, is_size_name, is_width_name, name,
};
use crate::read::row::sizes;
use crate::read::stated::{self, Stated};
use crate::text::quoted;

/// How many objects deep a look for what is skipped goes.
const MAX_BURIAL: usize = 8;

/// Whether the elements of the list `text` are boards, and not the tiles or rows of one.
pub(super) fn holds_boards(text: &str, size: Option<Size>) -> bool {
    if !text[1..].contains(['[', '(', '{', '"', '\'']) {
        return false;
    }
    let mut rows: Vec<Vec<u32>> = Vec::new();
    let mut elements = parts(text).take(Size::MAX_SIDE + 1).peekable();
    let mut count = 0;
    let mut is_labelled = false;
    while let Some(element) = elements.next() {
        count += 1;
        let list = opening(element.text).map(|start| &element.text[start..]);
        if list.is_some_and(|list| list.starts_with('{')) {
            return true;
        }
        if count == 2 && is_labelled && elements.peek().is_none() {
            return false;
        }
        if list.is_some_and(|list| parts(list).take(2).any(|part| is_nested(part.text, size))) {
            return true;
        }
        let row = cell_row(&content(element.text), size);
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
        [only] => count == 1 || (only.len() > 4 && is_board(only)),
        _ => {
            rows.len() > Size::MAX_SIDE
                || rows.windows(2).all(overlap)
                || rows.iter().filter(|tiles| is_board(tiles)).count() > 1
                || (rows.iter().any(is_board) && rows.windows(2).any(overlap))
        }
    }
}

fn is_nested(text: &str, size: Option<Size>) -> bool {
    opening(text).is_some() || (text.len() > 6 && cell_row(&content(text), size).numbers() > 3)
}

/// Whether the value `text` under the key `name` is a list of boards or of records.
pub(super) fn is_board_list(name: &str, text: &str, hints: &Hints) -> bool {
    let has_board = |record: &str| {
        parts(record).any(|part| !part.is_key && is_nested(part.text, hints.size))
            || parts(record).count() > 7
    };
    // Over a list of records, `column` names a key of theirs.
    let is_wanted = |column: &String| {
        names::name(column) == name || parts(text).take(1).any(|part| part.text.starts_with('{'))
    };
    text.starts_with(['[', '('])
        && hints.column.as_ref().is_none_or(is_wanted)
        && (name == "rows" || !is_other_name(name))
        && holds_boards(text, hints.size)
        && parts(text).take(8).any(|part| !part.text.starts_with('{') || has_board(part.text))
}

/// The warning for the value `text` under the key `name`, if it is an object with something inside
/// that the user may expect to be read.
pub(super) fn buried(name: &str, text: &str, hints: &Hints) -> Option<String> {
    let holds = |is_wanted: &dyn Fn(&str, &str) -> bool| has_member(text, MAX_BURIAL, is_wanted);
    let is_boards = |key: &str, value: &str| {
        is_board_list(key, value, hints)
            || (is_board_name(key) && cell_row(&content(value), hints.size).numbers() > 3)
    };
    let is_goal = |key: &str, value: &str| is_goal_name(key) && goal(&content(value), None).is_ok();
    let is_size = |key: &str, value: &str| {
        (is_size_name(key) && stated::pair(value).is_some())
            || (is_width_name(key) && stated::side(value).is_some())
    };
    let (subject, outcome) = if holds(&is_boards) {
        ("boards", "are skipped: move them to a list beside it")
    } else if hints.goal.is_none() && holds(&is_goal) {
        ("goal", "is not used: give `goal`")
    } else if hints.size.is_none() && holds(&is_size) {
        ("size", "is not used: give `size`")
    } else {
        return None;
    };
    Some(format!("the {subject} inside the object {} {outcome}", quoted(name)))
}

/// Whether `text` is an object with a wanted key and value, at most `depth` objects down.
fn has_member(text: &str, depth: usize, is_wanted: &dyn Fn(&str, &str) -> bool) -> bool {
    if depth == 0 || !text.starts_with('{') {
        return false;
    }
    let mut parts = parts(text);
    std::iter::from_fn(|| parts.next().zip(parts.next())).any(|(key, value)| {
        is_wanted(&name(&content(key.text)), value.text)
            || has_member(value.text, depth - 1, is_wanted)
    })
}

/// What an object around a list of boards says.
pub(super) struct Wrapped {
    /// Where the list opens.
    pub(super) start: usize,
    pub(super) goal: Option<Goal>,
    pub(super) stated: Stated<'static>,
    /// What else it holds that the user may expect to be read.
    pub(super) warnings: Vec<String>,
}

/// Reads the object `text`, if it only wraps a list of boards.
pub(super) fn wrapped(text: &str, hints: &Hints) -> Option<Wrapped> {
    // Most objects are records, and this is far quicker than looking at their keys.
    let mut lists = memchr::memchr2_iter(b'[', b'(', text.as_bytes());
    if !lists.any(|at| text[at + 1..].trim_start().starts_with(['[', '(', '{', '"', '\'', 'a'])) {
        return None;
    }
    let (mut start, mut goal_text, mut rows) = (None, None, None);
    let (mut stated, mut warnings) = (Stated::default(), Vec::new());
    let holds_list = |text: &str| text.starts_with(['[', '(']) && holds_boards(text, hints.size);
    let is_board = |text: &str, stated: &Stated| {
        let size = stated.exact().ok().flatten();
        cell_row(text, size).valid(0, size).is_some()
    };
    let mut parts = parts(text);
    while let (Some(key), Some(value)) = (parts.next(), parts.next()) {
        let (key, text) = (name(&content(key.text)), content(value.text));
        if is_board_list(&key, value.text, hints) {
            start.get_or_insert(value.start);
            continue;
        }
        let is_chosen = hints.column.as_ref().is_some_and(|column| name(column) == key);
        match key.as_str() {
            _ if (is_chosen || (is_board_name(&key) && !holds_list(value.text)))
                && is_nested(value.text, hints.size) =>
            {
                return None;
            }
            _ if is_goal_name(&key) => goal_text = Some(text),
            // A lone number here may be the count of boards.
            _ if is_size_name(&key) && stated::pair(&text).is_some() => {
                stated.size = text.into_owned().into();
            }
            _ if is_width_name(&key) => stated.width = stated::side(&text),
            "height" => stated.height = stated::side(&text),
            "rows" => rows = stated::side(&text),
            // Those after the list are looked at when they are passed.
            _ if value.text.starts_with('{') => {
                warnings.extend(start.is_none().then(|| buried(&key, value.text, hints)).flatten());
            }
            _ if is_id_name(&key) && value.text.starts_with('[') => {
                warnings.push("ids in a list of their own are not used: give each board an object with its id".to_owned());
            }
            _ if hints.column.is_none() && is_board(&text, &stated) => {
                warnings.push(format!(
                    "the board under {} is skipped for a list of boards; `column` picks either",
                    quoted(&key)
                ));
            }
            _ => {}
        }
    }
    // So may `rows` be, unless a width stands beside it.
    stated.height = stated.height.or(stated.width.and(rows));
    let size = stated.exact().ok().flatten();
    // Read as a record, an object with a bad goal gets its message.
    let goal = goal_text.map(|text| goal(&text, size)).transpose().ok()?;
    Some(Wrapped { start: start?, goal, stated, warnings })
}
