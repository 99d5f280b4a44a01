//! Finds a pattern's value with no parent to go by: walk downhill to the goal, and count.
//!
//! A table holds bit 1 of a value, and bit 0 follows from the colours of the tiles' cells. That is
//! enough to tell whether a move leads down, and from every entry but the goal's one does.
//!
//! Each step waits on memory, so all the patterns of a board walk in turn and wait together.

use super::bitboard::Bitboard;
use super::database::{Cells, Pattern, PatternDb, Values, places, rises};
use super::index::set_of;
use crate::ground::vector::isa::prefetch;

pub(super) fn values(tables: &PatternDb, tiles: &[u8]) -> Values {
    let context = Context { tables, grid: Bitboard::new(tables.class.size) };
    let places = places(tiles);
    let blank = places[usize::from(tables.class.home)];
    let mut walkers = Vec::with_capacity(8);
    for pattern in tables.views.iter().flatten() {
        walkers.push(Walker::new(&context, pattern, pattern.cells(&places), pattern.cell(blank)));
    }
    while walkers.iter_mut().fold(false, |walking, walker| walking | walker.advance(&context)) {}
    let mut values = Values::default();
    for (values, walkers) in values.iter_mut().zip(walkers.chunks(tables.views[0].len())) {
        values.iter_mut().zip(walkers).for_each(|(value, walker)| *value = walker.steps);
    }
    values
}

struct Context<'a> {
    tables: &'a PatternDb,
    grid: Bitboard,
}

struct Walker<'a> {
    pattern: &'a Pattern,
    cells: Cells,
    /// The value here, modulo 4.
    residue: u8,
    steps: u8,
    /// Moves not yet tried from here, as [`Bitboard::slides`] gives them: those that bring a tile
    /// nearer its home, which are far more often downhill, and then the others.
    untried: [u32; 2],
    /// The move whose entry is on its way from memory. There is none at the goal.
    trying: Option<Trial>,
}

#[derive(Clone, Copy)]
struct Trial {
    cells: Cells,
    blank: u8,
    entry: usize,
}

impl<'a> Walker<'a> {
    fn new(context: &Context, pattern: &'a Pattern, cells: Cells, blank: u8) -> Walker<'a> {
        let tables = context.tables;
        // Every move changes the colour of one tile's cell.
        let odd = context.grid.colour(set_of(&cells) ^ set_of(&pattern.homes));
        let residue = 2 * pattern.bit(tables.entry(pattern, &cells, blank)) + odd;
        let mut walker =
            Walker { pattern, cells, residue, steps: 0, untried: [0; 2], trying: None };
        walker.arrive(context, blank);
        walker
    }

    /// Takes the move being tried if it is downhill, and starts on another. False at the goal.
    fn advance(&mut self, context: &Context) -> bool {
        let Some(trial) = self.trying else { return false };
        if rises(self.residue, self.pattern.bit(trial.entry)) {
            self.try_next(context);
        } else {
            self.cells = trial.cells;
            self.residue = (self.residue + 3) % 4;
            self.steps = self.steps.checked_add(1).expect("a sound table leads to the goal");
            self.arrive(context, trial.blank);
        }
        true
    }

    fn arrive(&mut self, context: &Context, blank: u8) {
        let region = context.grid.region(set_of(&self.cells), blank.into());
        if region & (1 << self.pattern.home) != 0 && *self.cells == *self.pattern.homes {
            self.trying = None;
            return;
        }
        let (open, homeward) = context.grid.slides(&self.cells, &self.pattern.homes, region);
        self.untried = [open & homeward, open & !homeward];
        self.try_next(context);
    }

    fn try_next(&mut self, context: &Context) {
        let untried = &mut self.untried[usize::from(self.untried[0] == 0)];
        assert!(*untried != 0, "a sound table has a way down from every entry");
        let slide = untried.trailing_zeros() as usize;
        *untried &= *untried - 1;
        let mut cells = self.cells;
        let blank = cells[slide / 4];
        cells.cells[slide / 4] = context.grid.step(blank, slide % 4);
        let entry = context.tables.entry(self.pattern, &cells, blank);
        prefetch(self.pattern.table().as_ptr(), (entry / 32) as u32);
        self.trying = Some(Trial { cells, blank, entry });
    }
}
