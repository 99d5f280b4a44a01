//! The clusters and batches that many tests start from.

use std::time::Duration;

use taquin_board::{Algorithm, Options};

use super::jobs::{Puzzle, Tree};
use super::millis;
use super::world::World;

pub(super) fn cluster(workers: usize, threads: u32) -> World {
    let mut world = World::new(1);
    for _ in 0..workers {
        world.add_worker(threads, 16);
    }
    world.run_for(millis(10));
    world
}

pub(super) fn plain(count: usize, time: Duration) -> Vec<Puzzle> {
    vec![Puzzle::Plain(time); count]
}

pub(super) fn endless() -> Puzzle {
    Puzzle::Tree(Tree { last: 20, solution: 0, leaf: millis(5) })
}

pub(super) fn unsplittable() -> Options {
    let mut options = Options::default();
    options.algorithm = Algorithm::Astar;
    options
}
