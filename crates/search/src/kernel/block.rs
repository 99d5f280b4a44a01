//! A block: the parents being expanded and their children, with a column for each word of a node.

use taquin_board::Metric;

use super::nodes::STATE;
use crate::puzzle::automaton::state;
use crate::simd::isa::{Isa, Vector};

/// The most parents in a block.
pub(super) const PARENTS: usize = 64;
/// Room for a block's parents, and for one vector past them.
pub(super) const PARENT_ROOM: usize = PARENTS + 16;
/// Room for a block's children, and for one vector past them.
pub(super) const CHILDREN: usize = 4 * PARENTS + 16;

/// The most columns that a node has.
const COLUMNS: usize = 12;

/// One column of a block.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Column<const N: usize>(pub(super) [u32; N]);

impl<const N: usize> Default for Column<N> {
    fn default() -> Column<N> {
        Column([0; N])
    }
}

/// Which parent each child in a vector has.
///
/// Children lie in their parents' order, and every parent has a child. So the parents of one vector
/// of children lie within one vector too, and reading them is a shuffle in registers, not a gather.
#[derive(Clone, Copy)]
pub(super) struct ParentIndex<I: Isa> {
    first: usize,
    offsets: I::Vector,
}

impl<I: Isa> ParentIndex<I> {
    /// Of the vector of children that starts `at`.
    #[inline(always)]
    pub(super) fn of(isa: I, origins: &Column<CHILDREN>, at: usize) -> ParentIndex<I> {
        let first = origins.0[at] as usize % PARENTS;
        ParentIndex { first, offsets: isa.load(&origins.0[at..]) - first as u32 }
    }

    /// Each child's parent's word in a column.
    #[inline(always)]
    pub(super) fn read(self, column: &Column<PARENT_ROOM>) -> I::Vector {
        let words = &column.0[self.first..];
        match (words.first_chunk::<8>(), words.first_chunk::<16>()) {
            (Some(words), _) if I::LANES == 8 => self.offsets.lookup(words),
            (_, Some(words)) => self.offsets.lookup(words),
            _ => unreachable!("there is room for a vector past the last parent"),
        }
    }
}

/// The nodes that are being expanded.
#[derive(Default)]
pub(crate) struct Block {
    pub(super) parents: [Column<PARENT_ROOM>; COLUMNS],
    /// The last child is repeated to the end of its vector.
    pub(super) children: [Column<CHILDREN>; COLUMNS],
    /// The number of each child's parent.
    pub(super) origins: Column<CHILDREN>,
    pub(super) estimates: Column<CHILDREN>,
    /// How many children there are.
    pub(super) count: usize,
    /// Table reads under way, by view.
    pub(super) reads: [Reads; 2],
}

/// Where each child's next read of a pattern database is, for one view.
#[derive(Default)]
pub(super) struct Reads {
    /// Which of the node's values the entry replaces: the pattern whose tile moved, or in
    /// multi-tile moves the row or the column.
    pub(super) patterns: Column<CHILDREN>,
    /// The blank's cell, in the frame of that pattern's table.
    pub(super) blanks: Column<CHILDREN>,
    pub(super) words: Column<CHILDREN>,
    pub(super) bits: Column<CHILDREN>,
}

impl Block {
    /// Where each vector of children starts. The `min` lets the compiler drop the callers' bounds
    /// checks.
    #[inline(always)]
    pub(super) fn vectors<I: Isa>(&self) -> impl Iterator<Item = usize> + use<I> {
        (0..self.count.min(4 * PARENTS).div_ceil(I::LANES)).map(|vector| vector * I::LANES)
    }

    /// How many parents a block has room for, if each may have so many children.
    #[inline(always)]
    pub(super) fn room(max_children: usize) -> usize {
        PARENTS.min(4 * PARENTS / max_children)
    }

    /// Step 2. Writes the state of every child that the automaton allows.
    #[inline(always)]
    pub(super) fn expand<I: Isa>(
        &mut self,
        isa: I,
        metric: Metric,
        automaton: &[u32],
        parents: usize,
        only: Option<u32>,
    ) {
        let (states, origins) = (&mut self.children[STATE].0, &mut self.origins.0);
        let mut count = 0;
        // Each parent writes the most words that any could, whatever its number of children, and the
        // next overwrites the excess, so there is no branch. The `min` and the `%` change nothing:
        // they let the compiler leave out its bounds checks.
        let most = state::max_edges(metric);
        let last_row = automaton.len().strict_sub(most);
        for (parent, &state) in (0..).zip(&self.parents[STATE].0[..parents]) {
            let row = &automaton[state::row(metric, state).min(last_row)..][..most];
            states[count % (4 * PARENTS)..][..most].copy_from_slice(row);
            origins[count % (4 * PARENTS)..][..most].fill(parent);
            count += state::edges(metric, state);
        }
        if let Some(cell) = only {
            let found = states[..count].iter().copied().find(|&next| state::blank(next) == cell);
            (states[0], count) = found.map_or((0, 0), |next| (next, 1));
        }
        for column in [states, origins] {
            isa.splat(column[count.saturating_sub(1)]).store(&mut column[count..]);
        }
        self.count = count;
    }
}
