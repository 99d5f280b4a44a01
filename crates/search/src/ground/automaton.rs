//! Prunes duplicate paths with a finite automaton (Taylor and Korf 1993).
//!
//! ```text
//! for each length up to the depth:
//!     from each cell, walk the paths of that length that are allowed so far, in order
//!     if an earlier path gave the same board: put this one in the trie of forbidden paths
//!     link each node to its longest suffix, so that they are found anywhere in a path
//! merge the states that allow the same futures
//! ```
//!
//! A search then carries one state with each node, and makes only the moves that it allows.
//!
//! Paths are in order of length, then of their moves as in [`Move::ALL`]. A path is forbidden if
//! an earlier path from the same cell has the same effect. Putting the earlier one in its place
//! makes any solution earlier too, so the first shortest solution holds no forbidden path, however
//! long the paths that an automaton knows. That is why searchers with different automata can share
//! one proof, and why neither that order nor
//! [`Symmetry::canonical`](super::symmetry::Symmetry::canonical) may ever change.

use std::collections::VecDeque;
use std::io;

use rustc_hash::{FxHashMap, FxHashSet};
use taquin_board::{Move, Size};

use super::wait::Stop;

/// A state of the automaton, as one word:
///
/// ```text
///  31               8 7     5 4     0
/// | row of its edges | edges | blank |
/// ```
///
/// An automaton is a list of such words: the start state for each cell, then the rows. A row holds
/// the states that the allowed moves lead to.
pub(crate) mod state {
    pub(crate) const BLANK: u32 = 31;
    pub(crate) const EDGES_SHIFT: u32 = 5;
    pub(crate) const ROW_SHIFT: u32 = 8;

    pub(crate) fn blank(state: u32) -> u32 {
        state & BLANK
    }

    pub(crate) fn edges(state: u32) -> usize {
        (state >> EDGES_SHIFT) as usize & 7
    }

    pub(crate) fn row(state: u32) -> usize {
        (state >> ROW_SHIFT) as usize
    }
}

/// The automaton for boards of up to 25 cells that knows paths of up to `depth` moves.
pub(crate) fn build(size: Size, depth: usize, stop: &Stop) -> io::Result<Vec<u32>> {
    let trie = Trie::of_forbidden_paths(size, depth, stop)?;
    let (groups, members) = trie.merge_equivalent_states(stop)?;

    let mut words = size.cells();
    let mut states = Vec::with_capacity(members.len());
    for &member in &members {
        let node = &trie.nodes[member];
        let edges = node.allowed().count();
        assert!(words < 1 << (32 - state::ROW_SHIFT), "the automaton outgrew its state word");
        states.push(
            ((words as u32) << state::ROW_SHIFT)
                | ((edges as u32) << state::EDGES_SHIFT)
                | u32::from(node.blank),
        );
        words += edges;
    }
    let rows = members.iter().flat_map(|&member| trie.nodes[member].allowed());
    let nodes = (0..size.cells()).chain(rows);
    // The kernel reads four words from each row, whatever its length.
    Ok(nodes.map(|node| states[groups[node] as usize]).chain([0; 4]).collect())
}

/// The size of what [`build`] gives, or somewhat more.
pub(crate) fn bytes(size: Size, depth: usize) -> u64 {
    // A board two cells wide has fewer paths that are duplicates.
    let paths_per_byte = if size.width().min(size.height()) == 2 { 1 } else { 2 };
    4096 + paths(size, depth).iter().sum::<u64>() / paths_per_byte
}

/// The most memory that [`build`] takes, or somewhat more.
pub(crate) fn building_bytes(size: Size, depth: usize) -> u64 {
    // The set of one cell's boards is largest while it doubles. The trie and its groups take
    // several times the room of the finished automaton.
    let boards = paths(size, depth).into_iter().max().unwrap_or(0);
    boards * 3 * size_of::<u128>() as u64 + 8 * bytes(size, depth)
}

/// By starting cell: the paths of `length` moves that never undo one. The build walks fewer.
fn paths(size: Size, length: usize) -> Vec<u64> {
    // By cell and first move.
    let mut paths = vec![[1_u64; 4]; size.cells()];
    for length in 1..=length {
        let onward = |cell, step: Move| match size.step(cell, step) {
            None => 0,
            Some(_) if length == 1 => 1,
            Some(next) => paths[next].iter().sum::<u64>() - paths[next][step.opposite() as usize],
        };
        paths = (0..size.cells()).map(|cell| Move::ALL.map(|step| onward(cell, step))).collect();
    }
    paths.iter().map(|paths| paths.iter().sum()).collect()
}

const FORBIDDEN: u32 = u32::MAX;

/// The forbidden paths that contain no shorter one. Node `cell` is the empty path from that cell.
struct Trie {
    nodes: Vec<Node>,
}

struct Node {
    blank: u8,
    /// A bit for each move that some forbidden path goes on with. Any other move leads to a
    /// suffix, and is set by [`Trie::follow_suffixes`].
    own: u8,
    next: [u32; 4],
}

impl Node {
    fn new(blank: usize) -> Node {
        Node { blank: blank as u8, own: 0, next: [FORBIDDEN; 4] }
    }

    fn allowed(&self) -> impl Iterator<Item = usize> {
        self.next.into_iter().filter(|&next| next != FORBIDDEN).map(|next| next as usize)
    }
}

/// A path, and what it does to a board whose cells hold their own numbers in five bits each.
#[derive(Clone, Copy)]
struct Path {
    board: u128,
    /// Two bits a move, the last lowest.
    moves: u64,
    /// Where it ends in the trie.
    node: usize,
}

impl Trie {
    fn of_forbidden_paths(size: Size, depth: usize, stop: &Stop) -> io::Result<Trie> {
        let cells = 0..size.cells();
        let mut trie = Trie { nodes: cells.clone().map(Node::new).collect() };
        let board = cells.clone().fold(0, |board, cell| board | ((cell as u128) << (5 * cell)));
        let mut seen = FxHashSet::default();
        trie.follow_suffixes(size);
        for length in 2..=depth {
            let mut duplicates = Vec::new();
            for start in cells.clone() {
                stop.check()?;
                let empty = Path { board, moves: 0, node: start };
                // Every allowed path that is shorter is a shortest one. So a board can recur only
                // from two moves before, or from this length.
                seen.clear();
                trie.walk(empty, length - 2, &mut |path| _ = seen.insert(path.board));
                trie.walk(empty, length, &mut |path| {
                    if !seen.insert(path.board) {
                        duplicates.push((start, path.moves));
                    }
                });
            }
            for (start, moves) in duplicates {
                trie.forbid(size, start, moves, length);
            }
            trie.follow_suffixes(size);
        }
        Ok(trie)
    }

    /// Visits, in order, the allowed paths that add so many `moves` to `path`.
    fn walk(&self, path: Path, moves: usize, visit: &mut impl FnMut(Path)) {
        let Some(moves) = moves.checked_sub(1) else { return visit(path) };
        let from = &self.nodes[path.node];
        for (step, &next) in (0..).zip(&from.next) {
            let Some(to) = self.nodes.get(next as usize) else { continue };
            let (from, to) = (5 * from.blank, 5 * to.blank);
            let swap = ((path.board >> from) ^ (path.board >> to)) & 31;
            let board = path.board ^ (swap << from) ^ (swap << to);
            let longer = Path { board, moves: (path.moves << 2) | step, node: next as usize };
            self.walk(longer, moves, visit);
        }
    }

    fn forbid(&mut self, size: Size, start: usize, moves: u64, length: usize) {
        let mut node = start;
        for left in (0..length).rev() {
            let (step, new) = ((moves >> (2 * left)) as usize & 3, self.nodes.len());
            let Node { blank, own, next } = &mut self.nodes[node];
            let is_new = std::mem::replace(own, *own | (1 << step)) & (1 << step) == 0;
            if left == 0 {
                next[step] = FORBIDDEN;
            } else if is_new {
                let blank = size.step((*blank).into(), Move::ALL[step]).expect("a legal path");
                (next[step], node) = (new as u32, new);
                self.nodes.push(Node::new(blank));
            } else {
                node = next[step] as usize;
            }
        }
    }

    /// Aho and Corasick's construction: a move that leaves the trie goes where it would from the
    /// longest suffix that is in it.
    fn follow_suffixes(&mut self, size: Size) {
        let mut queue: VecDeque<(u32, Option<u32>)> =
            (0..size.cells() as u32).map(|root| (root, None)).collect();
        while let Some((node, suffix)) = queue.pop_front() {
            for step in Move::ALL {
                let fallback = match suffix {
                    Some(suffix) => self.nodes[suffix as usize].next[step as usize],
                    None => size.step(node as usize, step).map_or(FORBIDDEN, |cell| cell as u32),
                };
                let Node { own, next, .. } = &mut self.nodes[node as usize];
                match &mut next[step as usize] {
                    next if *own & (1 << step as u8) == 0 => *next = fallback,
                    &mut FORBIDDEN => {}
                    &mut child => queue.push_back((child, Some(fallback))),
                }
            }
        }
    }

    /// Moore's refinement. Gives each node's group of equivalent nodes, and a member of each group.
    fn merge_equivalent_states(&self, stop: &Stop) -> io::Result<(Vec<u32>, Vec<usize>)> {
        let mut groups: Vec<u32> = self.nodes.iter().map(|node| node.blank.into()).collect();
        let (mut by_behaviour, mut count) = (FxHashMap::default(), 0);
        loop {
            stop.check()?;
            by_behaviour.clear();
            let mut members = Vec::new();
            let group = |node: u32| groups.get(node as usize).copied().unwrap_or(FORBIDDEN);
            let refined = self.nodes.iter().enumerate().map(|(index, node)| {
                *by_behaviour.entry((groups[index], node.next.map(group))).or_insert_with(|| {
                    members.push(index);
                    members.len() as u32 - 1
                })
            });
            groups = refined.collect();
            if std::mem::replace(&mut count, members.len()) == members.len() {
                return Ok((groups, members));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use taquin_board::{Board, Goal};

    use super::*;

    /// The first path to each board, by breadth-first search in move order.
    fn first_paths(start: Board, depth: usize) -> Vec<(Board, Vec<Move>)> {
        let mut seen = FxHashSet::from_iter([start.clone()]);
        let mut paths = vec![(start, Vec::new())];
        let mut next = 0;
        while let Some((board, path)) = paths.get(next).filter(|p| p.1.len() < depth).cloned() {
            for step in Move::ALL {
                if let Some(child) = board.replay(&[step]).ok().filter(|b| seen.insert(b.clone())) {
                    paths.push((child, [&path[..], &[step]].concat()));
                }
            }
            next += 1;
        }
        paths
    }

    fn row(automaton: &[u32], state: u32) -> &[u32] {
        &automaton[state::row(state)..][..state::edges(state)]
    }

    fn count_paths(automaton: &[u32], state: u32, depth: usize) -> usize {
        let next = if depth == 0 { &[] } else { row(automaton, state) };
        1 + next.iter().map(|&next| count_paths(automaton, next, depth - 1)).sum::<usize>()
    }

    fn with_blank_at(size: Size, cell: usize) -> Board {
        let mut tiles = Goal::First.board(size).unwrap().tiles().to_vec();
        tiles.swap(0, cell);
        Board::new(size, &tiles).unwrap()
    }

    #[test]
    fn the_first_shortest_path_to_every_board_is_allowed() {
        for (size, reach) in [("2x2", 99), ("2x3", 99), ("2x4", 99), ("3x3", 20), ("4x4", 13)] {
            let size: Size = size.parse().unwrap();
            let automata = [2, 7, 12].map(|depth| build(size, depth, &Stop::default()).unwrap());
            for start in 0..size.cells() {
                for (_, path) in first_paths(with_blank_at(size, start), reach) {
                    for automaton in &automata {
                        path.iter().fold(automaton[start], |at, &step| {
                            let cell = size.step(state::blank(at) as usize, step).unwrap() as u32;
                            let next =
                                row(automaton, at).iter().find(|&&s| state::blank(s) == cell);
                            *next.unwrap_or_else(|| panic!("{size} from {start}: {path:?}"))
                        });
                    }
                }
            }
        }
    }

    #[test]
    fn no_duplicate_is_left_within_its_depth() {
        for size in ["2x5", "4x4", "5x5"] {
            let size: Size = size.parse().unwrap();
            let automaton = build(size, 10, &Stop::default()).unwrap();
            for start in 0..size.cells() {
                let boards = first_paths(with_blank_at(size, start), 10).len();
                assert_eq!(count_paths(&automaton, automaton[start], 10), boards);
            }
        }
    }
}
