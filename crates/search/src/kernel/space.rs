//! What a node is to the kernel.

use taquin_board::Metric;

use super::block::Block;
use super::nodes::{OWN, STATE};
use crate::puzzle::Puzzle;
use crate::puzzle::automaton::state;
use crate::simd::isa::Isa;

/// A board's encoding in a few words, and a heuristic that is zero only at the goal. Every
/// single-tile move changes it by exactly 1. A multi-tile move may change it by anything.
pub(crate) trait Space {
    /// Whether it reads a pattern database.
    const READS_TABLES: bool;

    /// The metric of its moves, its automaton and its estimates.
    const METRIC: Metric = Metric::Stm;

    fn automaton(&self) -> &[u32];

    /// The most children that a node has.
    #[inline(always)]
    fn max_children(&self) -> usize {
        state::max_edges(Self::METRIC)
    }

    /// Differs between two spaces of one goal class that cannot read each other's nodes.
    fn identity(&self) -> u64 {
        0
    }

    /// The kernel calls this every few thousand nodes, with how many it has generated since.
    fn note_use(&self, _nodes: u64) {}

    /// How many words a node has: the kernel's two, then the space's own. In multi-tile moves
    /// the kernel keeps one more at the end, for the estimate.
    fn columns(&self) -> usize;

    /// The space's own words for a solvable board, and its estimate, both computed from scratch.
    fn root(&self, puzzle: &Puzzle) -> (Vec<u32>, u32);

    /// Computes each child's own words and its estimate from its parent's. It may leave table reads
    /// for [`Space::finish`] to complete.
    fn evaluate<I: Isa>(&self, isa: I, block: &mut Block);

    /// Completes the vector of children that starts `at`. It is called as late as possible, so that
    /// prefetches have time to arrive.
    #[inline(always)]
    fn finish<I: Isa>(&self, _isa: I, _block: &mut Block, _at: usize) {}
}

/// All the words of a solvable board's node, and its estimate.
pub(super) fn root(space: &impl Space, puzzle: &Puzzle) -> (Vec<u32>, u32) {
    let (own, estimate) = space.root(puzzle);
    let word = |column: usize| match column {
        STATE => space.automaton()[usize::from(puzzle.blank)],
        _ => own.get(column.wrapping_sub(OWN)).copied().unwrap_or(0),
    };
    ((0..space.columns()).map(word).collect(), estimate)
}
