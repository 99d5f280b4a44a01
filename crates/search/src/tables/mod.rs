//! Zero-aware additive pattern tables (Korf and Felner 2002; Clausecker and Reinefeld 2019).
//!
//! A pattern's value is the least number of moves of its own tiles that brings them home. A move
//! of one of them changes it by exactly 1, so a table stores only bit 1 of each value: with the
//! parent's value, that tells up from down.

mod bitboard;
mod cohorts;
mod descent;
mod draft;
pub(crate) mod file;
mod flood;
mod image;
pub(crate) mod index;
mod memory;
mod plan;
#[cfg(test)]
mod tests;

use std::io;

use index::{Packing, order, set_of};

use self::image::Section;
use self::memory::Frozen;
pub(crate) use self::memory::return_freed_memory;
pub(crate) use self::plan::Plan;
use crate::estimate::Estimator;
use crate::puzzle::Class;
use crate::wait::Stop;

/// The tables of one class of boards.
pub(crate) struct Tables {
    pub(crate) class: Class,
    pub(crate) patterns: Vec<Pattern>,
    /// One or two. The estimate is the larger of their sums.
    pub(crate) views: Vec<View>,
    image: Frozen,
}

/// One opinion on a board: it is turned, and the patterns' values are added.
pub(crate) struct View {
    /// Where each cell ends up. Tiles are named after cells, so this renames them too.
    pub(crate) turn: Vec<u8>,
}

pub(crate) struct Pattern {
    pub(crate) tiles: Vec<u8>,
    pub(crate) section: Section,
}

/// The cells of a pattern's tiles, in a view's frame.
#[derive(Clone, Copy)]
pub(crate) struct Cells {
    cells: [u8; 8],
    count: usize,
}

/// Each pattern's value, by view. Unused places hold zero.
pub(crate) type Values = [[u8; 4]; 2];

impl Tables {
    /// Builds on the current thread pool, and reports the share done.
    pub(crate) fn build(
        plan: &Plan,
        progress: &(dyn Fn(f64) + Sync),
        stop: &Stop,
    ) -> io::Result<Tables> {
        let image = image::build(plan, progress, stop);
        memory::trim_heap();
        Ok(Tables::new(plan, image?))
    }

    fn new(plan: &Plan, image: Frozen) -> Tables {
        let size = plan.class.size;
        let pattern = |(number, tiles): (usize, &Vec<u8>)| Pattern {
            tiles: tiles.clone(),
            section: Section::read(image.get(), number),
        };
        let patterns = plan.patterns.iter().enumerate().map(pattern).collect();
        let views = plan.turns().map(|turn| View {
            turn: (0..size.cells()).map(|cell| turn.cell(size, cell)).collect(),
        });
        Tables { class: plan.class, patterns, views: views.collect(), image }
    }

    /// The words that [`Section`]s point into.
    pub(crate) fn words(&self) -> &[u32] {
        self.image.get()
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.words().len() as u64 * 4
    }

    pub(crate) fn automaton(&self) -> &[u32] {
        image::automaton(self.words())
    }

    /// The number of an entry's bit, counted from the start of the words.
    #[inline]
    fn entry(&self, pattern: &Pattern, cells: &[u8], blank: u8) -> usize {
        let Section { index, table, stride } = pattern.section;
        let index = &self.words()[index as usize..];
        let cohort = Packing::of(self.class.size).cohort(index, set_of(cells), blank.into());
        table as usize * 32 + (order(cells) * stride + cohort) as usize
    }

    #[inline]
    fn bit(&self, entry: usize) -> u8 {
        (self.words()[entry / 32] >> (entry % 32)) as u8 & 1
    }
}

impl View {
    /// For each tile, its cell, both in this view's frame.
    #[inline]
    pub(crate) fn places(&self, tiles: &[u8]) -> [u8; 32] {
        let mut places = [0; 32];
        for (&tile, &cell) in tiles.iter().zip(&self.turn) {
            places[usize::from(self.turn[usize::from(tile)])] = cell;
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

/// Whether a move from an entry of `value` to one that stores `bit` goes up.
#[inline]
fn rises(value: u8, bit: u8) -> bool {
    ((value + 1) >> 1) & 1 == bit
}

impl Estimator for Tables {
    type State = Values;

    /// The board must be solvable.
    fn start(&self, tiles: &[u8]) -> Values {
        descent::values(self, tiles)
    }

    fn step(&self, parent: &Values, tiles: &[u8], from: u8, to: u8) -> Values {
        let mut state = *parent;
        for (view, values) in self.views.iter().zip(&mut state) {
            let tile = view.turn[usize::from(tiles[usize::from(to)])];
            let mut patterns = self.patterns.iter().zip(values);
            let (pattern, value) = patterns
                .find(|(pattern, _)| pattern.tiles.contains(&tile))
                .expect("the patterns cover every tile");
            let cells = pattern.cells(&view.places(tiles));
            let bit = self.bit(self.entry(pattern, &cells, view.turn[usize::from(from)]));
            *value = if rises(*value, bit) { *value + 1 } else { *value - 1 };
        }
        state
    }

    fn value(&self, state: &Values) -> u32 {
        let total = |values: &[u8; 4]| values.iter().map(|&value| u32::from(value)).sum();
        state.iter().map(total).max().unwrap_or(0)
    }
}
