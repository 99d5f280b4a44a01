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

use super::block::{Block, Lineage};
use super::nodes::{OWN, STATE};
use super::placement::{locate, packing, slide};
use super::space::Space;
use crate::ground::automaton::state;
use crate::ground::puzzle::Puzzle;
use crate::ground::vector::isa::{Isa, Vector, prefetch};
use crate::heuristics::estimator::Estimator;
use crate::pattern_db::database::PatternDb;
use crate::pattern_db::index::Packing;

const SUM_SHIFT: u32 = 8;

/// What the kernel needs of [`PatternDb`], in lists that fit in registers.
pub(crate) struct Patterns<'a> {
    tables: &'a PatternDb,
    words: &'a [u32],
    automaton: &'a [u32],
    packing: Packing,
    /// By view and cell: the cell as that view sees it, in every field of a placement.
    mappings: [[u32; 32]; 2],
    /// By pattern: the top bit of each field that holds a tile.
    tops: [u32; 8],
    /// By pattern: the parts of its section.
    indexes: [u32; 8],
    strides: [u32; 8],
    starts: [u32; 8],
}

impl Patterns<'_> {
    pub(crate) fn new(tables: &PatternDb) -> Patterns<'_> {
        let packing = Packing::of(tables.class.size);
        let mut mappings = [[0; 32]; 2];
        for (mapping, view) in mappings.iter_mut().zip(&tables.views) {
            for (fields, &cell) in mapping.iter_mut().zip(&view.mapping) {
                *fields = u32::from(cell) * packing.ones(packing.fields);
            }
        }
        let [mut tops, mut indexes, mut strides, mut starts] = [[0; 8]; 4];
        for (p, pattern) in tables.patterns.iter().enumerate() {
            // `locate` reads each empty field of a narrow placement as a tile in cell 15. Starting
            // the index that much earlier makes up for it.
            let empty = (packing.fields - pattern.tiles.len()) as u32;
            let excess = if packing == Packing::NARROW { empty << 15 } else { 0 };
            tops[p] = packing.ones(pattern.tiles.len()) << (packing.bits - 1);
            indexes[p] = pattern.section.index.wrapping_sub(excess * packing.record_words);
            (strides[p], starts[p]) = (pattern.section.stride, pattern.section.table);
        }
        let (words, automaton) = (tables.words(), tables.automaton());
        Patterns { tables, words, automaton, packing, mappings, tops, indexes, strides, starts }
    }
}

impl Space for Patterns<'_> {
    const READS_TABLES: bool = true;

    #[inline(always)]
    fn automaton(&self) -> &[u32] {
        self.automaton
    }

    #[inline(always)]
    fn columns(&self) -> usize {
        OWN + self.tables.views.len() * (1 + self.packing.patterns)
    }

    fn root(&self, puzzle: &Puzzle) -> (Vec<u32>, u32) {
        let values = self.tables.start(&puzzle.tiles);
        let mut columns = Vec::with_capacity(2 * (1 + self.packing.patterns));
        for (view, values) in self.tables.views.iter().zip(values) {
            let fields = (0..).zip(values.map(u32::from));
            columns.push(fields.map(|(p, v)| (v << SUM_SHIFT) | ((v % 4) << (2 * p))).sum());
            let places = view.places(&puzzle.tiles);
            columns.extend((0..self.packing.patterns).map(|p| {
                let pattern = self.tables.patterns.get(p);
                pattern.map_or(0, |pattern| self.packing.placement(&pattern.cells(&places)))
            }));
        }
        (columns, self.tables.value(&values))
    }

    #[inline(always)]
    fn evaluate<I: Isa>(&self, isa: I, block: &mut Block) {
        if self.packing == Packing::NARROW {
            self.evaluate_packed::<I, false>(isa, block);
        } else {
            self.evaluate_packed::<I, true>(isa, block);
        }
    }
}

impl Patterns<'_> {
    /// Each step runs over all the children before the next starts, so that its reads overlap.
    #[inline(always)]
    fn evaluate_packed<I: Isa, const WIDE: bool>(&self, isa: I, block: &mut Block) {
        // A constant view lets the compiler work out every column's place.
        let mirrored = self.tables.views.len() > 1;
        self.place::<I, WIDE>(isa, block, 0);
        if mirrored {
            self.place::<I, WIDE>(isa, block, 1);
        }
        self.index::<I, WIDE>(isa, block, 0);
        if mirrored {
            self.index::<I, WIDE>(isa, block, 1);
        }
        for &child in &block.children[STATE].0[..block.count] {
            prefetch(self.automaton, state::row(child) as u32);
        }
        self.read::<I, WIDE>(isa, block, 0);
        if mirrored {
            self.read::<I, WIDE>(isa, block, 1);
        }
    }

    /// Starts the reads that the next step makes.
    #[inline(always)]
    fn fetch(&self, block: &Block, view: usize) {
        for &word in &block.reads[view].words.0[..block.count] {
            prefetch(self.words, word);
        }
    }

    /// Moves the tile, and finds the moved pattern's row and its record in the cohort index.
    #[inline(always)]
    fn place<I: Isa, const WIDE: bool>(&self, isa: I, block: &mut Block, view: usize) {
        let packing = packing::<WIDE>();
        let first = OWN + view * (1 + packing.patterns) + 1;
        for at in block.vectors::<I>() {
            let Block { parents, children, reads, .. } = block;
            let (states, reads) = (&children[STATE].0[at..], &mut reads[view]);
            // The tile slides from the child's blank to the parent's.
            let lineage = Lineage::of(isa, states);
            let from = self.blank::<_, WIDE>(view, isa.load(states));
            let to = self.blank::<_, WIDE>(view, lineage.read(&parents[STATE]));

            let (mut pattern, mut moved) = (isa.splat(0), isa.splat(0));
            for p in 0..packing.patterns {
                let before = lineage.read(&parents[first + p]);
                let after = slide::<_, WIDE>(before, self.tops[p], from, to);
                after.store(&mut children[first + p].0[at..]);
                pattern = I::Vector::select(after.equals(before), pattern, isa.splat(p as u32));
                moved = I::Vector::select(after.equals(before), moved, after);
            }

            let (order, record) = locate::<I, WIDE>(isa, moved);
            let record = pattern.lookup(&self.indexes) + record * packing.record_words;
            (record + ((from & packing.field()) >> packing.span.ilog2()))
                .store(&mut reads.words.0[at..]);
            (order * pattern.lookup(&self.strides)).store(&mut reads.bits.0[at..]);
            pattern.store(&mut reads.patterns.0[at..]);
        }
        self.fetch(block, view);
    }

    /// Reads the cohort index, and finds the entry.
    #[inline(always)]
    fn index<I: Isa, const WIDE: bool>(&self, isa: I, block: &mut Block, view: usize) {
        let Packing { span, region_bits, .. } = packing::<WIDE>();
        for at in block.vectors::<I>() {
            let (states, reads) = (&block.children[STATE].0, &mut block.reads[view]);
            let record = isa.load(&reads.words.0[at..]).gather(self.words);
            let blank = self.blank::<_, WIDE>(view, isa.load(&states[at..])) & (span - 1);
            let offset = (record >> (blank * region_bits)) & ((1 << region_bits) - 1);
            let cohort = (record >> (span * region_bits)) + offset;
            let bit = isa.load(&reads.bits.0[at..]) + cohort;
            let start = isa.load(&reads.patterns.0[at..]).lookup(&self.starts);
            (start + (bit >> 5)).store(&mut reads.words.0[at..]);
            (bit & 31).store(&mut reads.bits.0[at..]);
        }
        self.fetch(block, view);
    }

    /// Reads the entry, and updates the values and the estimate.
    #[inline(always)]
    fn read<I: Isa, const WIDE: bool>(&self, isa: I, block: &mut Block, view: usize) {
        let column = OWN + view * (1 + packing::<WIDE>().patterns);
        for at in block.vectors::<I>() {
            let Block { parents, children, reads, .. } = block;
            let reads = &reads[view];
            let word = isa.load(&reads.words.0[at..]).gather(self.words);
            let bit = (word >> isa.load(&reads.bits.0[at..])) & 1;
            let before = Lineage::of(isa, &children[STATE].0[at..]).read(&parents[column]);
            let values = step(before, isa.load(&reads.patterns.0[at..]), bit);
            values.store(&mut children[column].0[at..]);

            let estimates = &mut block.estimates.0[at..];
            let other = if view == 0 { isa.splat(0) } else { isa.load(estimates) };
            other.max(values >> SUM_SHIFT).store(estimates);
        }
    }

    /// A state's blank as the view sees it, in every field.
    #[inline(always)]
    fn blank<V: Vector, const WIDE: bool>(&self, view: usize, state: V) -> V {
        let (cell, mapping) = (state >> state::BLANK_SHIFT, &self.mappings[view]);
        match mapping.first_chunk::<16>() {
            Some(mapping) if !WIDE => cell.lookup(mapping),
            _ => cell.lookup(mapping),
        }
    }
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
