//! The ways to divide a goal class's tiles into patterns.
//!
//! Compact patterns make the best tables, since tiles that belong side by side are the ones that
//! get in each other's way. So partitions are ranked by their *adjacencies*: the pairs of touching cells
//! that lie in one pattern.

use std::cmp::Reverse;

use super::index::Packing;
use crate::puzzle::GoalClass;
use crate::puzzle::bitboard::{Bitboard, image, members, set_of, sets};
use crate::puzzle::symmetry::Symmetry;

/// The 5x5's partition for a home in the corner, as a letter for each cell's tile. It is the best
/// on average that was measured, and one of Clausecker's.
const FIVE_BY_FIVE: &str = ".AABB AABBB AABCC DDDCC DDDCC";

/// The most partitions in a catalogue, and how many fewer adjacencies than its first they may have.
const MAX_CATALOGUE: usize = 64;
const LOOSENESS: u32 = 2;

/// Each pattern's tiles, as a set, in rising order. No tile is in two, so their values add up.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Partition(Vec<u32>);

impl Partition {
    pub(super) fn new(mut patterns: Vec<u32>) -> Partition {
        patterns.sort_unstable();
        Partition(patterns)
    }

    pub(crate) fn patterns(&self) -> &[u32] {
        &self.0
    }

    /// The one or two that a search starts with. `class` has at most 25 cells.
    pub(crate) fn standard(class: GoalClass) -> Vec<Partition> {
        let packing = Packing::of(class.size);
        if packing == Packing::NARROW {
            return with_reflection(class, |class| banded(class, packing.fields));
        } else if class.size.width() == 5 && class.home == 0 {
            return with_reflection(class, |_| pictured(FIVE_BY_FIVE));
        }
        // The second partition should be compact and unlike the first, so that it is strong on the
        // boards where the first is weak.
        let catalogue = Partition::catalogue(class, packing.fields);
        let (grid, first) = (Bitboard::new(class.size), &catalogue[0]);
        let novelty = |other: &&Partition| {
            let shared = first.0.iter().flat_map(|a| other.0.iter().map(move |b| a & b));
            let shared: u32 = shared.map(|set| grid.adjacencies(set)).sum();
            2 * other.adjacencies(&grid) - shared
        };
        let second = catalogue[1..].iter().rev().max_by_key(novelty);
        [first].into_iter().chain(second).cloned().collect()
    }

    /// The partitions into connected patterns of so many `tiles`, and one for any left over, that
    /// are worth trying on a hard board. The most compact come first.
    pub(crate) fn catalogue(class: GoalClass, tiles: usize) -> Vec<Partition> {
        let grid = Bitboard::new(class.size);
        let free: u32 = ((1 << class.size.cells()) - 1) & !(1 << class.home);
        let mut shapes = vec![Vec::new(); class.size.cells()];
        let left_over = free.count_ones() as usize % tiles;
        for count in [tiles, left_over].into_iter().filter(|&count| count > 0) {
            for set in sets(class.size, count).filter(|&set| set & !free == 0) {
                let first = set.trailing_zeros() as usize;
                if grid.region(!set, first) == set {
                    shapes[first].push(set);
                }
            }
        }
        let mut found = Vec::new();
        cover(&shapes, tiles as u32, free, &mut Vec::new(), &mut found);
        found.sort_by_cached_key(|partition| {
            (Reverse(partition.adjacencies(&grid)), partition.clone())
        });
        let Some(most) = found.first().map(|first| first.adjacencies(&grid)) else {
            // The home can cut a narrow board into pieces that no connected patterns fill.
            return vec![banded(class, tiles)];
        };
        found.retain(|partition| partition.adjacencies(&grid) + LOOSENESS >= most);
        found.truncate(MAX_CATALOGUE);
        found
    }

    fn adjacencies(&self, grid: &Bitboard) -> u32 {
        self.0.iter().map(|&pattern| grid.adjacencies(pattern)).sum()
    }
}

/// Finds every way to fill the `free` cells with `shapes`, which are listed by their first cell.
/// At most one has fewer than `full` cells.
fn cover(
    shapes: &[Vec<u32>],
    full: u32,
    free: u32,
    taken: &mut Vec<u32>,
    found: &mut Vec<Partition>,
) {
    let Some(first) = members(free).next() else {
        return found.push(Partition::new(taken.clone()));
    };
    for &shape in shapes[first].iter().filter(|&&shape| shape & !free == 0) {
        if shape.count_ones() == full || !free.count_ones().is_multiple_of(full) {
            taken.push(shape);
            cover(shapes, full, free & !shape, taken, found);
            taken.pop();
        }
    }
}

/// The partition that `rule` gives, and a mirror image of one that it gives, if that differs and
/// has a pattern of the same shape. The two then share their largest table, or all their tables.
fn with_reflection(class: GoalClass, rule: impl Fn(GoalClass) -> Partition) -> Vec<Partition> {
    let (size, own) = (class.size, rule(class));
    let largest = |partition: &Partition| partition.0.last().copied();
    let reflections = Symmetry::all(size).skip(1).filter(|s| s.transpose ^ s.flip_x ^ s.flip_y);
    let mut others: Vec<(bool, Partition)> = Vec::new();
    for symmetry in reflections.filter(|s| !(s.transpose && s.flip_x)) {
        let home = symmetry.cell(size, class.home.into());
        let seen = rule(GoalClass::new(size, home));
        let other = Partition::new(seen.0.iter().map(|&set| image(size, symmetry, set)).collect());
        if other != own && largest(&seen) == largest(&own) {
            others.push((home != class.home, other));
        }
    }
    let other = others.into_iter().min_by_key(|(needs_a_table, _)| *needs_a_table);
    [own].into_iter().chain(other.map(|(_, other)| other)).collect()
}

/// Patterns of so many `tiles` from the end of the board that is far from home. Up to 9 cells that
/// is one pattern, and so an exact table. On a 4x4 it is the bottom eight tiles and the top seven.
fn banded(class: GoalClass, tiles: usize) -> Partition {
    let all: Vec<u8> = (0..class.size.cells() as u8).filter(|&tile| tile != class.home).collect();
    Partition::new(all.rchunks(tiles).map(set_of).collect())
}

fn pictured(picture: &str) -> Partition {
    let letters = || (0..).zip(picture.bytes().filter(|&letter| letter != b' '));
    let tiles = |letter| letters().filter(|&(_, l)| l == letter).map(|(tile, _)| 1 << tile).sum();
    Partition::new((b'A'..=b'D').map(tiles).collect())
}
