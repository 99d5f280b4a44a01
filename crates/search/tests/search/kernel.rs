//! The vector kernel: every back end gives one answer, and a search can be cut up at will.

use std::io::{self, Write};

use taquin_board::{Algorithm, Board, Goal, Heuristic, Moves, Options, Part, Recipe};
use taquin_search::{Backend, End, ErrorKind, Signal, Solver, Start};

use crate::rig::{SOLVER, config, options, random, resume, shuffled_goal, solved};

fn ida(heuristic: Heuristic) -> Options {
    options(Algorithm::Ida, heuristic)
}

pub(crate) fn backends() -> Vec<Solver> {
    let solver = |backend| {
        let mut config = config();
        config.backend = Some(backend);
        // The test harness would hide `eprintln!`.
        let skip = |error: &_| drop(writeln!(io::stderr(), "SKIPPED: {error}"));
        Solver::new(config).inspect_err(skip).ok()
    };
    let all = [Backend::Portable, Backend::Avx2, Backend::Avx512, Backend::Neon];
    let solvers: Vec<Solver> = all.into_iter().filter_map(solver).collect();
    let has_neon = solvers.iter().any(|solver| solver.backend() == Backend::Neon);
    assert_eq!(has_neon, cfg!(target_arch = "aarch64"));
    solvers
}

/// Node counts are the search's signature: a change that moves them is not a refactoring.
#[test]
fn every_back_end_finds_the_same_moves_with_the_pinned_nodes() {
    let solvers = backends();
    let in_use = || solvers.iter().map(Solver::backend).collect::<Vec<_>>();
    let before = in_use();
    for (size, heuristic, scramble, boards, pinned) in [
        ("4x4", Heuristic::Pdb, 1000, 200, 1_158_744),
        ("4x3", Heuristic::Manhattan, 1000, 20, 1_066_065),
        ("6x3", Heuristic::Pdb, 70, 20, 94_323),
    ] {
        let goal = Goal::Last.board(size.parse().unwrap()).unwrap();
        let (recipe, mut nodes) = (Recipe::scrambled(goal, 1, scramble).unwrap(), 0);
        for board in (0..boards).map(|index| recipe.board(index)) {
            let expected = solved(&board, &Goal::Last, &ida(heuristic));
            for solver in &solvers {
                let answer = solver.solve(&board, &Goal::Last, &ida(heuristic));
                assert_eq!((&answer.moves, answer.nodes), (&expected.moves, expected.nodes));
            }
            nodes += expected.nodes;
        }
        assert_eq!(nodes, pinned, "{size} with {heuristic}");
    }
    // None has failed its self check and handed its searches to another.
    assert_eq!(in_use(), before);
}

#[test]
fn the_kernel_finds_the_lengths_that_plain_search_does_for_any_goal() {
    for (size, homes) in
        [("3x4", 0..12), ("5x2", 0..10), ("2x6", 3..6), ("4x4", 15..16), ("6x3", 8..9)]
    {
        for goal in homes.map(|home| shuffled_goal(size.parse().unwrap(), home)) {
            let start = goal.board(size.parse().unwrap()).unwrap();
            let recipe = Recipe::scrambled(start, 5, 44).unwrap();
            for board in (0..8).map(|index| recipe.board(index)) {
                let length = |heuristic| solved(&board, &goal, &ida(heuristic)).length();
                let plain = length(Heuristic::LinearConflict);
                assert_eq!([length(Heuristic::Pdb), length(Heuristic::Manhattan)], [plain; 2]);
            }
        }
    }
}

/// Searches `part` in short turns, dividing what is left each time. Gives the solution if there
/// is one, the nodes, and the turns taken.
pub(crate) fn in_turns(
    board: &Board,
    part: Part,
    searchers: &[Options],
) -> (Option<Moves>, u64, usize) {
    let (mut parts, mut nodes, mut turns) = (vec![part], 0, 0);
    while let Some(part) = parts.pop() {
        let options = &searchers[turns % searchers.len()];
        let run = resume(&SOLVER, board, options, &part, &mut |_| Signal::Pause).unwrap();
        (nodes, turns) = (nodes + run.nodes, turns + 1);
        match run.end {
            End::Exhausted => {}
            End::Found(moves) => return (Some(moves), nodes, turns),
            End::Paused(rest) => parts.extend(rest.divide(3)),
        }
    }
    (None, nodes, turns)
}

#[test]
fn the_parts_of_an_iteration_add_up_to_the_whole() {
    for (size, heuristic) in
        [("6x3", Heuristic::Pdb), ("4x4", Heuristic::Manhattan), ("4x4", Heuristic::LinearConflict)]
    {
        let (board, mut options) = (random(size, 1), ida(heuristic));
        options.max_nodes = Some(100_000);
        let part = Part::whole(SOLVER.solve(&board, &Goal::Last, &options).lower_bound.unwrap());
        let whole = resume(&SOLVER, &board, &options, &part, &mut |_| Signal::Continue);
        let whole = whole.unwrap();
        let (solution, nodes, turns) = in_turns(&board, part, &[ida(heuristic)]);
        assert_eq!((whole.end, solution), (End::Exhausted, None), "{size} with {heuristic}");
        assert_eq!(nodes, whole.nodes, "{size} with {heuristic}");
        assert!(turns > 5, "{turns} turns");
    }
}

#[test]
fn searchers_with_different_heuristics_prove_the_same_length_together() {
    let mixes = [
        &[Heuristic::Manhattan][..],
        &[Heuristic::Manhattan, Heuristic::LinearConflict, Heuristic::Pdb],
        &[Heuristic::Chebyshev, Heuristic::Manhattan],
    ];
    let mut split = 0;
    for index in 0..60 {
        let (board, mix) = (random("4x3", index), mixes[index as usize % 3]);
        let mix = &Vec::from_iter(mix.iter().copied().map(ida));
        let start = SOLVER.start(&board, &Goal::Last, &mix[0], &mut |_| Signal::Pause);
        let Start::Paused { rest: mut part, .. } = start else { continue };
        let moves = loop {
            let next = Part::whole(part.bound + 2);
            match in_turns(&board, std::mem::replace(&mut part, next), mix) {
                (Some(moves), ..) => break moves,
                (None, ..) => assert!(part.bound <= 53, "{board} lost its solution"),
            }
        };
        assert_eq!(board.replay(&moves).ok(), Goal::Last.board(board.size()).ok());
        let length = solved(&board, &Goal::Last, &ida(Heuristic::Pdb)).length();
        assert_eq!([Some(moves.len() as u32), Some(part.bound - 2)], [length; 2], "{board}");
        split += 1;
    }
    assert!(split > 30, "{split} boards were split");
}

#[test]
fn a_part_that_makes_no_sense_is_refused() {
    let board = random("4x3", 0);
    let part = |bound, moves: &str| Part { bound, prefixes: vec![moves.parse().unwrap()] };
    for part in [part(40, "UUUUU"), part(2, "UDUD"), part(100_000, ""), part(600, "")] {
        let run = resume(&SOLVER, &board, &ida(Heuristic::Pdb), &part, &mut |_| Signal::Pause);
        assert_eq!(run.unwrap_err().kind(), ErrorKind::Part, "{part:?}");
    }
}
