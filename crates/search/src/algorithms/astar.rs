//! A* (Hart, Nilsson and Raphael 1968), plain or weighted (Pohl 1970), within a memory cap.
//!
//! A board reached again by a shorter path is searched again. So some open node always lies on a
//! shortest path, and the least `depth + estimate` among them is a lower bound under any weight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;
use taquin_board::{Answer, Move, Options};

use super::depth_first::is_solved;
use crate::heuristics::estimator::Estimator;

use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;
use crate::puzzle::grid::Grid;

/// The index's bytes a node at their worst, while it doubles: five a slot, in the old table (7/8
/// full) and in the new.
const INDEX_BYTES: usize = 18;

struct AStar<'a, E: Estimator> {
    puzzle: &'a Puzzle,
    estimator: &'a E,
    grid: Grid,
    weight: u64,
    longest: u32,
    /// The least `depth + estimate` among the nodes dropped for passing `longest`.
    least_dropped: u32,
    /// The most nodes that fit in memory.
    capacity: usize,
    nodes: Vec<Node<E::State>>,
    /// The nodes' boards, end to end.
    boards: Vec<u8>,
    /// For each board seen, the shallowest node that holds it.
    index: HashTable<u32>,
    open: BinaryHeap<Open>,
}

#[derive(Clone, Copy)]
struct Node<S> {
    state: S,
    parent: u32,
    depth: u32,
    blank: u8,
    last: Option<Move>,
    /// Whether a shallower node holds the same board.
    superseded: bool,
}

/// The greatest is searched first: the least cost, then the deepest, then the newest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Open {
    /// `depth + weight * estimate`, in thousandths.
    cost: Reverse<u64>,
    depth: u32,
    node: u32,
}

/// When `memory` is full, `enlarge` is asked once for more. It gives the new total.
pub(crate) fn solve<E: Estimator>(
    puzzle: &Puzzle,
    estimator: &E,
    options: &Options,
    memory: u64,
    enlarge: impl FnOnce() -> u64,
    meter: &mut Meter,
) -> Answer {
    let node_bytes = puzzle.tiles.len() + size_of::<Node<E::State>>() + size_of::<Open>();
    let capacity =
        |bytes: u64| (bytes / (node_bytes + INDEX_BYTES) as u64).min(u32::MAX.into()) as usize;
    let mut search = AStar {
        puzzle,
        estimator,
        grid: Grid::new(puzzle.class.size),
        weight: options.weight.thousandths().into(),
        longest: options.max_length.unwrap_or(u32::MAX),
        least_dropped: u32::MAX,
        capacity: capacity(memory),
        nodes: Vec::new(),
        boards: Vec::new(),
        index: HashTable::new(),
        open: BinaryHeap::new(),
    };
    let (state, blank) = (estimator.start(&puzzle.tiles), puzzle.blank);
    let root = Node { state, parent: 0, depth: 0, blank, last: None, superseded: false };
    search.add(root, &puzzle.tiles);
    let mut end = search.run(meter);
    if end == Err(Halt::Memory) {
        search.capacity = capacity(enlarge());
        end = search.run(meter);
    }
    let proven = puzzle.round_up(search.lower_bound());
    let mut answer = match end {
        Ok(goal) => Answer::solved(puzzle.export(&search.path(goal)), proven),
        Err(halt) => halt.answer(proven),
    };
    answer.memory = (search.nodes.len() * node_bytes + search.index.allocation_size()) as u64;
    answer
}

impl<E: Estimator> AStar<'_, E> {
    /// Returns the goal's node, which stays open.
    fn run(&mut self, meter: &mut Meter) -> Result<u32, Halt> {
        let mut tiles = self.puzzle.tiles.clone();
        while let Some(&Open { node: parent, .. }) = self.open.peek() {
            let node = self.nodes[parent as usize];
            if node.superseded {
                self.open.pop();
                continue;
            }
            tiles.copy_from_slice(board(&self.boards, self.puzzle, parent));
            self.estimator.debug_check(&node.state, &tiles, parent.into());
            if is_solved(&tiles) {
                return Ok(parent);
            }
            self.make_room()?;
            self.open.pop();
            let exits = self.grid.exits(node.blank, node.last);
            for step in exits {
                let (to, from) = (node.blank, self.grid.step(node.blank, step));
                tiles.swap(from.into(), to.into());
                let state = self.estimator.step(&node.state, &tiles, from, to);
                let (depth, last) = (node.depth + 1, Some(step));
                self.add(Node { state, parent, depth, blank: from, last, ..node }, &tiles);
                tiles.swap(from.into(), to.into());
            }
            meter.count(exits.count() as u64)?;
        }
        // The puzzle is solvable, so only dropping long paths can leave nothing open.
        Err(Halt::MaxLength)
    }

    /// Opens `node`, unless its path is too long or its board was reached as quickly before.
    fn add(&mut self, node: Node<E::State>, tiles: &[u8]) {
        let estimate = self.estimator.value(&node.state);
        if node.depth + estimate > self.longest {
            self.least_dropped = self.least_dropped.min(node.depth + estimate);
            return;
        }
        let number = self.nodes.len() as u32;
        let stored = |node: &u32| board(&self.boards, self.puzzle, *node);
        match self.index.entry(hash(tiles), |old| stored(old) == tiles, |old| hash(stored(old))) {
            Entry::Vacant(entry) => drop(entry.insert(number)),
            Entry::Occupied(mut entry) => {
                let old = &mut self.nodes[*entry.get() as usize];
                if old.depth <= node.depth {
                    return;
                }
                old.superseded = true;
                *entry.get_mut() = number;
            }
        }
        let cost = Reverse(1000 * u64::from(node.depth) + self.weight * u64::from(estimate));
        self.open.push(Open { cost, depth: node.depth, node: number });
        self.nodes.push(node);
        self.boards.extend_from_slice(tiles);
    }

    /// Makes sure that one node's children fit. A refusal by the allocator is the cap as well.
    fn make_room(&mut self) -> Result<(), Halt> {
        let (count, children) = (self.nodes.len(), Move::ALL.len());
        if count + children > self.capacity {
            return Err(Halt::Memory);
        }
        if count + children > self.nodes.capacity() {
            let more = count.max(1024).min(self.capacity - count);
            self.nodes
                .try_reserve_exact(more)
                .and_then(|()| self.boards.try_reserve_exact(more * self.puzzle.tiles.len()))
                .and_then(|()| self.open.try_reserve_exact(count + more - self.open.len()))
                .map_err(|_| Halt::Memory)?;
        }
        let rehash = |node: &u32| hash(board(&self.boards, self.puzzle, *node));
        self.index.try_reserve(children, rehash).map_err(|_| Halt::Memory)
    }

    fn lower_bound(&self) -> u32 {
        let length = |open: &Open| {
            open.depth + ((open.cost.0 - 1000 * u64::from(open.depth)) / self.weight) as u32
        };
        self.open.iter().map(length).fold(self.least_dropped, u32::min)
    }

    fn path(&self, goal: u32) -> Vec<Move> {
        let mut node = &self.nodes[goal as usize];
        let mut path = Vec::new();
        while let Some(step) = node.last {
            path.push(step);
            node = &self.nodes[node.parent as usize];
        }
        path.reverse();
        path
    }
}

fn board<'a>(boards: &'a [u8], puzzle: &Puzzle, node: u32) -> &'a [u8] {
    let cells = puzzle.tiles.len();
    &boards[node as usize * cells..][..cells]
}

fn hash(tiles: &[u8]) -> u64 {
    FxBuildHasher.hash_one(tiles)
}
