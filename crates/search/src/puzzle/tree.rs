//! The two ways to walk a puzzle's tree of moves: depth first under a bound, as IDA* does, and a
//! layer at a time, to estimate its size. The kernel implements both, and so do the plain
//! algorithms.

use taquin_board::Move;

use crate::limits::meter::{Halt, Meter};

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

    /// Has the next pass start afresh, and not from what an earlier one pruned.
    fn forget(&mut self) {}

    /// Searches the whole tree for a solution within `bound`. That is at least the estimate, and
    /// is a length that a solution could have.
    fn iterate(&mut self, bound: u32, meter: &mut Meter) -> Pass;

    /// Searches the subtrees under `prefixes`, the last first. The prefixes must stay on the board.
    ///
    /// The nodes along the prefixes are not counted, because the search that handed them back
    /// counted them. So however an iteration is split, the counts of its parts add up to the whole.
    fn resume(&mut self, bound: u32, prefixes: Vec<Vec<Move>>, meter: &mut Meter) -> Pass;
}

/// Some nodes of one depth of the tree that [`Passes`] search.
pub(crate) trait Layer {
    /// Generates the children of its nodes, and adds them to the list.
    fn expand(&mut self, children: &mut Vec<Child>);

    /// Replaces its nodes with the children at these positions of that list. The positions ascend,
    /// and none is a leaf's.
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
