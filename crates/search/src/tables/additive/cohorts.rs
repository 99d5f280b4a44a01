//! Numbers the cohorts of the patterns with one count of tiles, and links them by moves.

use taquin_board::Size;

use super::index::Packing;
use crate::puzzle::bitboard::{Bitboard, members, sets};

pub(crate) struct Cohorts {
    size: Size,
    grid: Bitboard,
    pub(super) tiles: usize,
    pub(super) list: Vec<Cohort>,
    /// See [`Packing::cohort`].
    pub(crate) index: Vec<u32>,
}

/// The cells that a pattern takes, and the free cells that the blank can reach.
#[derive(Clone, Copy)]
pub(super) struct Cohort {
    taken: u32,
    region: u32,
}

/// A move of a pattern's tile, which was `from`th along the cells and is then `to`th.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) cohort: u32,
    pub(super) from: u8,
    pub(super) to: u8,
}

impl Cohorts {
    pub(crate) fn new(size: Size, tiles: usize) -> Cohorts {
        let (grid, packing) = (Bitboard::new(size), Packing::of(size));
        let all: u32 = (1 << size.cells()) - 1;
        let mut sets: Vec<u32> = sets(size, tiles).collect();
        // A sideways move keeps the count of each row, so this brings its two cohorts together.
        let row = (1 << size.width()) - 1;
        sets.sort_by_cached_key(|set| {
            let counts =
                (0..size.height()).map(|y| ((set >> (y * size.width())) & row).count_ones());
            counts.fold(0, |key, count| key * 8 + u64::from(count))
        });

        let records = sets.iter().map(|&set| packing.record(set) + 1).max().unwrap_or(0);
        let words = packing.record_words as usize;
        let mut index = vec![0; records as usize * words];
        let mut list = Vec::new();
        for taken in sets {
            let (first, mut free) = (list.len(), all & !taken);
            while free != 0 {
                let region = grid.region(taken, free.trailing_zeros() as usize);
                list.push(Cohort { taken, region });
                free &= !region;
            }
            // Each word of a narrow record covers eight cells, and can name only four cohorts in a
            // row. So the regions that lie wholly in the first eight cells are numbered first.
            list[first..].sort_by_key(|cohort| cohort.region >> 8 != 0);
            let record = &mut index[packing.record(taken) as usize * words..][..words];
            for (word, start) in record.iter_mut().zip((0..).step_by(packing.span as usize)) {
                *word = index_word(packing, start, first as u32, &list[first..]);
            }
        }
        Cohorts { size, grid, tiles, list, index }
    }

    pub(super) fn find(&self, taken: u32, blank: usize) -> u32 {
        Packing::of(self.size).cohort(&self.index, taken, blank)
    }

    /// Bits in a table's row: one for each cohort, rounded up to whole words.
    pub(crate) fn stride(&self) -> usize {
        self.list.len().next_multiple_of(64)
    }

    /// Rows in a table.
    pub(crate) fn orders(&self) -> usize {
        (1..=self.tiles).product()
    }

    /// The tiles' count on black cells of a chessboard, modulo 2. Every move changes it.
    pub(super) fn colour(&self, cohort: Cohort) -> usize {
        self.grid.colour(cohort.taken).into()
    }

    pub(super) fn links(&self, cohort: Cohort) -> Vec<Link> {
        let mut links = Vec::new();
        for (from, cell) in members(cohort.taken).enumerate() {
            for target in members(self.grid.around(1 << cell) & cohort.region) {
                let taken = cohort.taken ^ (1 << cell) ^ (1 << target);
                let to = (taken & ((1 << target) - 1)).count_ones();
                links.push(Link { cohort: self.find(taken, cell), from: from as u8, to: to as u8 });
            }
        }
        links
    }
}

/// The word for the span of cells from `start`, of a set whose cohorts are numbered from `first`.
fn index_word(packing: Packing, start: u32, first: u32, cohorts: &[Cohort]) -> u32 {
    let Packing { span, region_bits, .. } = packing;
    let cells = |cohort: &Cohort| (cohort.region >> start) % (1 << span);
    let skipped = cohorts.iter().position(|cohort| cells(cohort) != 0).unwrap_or(0);
    let mut word = (first + skipped as u32).strict_mul(1 << (span * region_bits));
    for (offset, cohort) in (0..).zip(&cohorts[skipped..]) {
        for cell in members(cells(cohort)) {
            assert!(offset < 1 << region_bits, "a span has more regions than its word holds");
            word |= offset << (cell as u32 * region_bits);
        }
    }
    word
}
