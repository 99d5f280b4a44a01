//! Heuristics that add up each tile's own distance from its goal.

use std::marker::PhantomData;

use super::estimator::Estimator;
use crate::puzzle::GoalClass;
use crate::puzzle::grid::{Grid, Point};

/// The sum of `M` over the tiles. The blank is no tile.
pub(crate) struct Distance<M> {
    grid: Grid,
    home: u8,
    norm: PhantomData<M>,
}

/// A distance between cells that one move changes by at most 1.
pub(crate) trait Norm {
    fn between(a: Point, b: Point) -> u32;
}

pub(crate) struct Zero;
pub(crate) struct Misplaced;
pub(crate) struct Chebyshev;
pub(crate) struct Manhattan;

impl<M: Norm> Distance<M> {
    pub(crate) fn new(class: GoalClass) -> Distance<M> {
        Distance { grid: Grid::new(class.size), home: class.home, norm: PhantomData }
    }

    #[inline]
    fn cost(&self, tile: u8, cell: u8) -> u32 {
        M::between(self.grid.point(tile), self.grid.point(cell))
    }
}

impl<M: Norm> Estimator for Distance<M> {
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

impl Norm for Zero {
    #[inline]
    fn between(_: Point, _: Point) -> u32 {
        0
    }
}

impl Norm for Misplaced {
    #[inline]
    fn between(a: Point, b: Point) -> u32 {
        u32::from(a != b)
    }
}

impl Norm for Chebyshev {
    #[inline]
    fn between(a: Point, b: Point) -> u32 {
        a.x.abs_diff(b.x).max(a.y.abs_diff(b.y)).into()
    }
}

impl Norm for Manhattan {
    #[inline]
    fn between(a: Point, b: Point) -> u32 {
        u32::from(a.x.abs_diff(b.x)) + u32::from(a.y.abs_diff(b.y))
    }
}
