//! Manhattan distance on a board packed in 64 bits. It needs no table file.
//!
//! ```text
//! | cell 15 | ... | cell 8 |  | cell 7 | ... | cell 0 |  | estimate |
//! ```
//!
//! A cell's four bits name the tile in it, and are zero under the blank.

use std::io;

use taquin_board::Size;

use super::block::{Block, ParentIndex};
use super::nodes::{OWN, STATE};
use super::space::Space;
use crate::limits::wait::Stop;
use crate::puzzle::Puzzle;
use crate::puzzle::automaton;
use crate::puzzle::automaton::state;
use crate::simd::isa::{Isa, Vector};

/// The longest path that the automaton knows. Every solver builds it afresh.
const AUTOMATON_DEPTH: usize = 12;

pub(crate) struct PackedManhattan {
    automaton: Vec<u32>,
    /// Each cell's column and row in unary. Two cells differ in one bit for each grid line between
    /// them, so a move brings a tile nearer if the line it crosses lay between it and its home.
    lines: [u32; 16],
    /// The steps between two cells.
    steps: [[u8; 16]; 16],
}

impl PackedManhattan {
    /// Building a space takes about as long as searching this many nodes in it.
    pub(crate) const SET_UP_NODES: u64 = 10_000_000;

    /// The most cells that fit in 64 bits.
    pub(crate) const MAX_CELLS: usize = 16;

    pub(crate) fn building_bytes(size: Size) -> u64 {
        automaton::building_bytes(size, Self::METRIC, AUTOMATON_DEPTH)
    }

    pub(crate) fn bytes(&self) -> u64 {
        size_of_val(&*self.automaton) as u64
    }

    pub(crate) fn build(size: Size, stop: &Stop) -> io::Result<PackedManhattan> {
        let unary = |count: usize| (1 << count) - 1;
        let lines = |cell| unary(cell % size.width()) | (unary(cell / size.width()) << 16);
        let automaton = automaton::build(size, Self::METRIC, AUTOMATON_DEPTH, stop)?;
        let lines: [u32; 16] = std::array::from_fn(lines);
        let steps = lines.map(|from| lines.map(|to| (from ^ to).count_ones() as u8));
        Ok(PackedManhattan { automaton, lines, steps })
    }
}

impl Space for PackedManhattan {
    const READS_TABLES: bool = false;

    #[inline(always)]
    fn automaton(&self) -> &[u32] {
        &self.automaton
    }

    #[inline(always)]
    fn columns(&self) -> usize {
        OWN + 3
    }

    fn root(&self, puzzle: &Puzzle) -> (Vec<u32>, u32) {
        let (mut board, mut estimate) = (0, 0);
        for (steps, &tile) in self.steps.iter().zip(&puzzle.tiles).rev() {
            board = board << 4 | u64::from(tile);
            estimate += u32::from(steps[usize::from(tile % 16)]);
        }
        let (blank, home) = (usize::from(puzzle.blank), usize::from(puzzle.class.home));
        board &= !(15 << (4 * blank));
        estimate -= u32::from(self.steps[blank][home]);
        (vec![board as u32, (board >> 32) as u32, estimate], estimate)
    }

    #[inline(always)]
    fn evaluate<I: Isa>(&self, isa: I, block: &mut Block) {
        for at in block.vectors::<I>() {
            let ([states, _, lows, highs, distances, ..], children) =
                (&block.parents, &mut block.children);
            let child = isa.load(&children[STATE].0[at..]);
            let parent_of = ParentIndex::of(isa, &block.origins, at);
            // The tile slides from the child's blank to the parent's.
            let from = child & state::BLANK;
            let to = parent_of.read(states) & state::BLANK;

            // A shift that is meant for the other word is out of range, and gives zero.
            let (low, high) = (parent_of.read(lows), parent_of.read(highs));
            let (out, into) = (from << 2, to << 2);
            let tile = ((low >> out) | (high >> (out - 32))) & 15;
            (low ^ (tile << out) ^ (tile << into)).store(&mut children[OWN].0[at..]);
            (high ^ (tile << (out - 32)) ^ (tile << (into - 32)))
                .store(&mut children[OWN + 1].0[at..]);

            let source = from.lookup(&self.lines);
            let regained = (source ^ to.lookup(&self.lines)) & (source ^ tile.lookup(&self.lines));
            let before = parent_of.read(distances);
            let estimate = I::Vector::select(regained.equals(isa.splat(0)), before + 1, before - 1);
            estimate.store(&mut children[OWN + 2].0[at..]);
            estimate.store(&mut block.estimates.0[at..]);
        }
    }
}
