//! Breadth-first search over boards, for tests to compare with.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use taquin_board::{Board, Metric, Move};

/// Each board within `depth` moves of `start`, nearest first, and the first of its shortest paths
/// in the order of moves.
pub(crate) fn first_paths(
    start: &Board,
    metric: Metric,
    depth: u32,
) -> impl Iterator<Item = (Board, Vec<Move>)> + use<> {
    let mut seen = FxHashSet::from_iter([start.clone()]);
    let mut queue = VecDeque::from([(start.clone(), Vec::new())]);
    std::iter::from_fn(move || {
        let (board, path) = queue.pop_front()?;
        let moves = metric.moves(board.size(), board.blank(), None);
        for letters in moves.filter(|_| metric.length(&path) < depth) {
            let child = board.replay(&letters).unwrap();
            if seen.insert(child.clone()) {
                queue.push_back((child, [&path, &letters[..]].concat()));
            }
        }
        Some((board, path))
    })
}
