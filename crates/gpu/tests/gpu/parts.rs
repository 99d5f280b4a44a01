//! Iterations with no solution: their nodes, and pauses that pass them between device and CPU.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use taquin_board::{Board, Goal, Options, Part, Status};
use taquin_search::{End, Signal, Solver};

use crate::rig::{
    CPU, GPU, assert_optimal, go_on, gpu, optimum, prepare, random, resume, solve_many, solver,
    working,
};

/// A 4x5 board, an iteration of over a million nodes with no solution, and their count on the CPU.
pub(crate) static LARGE: LazyLock<(Board, Part, u64)> = LazyLock::new(|| {
    let large = |board: Board| {
        let (part, nodes) = iterations(&board, false).find(|&(_, nodes)| nodes > 1_000_000)?;
        Some((board, part, nodes))
    };
    (0..).map(|index| random("4x5", index)).find_map(large).unwrap()
});

/// The iterations that hold no solution, each with its nodes on the CPU.
fn iterations(board: &Board, backward: bool) -> impl Iterator<Item = (Part, u64)> {
    let parity = board.size().distance(board.blank(), board.size().cells() - 1) as u32 % 2;
    (parity..).step_by(2).map(Part::whole).map_while(move |part| {
        let resumed = resume(&CPU, board, backward, &part, &mut go_on);
        (resumed.end == End::Exhausted).then_some((part, resumed.nodes))
    })
}

pub(crate) fn assert_counts_as_the_cpu(solver: &Solver) {
    let (board, part, nodes) = &*LARGE;
    let resumed = resume(solver, board, false, part, &mut go_on);
    assert_eq!((resumed.end, resumed.nodes), (End::Exhausted, *nodes));
}

#[test]
fn an_iteration_with_no_solution_has_the_nodes_that_the_cpu_counts() {
    let solver = solver(gpu(|_| {}));
    for (size, backward) in [("4x4", false), ("2x7", false), ("3x6", false), ("3x6", true)] {
        let board = random(size, 1);
        for (part, nodes) in iterations(&board, backward).take_while(|&(_, nodes)| nodes < 500_000)
        {
            let resumed = resume(&solver, &board, backward, &part, &mut go_on);
            assert_eq!((resumed.end, resumed.nodes), (End::Exhausted, nodes), "{board}, {part:?}");
        }
    }
    let before = working(&solver).nodes;
    assert_counts_as_the_cpu(&solver);
    let status = working(&solver);
    assert!(status.nodes - before > LARGE.2 / 10 * 9 && status.rate.is_some(), "{status:?}");
}

#[test]
fn every_shape_of_the_kernel_counts_the_same() {
    let (board, part) = (&LARGE.0, Part::whole(LARGE.1.bound - 2));
    let expected = resume(&CPU, board, false, &part, &mut go_on).nodes;
    for (threads, room, turns) in [(8, 8, 200), (32, 128, 1), (128, 256, 15)] {
        let solver = solver(gpu(|tuning| {
            tuning.subtrees = taquin_gpu::Shape { threads, room, turns, brief: turns };
            // The tables then lie in one buffer.
            tuning.table_bytes = 64 << 20;
        }));
        let resumed = resume(&solver, board, false, &part, &mut go_on);
        assert_eq!((resumed.end, resumed.nodes), (End::Exhausted, expected));
        working(&solver);
    }
}

#[test]
fn a_search_passes_between_device_and_cpu_and_loses_no_node() {
    let (board, whole, expected) = &*LARGE;
    // With a head start, a thread hands the device what it has left in the middle of a search.
    for head_start in [0, 10_000] {
        let solver = solver(gpu(|tuning| tuning.head_start = head_start));
        let (mut parts, mut nodes, mut pauses) = (vec![whole.clone()], 0, 0);
        while let Some(part) = parts.pop() {
            let watch = &mut |nodes| if nodes < 100_000 { Signal::Continue } else { Signal::Pause };
            let resumed = resume([&solver, &*CPU][pauses % 2], board, false, &part, watch);
            nodes += resumed.nodes;
            match resumed.end {
                End::Paused(rest) => {
                    assert!(rest.prefixes.len() <= Part::MAX_PREFIXES);
                    parts.extend(rest.divide(2));
                    pauses += 1;
                }
                end => assert_eq!(end, End::Exhausted),
            }
        }
        assert!(nodes == *expected && pauses > 2, "{nodes} of {expected}, after {pauses} pauses");
        working(&solver);
    }
}

#[test]
fn a_pause_of_the_largest_part_still_fits_in_a_part() {
    let (board, whole, _) = &*LARGE;
    let (mut paths, mut longer) = (vec![taquin_board::Moves::default()], Vec::new());
    while paths.len() < Part::MAX_PREFIXES {
        for path in paths.drain(..) {
            let steps = taquin_board::Move::ALL.into_iter();
            let onward = steps.filter(|step| path.last() != Some(&step.opposite()));
            longer.extend(onward.map(|step| [&path[..], &[step]].concat().into()));
        }
        paths.extend(
            longer.drain(..).filter(|path: &taquin_board::Moves| board.replay(path).is_ok()),
        );
    }
    paths.truncate(Part::MAX_PREFIXES);
    let part = Part { bound: whole.bound + 30, prefixes: paths };
    let watch = &mut |nodes| if nodes == 0 { Signal::Continue } else { Signal::Pause };
    match resume(&GPU, board, false, &part, watch).end {
        End::Paused(rest) => assert!((1..=Part::MAX_PREFIXES).contains(&rest.prefixes.len())),
        End::Found(moves) => {
            assert_eq!(board.replay(&moves).ok(), Goal::Last.board(board.size()).ok())
        }
        End::Exhausted => panic!("it was never paused"),
    }
}

#[test]
fn limits_and_cancellation_stop_the_device_at_once() {
    let (solver, mut options) = (solver(gpu(|_| {})), Options::default());
    // Turned by half a circle, a 5x5 is far beyond any device.
    let goal = Goal::First;
    let board = Board::new("5x5".parse().unwrap(), &Vec::from_iter((0..25).rev())).unwrap();
    prepare(&solver, &board, &goal);
    options.heuristic = taquin_board::Heuristic::Pdb;

    let mut asked = None;
    let watch = &mut |nodes| match nodes < 2_000_000 {
        true => Signal::Continue,
        false => {
            asked.get_or_insert_with(Instant::now);
            Signal::Cancel
        }
    };
    solver.start(&board, &goal, &options, watch);
    assert!(asked.unwrap().elapsed() < Duration::from_secs(1));

    options.timeout = Some(Duration::from_millis(500));
    let answer = solver.solve(&board, &goal, &options);
    assert!(answer.status == Status::Limit, "{answer:?}");
    assert!(answer.elapsed < Duration::from_millis(1500), "{answer:?}");
    working(&solver);
}

#[test]
fn the_sizes_for_a_real_gpu_work_on_any_device() {
    let solver = solver(gpu(|tuning| {
        *tuning = taquin_gpu::Tuning::HARDWARE;
        tuning.head_start = 0;
    }));
    assert_counts_as_the_cpu(&solver);
    let boards = Vec::from_iter((0..50).map(|index| random("4x4", index)));
    for (board, answer) in boards.iter().zip(solve_many(&solver, &boards, &Goal::Last)) {
        assert_optimal(&answer.unwrap(), board, &Goal::Last, optimum(board));
    }
    working(&solver);
}
