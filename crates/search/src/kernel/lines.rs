//! [Tables of lines](crate::tables::lines) in the kernel, for multi-tile moves. Each child takes
//! two steps for each view: find the entry of its new line, and read it.
//!
//! ```text
//! | values | members: 2 words | view 0's sequence: 2 words | view 1's sequence: 2 words |
//!
//! values:  | view 1's row | view 1's column | view 0's row | view 0's column |     a byte each
//! ```
//!
//! The members are each tile's rank within its class. They serve only to recognise the goal.

use taquin_board::Metric;

use super::block::{Block, CHILDREN, Column, PARENT_ROOM, ParentIndex};
use super::nodes::{OWN, STATE};
use super::space::Space;
use crate::heuristics::estimator::Estimator;
use crate::puzzle::Puzzle;
use crate::puzzle::automaton::state;
use crate::simd::isa::{Isa, Vector, prefetch};
use crate::tables::lines::classes::BITS;
use crate::tables::lines::database::LineDb;
use crate::tables::lines::index::{PIECE_BITS, PIECE_MASK};

const VALUES: usize = OWN;
const MEMBERS: usize = OWN + 1;
const SEQUENCES: usize = OWN + 3;

/// What the kernel needs of [`LineDb`], in lists that fit in registers.
pub(crate) struct Lines<'a> {
    database: &'a LineDb,
    views: [Cells; 2],
    /// The goal's members, and its sequence in the first view.
    goal: [u64; 2],
}

/// What one view knows of each of the board's cells.
struct Cells {
    /// The number of its row, and in the next byte that of its column.
    numbers: [u32; 16],
    /// The low and the high words of the two masks of its [`Lift`].
    above: [[u32; 16]; 2],
    passed: [[u32; 16]; 2],
}

/// A sequence in each lane.
#[derive(Clone, Copy)]
struct Sequences<V> {
    low: V,
    high: V,
}

/// A [lift](crate::tables::lines::index::Lift) in each lane.
#[derive(Clone, Copy)]
struct Lift<V> {
    above: Sequences<V>,
    passed: Sequences<V>,
    leap: u32,
}

impl Lines<'_> {
    pub(crate) fn new(database: &LineDb) -> Lines<'_> {
        let views = database.views.each_ref().map(|view| {
            let lifts = view.mapping.map(|cell| view.index.lifts[usize::from(cell)]);
            let numbers = view.mapping.map(|cell| view.index.numbers[usize::from(cell)]);
            Cells {
                numbers: numbers.map(|[column, row]| u32::from_le_bytes([row, column, 0, 0])),
                above: [0, 32].map(|shift| lifts.map(|lift| (lift.above >> shift) as u32)),
                passed: [0, 32].map(|shift| lifts.map(|lift| (lift.passed >> shift) as u32)),
            }
        });
        let (classes, tiles) = (database.views[0].classes, &database.views[0].mapping);
        let goal = [database.members(&tiles[..classes.size.cells()]), classes.sequence()];
        Lines { database, views, goal }
    }

    /// Makes the move, and finds the entry of the line across it.
    #[inline(always)]
    fn locate<I: Isa>(&self, isa: I, block: &mut Block, view: usize) {
        let (cells, own, zero) = (&self.views[view], &self.database.views[view], isa.splat(0));
        let (index, column) = (&*own.index, SEQUENCES + 2 * view);
        for at in block.vectors::<I>() {
            let Block { parents, children, origins, reads, estimates, .. } = block;
            let parent_of = ParentIndex::of(isa, origins, at);
            let (old, new) = (parent_of.read(&parents[STATE]), isa.load(&children[STATE].0[at..]));
            let numbers = new.lookup(&cells.numbers);
            let in_row = ((numbers ^ old.lookup(&cells.numbers)) & 255).equals(zero);

            // A move along a column takes the blank to its top, and from there to its new cell.
            // Along a row the sequence stays, and the two steps cancel.
            let up = cells.lift(I::Vector::select(in_row, new, old), index.leap);
            let down = cells.lift(new, index.leap);
            let lifted = up.apply(Sequences::read(parent_of, &parents[column..]));
            let sequence = down.undo(lifted);
            sequence.store(&mut children[column..], at);
            if view == 0 {
                let members = down.undo(up.apply(Sequences::read(parent_of, &parents[MEMBERS..])));
                members.store(&mut children[MEMBERS..], at);
                // Until the tables are read, the estimate only says whether this is the goal.
                let away = (new & state::BLANK) ^ u32::from(own.classes.home);
                let wrong =
                    members.differences(self.goal[0]) | sequence.differences(self.goal[1]) | away;
                I::Vector::select(wrong.equals(zero), zero, isa.splat(1))
                    .store(&mut estimates.0[at..]);
            }

            let low = I::Vector::select(in_row, lifted.low, sequence.low);
            let high = I::Vector::select(in_row, lifted.high, sequence.high);
            let last = (low >> (2 * PIECE_BITS)) | (high << (32 - 2 * PIECE_BITS));
            let first = ((low & PIECE_MASK) + index.lists[0]).gather(&index.words);
            let middle = (((low >> PIECE_BITS) & PIECE_MASK) + index.lists[1]).gather(&index.words);
            let last = (last + index.lists[2]).gather(&index.words);
            let segment = (first >> 16) * index.last_mixes + (last >> 16) + index.starts;
            let rank = (first & 255) * ((middle >> 8) & 255) + (middle & 255);
            let rank = rank * ((last >> 8) & 255) + (last & 255);
            let number = I::Vector::select(in_row, numbers >> 8, numbers & 255);
            let entry = (segment.gather(&index.words) + rank) * index.lines() + number;

            let reads = &mut reads[view];
            (entry >> 4).store(&mut reads.words.0[at..]);
            ((entry & 15) << 1).store(&mut reads.bits.0[at..]);
            I::Vector::select(in_row, zero, isa.splat(8)).store(&mut reads.patterns.0[at..]);
            for &word in &reads.words.0[at..][..I::LANES] {
                prefetch(own.table().as_ptr(), word);
            }
        }
    }

    /// Reads the entry, and updates the values and the estimate.
    #[inline(always)]
    fn read<I: Isa>(&self, isa: I, block: &mut Block, view: usize) {
        for at in block.vectors::<I>() {
            let Block { parents, children, origins, reads, estimates, .. } = block;
            let reads = &reads[view];
            let word = isa.load(&reads.words.0[at..]).gather(self.database.views[view].table());
            let residue = (word >> isa.load(&reads.bits.0[at..])) & 3;
            let values = match view {
                0 => ParentIndex::of(isa, origins, at).read(&parents[VALUES]),
                _ => isa.load(&children[VALUES].0[at..]),
            };
            let shift = isa.load(&reads.patterns.0[at..]) + 16 * view as u32;
            let other = (values >> (shift ^ 8)) & 255;
            // The new value is 1 less than the other line's, plus this modulo 3.
            let rise = residue + other + other + 1;
            let thirds = (rise * 171) >> 9;
            let value = other + rise - (thirds + thirds + thirds) - 1;
            (values ^ ((((values >> shift) & 255) ^ value) << shift))
                .store(&mut children[VALUES].0[at..]);

            let estimate = isa.load(&estimates.0[at..]);
            I::Vector::select(estimate.equals(isa.splat(0)), estimate, estimate.max(value))
                .store(&mut estimates.0[at..]);
        }
    }
}

impl Space for Lines<'_> {
    const READS_TABLES: bool = true;
    const METRIC: Metric = Metric::Mtm;

    #[inline(always)]
    fn automaton(&self) -> &[u32] {
        self.database.automaton()
    }

    fn note_use(&self, nodes: u64) {
        self.database.note_use(nodes);
    }

    fn identity(&self) -> u64 {
        self.database.identity
    }

    #[inline(always)]
    fn max_children(&self) -> usize {
        self.database.views[0].index.lines() as usize - 2
    }

    #[inline(always)]
    fn columns(&self) -> usize {
        SEQUENCES + 5
    }

    fn root(&self, puzzle: &Puzzle) -> (Vec<u32>, u32) {
        let (database, values) = (self.database, self.database.start(&puzzle.tiles));
        let [first, second] = database.views.each_ref().map(|view| view.sequence(&puzzle.tiles));
        let [[a, b], [c, d]] = values.lines;
        let mut words = vec![u32::from_le_bytes([a, b, c, d])];
        for sequence in [database.members(&puzzle.tiles), first, second] {
            words.extend([sequence as u32, (sequence >> 32) as u32]);
        }
        (words, database.value(&values))
    }

    #[inline(always)]
    fn evaluate<I: Isa>(&self, isa: I, block: &mut Block) {
        self.locate(isa, block, 0);
        self.locate(isa, block, 1);
        for &child in &block.children[STATE].0[..block.count] {
            prefetch(self.automaton().as_ptr(), state::row(Self::METRIC, child) as u32);
        }
        self.read(isa, block, 0);
        self.read(isa, block, 1);
    }
}

impl Cells {
    /// The lift from each state's blank. A lookup ignores the state's other bits.
    #[inline(always)]
    fn lift<V: Vector>(&self, state: V, leap: u32) -> Lift<V> {
        let Cells { above, passed, .. } = self;
        Lift {
            above: Sequences { low: state.lookup(&above[0]), high: state.lookup(&above[1]) },
            passed: Sequences { low: state.lookup(&passed[0]), high: state.lookup(&passed[1]) },
            leap,
        }
    }
}

impl<V: Vector> Lift<V> {
    #[inline(always)]
    fn apply(self, sequence: Sequences<V>) -> Sequences<V> {
        let (above, passed) = (sequence.and(self.above), sequence.and(self.passed));
        sequence.xor(above).xor(passed).xor(above.up(self.leap)).xor(passed.down(BITS))
    }

    #[inline(always)]
    fn undo(self, sequence: Sequences<V>) -> Sequences<V> {
        let (above, passed) =
            (sequence.down(self.leap).and(self.above), sequence.up(BITS).and(self.passed));
        sequence.xor(sequence.and(self.above.xor(self.passed))).xor(above).xor(passed)
    }
}

impl<V: Vector> Sequences<V> {
    /// Each child's parent's, from the first two of these columns.
    #[inline(always)]
    fn read<I: Isa<Vector = V>>(
        parent_of: ParentIndex<I>,
        columns: &[Column<PARENT_ROOM>],
    ) -> Self {
        Sequences { low: parent_of.read(&columns[0]), high: parent_of.read(&columns[1]) }
    }

    #[inline(always)]
    fn store(self, columns: &mut [Column<CHILDREN>], at: usize) {
        self.low.store(&mut columns[0].0[at..]);
        self.high.store(&mut columns[1].0[at..]);
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Sequences { low: self.low & other.low, high: self.high & other.high }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Sequences { low: self.low ^ other.low, high: self.high ^ other.high }
    }

    /// Shifts towards the last tile, by fewer than 32 bits.
    #[inline(always)]
    fn up(self, bits: u32) -> Self {
        Sequences { low: self.low << bits, high: (self.high << bits) | (self.low >> (32 - bits)) }
    }

    #[inline(always)]
    fn down(self, bits: u32) -> Self {
        Sequences { low: (self.low >> bits) | (self.high << (32 - bits)), high: self.high >> bits }
    }

    /// Zero where it is `other`.
    #[inline(always)]
    fn differences(self, other: u64) -> V {
        (self.low ^ other as u32) | (self.high ^ (other >> 32) as u32)
    }
}
