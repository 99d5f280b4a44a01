//! Lower bounds in multi-tile moves that need no table.
//!
//! A move takes at most one tile across each grid line, and all of them the same way. So a solution
//! has at least as many moves to the right as there are tiles that must cross the busiest line to
//! the right, and likewise for the other three directions. Its moves also alternate between rows
//! and columns, so neither kind can be more than one ahead.

use taquin_board::{Metric, Move, Size};

use super::estimator::Estimator;
use crate::puzzle::GoalClass;
use crate::puzzle::grid::{Grid, is_sideways};

pub(crate) struct Crossings {
    grid: Grid,
    home: u8,
}

/// No estimate at all.
pub(crate) struct Uninformed;

/// By the direction in which tiles go, and by grid line: how many have yet to cross it.
type Counts = [[u8; Size::MAX_SIDE]; 4];

impl Crossings {
    pub(crate) fn new(class: GoalClass) -> Crossings {
        Crossings { grid: Grid::new(class.size), home: class.home }
    }
}

impl Estimator for Crossings {
    const METRIC: Metric = Metric::Mtm;

    type State = Counts;

    fn start(&self, tiles: &[u8]) -> Counts {
        let mut counts = Counts::default();
        for (cell, &tile) in (0..=u8::MAX).zip(tiles).filter(|&(_, &tile)| tile != self.home) {
            let (at, goal) = (self.grid.point(cell), self.grid.point(tile));
            let lines = [goal.y..at.y, at.y..goal.y, goal.x..at.x, at.x..goal.x];
            for (counts, lines) in counts.iter_mut().zip(lines) {
                lines.for_each(|line| counts[usize::from(line)] += 1);
            }
        }
        counts
    }

    #[inline]
    fn step(&self, parent: &Counts, tiles: &[u8], from: u8, to: u8) -> Counts {
        let [goal, old, new] = [tiles[usize::from(to)], from, to].map(|cell| self.grid.point(cell));
        let (axis, goal, old, new) =
            if old.y == new.y { (2, goal.x, old.x, new.x) } else { (0, goal.y, old.y, new.y) };
        // Whichever way the tile went, it can only ever have to cross this line towards its goal.
        let (mut counts, line) = (*parent, old.min(new));
        let count =
            &mut counts[axis + usize::from(goal > line)][usize::from(line) % Size::MAX_SIDE];
        *count = if (goal > line) == (new > old) { *count - 1 } else { *count + 1 };
        counts
    }

    #[inline]
    fn value(&self, counts: &Counts) -> u32 {
        self.value_after(counts, Move::Up).min(self.value_after(counts, Move::Left))
    }

    #[inline]
    fn value_after(&self, counts: &Counts, last: Move) -> u32 {
        let most =
            |way: usize| u32::from(counts[way].iter().fold(0, |most, &count| count.max(most)));
        let (upright, sideways) = (most(0) + most(1), most(2) + most(3));
        let (first, second) =
            if is_sideways(last) { (upright, sideways) } else { (sideways, upright) };
        (2 * first).saturating_sub(1).max(2 * second)
    }
}

impl Estimator for Uninformed {
    const METRIC: Metric = Metric::Mtm;

    type State = ();

    fn start(&self, _: &[u8]) {}

    fn step(&self, (): &(), _: &[u8], _: u8, _: u8) {}

    fn value(&self, (): &()) -> u32 {
        0
    }
}
