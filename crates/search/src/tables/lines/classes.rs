//! Which tiles a table does not tell apart.

use taquin_board::Size;

/// The bits that name a class.
pub(crate) const BITS: u32 = 3;
/// The most classes, and the most tiles in one.
pub(super) const MAX: usize = 1 << BITS;

/// The tiles of a goal class, sorted into classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Classes {
    pub(crate) size: Size,
    pub(crate) home: u8,
    /// The class of the tile that belongs in each cell: [`BITS`] each, the first lowest.
    pub(crate) goal: u64,
}

impl Classes {
    /// Starts with the tiles of all the `lines` in one class, and halves the largest class that it
    /// can for as long as the table keeps within so many `entries`.
    pub(super) fn cut(size: Size, home: u8, lines: &[Vec<u8>], entries: u64) -> Classes {
        let of_runs = |runs: &[&[u8]]| {
            let cells =
                (0..).zip(runs).flat_map(|(class, run)| run.iter().map(move |&cell| (class, cell)));
            let tiles = cells.filter(|&(_, cell)| cell != home);
            Classes {
                size,
                home,
                goal: tiles.map(|(class, cell): (u64, u8)| class << (BITS * u32::from(cell))).sum(),
            }
        };
        let (cells, length) = (lines.concat(), lines[0].len());
        let tiles = |run: &[u8]| run.iter().filter(|&&cell| cell != home).count();
        let mut runs = vec![&cells[..]];
        while runs.len() < MAX {
            let halved = |at: usize| {
                // A run of several lines is cut between two of them.
                let unit = if runs[at].len() > length { length } else { 1 };
                let (front, back) = runs[at].split_at(runs[at].len().div_ceil(2 * unit) * unit);
                let finer = [&runs[..at], &[front, back], &runs[at + 1..]].concat();
                let fits = tiles(runs[at]) > MAX || of_runs(&finer).entries() <= entries;
                (fits && tiles(front) > 0 && tiles(back) > 0).then_some((tiles(runs[at]), finer))
            };
            // Of equals, it takes the last, which is furthest from the blank's home.
            let Some((_, finer)) =
                (0..runs.len()).filter_map(halved).max_by_key(|&(tiles, _)| tiles)
            else {
                break;
            };
            runs = finer;
        }
        of_runs(&runs)
    }

    /// The class of the tile that belongs in `cell`.
    #[inline]
    pub(super) fn of(self, cell: u8) -> u8 {
        (self.goal >> (BITS * u32::from(cell))) as u8 % MAX as u8
    }

    /// How many tiles each class has.
    pub(super) fn counts(self) -> [u8; MAX] {
        let mut counts = [0; MAX];
        self.tiles().for_each(|tile| counts[usize::from(self.of(tile))] += 1);
        counts
    }

    pub(super) fn tiles(self) -> impl Iterator<Item = u8> {
        (0..self.size.cells() as u8).filter(move |&tile| tile != self.home)
    }

    /// The goal's [sequence](super::index) of classes.
    pub(crate) fn sequence(self) -> u64 {
        sequence(self.tiles().map(|tile| self.of(tile)))
    }

    /// The entries of its table: one for each order of the classes and each row or column.
    pub(crate) fn entries(self) -> u64 {
        let factorial = |count: usize| (1..=count as u64).product::<u64>();
        let alike: u64 = self.counts().into_iter().map(|count| factorial(count.into())).product();
        factorial(self.size.cells() - 1) / alike * (self.size.width() + self.size.height()) as u64
    }
}

/// Packs numbers below 8 as a sequence.
#[inline]
pub(super) fn sequence(fields: impl Iterator<Item = u8>) -> u64 {
    (0..).zip(fields).map(|(place, field)| u64::from(field) << (BITS * place)).sum()
}
