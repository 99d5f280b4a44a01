//! A pattern database in the kernel. Each child takes three steps for each view: find its pattern's
//! placement, read the cohort index, and read the table. Each step prefetches for the next.
//!
//! For each view a node has a word of values, then each pattern's placement:
//!
//! ```text
//! | sum of the patterns' values: 24 | pattern 3 | pattern 2 | pattern 1 | pattern 0 |
//! ```
//!
//! A pattern's two bits are its value modulo 4, which is all that reading its table takes.

use std::ops::Range;

use super::block::{Block, PARENTS, ParentIndex};
use super::nodes::{OWN, STATE};
use super::placement::{excess, find, locate, packing};
use super::space::Space;
use crate::heuristics::estimator::Estimator;
use crate::puzzle::Puzzle;
use crate::puzzle::automaton::state;
use crate::simd::gather::TableSet;
use crate::simd::isa::{Isa, Vector, prefetch};
use crate::tables::additive::database::{Pattern, PatternDb, Values, places};
use crate::tables::additive::index::Packing;

const SUM_SHIFT: u32 = 8;
/// How many children go through each step together. With fewer, a step waits for the arithmetic of
/// the one before. With more, the CPU is sent more prefetches at once than it can hold.
const GROUP: usize = 32;
/// A smaller automaton stays in the CPU's cache, and prefetching its rows only costs time.
const CACHED_WORDS: usize = 1 << 18;

/// What the kernel needs of [`PatternDb`], in lists that fit in registers.
pub(crate) struct Patterns<'a> {
    database: &'a PatternDb,
    index: &'a [u32],
    automaton: &'a [u32],
    packing: Packing,
    views: [View<'a>; 2],
}

struct View<'a> {
    /// By cell: a byte for each pattern, which is that cell in the frame of the pattern's table.
    mappings: [u32; 32],
    /// By pattern: the top bit of each field that holds a tile.
    tops: [u32; 4],
    /// By pattern: the parts of its section, and its table.
    indexes: [u32; 8],
    strides: [u32; 8],
    tables: TableSet<'a>,
}

impl Patterns<'_> {
    pub(crate) fn new(database: &PatternDb) -> Patterns<'_> {
        let packing = Packing::of(database.class.size);
        let view =
            |number: usize| View::new(&database.views[number % database.views.len()], packing);
        let views = std::array::from_fn(view);
        let (index, automaton) = (database.index(), database.automaton());
        Patterns { database, index, automaton, packing, views }
    }
}

impl Space for Patterns<'_> {
    const READS_TABLES: bool = true;

    #[inline(always)]
    fn automaton(&self) -> &[u32] {
        self.automaton
    }

    fn identity(&self) -> u64 {
        self.database.identity
    }

    fn note_use(&self, nodes: u64) {
        self.database.note_use(nodes);
    }

    #[inline(always)]
    fn columns(&self) -> usize {
        OWN + self.database.views.len() * (1 + self.packing.patterns)
    }

    fn root(&self, puzzle: &Puzzle) -> (Vec<u32>, u32) {
        let values = self.database.start(&puzzle.tiles);
        let words = words(self.database, &puzzle.tiles, &values);
        (words[..self.columns() - OWN].into(), self.database.value(&values))
    }

    #[inline(always)]
    fn evaluate<I: Isa>(&self, isa: I, block: &mut Block) {
        if self.packing == Packing::NARROW {
            self.evaluate_packed::<I, false>(isa, block);
        } else {
            self.evaluate_packed::<I, true>(isa, block);
        }
    }

    #[inline(always)]
    fn finish<I: Isa>(&self, isa: I, block: &mut Block, at: usize) {
        match (self.packing == Packing::NARROW, self.database.views.len() > 1) {
            (true, true) => {
                self.read::<I, false>(isa, block, 0, at);
                self.read::<I, false>(isa, block, 1, at);
            }
            (false, true) => {
                self.read::<I, true>(isa, block, 0, at);
                self.read::<I, true>(isa, block, 1, at);
            }
            (true, false) => self.read::<I, false>(isa, block, 0, at),
            (false, false) => self.read::<I, true>(isa, block, 0, at),
        }
    }
}

impl Patterns<'_> {
    /// Starts every child's table reads, a [`GROUP`] at a time. They are all in flight together, while
    /// the next group's arithmetic goes on.
    #[inline(always)]
    fn evaluate_packed<I: Isa, const WIDE: bool>(&self, isa: I, block: &mut Block) {
        // A constant view lets the compiler work out every column's place.
        let (has_two, count) = (self.database.views.len() > 1, block.count.min(4 * PARENTS));
        for first in (0..count).step_by(GROUP) {
            let group = first..count.min(first + GROUP);
            self.place::<I, WIDE>(isa, block, 0, group.clone());
            if has_two {
                self.place::<I, WIDE>(isa, block, 1, group.clone());
            }
            self.index::<I, WIDE>(isa, block, 0, group.clone());
            if has_two {
                self.index::<I, WIDE>(isa, block, 1, group);
            }
        }
        if self.automaton.len() > CACHED_WORDS {
            for &child in &block.children[STATE].0[..block.count] {
                prefetch(self.automaton.as_ptr(), state::row(Self::METRIC, child) as u32);
            }
        }
    }

    /// Moves the tile, and finds the moved pattern's row and its record in the cohort index.
    #[inline(always)]
    fn place<I: Isa, const WIDE: bool>(
        &self,
        isa: I,
        block: &mut Block,
        view: usize,
        group: Range<usize>,
    ) {
        let (packing, own) = (packing::<WIDE>(), &self.views[view]);
        let first = OWN + view * (1 + packing.patterns) + 1;
        let zero = isa.splat(0);
        for at in group.clone().step_by(I::LANES) {
            let Block { parents, children, origins, reads, .. } = block;
            let (parent_of, reads) = (ParentIndex::of(isa, origins, at), &mut reads[view]);
            // The tile slides from the child's blank to the parent's.
            let from = own.blanks::<_, WIDE>(isa.load(&children[STATE].0[at..]));
            let to = own.blanks::<_, WIDE>(parent_of.read(&parents[STATE]));

            // Exactly one pattern has a tile there.
            let (mut before, mut tops) = ([zero; 4], [zero; 4]);
            let (mut pattern, mut moved, mut top) = (zero, zero, zero);
            for p in 0..packing.patterns {
                let cell = (from >> (8 * p as u32)) & packing.field();
                before[p] = parent_of.read(&parents[first + p]);
                tops[p] = find::<_, WIDE>(before[p], own.tops[p], cell);
                pattern = I::Vector::select(tops[p].equals(zero), pattern, isa.splat(p as u32));
                moved = I::Vector::select(tops[p].equals(zero), moved, before[p]);
                top = top | tops[p];
            }
            let change = ((from ^ to) >> (pattern << 3)) & packing.field();
            let moved = moved ^ (change * (top >> (packing.bits - 1)));
            for p in 0..packing.patterns {
                I::Vector::select(tops[p].equals(zero), before[p], moved)
                    .store(&mut children[first + p].0[at..]);
            }

            let blank = (from >> (pattern << 3)) & packing.field();
            let (order, record) = locate::<I, WIDE>(isa, moved);
            let record = pattern.lookup_4(&own.indexes) + record * packing.record_words;
            (record + (blank >> packing.span.ilog2())).store(&mut reads.words.0[at..]);
            (order * pattern.lookup_4(&own.strides)).store(&mut reads.bits.0[at..]);
            pattern.store(&mut reads.patterns.0[at..]);
            blank.store(&mut reads.blanks.0[at..]);
        }
        for at in group.step_by(I::LANES) {
            for &word in &block.reads[view].words.0[at..][..I::LANES] {
                prefetch(self.index.as_ptr(), word);
            }
        }
    }

    /// Reads the cohort index, and finds the entry.
    #[inline(always)]
    fn index<I: Isa, const WIDE: bool>(
        &self,
        isa: I,
        block: &mut Block,
        view: usize,
        group: Range<usize>,
    ) {
        let (Packing { span, region_bits, .. }, tables) =
            (packing::<WIDE>(), &self.views[view].tables);
        let reads = &mut block.reads[view];
        for at in group.clone().step_by(I::LANES) {
            let record = isa.load(&reads.words.0[at..]).gather(self.index);
            let blank = isa.load(&reads.blanks.0[at..]) & (span - 1);
            let offset = (record >> (blank * region_bits)) & ((1 << region_bits) - 1);
            let cohort = (record >> (span * region_bits)) + offset;
            let bit = isa.load(&reads.bits.0[at..]) + cohort;
            tables
                .name(isa.load(&reads.patterns.0[at..]), bit >> 5)
                .store(&mut reads.words.0[at..]);
            (bit & 31).store(&mut reads.bits.0[at..]);
        }
        for at in group.step_by(I::LANES) {
            tables.prefetch(&reads.patterns.0[at..], &reads.words.0[at..][..I::LANES]);
        }
    }

    /// Reads the entry, and updates the values and the estimate.
    #[inline(always)]
    fn read<I: Isa, const WIDE: bool>(&self, isa: I, block: &mut Block, view: usize, at: usize) {
        let column = OWN + view * (1 + packing::<WIDE>().patterns);
        let Block { parents, children, origins, reads, .. } = block;
        let reads = &reads[view];
        let pattern = isa.load(&reads.patterns.0[at..]);
        let word = self.views[view].tables.gather(isa, pattern, isa.load(&reads.words.0[at..]));
        let bit = (word >> isa.load(&reads.bits.0[at..])) & 1;
        let before = ParentIndex::of(isa, origins, at).read(&parents[column]);
        let values = step(before, pattern, bit);
        values.store(&mut children[column].0[at..]);

        let estimates = &mut block.estimates.0[at..];
        let other = if view == 0 { isa.splat(0) } else { isa.load(estimates) };
        other.max(values >> SUM_SHIFT).store(estimates);
    }
}

impl View<'_> {
    fn new(patterns: &[Pattern], packing: Packing) -> View<'_> {
        let tables = TableSet::new(std::array::from_fn(|p| patterns[p % patterns.len()].table()));
        let mut view =
            View { mappings: [0; 32], tops: [0; 4], indexes: [0; 8], strides: [0; 8], tables };
        for (p, pattern) in patterns.iter().enumerate() {
            for (bytes, &cell) in view.mappings.iter_mut().zip(&pattern.mapping) {
                *bytes |= u32::from(cell) << (8 * p);
            }
            // Starting the index earlier makes up for what `locate` adds.
            let excess = excess(packing, pattern.tiles.len());
            view.tops[p] = packing.ones(pattern.tiles.len()) << (packing.bits - 1);
            view.indexes[p] = pattern.section.index.wrapping_sub(excess * packing.record_words);
            view.strides[p] = pattern.section.stride;
        }
        view
    }

    /// A state's blank as each pattern sees it, a byte each. A lookup ignores the state's other bits.
    #[inline(always)]
    fn blanks<V: Vector, const WIDE: bool>(&self, state: V) -> V {
        match self.mappings.first_chunk::<16>() {
            Some(mappings) if !WIDE => state.lookup(mappings),
            _ => state.lookup(&self.mappings),
        }
    }
}

/// A node's own words, for a board whose patterns have these `values`.
pub(crate) fn words(database: &PatternDb, tiles: &[u8], values: &Values) -> [u32; 10] {
    let (packing, places) = (Packing::of(database.class.size), places(tiles));
    let mut words = [0; 10];
    let views = database.views.iter().zip(values);
    for ((patterns, values), words) in views.zip(words.chunks_mut(1 + packing.patterns)) {
        let fields = (0..).zip(values.map(u32::from));
        words[0] = fields.map(|(p, v)| (v << SUM_SHIFT) | ((v % 4) << (2 * p))).sum();
        for (word, pattern) in words[1..].iter_mut().zip(patterns) {
            *word = packing.placement(&pattern.cells(&places));
        }
    }
    words
}

/// The word of values after a move in `pattern`, whose new entry holds `bit`.
#[inline(always)]
fn step<V: Vector>(values: V, pattern: V, bit: V) -> V {
    let shift = pattern << 1;
    let residue = values >> shift;
    let changed = ((residue >> 1) ^ bit) & 1;
    // Bit 1 changes on the way up from an odd value, and on the way down from an even one.
    let down = (changed ^ residue) & 1;
    (values ^ (((changed << 1) | 1) << shift)) + (1 << SUM_SHIFT) - (down << (SUM_SHIFT + 1))
}
