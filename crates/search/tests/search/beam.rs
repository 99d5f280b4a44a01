//! Beam search always has a solution, and a true bound beside it.

use std::time::Duration;

use taquin_board::{Algorithm, Goal, Heuristic, Metric, Options, Recipe, Size, Status};
use taquin_search::Solver;

use crate::reference::Space;
use crate::rig::{SOLVER, assert_optimal, config, options, random, shuffled_goal, solved};

fn beam(nodes: u64) -> Options {
    let mut options = options(Algorithm::Beam, Heuristic::Auto);
    options.max_nodes = Some(nodes);
    options
}

#[test]
fn every_size_and_goal_is_solved_with_next_to_no_budget() {
    let mut random = fastrand::Rng::with_seed(1);
    for (width, height) in (2..=16).flat_map(|width| (2..=16).map(move |height| (width, height))) {
        let size = Size::new(width, height).unwrap();
        let given = shuffled_goal(size, random.usize(..size.cells()));
        for (goal, nodes) in [(Goal::Last, 1), (Goal::Snail, 1), (given, 10_000)] {
            let board = Recipe::uniform(goal.board(size).unwrap(), 2).board(0);
            let answer = solved(&board, &goal, &beam(nodes));
            assert!(answer.nodes <= nodes + 64, "{} nodes", answer.nodes);
        }
    }
}

#[test]
fn every_small_board_is_solved_with_a_true_bound() {
    for (size, homes) in [("2x2", 0..4), ("3x2", 0..6), ("4x2", 0..2), ("3x3", 2..5)] {
        for home in homes {
            let space = Space::new(size, shuffled_goal(size.parse().unwrap(), home));
            for (nodes, boards) in [(1, 5000), (3000, 200)] {
                for (board, depth) in space.sample(boards) {
                    let answer = solved(board, &space.goal, &beam(nodes));
                    assert!(answer.lower_bound <= Some(depth), "{board} to {}", space.goal);
                }
            }
        }
    }
}

#[test]
fn easy_boards_are_proven_optimal() {
    let options = options(Algorithm::Beam, Heuristic::Auto);
    for space in [Space::new("3x3", Goal::Last), Space::within("16x16", Goal::Snail, 6)] {
        for (board, depth) in space.sample(50) {
            assert_optimal(board, &space.goal, &options, depth);
        }
    }
}

#[test]
fn a_small_budget_comes_near_the_optimum() {
    let (mut found, mut optimal) = (0, 0);
    for board in (0..30).map(|index| random("4x4", index)) {
        found += solved(&board, &Goal::Last, &beam(200_000)).length().unwrap();
        optimal += solved(&board, &Goal::Last, &Options::default()).length().unwrap();
    }
    assert!(found * 100 <= optimal * 102, "{found} moves against {optimal}");
}

#[test]
fn search_beats_placing_by_far_on_large_boards() {
    for size in ["7x7", "16x3", "16x16"] {
        let length = |nodes| solved(&random(size, 0), &Goal::Last, &beam(nodes)).length().unwrap();
        let (searched, placed) = (length(3_000_000), length(1));
        assert!(searched * 3 < placed * 2, "{size}: {searched} moves against {placed}");
    }
}

#[test]
fn a_node_budget_gives_the_same_moves_every_time() {
    let moves = || solved(&random("6x6", 0), &Goal::Last, &beam(300_000)).moves;
    assert_eq!(moves(), moves());
}

#[test]
fn a_timeout_ends_in_a_solution() {
    let mut options = options(Algorithm::Beam, Heuristic::Auto);
    for timeout in [Duration::from_nanos(1), Duration::from_millis(100)] {
        options.timeout = Some(timeout);
        assert!(!solved(&random("16x16", 0), &Goal::Last, &options).is_optimal());
    }
}

#[test]
fn memory_bounds_the_width() {
    let board = random("6x6", 0);
    for memory in [1_000, 300_000, 1_000_000] {
        let mut config = config();
        (config.memory, config.threads) = (memory, 1);
        let answer = Solver::new(config).unwrap().solve(&board, &Goal::Last, &beam(u64::MAX));
        assert_eq!(board.replay(&answer.moves.unwrap()).ok(), Goal::Last.board(board.size()).ok());
        assert!(answer.memory <= memory, "{} bytes", answer.memory);
        assert_eq!(answer.memory > 0, memory > 1_000);
    }
}

#[test]
fn a_solution_past_max_length_is_a_limit() {
    let board = random("6x6", 0);
    let mut options = beam(100_000);
    let free = solved(&board, &Goal::Last, &options);
    for longest in [10, free.length().unwrap() - 1] {
        options.max_length = Some(longest);
        let answer = SOLVER.solve(&board, &Goal::Last, &options);
        assert_eq!((answer.status, answer.lower_bound), (Status::Limit, free.lower_bound));
        assert!(answer.error.unwrap().contains("`max_length`"));
    }
    options.max_length = free.length();
    assert_eq!(solved(&board, &Goal::Last, &options).moves, free.moves);
}

/// Whichever thread's solution wins, from either end, it must lead from the board to the goal.
#[test]
fn idle_threads_help_a_beam_that_has_a_timeout_and_no_other() {
    let solver = |threads| {
        let mut config = config();
        config.threads = threads;
        Solver::new(config).unwrap()
    };
    let (alone, five) = (solver(1), solver(5));
    let mut timed = options(Algorithm::Beam, Heuristic::Auto);
    timed.timeout = Some(Duration::from_millis(60));
    for (number, size) in (0..).zip(["6x6", "7x4", "3x9", "2x12"].repeat(4)) {
        let size: Size = size.parse().unwrap();
        let goal = shuffled_goal(size, number * 7 % size.cells());
        let board = Recipe::uniform(goal.board(size).unwrap(), 3).board(number as u64);
        timed.metric = [Metric::Stm, Metric::Mtm][number / 4 % 2];
        let answer = five.solve(&board, &goal, &timed);
        assert_eq!(board.replay(answer.moves.as_ref().unwrap()).ok(), goal.board(size).ok());
        assert!(answer.lower_bound <= answer.length());
    }

    // With so little memory each thread's passes end long before the timeout.
    let small = |threads: usize| {
        let mut config = config();
        (config.threads, config.memory) = (threads, threads as u64 * 1_000_000);
        Solver::new(config).unwrap()
    };
    (timed.metric, timed.timeout) = (Metric::Stm, Some(Duration::from_secs(100_000)));
    let [one, four] = [1, 4].map(|threads| {
        let solver = small(threads);
        let length = |index| solver.solve(&random("6x6", index), &Goal::Last, &timed).length();
        (0..12).filter_map(length).sum::<u32>()
    });
    assert!(four < one, "{four} moves against {one}");

    let moves =
        |solver: &Solver| solver.solve(&random("6x6", 0), &Goal::Last, &beam(300_000)).moves;
    assert_eq!(moves(&alone), moves(&five));
}
