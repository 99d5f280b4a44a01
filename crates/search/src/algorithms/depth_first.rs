//! A depth-first walk over the move tree that can stop and carry on.
//!
//! The stack is explicit because bounds reach thousands on large boards.

use taquin_board::{Move, Size};

use crate::ground::grid::{Grid, MoveSet};
use crate::ground::meter::{Halt, Meter};
use crate::ground::puzzle::Puzzle;
use crate::heuristics::estimator::Estimator;

/// A path from the puzzle's board, and the moves not yet tried along it. No move undoes the last.
pub(crate) struct DepthFirst<'a, E: Estimator> {
    puzzle: &'a Puzzle,
    estimator: &'a E,
    grid: Grid,
    tiles: [u8; Size::MAX_CELLS],
    /// The end of the path.
    top: Frame<E::State>,
    /// The boards before it, each with the move that left it.
    ancestors: Vec<(Frame<E::State>, Move)>,
}

/// A generated board, offered to whoever decides which ones are searched.
pub(crate) struct Node<'a> {
    /// Moves from the puzzle's board.
    pub(crate) depth: u32,
    pub(crate) estimate: u32,
    pub(crate) tiles: &'a [u8],
}

#[derive(Clone, Copy)]
struct Frame<S> {
    state: S,
    blank: u8,
    untried: MoveSet,
}

impl<'a, E: Estimator> DepthFirst<'a, E> {
    /// A walk of the whole tree.
    pub(crate) fn new(puzzle: &'a Puzzle, estimator: &'a E) -> DepthFirst<'a, E> {
        let grid = Grid::new(puzzle.class.size);
        let mut tiles = [0; Size::MAX_CELLS];
        tiles[..puzzle.tiles.len()].copy_from_slice(&puzzle.tiles);
        let (state, blank) = (estimator.start(&puzzle.tiles), puzzle.blank);
        let top = Frame { state, blank, untried: grid.exits(blank, None) };
        DepthFirst { puzzle, estimator, grid, tiles, top, ancestors: Vec::new() }
    }

    /// Starts again on only the subtree under `prefix`, whose moves must stay on the board.
    pub(crate) fn restart(&mut self, prefix: &[Move]) {
        while self.retreat() {}
        self.top.untried = self.grid.exits(self.top.blank, None);
        for &step in prefix {
            self.top.untried = MoveSet::EMPTY;
            self.try_move(step, &mut |_| true);
        }
    }

    /// Walks through the nodes that `admit` lets in, up to the next one that is the goal. False
    /// when none is left. The goal's own children are never generated.
    #[inline]
    pub(crate) fn next_goal(
        &mut self,
        meter: &mut Meter,
        mut admit: impl FnMut(Node) -> bool,
    ) -> Result<bool, Halt> {
        loop {
            if let Some(step) = self.top.untried.next() {
                let entered = self.try_move(step, &mut admit);
                if cfg!(debug_assertions) {
                    let tiles = &self.tiles[..self.puzzle.tiles.len()];
                    self.estimator.debug_check(&self.top.state, tiles, meter.nodes() + 1);
                }
                let counted = meter.count(1);
                if entered && self.is_goal() {
                    self.top.untried = MoveSet::EMPTY;
                    return Ok(true);
                }
                counted?;
            } else if !self.retreat() {
                return Ok(false);
            }
        }
    }

    /// Ends the walk by generating the untried children all along the path. Returns the paths to
    /// those that `admit` lets in, in the order they would have been searched.
    pub(crate) fn unwind(&mut self, mut admit: impl FnMut(Node) -> bool) -> Vec<Vec<Move>> {
        let mut roots = Vec::new();
        loop {
            while let Some(step) = self.top.untried.next() {
                if self.try_move(step, &mut admit) {
                    roots.push(self.path());
                    self.retreat();
                }
            }
            if !self.retreat() {
                return roots;
            }
        }
    }

    /// How many nodes [`DepthFirst::unwind`] would generate.
    pub(crate) fn untried(&self) -> usize {
        let frames = self.ancestors.iter().map(|(frame, _)| frame).chain([&self.top]);
        frames.map(|frame| frame.untried.count()).sum()
    }

    pub(crate) fn path(&self) -> Vec<Move> {
        self.ancestors.iter().map(|&(_, step)| step).collect()
    }

    /// The estimate at the end of the path.
    #[inline]
    pub(crate) fn estimate(&self) -> u32 {
        self.estimator.value(&self.top.state)
    }

    #[inline]
    pub(crate) fn is_goal(&self) -> bool {
        self.estimate() == 0
            && self.top.blank == self.puzzle.class.home
            && is_solved(&self.tiles[..self.puzzle.tiles.len()])
    }

    /// Generates one child, and moves on to it if it is admitted.
    #[inline(always)]
    fn try_move(&mut self, step: Move, admit: &mut impl FnMut(Node) -> bool) -> bool {
        let (to, from) = (self.top.blank, self.grid.step(self.top.blank, step));
        self.tiles.swap(from.into(), to.into());
        let tiles = &self.tiles[..self.puzzle.tiles.len()];
        let state = self.estimator.step(&self.top.state, tiles, from, to);
        let depth = self.ancestors.len() as u32 + 1;
        let admitted = admit(Node { depth, estimate: self.estimator.value(&state), tiles });
        if admitted {
            self.ancestors.push((self.top, step));
            self.top = Frame { state, blank: from, untried: self.grid.exits(from, Some(step)) };
        } else {
            self.tiles.swap(from.into(), to.into());
        }
        admitted
    }

    /// Takes the last move back. False at the puzzle's board.
    #[inline(always)]
    fn retreat(&mut self) -> bool {
        let Some((parent, _)) = self.ancestors.pop() else { return false };
        self.tiles.swap(self.top.blank.into(), parent.blank.into());
        self.top = parent;
        true
    }
}

/// Whether every tile of a puzzle is in its goal cell.
#[inline]
pub(crate) fn is_solved(tiles: &[u8]) -> bool {
    tiles.iter().enumerate().all(|(cell, &tile)| cell == usize::from(tile))
}
