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
//! Paths are in order of length, then of their moves as in [`reach`]. A path is forbidden if
//! an earlier path from the same cell has the same effect. Putting the earlier one in its place
//! makes any solution earlier too, so the first shortest solution holds no forbidden path, however
//! long the paths that an automaton knows. That is why searchers with different automata can share
//! one proof, and why neither that order nor
//! [`Symmetry::canonical`](super::symmetry::Symmetry::canonical) may ever change.

use std::collections::VecDeque;
use std::io;

use rustc_hash::{FxHashMap, FxHashSet};
use taquin_board::{Metric, Size};

use super::grid::{reach, towards};
use crate::limits::wait::Stop;

/// A state of the automaton, as one word:
///
/// ```text
///  31               8 7     5 4     0
/// | row of its edges | edges | blank |
/// ```
///
/// In multi-tile moves, of which a cell has up to eight, the count of edges takes one bit more.
///
/// An automaton is a list of such words: the start state for each cell, then the rows. A row holds
/// the states that the allowed moves lead to.
pub(crate) mod state {
    use taquin_board::Metric;

    pub(crate) const BLANK: u32 = 31;
    pub(super) const EDGES_SHIFT: u32 = 5;

    /// The most edges that any state has.
    pub(crate) const fn max_edges(metric: Metric) -> usize {
        if matches!(metric, Metric::Mtm) { 8 } else { 4 }
    }

    pub(super) const fn row_shift(metric: Metric) -> u32 {
        EDGES_SHIFT + max_edges(metric).ilog2() + 1
    }

    /// The bits that count the edges.
    pub(crate) const fn edge_bits(metric: Metric) -> u32 {
        (1 << row_shift(metric)) - (1 << EDGES_SHIFT)
    }

    pub(crate) fn blank(state: u32) -> u32 {
        state & BLANK
    }

    #[inline(always)]
    pub(crate) fn edges(metric: Metric, state: u32) -> usize {
        ((state & edge_bits(metric)) >> EDGES_SHIFT) as usize
    }

    #[inline(always)]
    pub(crate) fn row(metric: Metric, state: u32) -> usize {
        (state >> row_shift(metric)) as usize
    }
}

/// The automaton that knows paths of up to `depth` moves, for a size that the metric's tables cover.
pub(crate) fn build(size: Size, metric: Metric, depth: usize, stop: &Stop) -> io::Result<Vec<u32>> {
    match metric {
        Metric::Mtm => compile::<{ state::max_edges(Metric::Mtm) }>(size, metric, depth, stop),
        _ => compile::<{ state::max_edges(Metric::Stm) }>(size, metric, depth, stop),
    }
}

fn compile<const EDGES: usize>(
    size: Size,
    metric: Metric,
    depth: usize,
    stop: &Stop,
) -> io::Result<Vec<u32>> {
    let trie = Trie::<EDGES>::of_forbidden_paths(size, metric, depth, stop)?;
    let (groups, members) = trie.merge_equivalent_states(stop)?;

    let (mut words, row_shift) = (size.cells(), state::row_shift(metric));
    let mut states = Vec::with_capacity(members.len());
    for &member in &members {
        let node = &trie.nodes[member];
        let edges = node.allowed().count();
        assert!(words < 1 << (32 - row_shift), "the automaton outgrew its state word");
        states.push(
            ((words as u32) << row_shift)
                | ((edges as u32) << state::EDGES_SHIFT)
                | u32::from(node.blank),
        );
        words += edges;
    }
    let rows = members.iter().flat_map(|&member| trie.nodes[member].allowed());
    let nodes = (0..size.cells()).chain(rows);
    // The kernel reads as many words from each row as the longest could have.
    Ok(nodes.map(|node| states[groups[node] as usize]).chain([0; EDGES]).collect())
}

/// The size of what [`build`] gives, or somewhat more.
pub(crate) fn bytes(size: Size, metric: Metric, depth: usize) -> u64 {
    // A board two cells wide has fewer paths that are duplicates.
    let paths_per_byte = if size.width().min(size.height()) == 2 { 1 } else { 2 };
    4096 + paths(size, metric, depth).iter().sum::<u64>() / paths_per_byte
}

/// The most memory that [`build`] takes, or somewhat more.
pub(crate) fn building_bytes(size: Size, metric: Metric, depth: usize) -> u64 {
    // The set of one cell's boards is largest while it doubles. The trie and its groups take
    // several times the room of the finished automaton.
    let boards = paths(size, metric, depth).into_iter().max().unwrap_or(0);
    boards * 3 * size_of::<u128>() as u64
        + 2 * state::max_edges(metric) as u64 * bytes(size, metric, depth)
}

/// For each starting cell, how many paths have `length` moves, if no move undoes or prolongs the
/// one before. That is an upper bound on the paths that the build walks.
fn paths(size: Size, metric: Metric, length: usize) -> Vec<u64> {
    // By cell and the direction of the first move.
    let mut paths = vec![[0_u64; 4]; size.cells()];
    for length in 1..=length {
        let mut longer = vec![[0; 4]; size.cells()];
        for (cell, longer) in longer.iter_mut().enumerate() {
            for next in reach(size, metric, cell) {
                let (step, onward) = (towards(size, cell, next), paths[next]);
                let straight = if metric == Metric::Mtm { onward[step as usize] } else { 0 };
                let turning =
                    onward.iter().sum::<u64>() - onward[step.opposite() as usize] - straight;
                longer[step as usize] += if length == 1 { 1 } else { turning };
            }
        }
        paths = longer;
    }
    paths.iter().map(|paths| paths.iter().sum()).collect()
}

const FORBIDDEN: u32 = u32::MAX;

/// The forbidden paths that contain no shorter one. Node `cell` is the empty path from that cell.
struct Trie<const EDGES: usize> {
    nodes: Vec<Node<EDGES>>,
    size: Size,
    /// By cell: where each of its moves takes the blank. A move is named by its place here.
    exits: Vec<Vec<usize>>,
}

struct Node<const EDGES: usize> {
    blank: u8,
    /// A bit for each move that continues a forbidden path, and so is an edge of the trie.
    /// [`Trie::follow_suffixes`] fills in the other moves.
    own: u8,
    next: [u32; EDGES],
}

impl<const EDGES: usize> Node<EDGES> {
    fn new(blank: usize) -> Self {
        Node { blank: blank as u8, own: 0, next: [FORBIDDEN; EDGES] }
    }

    fn allowed(&self) -> impl Iterator<Item = usize> {
        self.next.into_iter().filter(|&next| next != FORBIDDEN).map(|next| next as usize)
    }
}

/// A path, and what it does to a board whose cells hold their own numbers in five bits each.
#[derive(Clone, Copy)]
struct Path {
    board: u128,
    /// Three bits a move, the last lowest.
    moves: u64,
    /// Where it ends in the trie.
    node: usize,
}

impl<const EDGES: usize> Trie<EDGES> {
    fn of_forbidden_paths(
        size: Size,
        metric: Metric,
        depth: usize,
        stop: &Stop,
    ) -> io::Result<Self> {
        let cells = 0..size.cells();
        let exits = cells.clone().map(|cell| reach(size, metric, cell).collect()).collect();
        let mut trie = Trie { nodes: cells.clone().map(Node::new).collect(), size, exits };
        let board = cells.clone().fold(0, |board, cell| board | ((cell as u128) << (5 * cell)));
        let mut seen = FxHashSet::default();
        trie.follow_suffixes();
        for length in 2..=depth {
            let mut duplicates = Vec::new();
            for start in cells.clone() {
                stop.check()?;
                let empty = Path { board, moves: 0, node: start };
                // Every allowed path that is shorter is a shortest one. So a board can recur only
                // from the last two lengths, where parity allows, or from this one.
                seen.clear();
                for shorter in (length - 2..length).step_by(metric.stride() as usize) {
                    trie.walk(empty, shorter, &mut |path| _ = seen.insert(path.board));
                }
                trie.walk(empty, length, &mut |path| {
                    if !seen.insert(path.board) {
                        duplicates.push((start, path.moves));
                    }
                });
            }
            for (start, moves) in duplicates {
                trie.forbid(start, moves, length);
            }
            trie.follow_suffixes();
        }
        Ok(trie)
    }

    /// Visits, in order, the allowed paths that add so many `moves` to `path`.
    fn walk(&self, path: Path, moves: usize, visit: &mut impl FnMut(Path)) {
        let Some(moves) = moves.checked_sub(1) else { return visit(path) };
        let from = &self.nodes[path.node];
        for (step, &next) in (0..).zip(&from.next) {
            let Some(to) = self.nodes.get(next as usize) else { continue };
            let (mut board, mut blank, end) = (path.board, from.blank.into(), to.blank.into());
            let stride =
                if usize::abs_diff(blank, end) < self.size.width() { 1 } else { self.size.width() };
            while blank != end {
                let tile = if end > blank { blank + stride } else { blank - stride };
                let swap = ((board >> (5 * blank)) ^ (board >> (5 * tile))) & 31;
                (board, blank) = (board ^ (swap << (5 * blank)) ^ (swap << (5 * tile)), tile);
            }
            let longer = Path { board, moves: (path.moves << 3) | step, node: next as usize };
            self.walk(longer, moves, visit);
        }
    }

    fn forbid(&mut self, start: usize, moves: u64, length: usize) {
        let mut node = start;
        for left in (0..length).rev() {
            let (step, new) = ((moves >> (3 * left)) as usize & 7, self.nodes.len());
            let Node { blank, own, next } = &mut self.nodes[node];
            let is_new = std::mem::replace(own, *own | (1 << step)) & (1 << step) == 0;
            if left == 0 {
                next[step] = FORBIDDEN;
            } else if is_new {
                let blank = self.exits[usize::from(*blank)][step];
                (next[step], node) = (new as u32, new);
                self.nodes.push(Node::new(blank));
            } else {
                node = next[step] as usize;
            }
        }
    }

    /// Aho and Corasick's construction: a move that leaves the trie goes where it would from the
    /// longest suffix that is in it.
    fn follow_suffixes(&mut self) {
        let mut queue: VecDeque<(u32, Option<u32>)> =
            (0..self.size.cells() as u32).map(|root| (root, None)).collect();
        while let Some((node, suffix)) = queue.pop_front() {
            let exits = &self.exits[usize::from(self.nodes[node as usize].blank)];
            for (step, &cell) in exits.iter().enumerate() {
                let fallback =
                    suffix.map_or(cell as u32, |suffix| self.nodes[suffix as usize].next[step]);
                let Node { own, next, .. } = &mut self.nodes[node as usize];
                match &mut next[step] {
                    next if *own & (1 << step) == 0 => *next = fallback,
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
    use super::*;
    use crate::puzzle::GoalClass;
    use crate::puzzle::reference::first_paths;

    fn row(automaton: &[u32], metric: Metric, state: u32) -> &[u32] {
        &automaton[state::row(metric, state)..][..state::edges(metric, state)]
    }

    fn count_paths(automaton: &[u32], metric: Metric, state: u32, depth: usize) -> usize {
        let next = if depth == 0 { &[] } else { row(automaton, metric, state) };
        1 + next.iter().map(|&next| count_paths(automaton, metric, next, depth - 1)).sum::<usize>()
    }

    #[test]
    fn the_first_shortest_path_to_every_board_is_allowed() {
        let single = [("2x2", 99), ("2x3", 99), ("2x4", 99), ("3x3", 20), ("4x4", 13)];
        let multi = [("2x2", 99), ("2x3", 99), ("2x4", 99), ("3x3", 13), ("4x4", 8)];
        for (metric, cases, depths) in
            [(Metric::Stm, single, [2, 7, 12]), (Metric::Mtm, multi, [2, 6, 7])]
        {
            for (size, radius) in cases {
                let size: Size = size.parse().unwrap();
                let automata =
                    depths.map(|depth| build(size, metric, depth, &Stop::default()).unwrap());
                for start in 0..size.cells() {
                    let board = GoalClass::new(size, start as u8).goal();
                    for (_, path) in first_paths(&board, metric, radius) {
                        for automaton in &automata {
                            metric.split(&path).fold(automaton[start], |at, letters| {
                                let blank = state::blank(at) as usize;
                                let cell = letters
                                    .iter()
                                    .try_fold(blank, |cell, &step| size.step(cell, step));
                                let mut row = row(automaton, metric, at).iter();
                                let next =
                                    row.find(|&&next| Some(state::blank(next) as usize) == cell);
                                *next.unwrap_or_else(|| panic!("{size} from {start}: {path:?}"))
                            });
                        }
                    }
                }
            }
        }
    }

    #[test]
    fn no_duplicate_is_left_within_its_depth() {
        let single = ["2x5", "4x4", "5x5"].map(|size| (size, Metric::Stm, 10));
        let multi = ["2x8", "3x5", "4x4"].map(|size| (size, Metric::Mtm, 7));
        for (size, metric, depth) in single.into_iter().chain(multi) {
            let size: Size = size.parse().unwrap();
            let automaton = build(size, metric, depth, &Stop::default()).unwrap();
            for start in 0..size.cells() {
                let board = GoalClass::new(size, start as u8).goal();
                let boards = first_paths(&board, metric, depth as u32).count();
                assert_eq!(count_paths(&automaton, metric, automaton[start], depth), boards);
            }
        }
    }
}
