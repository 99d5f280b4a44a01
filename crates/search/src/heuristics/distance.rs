//! Heuristics that add up each tile's own distance from its goal.

use super::estimator::Estimator;
use crate::puzzle::GoalClass;
use crate::puzzle::grid::Grid;

// The distances between two cells. One move changes each by at most 1.
pub(crate) const ZERO: u8 = 0;
pub(crate) const MISPLACED: u8 = 1;
pub(crate) const CHEBYSHEV: u8 = 2;
pub(crate) const MANHATTAN: u8 = 3;

/// The sum of one of those distances over the tiles. The blank is no tile.
pub(crate) struct Distance<const NORM: u8> {
    grid: Grid,
    home: u8,
}

impl<const NORM: u8> Distance<NORM> {
    pub(crate) fn new(class: GoalClass) -> Self {
        Distance { grid: Grid::new(class.size), home: class.home }
    }

    #[inline]
    fn cost(&self, tile: u8, cell: u8) -> u32 {
        let (a, b) = (self.grid.point(tile), self.grid.point(cell));
        match NORM {
            ZERO => 0,
            MISPLACED => u32::from(a != b),
            CHEBYSHEV => a.x.abs_diff(b.x).max(a.y.abs_diff(b.y)).into(),
            _ => u32::from(a.x.abs_diff(b.x)) + u32::from(a.y.abs_diff(b.y)),
        }
    }
}

impl<const NORM: u8> Estimator for Distance<NORM> {
    type State = u32;

    fn start(&self, tiles: &[u8]) -> u32 {
        let tiles = tiles.iter().enumerate().filter(|&(_, &tile)| tile != self.home);
        tiles.map(|(cell, &tile)| self.cost(tile, cell as u8)).sum()
    }

    #[inline]
    fn step(&self, parent: &u32, tiles: &[u8], from: u8, to: u8) -> u32 {
        let tile = tiles[usize::from(to)];
        parent + self.cost(tile, to) - self.cost(tile, from)
    }

    #[inline]
    fn value(&self, state: &u32) -> u32 {
        *state
    }
}
