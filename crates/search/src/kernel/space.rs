//! What a node is to the kernel.

use super::block::Block;
use super::nodes::{OWN, STATE};
use crate::ground::puzzle::Puzzle;
use crate::ground::vector::isa::Isa;

/// A board's encoding in a few words, and a heuristic that is zero only at the goal and that every
/// move changes by exactly 1.
pub(crate) trait Space {
    /// Whether it reads a pattern database.
    const READS_TABLES: bool;

    fn automaton(&self) -> &[u32];

    /// Tells it from another space of its goal class, whose nodes mean nothing to it.
    fn identity(&self) -> u64 {
        0
    }

    /// How many words a node has: the kernel's two, then the space's own.
    fn columns(&self) -> usize;

    /// A solvable board's own words, and its estimate, both worked out from nothing.
    fn root(&self, puzzle: &Puzzle) -> (Vec<u32>, u32);

    /// Works out each child's own words and its estimate from its parent's.
    fn evaluate<I: Isa>(&self, isa: I, block: &mut Block);
}

/// All the words of a solvable board's node, and its estimate.
pub(super) fn root(space: &impl Space, puzzle: &Puzzle) -> (Vec<u32>, u32) {
    let (own, estimate) = space.root(puzzle);
    let mut root = vec![0; space.columns()];
    root[STATE] = space.automaton()[usize::from(puzzle.blank)];
    root[OWN..].copy_from_slice(&own);
    (root, estimate)
}
