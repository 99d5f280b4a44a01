//! One hard board on many workers, with the real solver's subtrees on a virtual clock.

use std::sync::Arc;
use std::time::Duration;

use taquin_board::{Board, Goal, Heuristic, Options, Size, Status};
use taquin_search::{Config, Solver};

use super::jobs::Puzzle;
use super::scenes::{add_device, cluster};
use super::seconds;
use super::world::World;

/// Turned half way round, which takes 78 moves.
const TILES: [u8; 16] = [0, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1];

/// Far slower than a real thread, so that little search stands for a long time. That only makes
/// balancing harder: a search can pause no more often than every 33 ms.
const NODES_PER_SECOND: f64 = 250_000.0;

/// Also shows that splitting adds no nodes, so one worker would need at least those of the parts.
#[test]
fn eight_workers_share_one_board() {
    let (solver, board, options) = problem(72);
    let (efficiency, nodes) = share(8, 72);
    // An unsplit search also counts its look at the fringe before each iteration.
    let alone = solver.solve(&board, &Goal::Last, &options).nodes;
    assert!((alone - alone / 50..=alone).contains(&nodes), "{nodes} in parts, {alone} alone");
    assert!(efficiency >= 0.9);
}

#[test]
fn a_device_and_eight_threads_share_one_board() {
    let (solver, board, mut options) = problem(72);
    // The scheduler counts on a device only for a search with tables.
    options.heuristic = Heuristic::Auto;
    // The same few nodes must keep seven times the speed busy.
    let rate = NODES_PER_SECOND / 7.0;
    let mut world = cluster(4, 2);
    add_device(&mut world, Duration::from_secs_f64(1.0 / rate));
    let batch = world.submit(options, 16, vec![Puzzle::Real(Arc::new(solver), board, rate)]);
    world.finish(seconds(10_000));
    let (nodes, time) = (world.batches[&batch].results[&0].nodes, world.now.as_secs_f64());
    let efficiency = nodes as f64 / rate / (58.0 * time);
    println!("{nodes} nodes, {time:.1} s: efficiency {efficiency:.3}");
    assert!(efficiency >= 0.9);
}

#[test]
#[ignore = "slow"]
fn two_hundred_and_fifty_six_workers_share_one_board() {
    assert!(share(256, 76).0 >= 0.9);
}

/// Every iteration up to `max_length`. None of them has a solution, so luck plays no part.
fn problem(max_length: u32) -> (Solver, Board, Options) {
    let mut options = Options::default();
    (options.heuristic, options.max_length) = (Heuristic::Manhattan, Some(max_length));
    let mut config = Config::default();
    config.table_dir = None;
    (Solver::new(config).unwrap(), Board::new(Size::FIFTEEN, &TILES).unwrap(), options)
}

/// The time that one worker would take over `workers` times the time taken, and the nodes.
fn share(workers: u32, max_length: u32) -> (f64, u64) {
    let (solver, board, options) = problem(max_length);
    let mut world = World::new(1);
    for _ in 0..workers {
        world.add_worker(1, 0);
    }
    let puzzle = Puzzle::Real(Arc::new(solver), board, NODES_PER_SECOND);
    let batch = world.submit(options, 0, vec![puzzle]);
    world.finish(seconds(10_000));
    let answer = &world.batches[&batch].results[&0];
    assert_eq!((answer.status, answer.lower_bound), (Status::Limit, Some(max_length + 2)));

    let (nodes, time) = (answer.nodes, world.now.as_secs_f64());
    let efficiency = nodes as f64 / NODES_PER_SECOND / (f64::from(workers) * time);
    println!("{workers} workers, {nodes} nodes, {time:.1} s: efficiency {efficiency:.3}");
    (efficiency, nodes)
}
