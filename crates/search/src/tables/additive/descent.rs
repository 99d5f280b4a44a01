//! Finds a pattern's value at the root, where no parent's value is known: walk downhill to the
//! goal, and count the steps.
//!
//! A table holds bit 1 of a value, and bit 0 follows from the colours of the tiles' cells. That is
//! enough to tell whether a move leads down, and from every entry but the goal's one does.
//!
//! Each step is a cache miss, so the patterns of a board take their steps in turn, and the misses
//! overlap.

use super::database::{Pattern, PatternDb, Values, places, rises};
use super::index::{NO_TILE, PASSING, Packing, order};
use crate::puzzle::bitboard::{Bitboard, Slides, set_of};
use crate::simd::isa::prefetch;

pub(super) fn values(tables: &PatternDb, tiles: &[u8]) -> Values {
    let (grid, places) = (Bitboard::new(tables.class.size), places(tiles));
    let mut walkers = Vec::with_capacity(8);
    for pattern in tables.views.iter().flatten() {
        walkers.push(Walker::new(tables, &grid, pattern, &places));
    }
    while walkers.iter_mut().fold(false, |walking, walker| walking | walker.advance()) {}
    let mut values = Values::default();
    for (values, walkers) in values.iter_mut().zip(walkers.chunks(tables.views[0].len())) {
        values.iter_mut().zip(walkers).for_each(|(value, walker)| *value = walker.steps);
    }
    values
}

/// Unwinds like a panic, but prints nothing: if the table's file has changed, the search is run again.
#[cold]
fn unsound() -> ! {
    std::panic::resume_unwind(Box::new("a pattern table has no way down to the goal"))
}

struct Walker<'a> {
    grid: &'a Bitboard,
    pattern: &'a Pattern,
    packing: Packing,
    /// The pattern's section of the cohort index.
    index: &'a [u32],
    /// By cell: the number of the pattern's tile there, or [`NO_TILE`].
    tiles: [u8; 32],
    /// The tiles' cells, and their [`order`].
    set: u32,
    order: u32,
    /// The slides that would bring a tile nearer its home, whether or not they are open.
    homeward: Slides,
    /// The value here, modulo 4.
    residue: u8,
    steps: u8,
    /// Slides not yet tried from here: the homeward ones, which are far more often downhill, and
    /// then the others.
    untried: [Slides; 2],
    /// The slide whose entry is on its way from memory. There is none at the goal.
    trying: Option<Trial>,
}

#[derive(Clone, Copy)]
struct Trial {
    from: u8,
    to: u8,
    order: u32,
    entry: usize,
}

impl<'a> Walker<'a> {
    fn new(
        tables: &'a PatternDb,
        grid: &'a Bitboard,
        pattern: &'a Pattern,
        places: &[u8; 32],
    ) -> Walker<'a> {
        let cells = pattern.cells(places);
        let blank = pattern.cell(places[usize::from(tables.class.home)]);
        let (mut tiles, mut homeward) = ([NO_TILE; 32], 0);
        for (tile, (&cell, &home)) in (0..).zip(cells.iter().zip(&pattern.homes)) {
            tiles[usize::from(cell)] = tile;
            homeward |= grid.towards(cell, home);
        }
        // Every move changes the colour of one tile's cell.
        let odd = grid.colour(set_of(&cells) ^ set_of(&pattern.homes));
        let mut walker = Walker {
            grid,
            pattern,
            packing: Packing::of(tables.class.size),
            index: &tables.index()[pattern.section.index as usize..],
            tiles,
            set: set_of(&cells),
            order: order(&cells),
            homeward,
            residue: 2 * pattern.bit(tables.entry(pattern, &cells, blank)) + odd,
            steps: 0,
            untried: [0; 2],
            trying: None,
        };
        walker.arrive(blank);
        walker
    }

    /// Takes the slide being tried if it is downhill, and starts on another. False at the goal.
    #[inline]
    fn advance(&mut self) -> bool {
        let Some(Trial { from, to, order, entry }) = self.trying else { return false };
        if rises(self.residue, self.pattern.bit(entry)) {
            self.try_next();
            return true;
        }
        let tile = std::mem::replace(&mut self.tiles[usize::from(from % 32)], NO_TILE);
        self.tiles[usize::from(to % 32)] = tile;
        (self.set, self.order) = (self.set ^ (1 << from) ^ (1 << to), order);
        let home = self.pattern.homes[usize::from(tile)];
        self.homeward ^= self.grid.towards(from, home) | self.grid.towards(to, home);
        self.residue = (self.residue + 3) % 4;
        self.steps = self.steps.checked_add(1).unwrap_or_else(|| unsound());
        self.arrive(from);
        true
    }

    #[inline]
    fn arrive(&mut self, blank: u8) {
        let region = self.grid.region(self.set, blank.into());
        if self.homeward == 0 && region & (1 << self.pattern.home) != 0 {
            self.trying = None;
            return;
        }
        let open = self.grid.slides(self.set, region);
        self.untried = [open & self.homeward, open & !self.homeward];
        self.try_next();
    }

    #[inline]
    fn try_next(&mut self) {
        let untried = &mut self.untried[usize::from(self.untried[0] == 0)];
        if *untried == 0 {
            unsound();
        }
        let (from, to) = self.grid.first_slide(*untried);
        *untried &= *untried - 1;

        let passing = &PASSING[usize::from(self.tiles[usize::from(from % 32)])];
        let between = &self.tiles[usize::from(from.min(to)) + 1..usize::from(from.max(to))];
        let gain: i32 = between.iter().map(|&other| passing[usize::from(other)]).sum();
        let order = self.order.wrapping_add_signed(if from < to { gain } else { -gain });
        let cohort =
            self.packing.cohort(self.index, self.set ^ (1 << from) ^ (1 << to), from.into());
        let entry = (order * self.pattern.section.stride + cohort) as usize;
        prefetch(self.pattern.table().as_ptr(), (entry / 32) as u32);
        self.trying = Some(Trial { from, to, order, entry });
    }
}
