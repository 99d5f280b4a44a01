//! The names of columns and keys that have a meaning.

use super::words;

const BOARD: &[&str] = &[
    "board",
    "boards",
    "tiles",
    "state",
    "states",
    "puzzle",
    "puzzles",
    "grid",
    "position",
    "start",
    "start_state",
    "initial",
    "initial_state",
    "scramble",
];
pub(super) const ID: &[&str] = &["id", "label", "name"];
pub(super) const GOAL: &[&str] = &["goal", "goal_state"];
pub(super) const SIZE: &[&str] = &["size", "shape"];
pub(super) const WIDTH: &[&str] = &["width", "cols", "columns"];
pub(super) const HEIGHT: &[&str] = &["height", "rows"];

/// The columns that only results have.
#[derive(Clone, Copy)]
pub(crate) enum Field {
    Index,
    Status,
    Length,
    Moves,
    Notation,
    Optimal,
    Bound,
    Nodes,
    Seconds,
    Solutions,
}

/// Their names, in the order of [`Field`].
pub(super) const FIELDS: [&[&str]; 10] = [
    &["index"],
    &["status"],
    &["length"],
    &["moves"],
    &["notation"],
    &["optimal"],
    &["lower_bound", "bound"],
    &["nodes"],
    &["seconds"],
    &["solutions"],
];

/// The text of each [`Field`] that a record has.
pub(crate) type Fields = [Option<String>; FIELDS.len()];

/// A header's text in lower case, with `_` between its words.
pub(super) fn name(text: &str) -> String {
    let text = words::narrow(text).to_lowercase();
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}

/// Whether a column of this name is expected to hold boards.
pub(super) fn is_board_name(name: &str) -> bool {
    BOARD.contains(&name)
}

pub(super) fn is_id_name(name: &str) -> bool {
    ID.contains(&name)
}

pub(super) fn is_goal_name(name: &str) -> bool {
    GOAL.contains(&name)
}

pub(super) fn is_size_name(name: &str) -> bool {
    SIZE.contains(&name)
}

pub(super) fn is_width_name(name: &str) -> bool {
    WIDTH.contains(&name)
}

/// Whether this name has a meaning other than the board.
pub(super) fn is_other_name(name: &str) -> bool {
    [ID, GOAL, SIZE, WIDTH, HEIGHT, &["error"]].iter().chain(&FIELDS).any(|n| n.contains(&name))
}
