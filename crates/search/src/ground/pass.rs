//! One pass of IDA*, and how a search ends.

use std::time::Duration;

use taquin_board::{Answer, Move, Part};

use super::meter::{Halt, Meter};

/// How [`Solver::start`](crate::Solver::start) ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    /// The board's result.
    Done(Answer),
    /// The search was paused.
    #[non_exhaustive]
    Paused {
        /// What is left of the current iteration.
        rest: Part,
        /// Nodes generated so far.
        nodes: u64,
        /// Search time so far.
        elapsed: Duration,
    },
}

/// How the search of some subtrees under one bound ended. Moves are in the puzzle's frame.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    Exhausted,
    Found(Vec<Move>),
    /// The roots of the subtrees not yet searched. The one that would come next is last.
    Halted(Halt, Vec<Vec<Move>>),
}

/// Runs depth-first passes over one puzzle's tree: the kernel does, and so does plain IDA*.
pub(crate) trait Passes {
    /// The heuristic's value at the root.
    fn estimate(&self) -> u32;

    /// Searches the whole tree for a solution within `bound`. The first bound is the least that a
    /// solution could have, and each after it is 2 more.
    fn iterate(&mut self, bound: u32, meter: &mut Meter) -> Pass;

    /// Searches the subtrees under `prefixes`, the last first. The prefixes must stay on the board.
    ///
    /// Their nodes were counted by whoever made them, and a halt counts the roots that it hands
    /// back. So however an iteration is split, the counts of its parts add up to the whole.
    fn resume(&mut self, bound: u32, prefixes: Vec<Vec<Move>>, meter: &mut Meter) -> Pass;
}
