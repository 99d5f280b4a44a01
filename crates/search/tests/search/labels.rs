//! First moves and grades, against breadth-first search and against solving each neighbour.

use taquin_board::{
    Algorithm, Answer, Board, Goal, Grade, Heuristic, Move, Moves, Options, Recipe, Status,
};
use taquin_search::{Signal, Solver};

use crate::reference::Space;
use crate::rig::{SOLVER, config, options, prepare, random, shuffled_goal, solved};

fn with_first_moves(mut options: Options) -> Options {
    options.first_moves = true;
    options
}

/// The moves after which `distance` is less.
fn closer(board: &Board, distance: impl Fn(&Board) -> Option<u32>) -> Option<Vec<Moves>> {
    let own = distance(board);
    let is_closer = |step: &Move| board.replay(&[*step]).is_ok_and(|next| distance(&next) < own);
    Some(Move::ALL.into_iter().filter(is_closer).map(|step| vec![step].into()).collect())
}

fn graded(board: &Board, goal: &Goal, moves: &[Move]) -> Answer {
    let mut options = Options::default();
    options.grade = true;
    SOLVER.label(board, goal, &options, Some(&moves.to_vec().into()), &mut |_| Signal::Continue)
}

#[test]
fn first_moves_are_those_of_brute_force_on_all_of_3x3() {
    let (space, options) = (Space::new("3x3", Goal::Last), with_first_moves(Options::default()));
    prepare(&SOLVER, "3x3".parse().unwrap(), &Goal::Last);
    for (board, _) in &space.boards {
        let expected = closer(board, |board| space.depth(board));
        assert_eq!(solved(board, &Goal::Last, &options).first_moves, expected, "{board}");
    }
}

#[test]
fn every_method_that_proves_finds_them_for_any_goal() {
    let mut listing = Options::default();
    listing.solutions = "3".parse().ok();
    let heuristics =
        [Heuristic::Auto, Heuristic::Manhattan, Heuristic::Walking, Heuristic::LinearConflict];
    let mut methods = heuristics.map(|heuristic| options(Algorithm::Ida, heuristic)).to_vec();
    methods.extend([options(Algorithm::Astar, Heuristic::Pdb), listing]);
    for (size, home) in [("2x2", 1), ("4x2", 5), ("2x3", 0), ("3x3", 4)] {
        let space = Space::new(size, shuffled_goal(size.parse().unwrap(), home));
        for ((board, _), options) in space.sample(300).zip(methods.iter().cycle()) {
            let answer = solved(board, &space.goal, &with_first_moves(options.clone()));
            assert_eq!(
                answer.first_moves,
                closer(board, |board| space.depth(board)),
                "{board} {options:?}"
            );
        }
    }
}

#[test]
fn on_larger_boards_they_are_those_that_a_solve_of_each_neighbour_finds() {
    let scrambled = |size: &str, moves, index| {
        Recipe::scrambled(Goal::Last.board(size.parse().unwrap()).unwrap(), 1, moves)
            .unwrap()
            .board(index)
    };
    let large =
        (0..12).flat_map(|index| [scrambled("5x4", 50, index), scrambled("6x6", 24, index)]);
    let mut several = 0;
    for board in (0..60).map(|index| random("4x4", index)).chain(large) {
        let expected =
            closer(&board, |board| solved(board, &Goal::Last, &Options::default()).length());
        let answer = solved(&board, &Goal::Last, &with_first_moves(Options::default()));
        assert_eq!(answer.first_moves, expected, "{board}");
        several += usize::from(expected.unwrap().len() > 1);
    }
    assert!(several >= 10, "{several}");
}

#[test]
fn an_easy_board_is_labelled_without_its_tables() {
    let mut config = config();
    config.table_dir = None;
    config.on_table = Some(std::sync::Arc::new(|event| panic!("{event:?}")));
    let board: Board = "1 2 3 4/5 6 7 8/9 10 0 15/13 14 12 11".parse().unwrap();
    let answer = Solver::new(config).unwrap().solve(
        &board,
        &Goal::Last,
        &with_first_moves(Options::default()),
    );
    assert_eq!(answer.first_moves, Some(vec!["D".parse().unwrap(), "R".parse().unwrap()]));
}

#[test]
fn a_grade_names_the_first_move_that_brute_force_finds_no_closer() {
    let (space, mut random) = (Space::new("3x3", Goal::Snail), fastrand::Rng::with_seed(1));
    let mut kinds = std::collections::HashSet::new();
    for (start, depth) in space.sample(3000) {
        // Mostly good moves, chosen at random among them, and now and then any move at all.
        let (mut board, mut moves, mut mistake) = (Some(start.clone()), Vec::new(), None);
        while let Some(now) = board.clone().filter(|_| random.u8(..60) > 0) {
            let good = closer(&now, |board| space.depth(board)).unwrap();
            let step = match random.choice(&good).filter(|_| random.u8(..25) > 0) {
                Some(first) => first[0],
                None if good.is_empty() && random.bool() => break,
                None => Move::ALL[random.usize(..4)],
            };
            moves.push(step);
            mistake =
                mistake.or((!good.contains(&vec![step].into())).then_some(moves.len() as u32));
            board = now.replay(&[step]).ok();
        }
        let is_right = board.is_some_and(|end| space.depth(&end) == Some(0));
        let excess = is_right.then(|| moves.len() as u32 - depth);
        let answer = graded(start, &Goal::Snail, &moves);
        assert_eq!(answer.grade, Some(Grade::new(excess, mistake)), "{start} by {moves:?}");
        assert_eq!(answer.length(), Some(depth));
        kinds.insert((is_right, mistake.is_some()));
    }
    assert_eq!(kinds.len(), 4);
}

#[test]
fn a_limit_or_a_cancellation_gives_no_partial_list() {
    let (board, mut options) = (random("4x4", 0), options(Algorithm::Ida, Heuristic::Pdb));
    let plain = solved(&board, &Goal::Last, &options);
    options.first_moves = true;
    let whole = solved(&board, &Goal::Last, &options);
    assert!(whole.nodes > plain.nodes + 100);

    options.max_nodes = Some(plain.nodes + 10);
    let cut = SOLVER.solve(&board, &Goal::Last, &options);
    assert_eq!((cut.status, &cut.first_moves, &cut.moves), (Status::Limit, &None, &None));
    assert_eq!((cut.best_length(), cut.lower_bound), (plain.length(), plain.length()));
    assert!(cut.error.unwrap().starts_with("reached `max_nodes`: the optimum is"));

    (options.max_nodes, options.heuristic) = (None, Heuristic::Manhattan);
    let label = |signal| SOLVER.label(&board, &Goal::Last, &options, None, &mut |_| signal);
    assert_eq!(label(Signal::Cancel).status, Status::Cancelled);
    assert_eq!(label(Signal::Pause).first_moves, whole.first_moves);
}
