//! Workers with a device that is fifty times as fast as a thread.

use std::time::Duration;

use taquin_board::{Forecast, Move, Options, Status};
use taquin_proto::v1::DeviceState;

use super::jobs::{Puzzle, Tree};
use super::scenes::{add_device, cluster, plain};
use super::{millis, seconds};

const BOARD: Duration = Duration::from_millis(2);

#[test]
fn a_device_and_threads_share_a_batch_by_their_rates() {
    let mut world = cluster(4, 2);
    let device = add_device(&mut world, BOARD);
    let batch = world.submit(Options::default(), 16, plain(200_000, BOARD));
    world.run_for(seconds(2));
    let largest = |is_device: bool| {
        let on = |worker| world.scheduler.workers[worker].device().is_some() == is_device;
        let leases = world.scheduler.leases.values().filter(|lease| on(&lease.worker));
        leases.map(|lease| lease.key.range.end - lease.key.range.start).max().unwrap()
    };
    // Each holds 0.2 s of its worker's time.
    assert!((4500..=5500).contains(&largest(true)), "{}", largest(true));
    assert!((180..=220).contains(&largest(false)), "{}", largest(false));
    world.finish(seconds(100));
    let efficiency = 400.0 / 58.0 / world.batches[&batch].finished.unwrap().as_secs_f64();
    let share = world.machines[device].worker.starts as f64 / 200_000.0;
    println!("efficiency {efficiency:.3}, share {share:.3}");
    assert!(efficiency >= 0.95 && (0.84..0.88).contains(&share));
}

#[test]
fn the_backlog_asks_for_no_threads_for_what_a_device_does() {
    let wanted = [false, true].map(|has_device| {
        let mut world = cluster(1, 2);
        has_device.then(|| add_device(&mut world, BOARD));
        world.submit(Options::default(), 16, plain(500_000, BOARD));
        world.run_for(millis(200));
        world.scheduler.backlog().threads
    });
    // It is worth fifty, and is fed by three.
    assert!((99..=101).contains(&wanted[0]) && (51..=54).contains(&wanted[1]), "{wanted:?}");
}

#[test]
fn plans_and_the_time_left_count_a_device_as_the_threads_that_it_is_worth() {
    let mut world = cluster(1, 2);
    add_device(&mut world, millis(50));
    let tree = Tree { last: 7, solution: 4u64.pow(7) - 1, leaf: millis(50) };
    let batch = world.submit(Options::default(), 25, vec![Puzzle::Tree(tree)]);
    world.run_for(seconds(1));
    let (scheduler, forecast) = (&mut world.scheduler, Forecast::new(0, 1.0, 4.0));
    assert_eq!(scheduler.speed_per_board(&scheduler.batches[&batch]), 52);
    let plan = &mut scheduler.batch(batch).searches.get_mut(&0).unwrap().plan;
    (plan.forecast, plan.best) = (forecast, Some(vec![Move::Up; 14].into()));
    let (expected, since) = (scheduler.seconds_left(batch).unwrap(), world.now);
    world.finish(seconds(100));
    let taken = (world.now - since).as_secs_f64();
    assert!((0.7..1.4).contains(&(expected / taken)), "{expected} s expected, {taken} s taken");
}

#[test]
fn a_device_that_dies_with_many_boards_fails_only_the_one_that_kills() {
    let mut world = cluster(1, 2);
    let device = add_device(&mut world, BOARD);
    let mut puzzles = plain(40_000, BOARD);
    puzzles[20_000] = Puzzle::Poison(BOARD);
    let batch = world.submit(Options::default(), 16, puzzles);
    world.run_for(millis(500));
    assert!(world.scheduler.leases.values().any(|lease| lease.left > 2000));
    for _ in 0..5 {
        world.kill(device);
        world.run_for(seconds(2));
    }
    world.finish(seconds(1000));
    let unsolved =
        world.batches[&batch].results.iter().filter(|(_, one)| one.status != Status::Solved);
    assert_eq!(Vec::from_iter(unsolved.map(|(&index, _)| index)), [20_000]);
}

#[test]
fn a_search_starts_again_when_a_device_turns_out_to_have_missed_its_solution() {
    for reconnects in [false, true] {
        let mut world = cluster(0, 0);
        let device = add_device(&mut world, millis(50));
        world.machines[device].worker.drops_solutions = true;
        let tree = Tree { last: 5, solution: 1000, leaf: millis(50) };
        let batch = world.submit(Options::default(), 25, vec![Puzzle::Tree(tree)]);
        world.run_for(seconds(4));
        assert!(world.scheduler.searches(batch).0[0].bound > 10);

        let worker = &mut world.machines[device].worker;
        worker.drops_solutions = false;
        worker.device.as_mut().unwrap().set_state(DeviceState::Wrong);
        if reconnects {
            world.restart();
        }
        world.finish(seconds(100));
        let answer = &world.batches[&batch].results[&0];
        assert!(answer.length() == Some(10) && answer.is_optimal(), "{answer:?}");
    }
}
