//! Fills one pattern's table by breadth-first search from the goal.
//!
//! ```text
//! frontier = seen = {the goal's entry}
//! for depth = 1, 2, ... while the frontier holds entries:
//!     for each cohort, in parallel:
//!         fresh = the entries one move from the frontier, less those seen
//!         seen += fresh
//!         if bit 1 of depth is set: values += fresh
//!     frontier = every cohort's fresh
//! table = values, transposed
//! ```
//!
//! An entry is a [cohort](super::index) and an order of the tiles. Each set above is a row of bits
//! for each cohort, with a bit for each order, so that one step moves thousands of entries. A move
//! that passes no other tile of the pattern keeps the order, and is an OR of two rows. Any other
//! move sends each bit through a permutation.
//!
//! Every move takes one tile to a cell of the other colour on a chessboard. So cohorts have two
//! colours as well, and each depth reads rows of one and writes rows of the other, with no lock.

use std::io;

use rayon::prelude::*;

use super::cohorts::{Cohorts, Link};
use super::index::order;
use crate::limits::wait::Stop;
use crate::puzzle::bitboard::set_of;
use crate::tables::memory::words::Words;

/// Writes bit 1 of each entry's distance from the goal, and reports the share of entries reached.
pub(crate) fn fill(
    cohorts: &Cohorts,
    pattern: &[u8],
    home: u8,
    table: &mut [u32],
    progress: &(dyn Fn(f64) + Sync),
    stop: &Stop,
) -> io::Result<()> {
    let graph = Graph::new(cohorts, stop);
    let mut rows = [Rows::new(&graph, 0)?, Rows::new(&graph, 1)?];
    let mut values = [graph.plane(0)?, graph.plane(1)?];

    let goal = cohorts.find(set_of(pattern), home.into()) as usize;
    let (mut colour, row) = graph.places[goal];
    let bit = row as usize * graph.words * 64 + order(pattern) as usize;
    set(rows[colour].seen.wide_mut(), bit);
    set(rows[colour].frontier.wide_mut(), bit);
    rows[colour].frontier_counts[row as usize] = 1;
    rows[colour].unseen_counts[row as usize] -= 1;

    let mut reached = 1;
    for depth in 1.. {
        colour ^= 1;
        let [black, white] = &mut rows;
        let (target, source) = if colour == 0 { (black, white) } else { (white, black) };
        let fresh = graph.advance(colour, source, target, &mut values[colour], depth & 2 != 0);
        stop.check()?;
        if fresh == 0 {
            break;
        }
        reached += fresh;
        progress(reached as f64 / (cohorts.list.len() * graph.orders) as f64);
    }
    drop(rows);
    graph.transpose(&values, table);
    stop.check()
}

/// The cohorts and the moves between them, which stay fixed during the search.
struct Graph<'a> {
    /// Once it is set, the work is skipped and its result is void.
    stop: &'a Stop,
    tiles: usize,
    orders: usize,
    /// Words in a row.
    words: usize,
    /// Each cohort's colour, and its row among those of that colour.
    places: Vec<(usize, u32)>,
    /// By colour and row: the links, with rows for cohorts, those that keep the order first.
    links: [Vec<Box<[Link]>>; 2],
    /// By `from * tiles + to`: what such a link makes of each order.
    permutations: Vec<Vec<u16>>,
}

/// The search's state for the cohorts of one colour.
struct Rows {
    seen: Words,
    /// Meaningful only in rows whose count is not zero.
    frontier: Words,
    frontier_counts: Vec<u32>,
    unseen_counts: Vec<u32>,
}

impl Rows {
    fn new(graph: &Graph, colour: usize) -> io::Result<Rows> {
        let rows = graph.links[colour].len();
        Ok(Rows {
            seen: graph.plane(colour)?,
            frontier: graph.plane(colour)?,
            frontier_counts: vec![0; rows],
            unseen_counts: vec![graph.orders as u32; rows],
        })
    }
}

impl<'a> Graph<'a> {
    fn new(cohorts: &Cohorts, stop: &'a Stop) -> Graph<'a> {
        let mut counts = [0; 2];
        let mut places = Vec::with_capacity(cohorts.list.len());
        for &cohort in &cohorts.list {
            let colour = cohorts.colour(cohort);
            places.push((colour, counts[colour]));
            counts[colour] += 1;
        }
        let links = [0, 1].map(|colour| {
            let rows = cohorts.list.par_iter().zip(&places).filter(|(_, place)| place.0 == colour);
            rows.map(|(&cohort, _)| {
                let mut links = cohorts.links(cohort);
                links.iter_mut().for_each(|link| link.cohort = places[link.cohort as usize].1);
                links.sort_by_key(|link| link.from != link.to);
                links.into_boxed_slice()
            })
            .collect()
        });
        let (tiles, orders) = (cohorts.tiles, cohorts.orders());
        let pairs = (0..tiles * tiles).into_par_iter();
        let permutations =
            pairs.map(|pair| permutation(tiles, pair / tiles, pair % tiles)).collect();
        Graph { stop, tiles, orders, words: orders.div_ceil(64), places, links, permutations }
    }

    /// A row of zeros for each cohort of one colour.
    fn plane(&self, colour: usize) -> io::Result<Words> {
        Words::zeroed(self.links[colour].len() * self.words * 2)
    }

    /// Finds the next depth's entries, marks them in `values` if `mark`, and counts them.
    fn advance(
        &self,
        colour: usize,
        source: &Rows,
        target: &mut Rows,
        values: &mut Words,
        mark: bool,
    ) -> u64 {
        let rows = (
            &self.links[colour],
            target.seen.wide_mut().par_chunks_exact_mut(self.words),
            target.frontier.wide_mut().par_chunks_exact_mut(self.words),
            values.wide_mut().par_chunks_exact_mut(self.words),
            &mut target.frontier_counts,
            &mut target.unseen_counts,
        );
        let counts = rows.into_par_iter().map(|(links, seen, frontier, values, count, unseen)| {
            *count = 0;
            let is_near = |link: &Link| source.frontier_counts[link.cohort as usize] > 0;
            if *unseen > 0 && links.iter().any(is_near) && !self.stop.is_set() {
                *count = self.reach(links, source, seen, *unseen, frontier);
                *unseen -= *count;
                merge(seen, frontier);
                if mark {
                    merge(values, frontier);
                }
            }
            u64::from(*count)
        });
        counts.sum()
    }

    /// Sets `fresh` to the unseen orders of one cohort that are a move from the frontier.
    fn reach(
        &self,
        links: &[Link],
        source: &Rows,
        seen: &[u64],
        unseen: u32,
        fresh: &mut [u64],
    ) -> u32 {
        fresh.fill(0);
        let frontiers = source.frontier.wide();
        for link in links {
            let (row, from, to) =
                (link.cohort as usize, usize::from(link.from), usize::from(link.to));
            let frontier = &frontiers[row * self.words..][..self.words];
            match source.frontier_counts[row] {
                0 => {}
                _ if from == to => merge(fresh, frontier),
                // Walk whichever side has fewer bits. Much of the unseen side is filled already.
                count if count < unseen / 2 => {
                    push(frontier, &self.permutations[to * self.tiles + from], fresh)
                }
                _ => pull(frontier, &self.permutations[from * self.tiles + to], seen, fresh),
            }
        }
        let mut count = 0;
        for (fresh, seen) in fresh.iter_mut().zip(seen) {
            *fresh &= !seen;
            count += fresh.count_ones();
        }
        count
    }

    /// Turns a row for each cohort into the table's row for each order.
    fn transpose(&self, values: &[Words; 2], table: &mut [u32]) {
        /// Words of a cohort's row taken together: one cache line.
        const LINE: usize = 8;
        let stride = table.len() / self.orders;
        let values = [values[0].wide(), values[1].wide()];
        table.par_chunks_mut(stride * 64 * LINE).enumerate().for_each(|(line, band)| {
            if self.stop.is_set() {
                return;
            }
            for (column, places) in self.places.chunks(64).enumerate() {
                for (word, rows) in (line * LINE..).zip(band.chunks_mut(stride * 64)) {
                    let mut square = [0; 64];
                    for (bits, &(colour, row)) in square.iter_mut().zip(places) {
                        *bits = values[colour][row as usize * self.words + word];
                    }
                    transpose_square(&mut square);
                    for (row, bits) in rows.chunks_mut(stride).zip(square) {
                        row[2 * column] = bits as u32;
                        row[2 * column + 1] = (bits >> 32) as u32;
                    }
                }
            }
        });
    }
}

fn set(row: &mut [u64], bit: usize) {
    row[bit / 64] |= 1 << (bit % 64);
}

fn merge(row: &mut [u64], other: &[u64]) {
    row.iter_mut().zip(other).for_each(|(word, other)| *word |= other);
}

/// Carries each bit of `frontier` over to `fresh`.
fn push(frontier: &[u64], permutation: &[u16], fresh: &mut [u64]) {
    for (&word, targets) in frontier.iter().zip(permutation.as_chunks::<64>().0) {
        let mut rest = word;
        while rest != 0 {
            set(fresh, targets[rest.trailing_zeros() as usize % 64].into());
            rest &= rest - 1;
        }
    }
}

/// Looks each order that is still open up in `frontier`.
fn pull(frontier: &[u64], permutation: &[u16], seen: &[u64], fresh: &mut [u64]) {
    for ((fresh, seen), sources) in fresh.iter_mut().zip(seen).zip(permutation.as_chunks::<64>().0)
    {
        let (mut rest, mut found) = (!(seen | *fresh), 0);
        while rest != 0 {
            let bit = rest.trailing_zeros() as usize % 64;
            let source = usize::from(sources[bit]);
            found |= ((frontier[source / 64] >> (source % 64)) & 1) << bit;
            rest &= rest - 1;
        }
        *fresh |= found;
    }
}

/// What becomes of each order when its `from`th tile becomes the `to`th. The padding up to a whole
/// word maps to itself, so it is never reached.
fn permutation(tiles: usize, from: usize, to: usize) -> Vec<u16> {
    let orders: usize = (1..=tiles).product();
    let mut permutation: Vec<u16> = (0..orders.next_multiple_of(64) as u16).collect();
    let mut moved: Vec<u8> =
        (0..tiles as u8 - 1).map(|place| place + u8::from(usize::from(place) >= to)).collect();
    moved.insert(from, to as u8);
    for (before, after) in permutation[..orders].iter_mut().enumerate() {
        // Undo `order`: each digit says how many earlier tiles lie past this one.
        let (mut places, mut digits) = ([0; 8], before);
        for tile in 0..tiles {
            let place = (tile - digits % (tile + 1)) as u8;
            digits /= tile + 1;
            places[..tile].iter_mut().for_each(|other| *other += u8::from(*other >= place));
            places[tile] = place;
        }
        *after = order(&places.map(|place| moved[usize::from(place)])[..tiles]) as u16;
    }
    permutation
}

/// Swaps bit `j` of word `i` with bit `i` of word `j`, by swapping ever smaller quadrants.
fn transpose_square(square: &mut [u64; 64]) {
    for half in [32, 16, 8, 4, 2, 1] {
        let low = u64::MAX / ((1 << half) + 1);
        for block in square.chunks_exact_mut(2 * half) {
            let (top, bottom) = block.split_at_mut(half);
            for (top, bottom) in top.iter_mut().zip(bottom) {
                let swap = ((*top >> half) ^ *bottom) & low;
                *top ^= swap << half;
                *bottom ^= swap;
            }
        }
    }
}
