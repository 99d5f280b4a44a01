//! A node near the root, which the host expands one at a time to make a device's roots.

use taquin_board::{Metric, Move};

use crate::device::Root;
use crate::heuristics::estimator::Estimator;
use crate::kernel::patterns::words;
use crate::puzzle::Puzzle;
use crate::puzzle::automaton::state;
use crate::puzzle::grid::towards;
use crate::tables::additive::database::{PatternDb, Values};

#[derive(Clone)]
pub(super) struct Node {
    pub(super) path: Vec<Move>,
    pub(super) estimate: u32,
    tiles: [u8; 32],
    state: u32,
    values: Values,
}

impl Node {
    pub(super) fn root(database: &PatternDb, puzzle: &Puzzle) -> Node {
        let (values, mut tiles) = (database.start(&puzzle.tiles), [0; 32]);
        tiles[..puzzle.tiles.len()].copy_from_slice(&puzzle.tiles);
        let state = database.automaton()[usize::from(puzzle.blank)];
        Node { path: Vec::new(), estimate: database.value(&values), tiles, state, values }
    }

    /// The moves that the automaton allows, each with the state that it leads to.
    pub(super) fn edges<'a>(
        &self,
        database: &'a PatternDb,
    ) -> impl Iterator<Item = (Move, u32)> + use<'a> {
        let row = &database.automaton()[state::row(Metric::Stm, self.state)..];
        let (size, blank) = (database.class.size, state::blank(self.state) as usize);
        let edge = move |&next: &u32| (towards(size, blank, state::blank(next) as usize), next);
        row[..state::edges(Metric::Stm, self.state)].iter().map(edge)
    }

    pub(super) fn child(&self, database: &PatternDb, (step, state): (Move, u32)) -> Node {
        let (from, to) = (state::blank(state) as u8, state::blank(self.state) as u8);
        let mut tiles = self.tiles;
        tiles.swap(from.into(), to.into());
        let values = database.step(&self.values, &tiles[..database.class.size.cells()], from, to);
        let path = [&self.path[..], &[step]].concat();
        Node { path, estimate: database.value(&values), tiles, state, values }
    }

    /// How far under the bound it is, unless it is over.
    pub(super) fn slack(&self, bound: u32) -> Option<u32> {
        bound.checked_sub(self.path.len() as u32 + self.estimate)
    }

    /// The node as a device takes it. It is within the bound.
    pub(super) fn for_device(&self, database: &PatternDb, bound: u32) -> Root {
        let words = words(database, &self.tiles[..database.class.size.cells()], &self.values);
        Root { state: self.state, moves_left: bound - self.path.len() as u32, near: 0, words }
    }
}
