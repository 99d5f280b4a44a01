//! Devices that run out of room, are lost, or are wrong. Every board still gets its optimum.

use taquin_board::{Board, Goal, Options};
use taquin_gpu::Failure;
use taquin_search::Solver;
use taquin_search::device::State;

use crate::parts::{LARGE, assert_counts_as_the_cpu};
use crate::rig::{
    assert_optimal, go_on, gpu, optimum, prepare, random, solve_many, solver, working,
};

fn boards() -> Vec<Board> {
    Vec::from_iter((0..100).map(|index| random("4x4", index)))
}

fn assert_solves_one_by_one(solver: &Solver) {
    prepare(solver, &boards()[0], &Goal::Last);
    for board in &boards()[..8] {
        let answer = solver.solve(board, &Goal::Last, &Options::default());
        assert_optimal(&answer, board, &Goal::Last, optimum(board));
    }
}

/// How many boards of a batch were solved. Each must have its optimum.
fn solved_together(solver: &Solver) -> usize {
    let answers = boards().into_iter().zip(solve_many(solver, &boards(), &Goal::Last));
    let check = |(board, answer): (Board, Option<_>)| {
        answer.map(|answer| assert_optimal(&answer, &board, &Goal::Last, optimum(&board)))
    };
    answers.filter_map(check).count()
}

#[test]
fn a_full_stack_narrows_the_block_and_drops_no_node() {
    // A stack holds a quarter of what one launch's groups could leave.
    let solver = solver(gpu(|tuning| tuning.stack_bytes = 120_000));
    assert_counts_as_the_cpu(&solver);
    assert!(working(&solver).nodes > LARGE.2 / 10 * 9);
    assert_eq!(solved_together(&solver), 100);
}

#[test]
fn too_little_memory_hands_the_work_back() {
    // Stacks that one group overfills, stacks that no group fits in, and no room for the tables.
    for (stack_bytes, table_bytes) in [(8_400, 256 << 20), (1000, 256 << 20), (1 << 20, 1 << 20)] {
        let solver = solver(gpu(|tuning| {
            (tuning.stack_bytes, tuning.table_bytes) = (stack_bytes, table_bytes);
        }));
        assert_counts_as_the_cpu(&solver);
        assert_solves_one_by_one(&solver);
        let status = solver.device().unwrap();
        assert!(status.state == State::Working && status.nodes < LARGE.2, "{status:?}");
    }
}

#[test]
fn a_lost_device_hands_its_work_back() {
    let lost = |rounds| solver(gpu(|_| {}).failing(Failure::Lost(rounds)));
    let solvers = [lost(2), lost(0), lost(3)];
    assert_counts_as_the_cpu(&solvers[0]);
    assert!(solved_together(&solvers[2]) < 100);
    for solver in solvers {
        assert_solves_one_by_one(&solver);
        let status = solver.device().unwrap();
        assert!(matches!(status.state, State::Lost(_)), "{status:?}");
    }
}

#[test]
fn a_device_that_drops_nodes_is_caught_and_its_work_is_done_again() {
    let wrong = |rounds| solver(gpu(|_| {}).failing(Failure::DropsNodes(rounds)));
    let solvers = [wrong(3), wrong(0), wrong(10), wrong(4)];
    assert_counts_as_the_cpu(&solvers[0]);
    // Even the boards that it solved before it went wrong are withheld.
    assert_eq!(solved_together(&solvers[3]), 0);
    for solver in solvers {
        assert_solves_one_by_one(&solver);
        let status = solver.device().unwrap();
        assert!(matches!(status.state, State::Wrong(_)), "{status:?}");
    }
}

#[test]
fn no_result_is_confirmed_once_the_device_has_proven_wrong() {
    let (solver, board) = (solver(gpu(|_| {}).failing(Failure::DropsNodes(1))), random("3x3", 0));
    let mut mark = None;
    let mut options = Options::default();
    options.heuristic = taquin_board::Heuristic::Manhattan;
    solver.start_unchecked(&board, &Goal::Last, &options, &mut mark, &mut go_on);
    assert!(solver.confirm(mark.unwrap()));
    assert_solves_one_by_one(&solver);
    assert!(!solver.confirm(mark.unwrap()));
}
