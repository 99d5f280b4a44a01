//! Manhattan distance with linear conflicts (Hansson, Mayer and Yung 1992).
//!
//! Tiles that are in their goal row cannot pass each other inside it. Those that never leave the
//! row form an increasing subsequence, so all but a longest one step out and back: two moves each
//! that Manhattan distance does not count. Columns are alike.

use std::hint::select_unpredictable;

use taquin_board::Size;

use super::distance::{Distance, MANHATTAN};
use super::estimator::Estimator;
use crate::puzzle::GoalClass;

pub(crate) struct LinearConflict {
    manhattan: Distance<MANHATTAN>,
    /// The columns, then the rows.
    axes: [Lines; 2],
}

/// The rows of a board, or its columns.
struct Lines {
    length: usize,
    /// Cells from one line to the next, and from one position along a line to the next.
    across: usize,
    along: usize,
    /// For each cell, its line.
    numbers: [u8; Size::MAX_CELLS],
    /// For each tile, its goal position along its line as a single bit. The blank has none.
    bits: [u16; Size::MAX_CELLS],
}

/// The tiles that belong in one line, as they are met along it.
#[derive(Clone, Copy, Default)]
struct Line {
    /// Patience sorting: bit `n` is set when goal position `n` tops a pile. There are as many
    /// piles as the longest increasing subsequence has tiles.
    piles: u32,
    longest: u32,
}

impl LinearConflict {
    pub(crate) fn new(class: GoalClass) -> LinearConflict {
        let (width, height) = (class.size.width(), class.size.height());
        let axes = [Lines::new(class, height, 1, width), Lines::new(class, width, width, 1)];
        LinearConflict { manhattan: Distance::new(class), axes }
    }

    /// How the conflicts' cost changes when `tile` slides. `tiles` may show the move or not.
    #[inline]
    pub(crate) fn change(&self, tiles: &[u8], tile: u8, from: u8, to: u8) -> i32 {
        // A slide along a line keeps its order, so only entering or leaving a goal line matters.
        let is_vertical = usize::from(from.abs_diff(to) != 1);
        let (crossed, followed) = (&self.axes[is_vertical], &self.axes[1 - is_vertical]);
        let line = |cell: u8| crossed.numbers[usize::from(cell)];
        let goal = line(tile);
        if (goal ^ line(from)).min(goal ^ line(to)) != 0 {
            return 0;
        }
        // The tile is in conflict unless it lengthens the longest increasing subsequence, which it
        // does if the smaller tiles before it and the greater ones after it hold such a one.
        let own = u32::from(crossed.bits[usize::from(tile)]);
        let own_place = usize::from(followed.numbers[usize::from(to)]);
        let (mut all, mut agreeing) = (Line::default(), Line::default());
        for place in 0..crossed.length {
            let bit = crossed.bit(tiles, goal, place) & !own;
            all.add(bit);
            agreeing.add(bit & select_unpredictable(place < own_place, own - 1, !(own - 1)));
        }
        let cost = 2 * i32::from(agreeing.longest < all.longest);
        select_unpredictable(goal == line(to), cost, -cost)
    }
}

impl Estimator for LinearConflict {
    type State = u32;

    fn start(&self, tiles: &[u8]) -> u32 {
        let mut value = self.manhattan.start(tiles);
        for lines in &self.axes {
            for number in 0..tiles.len() / lines.length {
                let (mut line, mut members) = (Line::default(), 0);
                for bit in (0..lines.length).map(|place| lines.bit(tiles, number as u8, place)) {
                    line.add(bit);
                    members += u32::from(bit != 0);
                }
                value += 2 * (members - line.longest);
            }
        }
        value
    }

    #[inline]
    fn step(&self, parent: &u32, tiles: &[u8], from: u8, to: u8) -> u32 {
        let change = self.change(tiles, tiles[usize::from(to)], from, to);
        self.manhattan.step(parent, tiles, from, to).wrapping_add_signed(change)
    }

    #[inline]
    fn value(&self, state: &u32) -> u32 {
        *state
    }
}

impl Lines {
    fn new(class: GoalClass, length: usize, across: usize, along: usize) -> Lines {
        let (mut numbers, mut bits) = ([0; Size::MAX_CELLS], [0; Size::MAX_CELLS]);
        for number in 0..class.size.cells() / length {
            for place in 0..length {
                numbers[number * across + place * along] = number as u8;
                bits[number * across + place * along] = 1 << place;
            }
        }
        bits[usize::from(class.home)] = 0;
        Lines { length, across, along, numbers, bits }
    }

    /// The bit of the tile at `place` in line `number`, or 0 if it belongs in another line.
    #[inline]
    fn bit(&self, tiles: &[u8], number: u8, place: usize) -> u32 {
        let tile = usize::from(tiles[usize::from(number) * self.across + place * self.along]);
        select_unpredictable(self.numbers[tile] == number, self.bits[tile].into(), 0)
    }
}

impl Line {
    /// A `bit` of 0 changes nothing.
    #[inline]
    fn add(&mut self, bit: u32) {
        let higher = self.piles & bit.wrapping_neg();
        self.piles ^= (higher & higher.wrapping_neg()) | bit;
        self.longest += u32::from(higher < bit);
    }
}
