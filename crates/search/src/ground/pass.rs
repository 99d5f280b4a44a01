//! One pass of IDA*, and how a search ends.

use std::time::Duration;

use taquin_board::{Answer, Move, Part, Plan};

use super::meter::{Halt, Meter};

/// How [`Solver::start`](crate::Solver::start) ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    /// The board's result.
    Done(Answer),
    /// The search was paused.
    #[non_exhaustive]
    Paused {
        /// What is left of the lowest bound that has not been ruled out, searching from the board.
        rest: Part,
        /// For a board of over 16 cells: what has been learnt of it, and what is left of the
        /// iteration that this plan is at. Going on from here, in place of `rest`, is faster.
        planned: Option<Box<(Plan, Part)>>,
        /// Nodes generated so far.
        nodes: u64,
        /// Search time so far.
        elapsed: Duration,
    },
}

impl Start {
    /// The answer of a search whose `watch` never asks for a pause.
    pub(crate) fn finished(self) -> Answer {
        match self {
            Start::Done(answer) => answer,
            Start::Paused { .. } => unreachable!("nothing asked for a pause"),
        }
    }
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

    /// Searches the whole tree for a solution within `bound`. That is at least the estimate, and
    /// is a length that a solution could have.
    fn iterate(&mut self, bound: u32, meter: &mut Meter) -> Pass;

    /// Searches the subtrees under `prefixes`, the last first. The prefixes must stay on the board.
    ///
    /// Their nodes were counted by whoever made them, and a halt counts the roots that it hands
    /// back. So however an iteration is split, the counts of its parts add up to the whole.
    fn resume(&mut self, bound: u32, prefixes: Vec<Vec<Move>>, meter: &mut Meter) -> Pass;
}

/// Some nodes of one depth of the tree that [`Passes`] search.
pub(crate) trait Layer {
    /// Generates the children of its nodes, and adds them to the list.
    fn expand(&mut self, children: &mut Vec<Child>);

    /// Becomes the children at these rising positions of that list. None of them is a leaf.
    fn keep(&mut self, positions: &[u32]);
}

#[derive(Clone, Copy)]
pub(crate) struct Child {
    /// Its parent's position in the layer.
    pub(crate) parent: u32,
    pub(crate) estimate: u32,
    /// Whether no move from it is allowed.
    pub(crate) is_leaf: bool,
}
