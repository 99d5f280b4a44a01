//! Prunes duplicate paths with a finite automaton (Taylor and Korf 1993).
//!
//! ```text
//! for each length up to the depth, and each cell that the blank starts from:
//!     extend every allowed path by each move, in order
//!     if an earlier path gave the same board: forbid this one
//! put the forbidden paths in a trie
//! link each node to its longest suffix, so that they are found anywhere in a path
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

/// The size of the largest automaton: a state word can name no more rows.
pub(crate) const MAX_BYTES: u64 = 4 << (32 - state::ROW_SHIFT);

/// A state of the automaton, as one word:
///
/// ```text
///  31              14 13   11 10    6 5     0
/// | row of its edges | edges | blank | spare |
/// ```
///
/// An automaton is a list of such words: the start state for each cell, then the rows. A row holds
/// the states that the allowed moves lead to. The kernel borrows the spare bits.
pub(crate) mod state {
    pub(crate) const SPARE: u32 = 63;
    pub(crate) const BLANK_SHIFT: u32 = 6;
    pub(crate) const EDGES_SHIFT: u32 = 11;
    pub(crate) const ROW_SHIFT: u32 = 14;

    pub(crate) fn blank(state: u32) -> u32 {
        (state >> BLANK_SHIFT) & 31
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
    let mut trie = Trie::of_forbidden_paths(size, depth, stop)?;
    trie.follow_suffixes(size);
    let (groups, members) = trie.merge_equivalent_states();

    let mut words = size.cells();
    let mut states = Vec::with_capacity(members.len());
    for &member in &members {
        let node = &trie.nodes[member];
        let edges = node.allowed().count();
        assert!(words < 1 << (32 - state::ROW_SHIFT), "the automaton outgrew its state word");
        states.push(
            ((words as u32) << state::ROW_SHIFT)
                | ((edges as u32) << state::EDGES_SHIFT)
                | (u32::from(node.blank) << state::BLANK_SHIFT),
        );
        words += edges;
    }
    let rows = members.iter().flat_map(|&member| trie.nodes[member].allowed());
    let nodes = (0..size.cells()).chain(rows);
    // The kernel reads four words from each row, whatever its length.
    Ok(nodes.map(|node| states[groups[node] as usize]).chain([0; 4]).collect())
}

/// The most memory that [`build`] takes, or somewhat more. It is reckoned from the paths that never
/// undo a move, which include all that the build keeps.
pub(crate) fn building_bytes(size: Size, depth: usize) -> u64 {
    // By cell and first move: the paths of the current length.
    let mut paths = vec![[1_u64; 4]; size.cells()];
    let (mut totals, mut most_from_a_cell) = (Vec::new(), 0);
    for length in 1..=depth {
        let onward = |cell, step: Move| match size.step(cell, step) {
            None => 0,
            Some(_) if length == 1 => 1,
            Some(next) => paths[next].iter().sum::<u64>() - paths[next][step.opposite() as usize],
        };
        paths = (0..size.cells()).map(|cell| Move::ALL.map(|step| onward(cell, step))).collect();
        totals.push(paths.iter().flatten().sum::<u64>());
        most_from_a_cell = paths.iter().map(|paths| paths.iter().sum()).max().unwrap_or(0);
    }
    // Three lengths are stored at a time, but never the last. The set of one cell's boards is
    // largest while it doubles.
    let stored: u64 = totals.iter().rev().skip(1).take(3).sum();
    stored * size_of::<Path>() as u64 + most_from_a_cell * 4 * size_of::<u128>() as u64
}

const FORBIDDEN: u32 = u32::MAX;
const ABSENT: u32 = u32::MAX - 1;

/// Node `cell` is the empty path from that cell.
struct Trie {
    nodes: Vec<Node>,
}

struct Node {
    blank: u8,
    next: [u32; 4],
}

impl Node {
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
    blank: u8,
}

impl Trie {
    /// Holds each forbidden path that contains no shorter one.
    fn of_forbidden_paths(size: Size, depth: usize, stop: &Stop) -> io::Result<Trie> {
        let cells = 0..size.cells();
        let roots = cells.clone().map(|cell| Node { blank: cell as u8, next: [ABSENT; 4] });
        let mut trie = Trie { nodes: roots.collect() };
        let identity = cells.clone().fold(0, |board, cell| board | ((cell as u128) << (5 * cell)));
        // By starting cell: the allowed paths of the current length in order, and the boards of
        // the length before. A board cannot recur from further back, as moves can be undone.
        let mut level: Vec<Vec<Path>> =
            cells.map(|cell| vec![Path { board: identity, moves: 0, blank: cell as u8 }]).collect();
        let mut before: Vec<Vec<Path>> = vec![Vec::new(); size.cells()];
        for length in 1..=depth {
            let mut longer = Vec::new();
            for (start, paths) in level.iter().enumerate() {
                stop.check()?;
                let mut seen: FxHashSet<u128> = before[start].iter().map(|p| p.board).collect();
                let mut allowed = Vec::new();
                for path in paths.iter().flat_map(|path| path.extensions(size)) {
                    if seen.insert(path.board) {
                        allowed.extend((length < depth).then_some(path));
                    } else if path.has_allowed_tail(size, start, length, &level) {
                        trie.forbid(size, start, path.steps(length));
                    }
                }
                longer.push(allowed);
            }
            before = std::mem::replace(&mut level, longer);
        }
        Ok(trie)
    }

    fn forbid(&mut self, size: Size, start: usize, steps: impl Iterator<Item = Move>) {
        let mut steps = steps.peekable();
        let mut node = start;
        while let Some(step) = steps.next() {
            if steps.peek().is_none() {
                self.nodes[node].next[step as usize] = FORBIDDEN;
                return;
            }
            if self.nodes[node].next[step as usize] == ABSENT {
                let blank = size.step(self.nodes[node].blank.into(), step).expect("a legal path");
                self.nodes[node].next[step as usize] = self.nodes.len() as u32;
                self.nodes.push(Node { blank: blank as u8, next: [ABSENT; 4] });
            }
            node = self.nodes[node].next[step as usize] as usize;
        }
    }

    /// Aho and Corasick's construction: a move that leaves the trie goes where it would from the
    /// longest suffix that is in it.
    fn follow_suffixes(&mut self, size: Size) {
        let mut queue: VecDeque<(usize, Option<usize>)> =
            (0..size.cells()).map(|root| (root, None)).collect();
        while let Some((node, suffix)) = queue.pop_front() {
            for step in Move::ALL {
                let fallback = match suffix {
                    Some(suffix) => self.nodes[suffix].next[step as usize],
                    None => size.step(node, step).map_or(FORBIDDEN, |cell| cell as u32),
                };
                match &mut self.nodes[node].next[step as usize] {
                    next @ &mut ABSENT => *next = fallback,
                    &mut FORBIDDEN => {}
                    &mut child => queue.push_back((child as usize, Some(fallback as usize))),
                }
            }
        }
    }

    /// Moore's refinement. Gives each node's group of equivalent nodes, and a member of each group.
    fn merge_equivalent_states(&self) -> (Vec<u32>, Vec<usize>) {
        let mut groups: Vec<u32> = self.nodes.iter().map(|node| node.blank.into()).collect();
        let mut count = 0;
        loop {
            let mut by_behaviour = FxHashMap::default();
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
                return (groups, members);
            }
        }
    }
}

impl Path {
    fn extensions(self, size: Size) -> impl Iterator<Item = Path> {
        Move::ALL.into_iter().filter_map(move |step| {
            let (from, to) = (usize::from(self.blank), size.step(self.blank.into(), step)?);
            let swap = ((self.board >> (5 * from)) ^ (self.board >> (5 * to))) & 31;
            let board = self.board ^ (swap << (5 * from)) ^ (swap << (5 * to));
            Some(Path { board, moves: (self.moves << 2) | step as u64, blank: to as u8 })
        })
    }

    fn steps(self, length: usize) -> impl Iterator<Item = Move> {
        (0..length).rev().map(move |back| Move::ALL[(self.moves >> (2 * back)) as usize & 3])
    }

    /// Whether this path without its first move is among the `shorter` allowed paths. If not, it
    /// contains a forbidden path already, and the trie does not need it.
    fn has_allowed_tail(
        self,
        size: Size,
        start: usize,
        length: usize,
        shorter: &[Vec<Path>],
    ) -> bool {
        let tail = self.moves & ((1 << (2 * (length - 1))) - 1);
        let second = self.steps(length).next().and_then(|first| size.step(start, first));
        second.is_some_and(|cell| shorter[cell].binary_search_by_key(&tail, |p| p.moves).is_ok())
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
