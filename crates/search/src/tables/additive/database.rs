//! A loaded pattern database: its patterns, and where each entry is. A *view* is one partition's
//! patterns.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::index::{Packing, order};
use super::selection::Selection;
use crate::device;
use crate::limits::ledger::{Granted, Shared};
use crate::puzzle::GoalClass;
use crate::puzzle::bitboard::{members, set_of};
use crate::tables::content::{Content, Files, Section};
use crate::tables::memory::promotion;
use crate::tables::memory::words::ReadOnlyWords;

/// The tables of one or two partitions, and the automaton that goes with them.
pub(crate) struct PatternDb {
    pub(crate) class: GoalClass,
    /// The patterns of each partition. The estimate is the larger of their sums.
    pub(crate) views: Vec<Vec<Pattern>>,
    /// Differs between any two databases, unless they are made of the very same loaded tables.
    pub(crate) identity: u64,
    automaton: Shared<ReadOnlyWords>,
    index: Shared<ReadOnlyWords>,
    pub(crate) bytes: u64,
}

/// Some tiles, and the table that has their values. That table may be stored turned or flipped, so
/// each pattern sees the board in a frame of its own.
pub(crate) struct Pattern {
    /// In the order of their goal cells in the table's frame.
    pub(crate) tiles: Vec<u8>,
    /// Where each of the board's cells is in the table's frame.
    pub(crate) mapping: [u8; 32],
    /// The tiles' goal cells, and the blank's, in the table's frame.
    pub(super) homes: Vec<u8>,
    pub(super) home: u8,
    pub(crate) section: Section,
    table: Shared<ReadOnlyWords>,
}

/// The cells of a pattern's tiles, in its table's frame.
#[derive(Clone, Copy)]
pub(crate) struct Cells {
    pub(super) cells: [u8; 8],
    count: usize,
}

/// Each pattern's value, by view. Unused places hold zero.
pub(crate) type Values = [[u8; 4]; 2];

impl PatternDb {
    /// `files` holds the selection's [contents](Selection::contents).
    pub(crate) fn new(selection: &Selection, files: &Files) -> PatternDb {
        let file = |content| Arc::clone(&files[&content]);
        let (class, index) = (selection.class, file(selection.index()));
        let pattern = |&set: &u32| {
            let (content, symmetry) = Content::table(class, set);
            let mut mapping = [0; 32];
            for (cell, image) in mapping[..class.size.cells()].iter_mut().enumerate() {
                *image = symmetry.cell(class.size, cell);
            }
            let mut tiles: Vec<u8> = members(set).map(|tile| tile as u8).collect();
            tiles.sort_unstable_by_key(|&tile| mapping[usize::from(tile)]);
            Pattern {
                homes: tiles.iter().map(|&tile| mapping[usize::from(tile)]).collect(),
                home: mapping[usize::from(class.home)],
                section: Section::read(index.get(), tiles.len()),
                table: file(content),
                tiles,
                mapping,
            }
        };
        let views = selection.partitions.iter().map(|view| view.patterns().iter().map(pattern));
        let files: Vec<_> = selection.contents().into_iter().map(file).collect();
        let serials: Vec<u64> = files.iter().map(|file| file.serial).collect();
        PatternDb {
            class,
            views: views.map(Iterator::collect).collect(),
            identity: FxBuildHasher.hash_one((selection, serials)),
            automaton: file(selection.automaton()),
            bytes: files.iter().map(|file| file.bytes()).sum(),
            index,
        }
    }

    /// The same tables, as a device takes them.
    pub(crate) fn for_device(&self) -> device::Tables {
        let pattern = |pattern: &Pattern| device::Pattern {
            tiles: pattern.tiles.len() as u32,
            mapping: pattern.mapping,
            index: pattern.section.index,
            stride: pattern.section.stride,
            table: pattern.table.clone(),
        };
        device::Tables {
            is_wide: Packing::of(self.class.size) == Packing::WIDE,
            automaton: self.automaton.clone(),
            index: self.index.clone(),
            views: self.views.iter().map(|view| view.iter().map(pattern).collect()).collect(),
        }
    }

    /// Counts `nodes` that have read it, which may [move it into huge pages](promotion::note_use).
    pub(crate) fn note_use(&self, nodes: u64) {
        let tables = self.views.iter().flatten().map(|pattern| &pattern.table);
        promotion::note_use(tables.chain([&self.automaton, &self.index]), nodes);
    }

    pub(crate) fn automaton(&self) -> &[u32] {
        self.automaton.get()
    }

    /// The words that [`Section`]s point into.
    pub(crate) fn index(&self) -> &[u32] {
        self.index.get()
    }

    /// The number of an entry's bit in its pattern's table. `blank` is in that table's frame.
    #[inline]
    pub(super) fn entry(&self, pattern: &Pattern, cells: &[u8], blank: u8) -> usize {
        let Section { index, stride } = pattern.section;
        let index = &self.index()[index as usize..];
        let cohort = Packing::of(self.class.size).cohort(index, set_of(cells), blank.into());
        (order(cells) * stride + cohort) as usize
    }
}

impl Pattern {
    #[inline]
    pub(crate) fn table(&self) -> &[u32] {
        self.table.get()
    }

    #[inline]
    pub(super) fn bit(&self, entry: usize) -> u8 {
        (self.table()[entry / 32] >> (entry % 32)) as u8 & 1
    }

    /// One of the board's cells, in the table's frame.
    #[inline]
    pub(super) fn cell(&self, cell: u8) -> u8 {
        self.mapping[usize::from(cell % 32)]
    }

    #[inline]
    pub(crate) fn cells(&self, places: &[u8; 32]) -> Cells {
        let mut cells = [0; 8];
        for (cell, &tile) in cells.iter_mut().zip(&self.tiles) {
            *cell = self.cell(places[usize::from(tile % 32)]);
        }
        Cells { cells, count: self.tiles.len() }
    }
}

impl device::Table for Granted<ReadOnlyWords> {
    fn serial(&self) -> u64 {
        self.serial
    }

    fn words(&self) -> &[u32] {
        self.get()
    }
}

/// For each tile of a board, its cell.
#[inline]
pub(crate) fn places(tiles: &[u8]) -> [u8; 32] {
    let mut places = [0; 32];
    for (cell, &tile) in (0..).zip(tiles) {
        places[usize::from(tile % 32)] = cell;
    }
    places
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
