//! The clusters and batches that many tests start from.

use std::time::Duration;

use taquin_board::{Algorithm, Options};
use taquin_proto::v1;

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

/// Adds a worker whose device is fifty times as fast as a thread that takes `node` for each node.
pub(super) fn add_device(world: &mut World, node: Duration) -> usize {
    let (at, rate) = (world.add_worker(3, 25), 1.0 / node.as_secs_f64());
    world.machines[at].worker.device = Some(v1::Device {
        state: v1::DeviceState::Working.into(),
        nodes_per_second: 50.0 * rate,
        thread_nodes_per_second: rate,
        threads: 3,
        ..v1::Device::default()
    });
    at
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
