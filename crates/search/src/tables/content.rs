//! What one table file holds: its name, its size, and how it is built.
//!
//! A table depends only on its pattern's cells and on the region that holds the blank's home, and
//! a symmetry of the board turns it into another's. So each is stored in one orientation, and
//! serves every partition, goal and direction of search that has a pattern of its shape.

use std::{fmt, io};

use rustc_hash::FxHashMap;
use taquin_board::{Metric, Size};

use super::additive::breadth_first;
use super::additive::cohorts::Cohorts;
use super::additive::index::Packing;
use super::lines::classes::Classes;
use super::lines::fill;
use super::memory::words::{ReadOnlyWords, Words};
use crate::limits::heap::trim_heap;
use crate::limits::ledger::Shared;
use crate::limits::wait::Stop;
use crate::puzzle::GoalClass;
use crate::puzzle::automaton;
use crate::puzzle::bitboard::{Bitboard, image, members};
use crate::puzzle::symmetry::Symmetry;

/// `REGIONS[width - 2][height - width]` is the mean number of regions into which the tiles of the
/// largest pattern cut the free cells, in hundredths and rounded up. Smaller patterns make no more.
const REGIONS: [&[u64]; 4] = [
    &[100, 100, 100, 172, 256, 296, 314, 251, 245, 239, 232],
    &[100, 247, 281, 201, 183, 168],
    &[275, 173, 150],
    &[142],
];

/// The words before the first cohort index: a [`Section`] for each count of tiles, in whole cache
/// lines.
const HEADER: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Content {
    pub(crate) size: Size,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// The automaton that knows paths of up to so many moves.
    Automaton { metric: Metric, depth: usize },
    /// A cohort index for each count of tiles in the set `counts`.
    Index { counts: u32 },
    /// The table of the tiles that belong in `cells`, when the blank belongs in `region`.
    Table { cells: u32, region: u32 },
    /// The multi-tile table in which the tiles of each class are alike.
    Lines(Classes),
}

/// Loaded files.
pub(crate) type Files = FxHashMap<Content, Shared<ReadOnlyWords>>;

/// What an index file says of the patterns with one count of tiles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section {
    /// The start of their cohort index.
    pub(crate) index: u32,
    /// Bits in a row of their tables.
    pub(crate) stride: u32,
}

impl Section {
    pub(super) fn read(file: &[u32], tiles: usize) -> Section {
        Section { index: file[2 * tiles], stride: file[2 * tiles + 1] }
    }
}

impl Content {
    /// The table for a set of `tiles`, and the symmetry that turns the board the way that table is
    /// stored.
    pub(super) fn table(class: GoalClass, tiles: u32) -> (Content, Symmetry) {
        let size = class.size;
        let region = Bitboard::new(size).region(tiles, class.home.into());
        let seen = |symmetry| [tiles, region].map(|set| image(size, symmetry, set));
        let least = Symmetry::all(size).min_by_key(|&symmetry| seen(symmetry));
        let symmetry = least.expect("the identity is a symmetry");
        let [cells, region] = seen(symmetry);
        (Content { size, kind: Kind::Table { cells, region } }, symmetry)
    }

    /// The multi-tile table for these classes.
    pub(super) fn lines(classes: Classes) -> Content {
        Content { size: classes.size, kind: Kind::Lines(classes) }
    }

    /// Whether it holds estimates, and so may be mapped. The other files hold indexes, with which a
    /// search would go out of bounds if the file changed.
    pub(crate) fn is_table(self) -> bool {
        matches!(self.kind, Kind::Table { .. } | Kind::Lines(_))
    }

    /// The size of its file, or a little more.
    pub(crate) fn bytes(self) -> u64 {
        let packing = Packing::of(self.size);
        let words = match self.kind {
            Kind::Lines(classes) => classes.entries().div_ceil(4),
            Kind::Automaton { metric, depth } => automaton::bytes(self.size, metric, depth),
            Kind::Index { counts } if packing == Packing::WIDE => {
                let records: u64 = members(counts).map(|tiles| self.sets(tiles) + 2).sum();
                records * u64::from(packing.record_words) * 4
            }
            Kind::Index { .. } => (u64::from(packing.record_words) * 4) << self.size.cells(),
            Kind::Table { cells, .. } => {
                let tiles = cells.count_ones() as usize;
                orders(tiles).next_multiple_of(64) * self.cohorts(tiles).next_multiple_of(64) / 8
            }
        };
        words + 8 * HEADER as u64
    }

    /// The most memory that building it takes at one time, or a little more.
    pub(crate) fn building_bytes(self) -> u64 {
        /// The system rounds a finished table up to a huge page.
        const HUGE_PAGE: u64 = 2 << 20;
        let index = |tiles: usize| Content { kind: Kind::Index { counts: 1 << tiles }, ..self };
        let numbering = |tiles| 32 * self.cohorts(tiles) + index(tiles).bytes();
        match self.kind {
            Kind::Automaton { metric, depth } => {
                automaton::building_bytes(self.size, metric, depth)
            }
            Kind::Lines(_) => self.bytes() + HUGE_PAGE.min(self.bytes()) + fill::SCRATCH_BYTES,
            Kind::Index { counts } => {
                3 * self.bytes() + members(counts).map(numbering).sum::<u64>()
            }
            Kind::Table { cells, .. } => {
                // The breadth-first search keeps three bits an entry, each cohort's links, and a
                // permutation of the orders for each pair of tiles.
                let (table, tiles) = (self.bytes(), cells.count_ones() as usize);
                let links = self.cohorts(tiles) * (64 + 16 * tiles as u64);
                let permutations = (tiles * tiles) as u64 * 2 * orders(tiles);
                numbering(tiles) + 3 * table + links + permutations + HUGE_PAGE.min(table)
            }
        }
    }

    /// About how many nodes a thread could search in the time that it takes to build.
    pub(crate) fn building_nodes(self) -> u64 {
        match self.kind {
            Kind::Automaton { .. } | Kind::Lines(_) => 12 * self.bytes(),
            Kind::Index { .. } | Kind::Table { .. } => 3 * self.bytes(),
        }
    }

    /// Builds on the current thread pool, and reports the share done.
    pub(crate) fn build(
        self,
        progress: &(dyn Fn(f64) + Sync),
        stop: &Stop,
    ) -> io::Result<ReadOnlyWords> {
        let built = match self.kind {
            Kind::Automaton { metric, depth } => automaton::build(self.size, metric, depth, stop)
                .and_then(|words| Words::copy(&words)),
            Kind::Lines(classes) => fill::table(classes, progress, stop),
            Kind::Index { counts } => Words::copy(&indexes(self.size, counts)),
            Kind::Table { cells, region } => {
                let pattern: Vec<u8> = members(cells).map(|cell| cell as u8).collect();
                let (cohorts, home) = (Cohorts::new(self.size, pattern.len()), region.ilog2());
                let mut table = Words::zeroed(cohorts.orders() * cohorts.stride() / 32)?;
                breadth_first::fill(&cohorts, &pattern, home as u8, table.get_mut(), progress, stop)
                    .map(|()| table)
            }
        };
        trim_heap();
        built?.freeze()
    }

    fn cohorts(self, tiles: usize) -> u64 {
        let (width, height) = (self.size.width(), self.size.height());
        (self.sets(tiles) * REGIONS[width - 2][height - width]).div_ceil(100)
    }

    /// The ways to choose the cells of so many tiles.
    fn sets(self, tiles: usize) -> u64 {
        let cells = self.size.cells() as u64;
        (0..tiles as u64).fold(1, |sets, taken| sets * (cells - taken) / (taken + 1))
    }
}

/// The start of its file's name. Sets are in hexadecimal, and classes in octal.
impl fmt::Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.size;
        match self.kind {
            Kind::Automaton { metric: Metric::Stm, depth } => write!(f, "{size}-automaton-{depth}"),
            Kind::Automaton { metric, depth } => write!(f, "{size}-automaton-{metric}-{depth}"),
            Kind::Lines(Classes { goal, home, .. }) => write!(f, "{size}-lines-{goal:o}-{home}"),
            Kind::Index { counts } => write!(f, "{size}-index-{counts:x}"),
            Kind::Table { cells, region } => write!(f, "{size}-pattern-{cells:x}-{region:x}"),
        }
    }
}

fn orders(tiles: usize) -> u64 {
    (1..=tiles as u64).product()
}

fn indexes(size: Size, counts: u32) -> Vec<u32> {
    let mut file = vec![0; HEADER];
    for tiles in members(counts) {
        let cohorts = Cohorts::new(size, tiles);
        // Where records are numbered by the set itself, no two counts of tiles share a record, so
        // their indexes can lie on top of each other.
        let start = if Packing::of(size) == Packing::WIDE { file.len() } else { HEADER };
        file.resize(file.len().max(start + cohorts.index.len()).next_multiple_of(16), 0);
        file[start..].iter_mut().zip(&cohorts.index).for_each(|(word, own)| *word |= own);
        (file[2 * tiles], file[2 * tiles + 1]) = (start as u32, cohorts.stride() as u32);
    }
    file
}
