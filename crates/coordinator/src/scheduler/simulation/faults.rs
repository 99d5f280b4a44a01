//! Random clusters, batches and faults. A failure names its seed, and the seed replays it.

use std::time::Duration;

use fastrand::Rng;
use taquin_board::{Algorithm, Heuristic, Options, Status};

use super::jobs::{Puzzle, Tree};
use super::scenes::add_device;
use super::world::World;
use super::{millis, seconds};

#[test]
fn every_board_gets_one_right_result_whatever_fails() {
    (0..100).for_each(|seed| survive(seed, 1 + seed as usize % 12));
}

#[test]
fn so_it_does_with_a_thousand_workers() {
    survive(1000, 1000);
}

#[test]
#[ignore = "slow"]
fn so_it_does_over_many_more_seeds() {
    let workers = |seed: u64| match seed % 100 {
        0 => 1000,
        25 | 75 => 300,
        _ => [1, 2, 3, 5, 8, 13, 30, 60][seed as usize % 8],
    };
    (2000..2500).for_each(|seed| survive(seed, workers(seed)));
}

fn survive(seed: u64, mut workers: usize) {
    println!("seed {seed}, {workers} workers");
    let mut world = World::new(seed);
    let mut random = world.random.fork();
    world.latency = millis(random.choice([1, 1, 20, 400]).unwrap());
    world.repeats = random.f64() * 0.2;
    world.commits = random.choice([1.0, 0.3, 0.02]).unwrap();
    for at in 0..workers {
        world.add_worker(random.u32(1..=4), if at == 0 || random.bool() { 25 } else { 16 });
    }
    if seed % 4 == 3 {
        add_device(&mut world, millis(60));
        workers += 1;
    }
    let crashes = random.bool();
    for round in 0..random.u32(5..40) {
        if round == 0 || random.u32(..12) == 0 {
            submit(&mut world, &mut random, workers);
        }
        for _ in 0..1 + workers / 20 {
            let at = random.usize(..workers);
            match random.u32(..8) {
                0 | 1 if crashes => world.kill(at),
                2 => world.hang_up(at, random.bool()),
                5 => world.cut(at),
                3 => world.freeze(at, millis(random.u64(..15_000))),
                4 => world.terminate(at),
                _ => {}
            }
        }
        if random.u32(..12) == 0 {
            world.restart();
        }
        world.run_for(millis(random.u64(..1000)));
        world.audit();
    }
    world.finish(seconds(1000));
    assert!(world.scheduler.leases.is_empty());

    for batch in world.batches.values() {
        for (&index, answer) in &batch.results {
            let crashed = batch.crashes.get(&index).copied().unwrap_or(0);
            match (&batch.puzzles[index as usize], answer.status) {
                (Puzzle::Poison(_), Status::Failed) => assert!(crashed >= 3),
                (Puzzle::Plain(_), Status::Solved) => {}
                (Puzzle::Tree(tree), Status::Solved) => {
                    assert_eq!(answer.length(), Some(2 * tree.last));
                    assert!(answer.is_optimal());
                    let (before, all) = [0, 1].map(|k| Tree::nodes_before(tree.last + k)).into();
                    assert!((before + 1..=all).contains(&answer.nodes), "{answer:?}");
                }
                (Puzzle::Tree(_), Status::Limit) => {
                    let bound = batch.options.max_length.unwrap() + 2;
                    assert_eq!(answer.lower_bound, Some(bound));
                    assert_eq!(answer.nodes, Tree::nodes_before(bound / 2), "nodes add up");
                }
                _ => panic!("board {index} got {answer:?}"),
            }
        }
    }
}

fn submit(world: &mut World, random: &mut Rng, workers: usize) {
    let mut options = Options::default();
    options.heuristic = if random.bool() { Heuristic::Pdb } else { Heuristic::Auto };
    options.algorithm = if random.u32(..6) == 0 { Algorithm::Astar } else { Algorithm::Ida };
    options.max_length = (random.u32(..3) == 0).then_some(6);
    let plain = |_| Puzzle::Plain(Duration::from_micros(50 << random.u32(..12)));
    let mut puzzles: Vec<Puzzle> = (0..60 + 4 * workers).map(plain).collect();
    puzzles.truncate(random.usize(1..puzzles.len()));
    for _ in 0..random.usize(..3 + workers / 50) {
        let last = random.u32(1..=4);
        let tree = Tree { last, solution: random.u64(..4u64.pow(last)), leaf: millis(60) };
        puzzles.push(Puzzle::Tree(tree));
    }
    puzzles.extend((0..random.usize(..6).saturating_sub(3)).map(|_| Puzzle::Poison(millis(1))));
    random.shuffle(&mut puzzles);
    world.submit(options, if random.bool() { 16 } else { 25 }, puzzles);
}
