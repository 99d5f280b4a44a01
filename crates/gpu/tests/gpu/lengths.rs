//! The device's answers against exhaustive search, and against the CPU's.

use taquin_board::{Board, Goal, Options, Size};

use crate::reference::Space;
use crate::rig::{
    CPU, GPU, assert_optimal, go_on, gpu, optimum, prepare, random, solve_many, solver, working,
};

/// The tiles in order, around a blank in `home`.
fn goal(size: &str, home: usize) -> Goal {
    let mut tiles = Vec::from_iter(1..size.parse::<Size>().unwrap().cells() as u8);
    tiles.insert(home, 0);
    Goal::Tiles(tiles)
}

#[test]
fn lengths_equal_exhaustive_search_in_every_goal_class() {
    let solver = solver(gpu(|_| {}));
    // The homes of each size cover its classes. The larger sizes are searched only near the goal.
    let sizes: [(&str, &[usize], u32); 7] = [
        ("2x2", &[3], 99),
        ("3x2", &[0, 4], 99),
        ("2x4", &[1, 4], 99),
        ("3x3", &[8, 3, 4], 99),
        ("2x5", &[0, 3, 5], 22),
        ("4x3", &[11, 1, 4, 6], 16),
        ("3x6", &[0, 1, 3, 4, 6, 7], 13),
    ];
    for (size, homes, radius) in sizes {
        for &home in homes {
            let Space { goal, boards, .. } = Space::within(size, goal(size, home), radius);
            let sample = boards[1..].iter().rev().step_by(boards.len().div_ceil(300));
            let (boards, depths): (Vec<Board>, Vec<u32>) = sample.cloned().unzip();
            prepare(&solver, &boards[0], &goal);
            let before = solver.device().unwrap().nodes;
            // A named heuristic rules out the short cut that needs no tables.
            let mut options = Options::default();
            options.heuristic = taquin_board::Heuristic::Pdb;
            for (board, &depth) in boards.iter().zip(&depths).step_by(30) {
                assert_optimal(&solver.solve(board, &goal, &options), board, &goal, depth);
            }
            assert!(working(&solver).nodes > before, "{size} to {goal}");
            if boards[0].size().cells() <= 16 {
                let answers = solve_many(&solver, &boards, &goal);
                for ((board, depth), answer) in boards.iter().zip(depths).zip(answers) {
                    assert_optimal(&answer.unwrap(), board, &goal, depth);
                }
            }
        }
    }
    assert!(working(&solver).checked_nodes > 0);
}

#[test]
fn a_batch_of_4x4_boards_gets_the_lengths_that_the_cpu_finds() {
    let boards = Vec::from_iter((0..500).map(|index| random("4x4", index)));
    let answers = solve_many(&GPU, &boards, &Goal::Last);
    let nodes: u64 = answers.iter().flatten().map(|answer| answer.nodes).sum();
    let solved = answers.iter().flatten().count();
    assert!(solved >= 495, "{solved} boards were solved, in {nodes} nodes");
    for (board, answer) in boards.iter().zip(answers) {
        answer.inspect(|answer| assert_optimal(answer, board, &Goal::Last, optimum(board)));
    }
    working(&GPU);
}

#[test]
fn searching_beyond_the_bound_saves_nodes_and_changes_no_length() {
    let boards = Vec::from_iter((0..200).map(|index| random("4x4", index)));
    prepare(&GPU, &boards[0], &Goal::Last);
    let boards = Vec::from_iter(boards.iter().map(|board| (board, &Goal::Last)));
    // With a named heuristic the search is plain IDA*.
    let mut named = Options::default();
    named.heuristic = taquin_board::Heuristic::Pdb;
    let [usual, plain] =
        [Options::default(), named].map(|options| GPU.solve_many(&boards, &options, &mut go_on));
    let (mut nodes, mut plain_nodes) = (0, 0);
    for (usual, plain) in usual.into_iter().zip(plain).filter_map(|(a, b)| a.zip(b)) {
        assert!(usual.is_optimal() && usual.length() == plain.length(), "{usual:?}, {plain:?}");
        (nodes, plain_nodes) = (nodes + usual.nodes, plain_nodes + plain.nodes);
    }
    assert!(nodes < plain_nodes / 10 * 9, "{nodes} nodes, against {plain_nodes}");
}

#[test]
fn a_batch_leaves_out_the_boards_that_it_cannot_take() {
    let (board, solved) = (random("3x3", 0), Goal::Last.board(Size::new(3, 3).unwrap()).unwrap());
    let unsolvable = Board::new(board.size(), &[2, 1, 3, 4, 5, 6, 7, 8, 0]).unwrap();
    let answers = solve_many(&GPU, &[board, unsolvable, random("4x4", 0), solved], &Goal::Last);
    let lengths = Vec::from_iter(answers.iter().map(|answer| answer.as_ref()?.length()));
    assert_eq!(lengths, [Some(optimum(&random("3x3", 0))), None, None, Some(0)]);
}

#[test]
fn first_moves_are_those_that_the_cpu_finds() {
    let (solver, mut options) = (solver(gpu(|_| {})), Options::default());
    options.first_moves = true;
    prepare(&solver, &random("4x4", 0), &Goal::Last);
    for board in (0..10).map(|index| random("4x4", index)) {
        let [found, expected] =
            [&solver, &*CPU].map(|one| one.solve(&board, &Goal::Last, &options));
        assert!(
            found.first_moves.is_some() && found.first_moves == expected.first_moves,
            "{board}"
        );
    }
    working(&solver);
}

#[test]
fn an_easy_board_never_reaches_the_device() {
    let solver = solver(gpu(|tuning| tuning.head_start = taquin_gpu::Tuning::HARDWARE.head_start));
    for board in (0..20).map(|index| random("4x4", index)) {
        let answer = solver.solve(&board, &Goal::Last, &Options::default());
        assert_optimal(&answer, &board, &Goal::Last, optimum(&board));
    }
    // So its limit of nodes is as exact as with no device.
    let (board, mut options) = (random("4x4", 0), Options::default());
    (options.heuristic, options.max_nodes) = (taquin_board::Heuristic::Pdb, Some(100));
    let answer = solver.solve(&board, &Goal::Last, &options);
    assert!(answer.moves.is_none() && answer.nodes < 400, "{answer:?}");
    assert_eq!(solver.device().unwrap().nodes, 0);
}
