//! The multi-tile metric against exhaustive search.

use taquin_board::{
    Algorithm, Board, Goal, Heuristic, Metric, Options, OptionsErrorKind, Part, Plan, Recipe, Size,
    Solutions, Status, Weight,
};
use taquin_search::{End, ErrorKind, Signal, Solver, Start};

use crate::kernel::{backends, in_turns};
use crate::reference::Space;
use crate::rig::{SOLVER, assert_optimal, config, options, random, resume, shuffled_goal, solved};

fn ida(heuristic: Heuristic) -> Options {
    let mut options = options(Algorithm::Ida, heuristic);
    options.metric = Metric::Mtm;
    options
}

fn space(size: &str, goal: Goal, radius: u32) -> Space {
    Space::in_metric(Metric::Mtm, size, goal, radius)
}

#[test]
fn every_small_board_is_solved_at_its_depth() {
    for (size, deepest) in [("2x2", 6), ("3x2", 20), ("4x2", 25), ("3x3", 24)] {
        let space = space(size, Goal::Last, u32::MAX);
        assert_eq!(space.boards.last().unwrap().1, deepest, "{size}");
        for (board, depth) in space.sample(20_160) {
            assert_optimal(board, &space.goal, &ida(Heuristic::Pdb), depth);
        }
    }
}

#[test]
fn every_heuristic_is_optimal_wherever_the_blank_belongs() {
    for (size, radius, homes) in
        [("2x3", 99, 0..6), ("3x3", 13, 3..7), ("4x3", 10, 4..6), ("5x2", 14, 9..10)]
    {
        for home in homes {
            let space = space(size, shuffled_goal(size.parse().unwrap(), home), radius);
            for heuristic in
                [Heuristic::Auto, Heuristic::Pdb, Heuristic::Manhattan, Heuristic::None]
            {
                for (board, depth) in space.sample(40) {
                    assert_optimal(board, &space.goal, &ida(heuristic), depth);
                }
            }
        }
    }
}

#[test]
fn shallow_boards_of_any_size_are_solved_without_tables() {
    for (size, home, radius) in [("4x4", 6, 7), ("5x5", 24, 6), ("16x2", 3, 5), ("9x7", 30, 3)] {
        let space = space(size, shuffled_goal(size.parse().unwrap(), home), radius);
        for (board, depth) in space.sample(60) {
            assert_optimal(board, &space.goal, &ida(Heuristic::Auto), depth);
            assert_eq!(solved(board, &space.goal, &ida(Heuristic::Auto)).memory, 0);
        }
    }
}

/// Node counts are the search's signature: a change that moves them is not a refactoring.
#[test]
fn every_back_end_finds_the_same_moves_with_the_pinned_nodes() {
    let (solvers, options, mut nodes) = (backends(), ida(Heuristic::Pdb), 0);
    let in_use = || solvers.iter().map(Solver::backend).collect::<Vec<_>>();
    let before = in_use();
    for board in (0..100).map(|index| random("4x3", index)) {
        let expected = solved(&board, &Goal::Last, &options);
        for solver in &solvers {
            let answer = solver.solve(&board, &Goal::Last, &options);
            assert_eq!((&answer.moves, answer.nodes), (&expected.moves, expected.nodes));
        }
        nodes += expected.nodes;
    }
    assert_eq!((nodes, in_use()), (51_519, before));
}

#[test]
fn smaller_tables_stand_in_where_memory_is_short() {
    let mut config = config();
    (config.table_dir, config.memory) = (None, 4_000_000);
    let (solver, options) = (Solver::new(config).unwrap(), ida(Heuristic::Pdb));
    for board in (0..20).map(|index| random("4x3", index)) {
        let (short, full) =
            (solver.solve(&board, &Goal::Last, &options), solved(&board, &Goal::Last, &options));
        assert!(short.length() == full.length() && short.memory < full.memory, "{short:?}");
    }
    let refusal = |size: &str| solver.check_tables(size.parse().unwrap(), &Goal::Last, Metric::Mtm);
    assert_eq!(refusal("4x4").unwrap_err().kind(), ErrorKind::Memory);
    assert_eq!(refusal("5x4").unwrap_err().kind(), ErrorKind::Size);
}

#[test]
fn lists_of_solutions_match_brute_force() {
    for (size, slack) in [("3x2", 14), ("4x2", 3), ("3x3", 2)] {
        let space = space(size, Goal::Last, u32::MAX);
        for (board, depth) in space.sample(8).skip(1) {
            let longer = space.solutions(board, depth + slack);
            let cases = [
                (Solutions::AllOptimal, space.solutions(board, depth)),
                (Solutions::Shortest(longer.len() as u32), longer),
            ];
            for (wanted, expected) in cases {
                let mut options = ida(Heuristic::Pdb);
                options.solutions = Some(wanted);
                assert_eq!(solved(board, &space.goal, &options).solutions, expected, "{board}");
            }
        }
    }
}

#[test]
fn searchers_with_different_heuristics_prove_the_same_length_together() {
    let (mix, mut lengths) = ([Heuristic::Manhattan, Heuristic::Pdb].map(ida), Vec::new());
    for board in (0..30).map(|index| random("4x3", index)) {
        let Start::Paused { rest, .. } =
            SOLVER.start(&board, &Goal::Last, &mix[0], &mut |_| Signal::Pause)
        else {
            continue;
        };
        let first = rest.bound;
        let parts = std::iter::once(rest).chain((first + 1..=33).map(Part::whole));
        let found = |part: Part| Some((part.bound, in_turns(&board, part, &mix).0?));
        let (bound, moves) = parts.filter_map(found).next().unwrap();
        assert_eq!(board.replay(&moves).ok(), Goal::Last.board(board.size()).ok());
        assert_eq!(Metric::Mtm.length(&moves), bound);
        assert_optimal(&board, &Goal::Last, &mix[1], bound);
        lengths.push(bound % 2);
    }
    assert!(lengths.len() > 20 && lengths.contains(&0) && lengths.contains(&1), "{lengths:?}");
}

#[test]
fn the_parts_of_an_iteration_add_up_to_the_whole() {
    let mut config = config();
    (config.table_dir, config.memory) = (None, 8_000_000);
    let (weak, board) = (Solver::new(config).unwrap(), random("7x2", 7));
    for heuristic in [Heuristic::Pdb, Heuristic::Manhattan] {
        let mut options = ida(heuristic);
        options.max_nodes = Some(100_000);
        let run =
            |part: &Part, signal| resume(&weak, &board, &options, part, &mut |_| signal).unwrap();
        let mut parts =
            vec![Part::whole(weak.solve(&board, &Goal::Last, &options).lower_bound.unwrap())];
        let (whole, mut nodes, mut turns) = (run(&parts[0], Signal::Continue), 0, 0);
        while let Some(part) = parts.pop() {
            let run = run(&part, Signal::Pause);
            (nodes, turns) = (nodes + run.nodes, turns + 1);
            if let End::Paused(rest) = run.end {
                parts.extend(rest.divide(3));
            }
        }
        assert_eq!((whole.end, whole.nodes), (End::Exhausted, nodes), "{heuristic}");
        assert!(turns > 3, "{turns} turns with {heuristic}");
    }
}

#[test]
fn a_prefix_is_made_of_whole_moves() {
    let board: Board = "1 2 3 4 5 6 0 7 8".parse().unwrap();
    for heuristic in [Heuristic::Pdb, Heuristic::Manhattan] {
        let end = |prefix: &str| {
            let part = Part { bound: 1, prefixes: vec![prefix.parse().unwrap()] };
            resume(&SOLVER, &board, &ida(heuristic), &part, &mut |_| Signal::Continue).unwrap().end
        };
        assert_eq!([end("R"), end("RR")], [End::Exhausted, End::Found("RR".parse().unwrap())]);
    }
}

#[test]
fn limits_weights_and_the_beam_keep_their_promises() {
    for board in (0..12).map(|index| random("4x3", index)) {
        let optimum = solved(&board, &Goal::Last, &ida(Heuristic::Pdb)).length().unwrap();
        let mut options = ida(Heuristic::Pdb);
        options.max_length = Some(optimum - 1);
        let answer = SOLVER.solve(&board, &Goal::Last, &options);
        assert_eq!((answer.status, answer.lower_bound), (Status::Limit, Some(optimum)));

        let (mut weighted, mut beam) = (ida(Heuristic::Pdb), ida(Heuristic::Auto));
        weighted.weight = Weight::new(1.5).unwrap();
        (beam.algorithm, beam.max_nodes) = (Algorithm::Beam, Some(200_000));
        for options in [weighted, beam] {
            let answer = solved(&board, &Goal::Last, &options);
            assert!(answer.lower_bound <= Some(optimum), "{answer:?}");
            assert!((optimum..=optimum * 3 / 2).contains(&answer.length().unwrap()), "{answer:?}");
        }
    }
}

#[test]
fn a_large_board_that_reaches_a_limit_has_a_solution_and_a_bound_in_the_metric() {
    let (board, mut options) = (random("5x5", 0), ida(Heuristic::Auto));
    options.max_nodes = Some(200_000);
    let answer = SOLVER.solve(&board, &Goal::Last, &options);
    let best = answer.best_moves.as_ref().unwrap();
    assert_eq!(board.replay(best).ok(), Goal::Last.board(board.size()).ok());
    assert!(
        answer.lower_bound < answer.best_length() && answer.best_length() < Some(best.len() as u32)
    );
    assert!(answer.error.as_ref().unwrap().ends_with(&format!(" {}", Metric::Mtm.length(best))));
}

#[test]
fn a_planned_search_proves_what_a_plain_one_does() {
    let goal = Goal::Last.board("5x4".parse().unwrap()).unwrap();
    let (recipe, options) = (Recipe::scrambled(goal, 1, 22).unwrap(), ida(Heuristic::Auto));
    for board in (0..6).map(|index| recipe.board(index)) {
        let optimum = solved(&board, &Goal::Last, &ida(Heuristic::Manhattan)).length();
        let carry_on = |plan: &Plan| {
            SOLVER.carry_on(&board, &Goal::Last, &options, plan, &mut |_| Signal::Continue)
        };
        let Ok(Start::Done(answer)) = carry_on(&Plan::new(1, Metric::Mtm)) else {
            panic!("no answer")
        };
        assert!(answer.is_optimal() && answer.length() == optimum, "{answer:?}");
        assert_eq!(carry_on(&Plan::new(0, Metric::Stm)).unwrap_err().kind(), ErrorKind::Part);
    }
}

#[test]
fn a_method_that_counts_single_tiles_is_refused() {
    let mut astar = ida(Heuristic::Auto);
    astar.algorithm = Algorithm::Astar;
    for options in [astar, ida(Heuristic::Walking), ida(Heuristic::LinearConflict)] {
        assert_eq!(
            options.check_size(Size::FIFTEEN).unwrap_err().kind(),
            OptionsErrorKind::MethodWithMetric
        );
        assert_eq!(SOLVER.solve(&random("3x3", 0), &Goal::Last, &options).status, Status::Invalid);
    }
}
