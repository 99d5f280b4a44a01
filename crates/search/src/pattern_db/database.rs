//! A loaded pattern database: its patterns, its views, and where each entry is.

use std::io;

use super::index::{Packing, order, set_of};
use super::layout::{self, Section};
use super::pages::{self, ReadOnlyWords};
use super::partition::Partition;
use crate::ground::puzzle::GoalClass;
use crate::ground::wait::Stop;

/// A table for each pattern of a partition, and the automaton that goes with them.
pub(crate) struct PatternDb {
    pub(crate) class: GoalClass,
    pub(crate) patterns: Vec<Pattern>,
    /// One or two. The estimate is the larger of their sums.
    pub(crate) views: Vec<View>,
    image: ReadOnlyWords,
}

/// One lookup of a board: a symmetry is applied, and the patterns' values are added.
pub(crate) struct View {
    /// Where each cell ends up. Tiles are named after cells, so this renames them too.
    pub(crate) mapping: Vec<u8>,
}

pub(crate) struct Pattern {
    pub(crate) tiles: Vec<u8>,
    pub(crate) section: Section,
}

/// The cells of a pattern's tiles, in a view's frame.
#[derive(Clone, Copy)]
pub(crate) struct Cells {
    pub(super) cells: [u8; 8],
    count: usize,
}

/// Each pattern's value, by view. Unused places hold zero.
pub(crate) type Values = [[u8; 4]; 2];

impl PatternDb {
    /// Builds on the current thread pool, and reports the share done.
    pub(crate) fn build(
        partition: &Partition,
        progress: &(dyn Fn(f64) + Sync),
        stop: &Stop,
    ) -> io::Result<PatternDb> {
        let image = layout::build(partition, progress, stop);
        pages::trim_heap();
        Ok(PatternDb::new(partition, image?))
    }

    pub(super) fn new(partition: &Partition, image: ReadOnlyWords) -> PatternDb {
        let size = partition.class.size;
        let pattern = |(number, tiles): (usize, &Vec<u8>)| Pattern {
            tiles: tiles.clone(),
            section: Section::read(image.get(), number),
        };
        let patterns = partition.patterns.iter().enumerate().map(pattern).collect();
        let views = partition.symmetries().map(|symmetry| View {
            mapping: (0..size.cells()).map(|cell| symmetry.cell(size, cell)).collect(),
        });
        PatternDb { class: partition.class, patterns, views: views.collect(), image }
    }

    /// The words that [`Section`]s point into.
    pub(crate) fn words(&self) -> &[u32] {
        self.image.get()
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.words().len() as u64 * 4
    }

    pub(crate) fn automaton(&self) -> &[u32] {
        layout::automaton(self.words())
    }

    /// The number of an entry's bit, counted from the start of the words.
    #[inline]
    pub(super) fn entry(&self, pattern: &Pattern, cells: &[u8], blank: u8) -> usize {
        let Section { index, table, stride } = pattern.section;
        let index = &self.words()[index as usize..];
        let cohort = Packing::of(self.class.size).cohort(index, set_of(cells), blank.into());
        table as usize * 32 + (order(cells) * stride + cohort) as usize
    }

    #[inline]
    pub(super) fn bit(&self, entry: usize) -> u8 {
        (self.words()[entry / 32] >> (entry % 32)) as u8 & 1
    }
}

impl View {
    /// For each tile, its cell, both in this view's frame.
    #[inline]
    pub(crate) fn places(&self, tiles: &[u8]) -> [u8; 32] {
        let mut places = [0; 32];
        for (&tile, &cell) in tiles.iter().zip(&self.mapping) {
            places[usize::from(self.mapping[usize::from(tile)])] = cell;
        }
        places
    }
}

impl Pattern {
    #[inline]
    pub(crate) fn cells(&self, places: &[u8; 32]) -> Cells {
        let mut cells = [0; 8];
        for (cell, &tile) in cells.iter_mut().zip(&self.tiles) {
            *cell = places[usize::from(tile)];
        }
        Cells { cells, count: self.tiles.len() }
    }
}

impl std::ops::Deref for Cells {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.cells[..self.count]
    }
}

/// Whether a move from an entry of `value` to one that stores `bit` goes up. The new value is 1 more
/// or 1 less, and those two always differ in bit 1.
#[inline]
pub(super) fn rises(value: u8, bit: u8) -> bool {
    ((value + 1) >> 1) & 1 == bit
}
