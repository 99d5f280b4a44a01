//! The names that have a meaning, be they of columns, keys, labels or comments.

use super::tiles::words;

/// What a field holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Board,
    Goal,
    Id,
    Size,
    Width,
    Height,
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
    Error,
    Metric,
    BestLength,
    BestMoves,
    FirstMoves,
}

/// The names of each [`Role`], in its order, and the likelier first.
const NAMES: [(Role, &str); 21] = [
    (
        Role::Board,
        "board boards tiles state states puzzle puzzles grid position start start_state initial initial_state scramble",
    ),
    (Role::Goal, "goal goal_state"),
    (Role::Id, "id label name"),
    (Role::Size, "size shape"),
    (Role::Width, "width cols columns"),
    (Role::Height, "height rows"),
    (Role::Index, "index"),
    (Role::Status, "status"),
    (Role::Length, "length"),
    (Role::Moves, "moves"),
    (Role::Notation, "notation"),
    (Role::Optimal, "optimal"),
    (Role::Bound, "lower_bound bound"),
    (Role::Nodes, "nodes"),
    (Role::Seconds, "seconds"),
    (Role::Solutions, "solutions"),
    (Role::Error, "error"),
    (Role::Metric, "metric"),
    (Role::BestLength, "best_length"),
    (Role::BestMoves, "best_moves"),
    (Role::FirstMoves, "first_moves"),
];

/// What other solvers call their moves. These may hold boards instead.
pub(super) const OTHER_MOVES: &str = "solution path actions plan steps solution_moves solution_path optimal_solution optimal_moves move_sequence";

/// What they call the count of those.
pub(super) const OTHER_LENGTHS: &str = "solution_length num_moves move_count path_length";

/// Something for each [`Role`].
pub(crate) type ByRole<T> = [Option<T>; NAMES.len()];

/// A header's text in lower case, with `_` between its words, also in `goalState`.
pub(super) fn name(text: &str) -> String {
    let (mut last, mut apart) = (' ', String::new());
    for c in words::narrow(text).chars() {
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
    NAMES.iter().find(|(_, names)| is_among(split(path).1, names)).map(|&(role, _)| role)
}

/// For each role, the first of its names that `find` finds.
pub(super) fn find_all(find: impl Fn(&str) -> Option<usize>) -> ByRole<usize> {
    NAMES.map(|(_, names)| names.split(' ').find_map(&find))
}

pub(super) fn is_board(path: &str) -> bool {
    role(path) == Some(Role::Board)
}

/// Whether this name has a meaning other than the board.
pub(super) fn is_other(path: &str) -> bool {
    role(path).is_some_and(|role| role != Role::Board)
}

/// Whether a word of it is `goal` or `target`. Such a field may hold a number to be learnt, too.
pub(super) fn says_goal(path: &str) -> bool {
    stems(path).any(|word| is_among(word, "goal goals target targets"))
}

/// Whether a board under this name, beside another board, is where that one should end.
pub(super) fn suggests_goal(path: &str) -> bool {
    let first = stems(split(path).1).next().unwrap_or_default();
    says_goal(path) || is_among(first, "g solution solved final end desired destination")
}

/// Whether this label can only mean the goal, whatever a sentence or a declaration puts around it.
/// `near goal` and `target 3` may be boards to solve.
pub(super) fn is_goal_label(name: &str) -> bool {
    const FILLERS: &str = "the is enter puzzle state board position configuration grid matrix array \
                           const static final var let auto self this int char string u8 n";
    let last = name.rsplit('_').next().unwrap_or(name);
    let mut words = name.split('_').filter(|&word| !is_among(word, FILLERS) && !is_number(word));
    let is_declared = name.split('_').count() > 2;
    let numbers = name.split('_').filter(|&word| is_number(word)).count();
    words.next().is_some_and(|word| is_among(word, "goal target"))
        && words.next().is_none()
        && numbers <= 2
        && (is_declared || !is_number(last))
}

/// Whether this label leads one to expect a goal next.
pub(super) fn is_start_label(name: &str) -> bool {
    stems(name).any(|word| is_among(word, "start starting initial init inicial source from input"))
}

/// Whether this label means the goal, on the board after one that has a start's label.
pub(super) fn is_end_label(name: &str) -> bool {
    let is_end = |word| is_among(word, "final finish to dest output result expected objective");
    (suggests_goal(name) || stems(name).any(is_end)) && !is_start_label(name)
}

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Its words, less any numbers.
fn stems(path: &str) -> impl Iterator<Item = &str> {
    path.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|other| other == word)
}
