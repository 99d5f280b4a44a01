//! Builds a table by breadth-first search from the goal's two lines, in the table's own memory.
//!
//! ```text
//! for each depth, until none finds anything:
//!     early: each line with the last depth's residue marks its unseen neighbours
//!     late:  each unseen line marks itself if a neighbour has the last depth's residue
//! ```
//!
//! A residue also matches the lines of three depths before, which only costs time: they have no
//! unseen neighbour. The words do not depend on the order in which threads get to them.

use std::io;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::classes::Classes;
use super::index::{Index, Line, PIECE_BITS, Pieces, Segment};
use crate::limits::wait::Stop;
use crate::puzzle::bitboard::members;
use crate::simd::isa::prefetch;
use crate::tables::memory::words::Words;

/// The most memory that a build takes beside its table.
pub(crate) const SCRATCH_BYTES: u64 = 2 << 20;

/// The entry of a line that has not been reached. Where every tile has a class of its own, half of
/// the lines never are.
const UNSEEN: u32 = 3;
/// The low bit of each entry in a word.
const LOW_BITS: u32 = 0x5555_5555;

/// How many lines are expanded together, so that the reads of their neighbours overlap.
const BATCH: usize = 32;

/// For each row and column, the entries and sequences that wait to be expanded. Those of one batch
/// all take the same steps, so no branch depends on a line.
type Batches = [Vec<(u32, u64)>; 10];

/// The search for the lines of one depth.
struct Level<'a> {
    index: &'a Index,
    table: &'a [AtomicU32],
    depth: u32,
    is_late: bool,
}

/// Builds on the current thread pool, and reports the share done.
pub(crate) fn table(
    classes: Classes,
    progress: &(dyn Fn(f64) + Sync),
    stop: &Stop,
) -> io::Result<Words> {
    let (pieces, entries) = (Pieces::new(classes), classes.entries());
    let (index, segments) = (&Index::new(classes.size, &pieces), pieces.segments());
    let mut words = Words::zeroed(entries.div_ceil(16) as usize)?;
    words.get_mut().fill(u32::MAX);
    let table = words.shared();
    for is_row in [true, false] {
        let goal = index.entry(index.line(classes.sequence(), classes.home, is_row));
        Level { index, table, depth: 1, is_late: false }.mark(goal);
    }
    let (seen, mut last) = (AtomicU64::new(2), 2);
    for depth in 2.. {
        let before = seen.load(Relaxed);
        let level = Level { index, table, depth, is_late: 2 * last > entries - before };
        segments.par_iter().try_for_each_init(Batches::default, |batches, segment| {
            let found = level.search(segment, batches);
            if found > 0 {
                progress((seen.fetch_add(found, Relaxed) + found) as f64 / entries as f64);
            }
            stop.check()
        })?;
        last = seen.load(Relaxed) - before;
        if last == 0 {
            break;
        }
    }
    Ok(words)
}

impl Level<'_> {
    /// Searches from the lines of one segment, and gives how many it marked.
    fn search(&self, segment: &Segment, batches: &mut Batches) -> u64 {
        let [firsts, middles, lasts] = segment.pieces;
        let digits = [self.index.lines() as usize, lasts.len(), middles.len()].map(Divisor::new);
        let count = (firsts.len() * middles.len() * lasts.len()) as u32;
        let entries =
            segment.start * self.index.lines()..(segment.start + count) * self.index.lines();
        let (wanted, mut found) = (if self.is_late { UNSEEN } else { (self.depth - 1) % 3 }, 0);
        self.for_each_entry(entries.clone(), wanted, |entry| {
            let (rest, number) = digits[0].divide((entry - entries.start) as usize);
            let (rest, last) = digits[1].divide(rest);
            let (first, middle) = digits[2].divide(rest);
            let [first, middle, last] =
                [firsts[first], middles[middle], lasts[last]].map(u64::from);
            let batch = &mut batches[number];
            batch.push((entry, first | (middle << PIECE_BITS) | (last << (2 * PIECE_BITS))));
            if batch.len() == BATCH {
                found += self.expand(number as u8, batch);
            }
        });
        found + (0..).zip(batches).map(|(number, batch)| self.expand(number, batch)).sum::<u64>()
    }

    /// Expands a batch of lines and empties it. Returns how many lines it marked.
    #[inline(never)]
    fn expand(&self, number: u8, batch: &mut Vec<(u32, u64)>) -> u64 {
        if batch.is_empty() {
            return 0;
        }
        let (mut neighbours, mut cells) = ([[0; BATCH]; 8], 0);
        for (cell, neighbours) in self.index.cells(number).zip(&mut neighbours) {
            for (neighbour, &(_, sequence)) in neighbours.iter_mut().zip(&*batch) {
                *neighbour = self.index.entry(self.index.crossing(Line { sequence, number }, cell));
                prefetch(self.table.as_ptr().cast(), *neighbour / 16);
            }
            cells += 1;
        }
        // A bit for each line of the batch whose neighbour holds `wanted`.
        let matches = |neighbours: &[u32; BATCH], wanted: u32| {
            neighbours[..batch.len()].iter().rfold(0, |bits, &entry| {
                let word = self.table[entry as usize / 16].load(Relaxed);
                (bits << 1) | u32::from((word >> (2 * (entry % 16))) & 3 == wanted)
            })
        };
        let mut found = 0;
        if self.is_late {
            let near = neighbours[..cells]
                .iter()
                .fold(0, |near, list| near | matches(list, (self.depth - 1) % 3));
            members(near).for_each(|at| found += u64::from(self.mark(batch[at].0)));
        } else {
            for list in &neighbours[..cells] {
                members(matches(list, UNSEEN))
                    .for_each(|at| found += u64::from(self.mark(list[at])));
            }
        }
        batch.clear();
        found
    }

    /// Gives an unseen line this depth. False if another thread has just done so.
    #[inline(always)]
    fn mark(&self, entry: u32) -> bool {
        let shift = 2 * (entry % 16);
        let cleared = (UNSEEN ^ (self.depth % 3)) << shift;
        (self.table[entry as usize / 16].fetch_and(!cleared, Relaxed) >> shift) & 3 == UNSEEN
    }

    /// Visits the entries in a range that hold `wanted`, looking at sixteen at a time.
    #[inline(always)]
    fn for_each_entry(&self, range: std::ops::Range<u32>, wanted: u32, mut visit: impl FnMut(u32)) {
        for word in range.start / 16..range.end.div_ceil(16) {
            let differs = self.table[word as usize].load(Relaxed) ^ (wanted * LOW_BITS);
            let mut matches = !(differs | (differs >> 1)) & LOW_BITS;
            while matches != 0 {
                let entry = 16 * word + matches.trailing_zeros() / 2;
                if range.contains(&entry) {
                    visit(entry);
                }
                matches &= matches - 1;
            }
        }
    }
}

/// Divides numbers below 2^25 by one below 2^8, with a multiplication.
#[derive(Clone, Copy)]
struct Divisor {
    divisor: u64,
    inverse: u64,
}

impl Divisor {
    fn new(divisor: usize) -> Divisor {
        Divisor { divisor: divisor as u64, inverse: (1_u64 << 36).div_ceil(divisor as u64) }
    }

    /// The quotient and the remainder.
    #[inline(always)]
    fn divide(self, number: usize) -> (usize, usize) {
        let quotient = (number as u64 * self.inverse) >> 36;
        (quotient as usize, number - (quotient * self.divisor) as usize)
    }
}
