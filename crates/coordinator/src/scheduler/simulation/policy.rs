//! How well the scheduler shares, balances and recovers, in virtual time.

use std::time::Duration;

use taquin_board::{Answer, Heuristic, Options, Status};

use super::jobs::{Puzzle, Tree};
use super::scenes::{cluster, endless, plain, unsplittable};
use super::world::{LEASE_TIMEOUT, World};
use super::{millis, seconds};
use crate::model::BatchId;
use crate::scheduler::Wait;

#[test]
fn one_board_is_not_stuck_behind_a_huge_batch() {
    let mut world = cluster(2, 1);
    world.submit(Options::default(), 16, plain(100_000, Duration::from_micros(200)));
    for _ in 0..20 {
        world.run_for(millis(137));
        // Up to a tick until it is assigned, and one more until it is stored.
        assert!(solves_one_board_within(&mut world, millis(45)));
    }
}

#[test]
fn one_board_is_not_stuck_behind_a_long_search() {
    let mut world = cluster(2, 2);
    world.submit(Options::default(), 16, vec![endless()]);
    world.run_for(seconds(20));
    assert!(solves_one_board_within(&mut world, millis(400)));
}

#[test]
fn a_small_batch_is_not_stuck_behind_hard_batches_that_have_not_run() {
    // Its boards are as large as theirs, or it is of small boards and in the middle of them.
    for (cells, later) in [(16, 0), (9, 100)] {
        for (workers, threads, boards) in [(1, 1, 1), (1, 2, 1), (1, 2, 50), (3, 8, 1)] {
            let mut world = cluster(workers, threads);
            let hard = vec![endless(); boards];
            let submit_hard = |world: &mut World, count| {
                (0..count).for_each(|_| _ = world.submit(Options::default(), 16, hard.clone()));
            };
            submit_hard(&mut world, 100);
            world.run_for(millis(100));
            let small = world.submit(Options::default(), cells, plain(boards, millis(1)));
            submit_hard(&mut world, later);
            world.run_for(seconds(2));
            assert!(
                world.batches[&small].finished.is_some(),
                "{workers} {threads} {boards} {cells}"
            );
        }
    }
}

#[test]
fn the_oldest_of_many_hard_batches_gets_its_turn() {
    let mut world = cluster(1, 2);
    let batches = [(); 30].map(|()| world.submit(Options::default(), 16, vec![endless()]));
    world.run_for(seconds(6));
    assert!(batches.iter().all(|&batch| world.scheduler.count_searches(batch) == 1));
}

#[test]
fn untried_boards_go_ahead_of_searches_that_have_run_long() {
    for (workers, threads, hard, limit) in [(1, 1, 1, 2), (1, 2, 2, 2), (1, 2, 8, 5), (4, 4, 16, 3)]
    {
        let mut world = cluster(workers, threads);
        let puzzles = [vec![endless(); hard], plain(1000, Duration::from_micros(20))].concat();
        let batch = world.submit(Options::default(), 16, puzzles);
        world.run_for(seconds(limit));
        assert_eq!(world.batches[&batch].results.len(), 1000, "{workers} {threads} {hard}");
    }
}

#[test]
fn a_batch_of_hard_boards_gives_results_before_all_are_tried_and_leaves_few_paused() {
    let mut world = cluster(1, 2);
    // Each takes 3.4 s.
    let tree = Tree { last: 4, solution: 255, leaf: millis(10) };
    let batch = world.submit(Options::default(), 16, vec![Puzzle::Tree(tree); 1000]);
    world.run_for(seconds(30));
    assert!(world.batches[&batch].results.len() >= 6, "{}", world.batches[&batch].results.len());

    let mut world = cluster(1, 2);
    let slow = Tree { last: 20, solution: 0, leaf: millis(100) };
    let batch = world.submit(Options::default(), 16, vec![Puzzle::Tree(slow); 1000]);
    world.run_for(seconds(1000));
    assert!((256..280).contains(&world.scheduler.count_searches(batch)));
}

#[test]
fn batches_get_equal_search_time_whatever_their_boards_cost() {
    let mut world = cluster(4, 2);
    let cheap = world.submit(Options::default(), 16, plain(100_000, millis(2)));
    world.run_for(seconds(5));
    let before = world.batches[&cheap].results.len();
    let dear = world.submit(Options::default(), 16, plain(10_000, millis(200)));
    world.run_for(seconds(20));
    let cheap = (world.batches[&cheap].results.len() - before) as f64 * 0.002;
    let dear = world.batches[&dear].results.len() as f64 * 0.2;
    assert!(cheap + dear > 0.97 * 160.0, "threads were idle: {cheap} + {dear}");
    assert!((cheap / dear - 1.0).abs() < 0.15, "{cheap} against {dear}");
}

#[test]
fn unstarted_boards_are_taken_back_from_behind_a_slow_one() {
    let mut world = cluster(2, 1);
    let mut puzzles = plain(3000, Duration::from_micros(200));
    puzzles[1000] = Puzzle::Plain(seconds(60));
    let batch = world.submit(unsplittable(), 16, puzzles);
    world.run_for(seconds(1));
    assert_eq!(world.batches[&batch].results.len(), 2999);
}

#[test]
fn a_frozen_worker_loses_its_leases_and_a_busy_one_keeps_them() {
    let mut world = cluster(1, 1);
    let batch = world.submit(unsplittable(), 16, plain(1, seconds(100)));
    world.run_for(seconds(50));
    assert_eq!(world.scheduler.workers_on(batch).len(), 1);
    world.freeze(0, seconds(1000));
    world.run_for(LEASE_TIMEOUT + millis(50));
    assert_eq!(world.scheduler.wait(batch), Some(Wait::NoWorkers));
}

#[test]
fn a_restart_costs_running_searches_nothing() {
    let mut world = cluster(8, 1);
    let batch = world.submit(unsplittable(), 16, plain(8, seconds(60)));
    world.run_for(seconds(30));
    world.restart();
    world.finish(seconds(31));
    assert_eq!(world.batches[&batch].results.len(), 8);
}

#[test]
fn losing_everything_costs_a_split_search_at_most_a_checkpoint() {
    let run = |fault: bool| {
        let mut world = cluster(1, 1);
        let tree = Tree { last: 6, solution: 4095, leaf: millis(50) };
        world.submit(Options::default(), 16, vec![Puzzle::Tree(tree)]);
        world.run_for(seconds(200));
        if fault {
            world.kill(0);
            world.restart();
        }
        world.finish(seconds(1000));
        world.now
    };
    assert!(run(true) - run(false) <= seconds(36));
}

#[test]
fn one_board_is_not_stuck_behind_a_search_that_cannot_pause() {
    let mut world = cluster(2, 1);
    world.submit(unsplittable(), 16, plain(1, seconds(1000)));
    world.run_for(millis(50));
    world.submit(Options::default(), 16, plain(1_000_000, Duration::from_micros(200)));
    for _ in 0..20 {
        assert!(solves_one_board_within(&mut world, millis(400)));
    }
}

#[test]
fn a_batch_that_waits_for_searches_that_cannot_pause_says_so_and_goes_first() {
    let mut world = cluster(2, 1);
    let puzzles = vec![Puzzle::Plain(seconds(1000)), Puzzle::Plain(seconds(5))];
    world.submit(unsplittable(), 16, [puzzles, plain(9, seconds(100))].concat());
    world.run_for(seconds(1));
    let small = world.submit(Options::default(), 16, plain(1, millis(1)));
    world.run_for(seconds(1));
    assert_eq!(world.scheduler.wait(small), Some(Wait::OtherBatches));
    world.run_for(millis(3200));
    assert!(world.batches[&small].finished.is_some());
}

#[test]
fn work_that_a_worker_hands_back_is_not_offered_to_it_again() {
    let mut world = World::new(1);
    let mut required = Options::default();
    required.heuristic = Heuristic::Pdb;
    let small = world.add_worker(2, 16);
    world.machines[small].worker.real_cells = 9;
    let batch = world.submit(required, 16, [plain(1000, millis(1)), vec![endless()]].concat());
    world.run_for(seconds(1));
    assert_eq!(world.scheduler.wait(batch), Some(Wait::Unable("too small".to_owned())));
    let tries = world.machines[small].worker.starts;

    // Its hello promises no tables for these boards, and it is asked all the same.
    let large = world.add_worker(1, 9);
    world.machines[large].worker.real_cells = 16;
    world.cut(small);
    world.run_for(seconds(20));
    assert_eq!(world.batches[&batch].results.len(), 1000);
    assert_eq!(world.machines[small].worker.starts, tries);
    // An idle worker that cannot help is no reason to keep pausing the other.
    assert!(world.machines[large].worker.starts < 1020);
}

#[test]
fn work_goes_where_its_tables_fit() {
    let mut world = cluster(2, 1);
    let mut required = Options::default();
    required.heuristic = Heuristic::Pdb;
    let needs = world.submit(required, 25, plain(100, seconds(1)));
    let prefers = world.submit(Options::default(), 25, plain(100, seconds(1)));
    world.run_for(seconds(5));
    assert_eq!(world.scheduler.wait(needs), Some(Wait::Unable("too small".to_owned())));
    assert_eq!(world.scheduler.workers_on(prefers).len(), 2);

    world.add_worker(1, 25);
    world.run_for(seconds(10));
    let busy = world.scheduler.workers().filter(|worker| worker.busy_threads > 0);
    assert_eq!(busy.map(|worker| worker.max_table_cells).collect::<Vec<_>>(), [25]);
    world.finish(seconds(200));
}

#[test]
fn limits_hold_across_the_parts_of_a_search() {
    let limited = |limit: fn(&mut Options)| -> (Answer, Duration) {
        let (mut world, mut options) = (cluster(4, 2), Options::default());
        limit(&mut options);
        let batch = world.submit(options, 16, vec![endless()]);
        world.finish(seconds(100));
        (world.batches[&batch].results[&0].clone(), world.now)
    };
    let (answer, took) = limited(|options| options.timeout = Some(seconds(10)));
    assert_eq!((answer.status, answer.elapsed.as_secs()), (Status::Limit, 10));
    assert!(took < seconds(12), "{took:?}");

    let (answer, _) = limited(|options| options.max_nodes = Some(10_000));
    assert!(answer.error.unwrap().contains("`max_nodes`"));
    assert!((10_000..13_000).contains(&answer.nodes), "{}", answer.nodes);
    assert_eq!(answer.lower_bound, Some(14));
}

#[test]
fn the_backlog_counts_running_work_and_grows_for_one_hard_board() {
    let mut world = cluster(1, 1);
    assert_eq!(world.scheduler.backlog().threads, 0);
    let batch = world.submit(Options::default(), 16, vec![endless()]);
    let mut figures = Vec::new();
    for _ in 0..4 {
        world.run_for(millis(100));
        figures.push(world.scheduler.backlog().threads);
        world.run_for(seconds(60));
    }
    assert_eq!(figures[0], 1);
    assert!(figures.is_sorted_by(|a, b| a < b), "{figures:?}");
    assert_progress_is_right(&world, batch);
}

fn assert_progress_is_right(world: &World, batch: BatchId) {
    let search = world.scheduler.searches(batch).0[0];
    let iteration = search.bound / 2;
    let done = (search.nodes - Tree::nodes_before(iteration)) as f64 / 4f64.powi(iteration as i32);
    assert!((search.iteration_done.unwrap() - done).abs() < 0.01, "{search:?}");
    assert_eq!(search.threads, 1);
}

fn solves_one_board_within(world: &mut World, time: Duration) -> bool {
    let small = world.submit(Options::default(), 16, plain(1, millis(1)));
    world.run_for(time);
    world.batches[&small].finished.is_some()
}
