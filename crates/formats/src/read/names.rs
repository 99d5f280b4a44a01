//! The names that have a meaning, be they of columns, keys, labels or comments.

use super::tiles::words;
use crate::columns::Column;

/// What a field holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Board,
    Goal,
    Id,
    Size,
    Width,
    Height,
    /// Some part of a result.
    Result,
}

const BOARDS: &str = "board boards tiles state states puzzle puzzles grid position start \
                      start_state initial initial_state scramble";
/// The likelier first.
pub(super) const IDS: &str = "id label name";
/// What other solvers call their moves. These may hold boards instead.
pub(super) const OTHER_MOVES: &str = "solution path actions plan steps solution_moves \
                                      solution_path optimal_solution optimal_moves move_sequence";
/// What they call the count of those.
pub(super) const OTHER_LENGTHS: &str = "solution_length num_moves move_count path_length";

/// A header's text in lower case, with `_` between its words, also in `goalState`.
pub(super) fn name(text: &str) -> String {
    let (mut last, mut apart) = (' ', String::new());
    for c in words::narrow(text).chars().take(256) {
        apart.extend((last.is_lowercase() && c.is_uppercase()).then_some(' '));
        apart.push(c);
        last = c;
    }
    let text = apart.to_lowercase();
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}

/// A nested key is named by its path, such as `meta.goal`. This parts the last key from the rest.
pub(super) fn split(path: &str) -> (&str, &str) {
    path.split_at(path.rfind('.').map_or(0, |dot| dot + 1))
}

pub(super) fn depth(path: &str) -> usize {
    path.matches('.').count()
}

pub(super) fn role(path: &str) -> Option<Role> {
    let key = split(path).1;
    let prefixes = ["board_", "puzzle_", "grid_", "num_", "n_"];
    Some(match prefixes.iter().find_map(|prefix| key.strip_prefix(prefix)).unwrap_or(key) {
        "size" | "shape" | "dimensions" => Role::Size,
        "width" | "cols" | "columns" => Role::Width,
        "height" | "rows" => Role::Height,
        _ if is_among(key, BOARDS) => Role::Board,
        _ if is_among(key, "goal goals goal_state") => Role::Goal,
        _ if is_among(key, IDS) => Role::Id,
        _ if key == "bound" || Column::named(key).is_some() => Role::Result,
        _ => return None,
    })
}

pub(super) fn is_board(path: &str) -> bool {
    role(path) == Some(Role::Board)
}

/// Whether no other column can have a better claim to be the board.
pub(super) fn is_plainly_board(path: &str) -> bool {
    is_among(split(path).1, "board tiles state puzzle")
}

pub(super) fn is_size(path: &str) -> bool {
    matches!(role(path), Some(Role::Size | Role::Width | Role::Height))
}

/// Whether a size under `path` is that of the boards under `board`. `image.width` is not.
pub(super) fn sizes_board(path: &str, board: &str) -> bool {
    let parent = split(path).0;
    let is_about = |word| is_among(word, "meta metadata info config params settings size shape");
    is_size(path) && (board.starts_with(parent) || stems(parent).last().is_some_and(is_about))
}

/// Whether a word of it is `goal` or `target`. Such a field may hold a number to be learnt, too.
pub(super) fn says_goal(path: &str) -> bool {
    stems(path).any(|word| is_among(word, "goal goals target targets"))
}

/// Whether a board under this name, beside another board, is where that one should end.
pub(super) fn suggests_goal(path: &str) -> bool {
    let first = stems(split(path).1).next().unwrap_or_default();
    says_goal(path) || is_among(first, "g solution solved final end ends desired destination dst")
}

/// Whether this label can only mean the goal, whatever a sentence or a declaration puts around it.
/// `near goal` and `target 3` may be boards to solve.
pub(super) fn is_goal_label(name: &str) -> bool {
    const FILLERS: &str = "the my is enter puzzle state board position configuration grid matrix \
                           array const static final var let auto self this int char string u8 n";
    let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    let mut words = name.split('_').filter(|&word| !is_among(word, FILLERS) && !is_number(word));
    words.next().is_some_and(|word| is_among(word, "goal target"))
        && words.next().is_none()
        && name.split('_').filter(|&word| is_number(word)).count() <= 2
        && !name.split_once('_').is_some_and(|(_, rest)| is_number(rest))
}

/// Whether `text` is meant to name a goal, as `frist` and `blank at the top` are.
pub(super) fn resembles_goal(text: &str) -> bool {
    let strays = |a: &str, b: &str| a.chars().filter(|&c| !b.contains(c)).count();
    let is_near =
        |a: &str, b: &str| a.starts_with(&b[..1]) && strays(a, b) == 0 && strays(b, a) < 2;
    let is_name = |word| ["last", "first", "snail", "spiral"].iter().any(|own| is_near(word, own));
    stems(&name(text)).any(|word| word == "blank" || is_name(word))
}

/// Whether this label leads one to expect a goal next.
pub(super) fn is_start_label(name: &str) -> bool {
    const STARTS: &str = "start starting initial init inicial source src from input scrambled";
    stems(name).any(|word| is_among(word, STARTS))
}

/// Whether this label means the goal, on the board after one that has a start's label.
pub(super) fn is_end_label(name: &str) -> bool {
    let is_end = |word| is_among(word, "end final finish to dest output result expected objective");
    (suggests_goal(name) || stems(name).any(is_end)) && !is_start_label(name)
}

/// Whether a comment only says that a board is a start or a goal, as `# goal` does.
pub(super) fn is_heading(name: &str) -> bool {
    let is_start = is_board(name) && is_start_label(name);
    is_start || is_goal_label(name) || is_among(name, "final final_state end_state")
}

/// Whether words under the last board only say that the file ends.
pub(super) fn is_trailer(name: &str) -> bool {
    stems(name).any(|word| is_among(word, "end eof done fin stop quit exit total"))
}

/// Its words, less any numbers.
fn stems(path: &str) -> impl Iterator<Item = &str> {
    path.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

pub(super) fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|other| other == word)
}
