//! Machines that die and connections that break: what that may cost, and which boards it may fail.

use std::time::Duration;

use taquin_board::{Options, Status};

use super::jobs::{Puzzle, Tree};
use super::scenes::{cluster, plain, unsplittable};
use super::world::{LEASE_TIMEOUT, World};
use super::{millis, seconds};
use crate::model::BatchId;
use crate::scheduler::Wait;

/// About 270 s of search.
const HARD: Tree = Tree { last: 6, solution: 4095, leaf: Duration::from_millis(50) };

#[test]
fn workers_that_live_half_a_minute_fail_only_the_poison() {
    (0..4).for_each(preempt);
}

#[test]
#[ignore = "slow"]
fn so_they_do_over_many_more_seeds() {
    (100..108).for_each(preempt);
}

fn preempt(seed: u64) {
    println!("seed {seed}");
    let mut world = World::new(seed);
    let mut random = world.random.fork();
    let workers = [1, 2, 5, 20][seed as usize % 4];
    world.latency = millis(random.choice([1, 20, 100]).unwrap());
    world.redial = millis(random.choice([100, 3000]).unwrap());
    for _ in 0..workers {
        world.add_worker(random.choice([1, 2, 16]).unwrap(), 16);
    }
    let mut mixed = [plain(2000, millis(2)), plain(20, seconds(1))].concat();
    mixed.extend([Puzzle::Tree(HARD), Puzzle::Poison(millis(20))]);
    random.shuffle(&mut mixed);
    let poison = mixed.iter().position(|puzzle| matches!(puzzle, Puzzle::Poison(_))).unwrap();
    let mixed = world.submit(Options::default(), 16, mixed);
    let hard = world.submit(Options::default(), 16, vec![Puzzle::Tree(HARD); 2]);
    // No worker is likely to live long enough for the last of these.
    let lengths = [5, 20, 60, 3600].map(|time| Puzzle::Plain(seconds(time)));
    let unsplit = world.submit(unsplittable(), 16, lengths.into());

    let step = millis(100);
    let is_finished = |world: &World, id| world.batches[&id].finished.is_some();
    while world.now < seconds(1200) || !is_finished(&world, mixed) || !is_finished(&world, hard) {
        assert!(world.now < seconds(20_000), "not finished: {:?}", world.scheduler.backlog());
        for at in 0..workers {
            if random.f64() < step.div_duration_f64(seconds(30)) {
                world.kill(at);
            } else if random.f64() < step.div_duration_f64(seconds(4)) {
                world.cut(at);
            }
        }
        world.run_for(step);
        world.audit();
    }
    assert_eq!(failed(&world, mixed), [poison as u64]);
    assert_eq!([failed(&world, hard), failed(&world, unsplit)], [[0; 0]; 2]);
    assert!(world.batches[&hard].results.values().all(|answer| answer.is_optimal()));
}

#[test]
fn reclaiming_a_pool_of_machines_fails_nothing() {
    for seed in 0..16 {
        let mut world = World::new(seed);
        (0..5).for_each(|_| _ = world.add_worker(1, 16));
        let split = world.submit(Options::default(), 16, vec![Puzzle::Tree(HARD)]);
        let unsplit = world.submit(unsplittable(), 16, plain(1, seconds(100)));
        for _round in 0..4 {
            world.run_for(seconds(6));
            for at in 0..5 {
                world.kill(at);
                let gap = millis(world.random.u64(100..500));
                world.run_for(gap);
            }
        }
        world.finish(seconds(300));
        assert_eq!([failed(&world, split), failed(&world, unsplit)], [[0; 0]; 2]);
    }
}

/// These are the figures of docs/guarantees.md.
#[test]
fn a_board_that_crashes_workers_fails_in_the_stated_time_and_alone() {
    for (workers, threads, after, most) in [
        (1, 1, millis(10), seconds(60)),
        (1, 16, millis(10), seconds(60)),
        (3, 2, millis(10), seconds(60)),
        (10, 2, seconds(1), seconds(60)),
        (1, 2, seconds(1), seconds(240)),
        (10, 2, seconds(60), seconds(1200)),
    ] {
        let mut world = cluster(workers, threads);
        let mut puzzles = plain(5000, Duration::from_micros(200));
        puzzles[2500] = Puzzle::Poison(after);
        let batch = world.submit(Options::default(), 16, puzzles);
        world.finish(most);
        assert_eq!(failed(&world, batch), [2500]);
        let (crashes, time) = (world.batches[&batch].crashes[&2500], world.now);
        println!("{workers} workers, each killed after {after:?}: {crashes} crashes, {time:.0?}");
    }
}

#[test]
fn a_batch_of_nothing_but_poison_ends_too() {
    let mut world = cluster(2, 2);
    let batch = world.submit(Options::default(), 16, vec![Puzzle::Poison(millis(300)); 10]);
    world.finish(seconds(3600));
    assert_eq!(failed(&world, batch).len(), 10);
}

#[test]
fn boards_whose_workers_were_unlucky_still_use_every_thread() {
    for kills in 1..=3 {
        let mut world = cluster(1, 16);
        world.redial = millis(60);
        let batch = world.submit(unsplittable(), 16, plain(16, millis(600)));
        for _ in 0..kills {
            while world.scheduler.workers_on(batch).is_empty() {
                world.run_for(millis(20));
            }
            world.run_for(millis(300));
            world.kill(0);
            world.run_for(millis(20));
        }
        while world.scheduler.workers_on(batch).is_empty() {
            world.run_for(millis(20));
        }
        world.finish(millis(700));
    }
}

#[test]
fn a_worker_that_reconnects_keeps_its_searches_and_loses_no_result() {
    let mut world = cluster(3, 1);
    (world.redial, world.latency) = (millis(500), millis(100));
    let long = world.submit(unsplittable(), 16, plain(1, seconds(8)));
    let short = world.submit(unsplittable(), 16, plain(40, millis(150)));
    for _ in 0..10 {
        world.run_for(seconds(1));
        (0..3).for_each(|at| world.cut(at));
    }
    assert!([long, short].iter().all(|id| world.batches[id].finished.is_some()));
    assert_eq!(starts(&world), 41);
}

#[test]
fn an_absent_worker_is_waited_for_as_long_as_its_search_had_run() {
    for (searched, waited) in
        [(millis(100), seconds(1)), (seconds(4), seconds(4)), (seconds(60), LEASE_TIMEOUT)]
    {
        let mut world = cluster(2, 1);
        world.redial = millis(60);
        let batch = world.submit(unsplittable(), 16, plain(1, seconds(1000)));
        world.run_for(searched + millis(30));
        let holder = world.machines.iter().position(|machine| machine.worker.starts > 0);
        world.kill(holder.unwrap());
        // The timeout runs from its last heartbeat, up to a second earlier.
        world.run_for(waited.min(LEASE_TIMEOUT - seconds(1)) - millis(50));
        assert_eq!(world.scheduler.wait(batch), Some(Wait::Absent));
        world.run_for(millis(1200));
        assert_eq!(starts(&world), 2);
    }
}

#[test]
fn after_a_restart_work_waits_from_when_the_first_worker_gets_through() {
    let mut world = cluster(2, 1);
    world.submit(unsplittable(), 16, plain(1, seconds(100)));
    world.run_for(seconds(30));
    let holder = world.machines.iter().position(|machine| machine.worker.starts > 0).unwrap();
    world.restart();
    world.freeze(1 - holder, seconds(20));
    world.freeze(holder, seconds(28));
    world.finish(seconds(71));
    assert_eq!(starts(&world), 1);
}

#[test]
fn a_worker_that_is_later_still_takes_its_search_back() {
    let mut world = cluster(2, 1);
    world.submit(unsplittable(), 16, plain(1, seconds(1000)));
    world.run_for(seconds(900));
    let holder = world.machines.iter().position(|machine| machine.worker.starts > 0).unwrap();
    world.restart();
    world.freeze(holder, seconds(60));
    world.finish(seconds(101));
    assert_eq!(starts(&world), 2);
}

fn failed(world: &World, id: BatchId) -> Vec<u64> {
    let results = world.batches[&id].results.iter();
    results.filter(|(_, answer)| answer.status == Status::Failed).map(|(&at, _)| at).collect()
}

fn starts(world: &World) -> u64 {
    world.machines.iter().map(|machine| machine.worker.starts).sum()
}
