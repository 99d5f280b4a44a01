//! What a node is to the kernel.

use super::block::Block;
use crate::ground::puzzle::Puzzle;
use crate::ground::vector::isa::Isa;

/// A board's encoding in a few words, and a heuristic that is zero only at the goal and that every
/// move changes by exactly 1.
pub(crate) trait Space {
    /// Whether it reads a pattern database.
    const READS_TABLES: bool;

    fn automaton(&self) -> &[u32];

    /// How many words a node has: the kernel's two, then the space's own.
    fn columns(&self) -> usize;

    /// A solvable board's own words, and its estimate, both worked out from nothing.
    fn root(&self, puzzle: &Puzzle) -> (Vec<u32>, u32);

    /// Works out each child's own words and its estimate from its parent's.
    fn evaluate<I: Isa>(&self, isa: I, block: &mut Block);
}
