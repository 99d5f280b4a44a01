//! How a goal class's tiles are divided into patterns, and the memory that their tables take.

use taquin_board::Size;

use super::index::Packing;
use crate::ground::automaton;
use crate::ground::puzzle::GoalClass;
use crate::ground::symmetry::Symmetry;

/// The 5x5's partition, as a letter for each cell's tile: the best that was measured, and one of
/// Clausecker's. The blank's home is the dot; where the home is elsewhere, the two trade places.
const FIVE_BY_FIVE: &str = ".AABB AABBB AABCC DDDCC DDDCC";

/// By width and height, each from its least: how many regions the free cells of a full pattern's
/// placement form on average, in hundredths and rounded up. Fewer tiles make no more.
const REGIONS: [&[u64]; 4] = [
    &[100, 100, 100, 172, 256, 296, 314, 251, 245, 239, 232],
    &[100, 247, 281, 201, 183, 168],
    &[275, 173, 150],
    &[142],
];

/// The contents of one table file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Partition {
    pub(crate) class: GoalClass,
    /// Each pattern's tiles. No tile is in two, so their values add up.
    pub(super) patterns: Vec<Vec<u8>>,
    /// The longest path that the automaton knows.
    pub(super) automaton_depth: usize,
}

impl Partition {
    /// `class` has at most 25 cells.
    pub(crate) fn new(class: GoalClass) -> Partition {
        let automaton_depth = match class.size.cells() {
            ..=12 => 10,
            13..=16 => 14,
            // One more would outgrow the state word.
            _ => 13,
        };
        let square = class.size.width() == 5;
        let patterns = if square { pictured(FIVE_BY_FIVE, class.home) } else { banded(class) };
        Partition { class, patterns, automaton_depth }
    }

    /// The identity, and a reflection that keeps the blank's home if there is one. A board and its
    /// reflection are equally far from the goal, so the same tables give a second estimate.
    pub(super) fn symmetries(&self) -> impl Iterator<Item = Symmetry> {
        let GoalClass { size, home } = self.class;
        let symmetry = |flip_x, flip_y, transpose| Symmetry { flip_x, flip_y, transpose };
        let square = size.width() == size.height();
        let all = [
            symmetry(false, false, false),
            symmetry(false, false, square),
            symmetry(true, false, false),
            symmetry(false, true, false),
        ];
        let [identity, reflections @ ..] = all;
        let reflection = reflections.into_iter().find(|symmetry| {
            (symmetry.flip_x || symmetry.flip_y || symmetry.transpose)
                && symmetry.cell(size, home.into()) == home
        });
        // One pattern is exact already.
        [identity].into_iter().chain(reflection.filter(|_| self.patterns.len() > 1))
    }

    /// The size of the file, or a little more.
    pub(crate) fn bytes(&self) -> u64 {
        let tables: u64 = self.patterns.iter().map(|tiles| self.table_bytes(tiles.len())).sum();
        tables + self.index_bytes() + automaton::MAX_BYTES
    }

    /// The most memory that building takes at one time, or a little more.
    pub(crate) fn building_bytes(&self) -> u64 {
        /// The system rounds the finished tables up to a huge page.
        const HUGE_PAGE: u64 = 2 << 20;
        let largest = self.patterns.iter().map(Vec::len).max().unwrap_or(0);
        let cohorts = self.cohorts(largest);
        // The lists of cohorts, and their indexes both as they are made and as they are laid out.
        let throughout = 32 * cohorts + 2 * self.index_bytes() + automaton::MAX_BYTES;
        let mut peak = automaton::building_bytes(self.class.size, self.automaton_depth);
        let mut finished = 0;
        for tiles in self.patterns.iter().map(Vec::len) {
            // The breadth-first search keeps three bits an entry, each cohort's links, and a
            // permutation of the orders for each pair of tiles.
            let table = self.table_bytes(tiles);
            let links = self.cohorts(tiles) * (64 + 16 * tiles as u64);
            let permutations = (tiles * tiles) as u64 * 2 * orders(tiles);
            let rounding = HUGE_PAGE.min(table);
            peak = peak.max(finished + 3 * table + links + permutations + rounding);
            finished += table;
        }
        throughout + peak
    }

    fn table_bytes(&self, tiles: usize) -> u64 {
        orders(tiles).next_multiple_of(64) * self.cohorts(tiles).next_multiple_of(64) / 8
    }

    fn index_bytes(&self) -> u64 {
        let packing = Packing::of(self.class.size);
        let mut counts: Vec<usize> = self.patterns.iter().map(Vec::len).collect();
        counts.dedup();
        let records = match packing == Packing::WIDE {
            true => counts.into_iter().map(|tiles| self.sets(tiles)).sum(),
            false => 1 << self.class.size.cells(),
        };
        records * u64::from(packing.record_words) * 4
    }

    fn cohorts(&self, tiles: usize) -> u64 {
        let (width, height) = (self.class.size.width(), self.class.size.height());
        (self.sets(tiles) * REGIONS[width - 2][height - width]).div_ceil(100)
    }

    /// The ways to choose the cells of so many tiles.
    fn sets(&self, tiles: usize) -> u64 {
        let cells = self.class.size.cells() as u64;
        (0..tiles as u64).fold(1, |sets, taken| sets * (cells - taken) / (taken + 1))
    }
}

fn orders(tiles: usize) -> u64 {
    (1..=tiles as u64).product()
}

/// Full patterns from the end of the board that is far from home. Up to 9 cells that is one
/// pattern, and so an exact table. On a 4x4 it is the bottom eight tiles and the top seven.
fn banded(class: GoalClass) -> Vec<Vec<u8>> {
    let size: Size = class.size;
    let packing = Packing::of(size);
    let mut tiles: Vec<u8> = (0..size.cells() as u8).filter(|&tile| tile != class.home).collect();
    if packing == Packing::WIDE && size.width() == 4 {
        // Six tiles are more compact as three rows of two: go down the left half and up the right.
        tiles.sort_by_key(|&tile| if tile % 4 < 2 { tile } else { u8::MAX - tile });
    }
    tiles.rchunks(packing.fields).map(<[u8]>::to_vec).collect()
}

fn pictured(picture: &str, home: u8) -> Vec<Vec<u8>> {
    let mut letters: Vec<u8> = picture.bytes().filter(|&letter| letter != b' ').collect();
    letters.swap(0, home.into());
    let tiles =
        |letter| (0..).zip(&letters).filter(|&(_, &l)| l == letter).map(|(tile, _)| tile).collect();
    (b'A'..=b'D').map(tiles).filter(|tiles: &Vec<u8>| !tiles.is_empty()).collect()
}
