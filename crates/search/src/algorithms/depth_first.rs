//! A depth-first walk over the move tree that can stop and carry on.
//!
//! The stack is explicit because bounds reach thousands on large boards.

use taquin_board::{Metric, Move, Size};

use crate::heuristics::estimator::Estimator;
use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;
use crate::puzzle::grid::{Grid, MoveSet};

/// A path from the puzzle's board, and the moves not yet tried along it. No move undoes the last.
/// Multi-tile moves alternate between rows and columns.
pub(crate) struct DepthFirst<'a, E: Estimator> {
    puzzle: &'a Puzzle,
    estimator: &'a E,
    grid: Grid,
    tiles: [u8; Size::MAX_CELLS],
    /// The end of the path.
    top: Frame<E::State>,
    /// The boards before it, each with the direction of the move that left it.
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
    /// In multi-tile moves: how many tiles have been tried in the first of the untried directions.
    tried: u8,
}

impl<'a, E: Estimator> DepthFirst<'a, E> {
    /// A walk of the whole tree.
    pub(crate) fn new(puzzle: &'a Puzzle, estimator: &'a E) -> DepthFirst<'a, E> {
        let grid = Grid::new(puzzle.class.size);
        let mut tiles = [0; Size::MAX_CELLS];
        tiles[..puzzle.tiles.len()].copy_from_slice(&puzzle.tiles);
        let (state, blank) = (estimator.start(&puzzle.tiles), puzzle.blank);
        let top = Frame { state, blank, untried: grid.exits(blank, None), tried: 0 };
        DepthFirst { puzzle, estimator, grid, tiles, top, ancestors: Vec::new() }
    }

    /// Starts again on only the subtree under `prefix`, whose moves must stay on the board.
    pub(crate) fn restart(&mut self, prefix: &[Move]) {
        while self.retreat() {}
        (self.top.untried, self.top.tried) = (self.grid.exits(self.top.blank, None), 0);
        for letters in E::METRIC.split(prefix) {
            self.top.untried = MoveSet::EMPTY;
            self.try_move((letters[0], letters.len() as u8), &mut |_| true);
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
            if let Some(step) = self.top.next(&self.grid, E::METRIC) {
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
            while let Some(step) = self.top.next(&self.grid, E::METRIC) {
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
        let count = |&(mut frame): &Frame<_>| {
            std::iter::from_fn(|| frame.next(&self.grid, E::METRIC)).count()
        };
        frames.map(count).sum()
    }

    pub(crate) fn path(&self) -> Vec<Move> {
        let ends = self.ancestors.iter().skip(1).map(|(frame, _)| frame).chain([&self.top]);
        let letters = |((start, step), end): (&(Frame<_>, Move), &Frame<_>)| {
            let tiles = self.grid.size.distance(start.blank.into(), end.blank.into());
            std::iter::repeat_n(*step, tiles)
        };
        self.ancestors.iter().zip(ends).flat_map(letters).collect()
    }

    /// The estimate at the end of the path.
    #[inline]
    pub(crate) fn estimate(&self) -> u32 {
        match self.ancestors.last() {
            Some(&(_, last)) => self.estimator.value_after(&self.top.state, last),
            None => self.estimator.value(&self.top.state),
        }
    }

    #[inline]
    pub(crate) fn is_goal(&self) -> bool {
        self.estimate() == 0
            && self.top.blank == self.puzzle.class.home
            && is_solved(&self.tiles[..self.puzzle.tiles.len()])
    }

    /// Generates the child in which so many tiles have slid, and moves on to it if it is admitted.
    #[inline(always)]
    fn try_move(
        &mut self,
        (step, count): (Move, u8),
        admit: &mut impl FnMut(Node) -> bool,
    ) -> bool {
        let (mut blank, mut state, cells) =
            (self.top.blank, self.top.state, self.puzzle.tiles.len());
        for _ in 0..if E::METRIC == Metric::Mtm { count } else { 1 } {
            let from = self.grid.step(blank, step);
            self.tiles.swap(from.into(), blank.into());
            (state, blank) = (self.estimator.step(&state, &self.tiles[..cells], from, blank), from);
        }
        let (depth, estimate) =
            (self.ancestors.len() as u32 + 1, self.estimator.value_after(&state, step));
        let admitted = admit(Node { depth, estimate, tiles: &self.tiles[..cells] });
        if admitted {
            let untried = self.grid.onward(E::METRIC, blank, Some(step));
            self.ancestors.push((self.top, step));
            self.top = Frame { state, blank, untried, tried: 0 };
        } else {
            self.undo(step, blank, self.top.blank);
        }
        admitted
    }

    /// Takes the last move back. False at the puzzle's board.
    #[inline(always)]
    fn retreat(&mut self) -> bool {
        let Some((parent, step)) = self.ancestors.pop() else { return false };
        self.undo(step, self.top.blank, parent.blank);
        self.top = parent;
        true
    }

    /// Slides back the tiles of the move that took the blank from `start` to `end`.
    #[inline(always)]
    fn undo(&mut self, step: Move, end: u8, start: u8) {
        match E::METRIC {
            Metric::Mtm => self.grid.slide(&mut self.tiles, step.opposite(), end, start),
            _ => self.tiles.swap(end.into(), start.into()),
        }
    }
}

impl<S> Frame<S> {
    /// Takes the next untried move: its direction, and how many tiles it slides.
    #[inline(always)]
    fn next(&mut self, grid: &Grid, metric: Metric) -> Option<(Move, u8)> {
        let step = self.untried.next()?;
        if metric == Metric::Stm {
            return Some((step, 1));
        }
        let count = std::mem::take(&mut self.tried) + 1;
        if count < grid.room(self.blank, step) {
            (self.untried, self.tried) = (self.untried.with(step), count);
        }
        Some((step, count))
    }
}

/// Whether every tile of a puzzle is in its goal cell.
#[inline]
pub(crate) fn is_solved(tiles: &[u8]) -> bool {
    tiles.iter().enumerate().all(|(cell, &tile)| cell == usize::from(tile))
}
