//! Boards of over 16 cells, as a caller of the library meets their plans.

use std::sync::LazyLock;

use taquin_board::{
    Algorithm, Answer, Board, Goal, Heuristic, Metric, Options, Part, Plan, Status, Weight,
};
use taquin_search::{End, ErrorKind, Signal, Start};

use crate::rig::{SOLVER, assert_optimal, options, random, solved};

/// Random 3x6 boards that take millions of nodes, with their lengths by plain IDA*.
static HARD: LazyLock<Vec<(Board, u32)>> = LazyLock::new(|| {
    let plain = |board: Board| {
        (solved(&board, &Goal::Last, &options(Algorithm::Ida, Heuristic::Pdb)), board)
    };
    let hard = (0..)
        .map(move |index| plain(random("3x6", index)))
        .filter(|(answer, _)| answer.nodes > 4_000_000);
    hard.take(3).map(|(answer, board)| (board, answer.length().unwrap())).collect()
});

#[track_caller]
fn assert_hands_over(board: &Board, answer: &Answer, status: Status) {
    assert_eq!((answer.status, &answer.moves), (status, &None), "{answer:?}");
    let end = board.replay(answer.best_moves.as_ref().expect("a best solution"));
    assert_eq!(end.ok(), Goal::Last.board(board.size()).ok());
    assert!(answer.lower_bound <= answer.best_length() && !answer.is_optimal(), "{answer:?}");
}

/// Searches the `rest` of an iteration, and gives the next bound.
fn finish_iteration(board: &Board, plan: &mut Plan, rest: &Part) -> Option<u32> {
    let (auto, go_on) = (Options::default(), &mut |_| Signal::Continue);
    let found = match SOLVER.resume(board, &Goal::Last, &auto, plan, rest, go_on).unwrap().end {
        End::Found(moves) => Some(moves),
        End::Exhausted => None,
        End::Paused(_) => panic!("nothing asked for a pause"),
    };
    plan.end_iteration(rest.bound, found, &auto)
}

#[test]
fn a_planned_search_that_is_paused_at_every_chance_proves_the_same_length() {
    let (auto, mut pause) = (Options::default(), |_| Signal::Pause);
    for (board, length) in HARD.clone() {
        assert_optimal(&board, &Goal::Last, &auto, length);
        let (mut plan, mut pauses) = (Plan::new(length % 2, Metric::Stm), 0);
        while plan.next_bound(&auto).is_some() {
            let start = SOLVER.carry_on(&board, &Goal::Last, &auto, &plan, &mut pause).unwrap();
            match start {
                Start::Done(answer) => {
                    (plan.lower_bound, plan.best) = (answer.lower_bound.unwrap(), answer.moves)
                }
                Start::Paused { plan: new, rest, .. } => {
                    (plan, pauses) = (new, pauses + 1);
                    if !rest.is_whole() {
                        finish_iteration(&board, &mut plan, &rest);
                    }
                }
            }
        }
        assert!(pauses > 1 && plan.fits(&board, &Goal::Last.board(board.size()).unwrap()));
        assert_eq!((plan.lower_bound, plan.best_length()), (length, Some(length)), "{board}");
    }
}

#[test]
fn a_caller_can_go_on_from_any_pause_with_no_further_planning() {
    let auto = Options::default();
    for (board, length) in HARD.clone() {
        let whole = SOLVER.solve(&board, &Goal::Last, &auto).nodes;
        for after in [0, whole / 2] {
            let mut watch = |nodes| if nodes > after { Signal::Pause } else { Signal::Continue };
            let start = SOLVER.start(&board, &Goal::Last, &auto, &mut watch);
            let Start::Paused { mut plan, mut rest, .. } = start else { panic!("{start:?}") };
            while let Some(bound) = finish_iteration(&board, &mut plan, &rest) {
                rest = Part::whole(bound);
            }
            let answer = plan.into_answer(&auto);
            assert_eq!([answer.length(), answer.lower_bound], [Some(length); 2], "{board}");
        }
    }
}

#[test]
fn every_method_hands_over_a_solution_when_it_stops_short() {
    let mut weighted = options(Algorithm::Ida, Heuristic::Manhattan);
    weighted.weight = Weight::new(1.1).unwrap();
    let mut listing = options(Algorithm::Ida, Heuristic::LinearConflict);
    listing.solutions = "all".parse().ok();
    let astar = options(Algorithm::Astar, Heuristic::LinearConflict);
    for size in ["6x6", "2x14", "16x16"] {
        let board = random(size, 0);
        for mut options in [Options::default(), weighted.clone(), listing.clone(), astar.clone()] {
            let start = SOLVER.start(&board, &Goal::Last, &options, &mut |_| Signal::Cancel);
            let Start::Done(cancelled) = start else { panic!("{start:?}") };
            assert_hands_over(&board, &cancelled, Status::Cancelled);
            options.max_nodes = Some(20_000);
            assert_hands_over(&board, &SOLVER.solve(&board, &Goal::Last, &options), Status::Limit);
        }
    }
    let mut brief = Options::default();
    (brief.heuristic, brief.max_nodes) = (Heuristic::Manhattan, Some(10));
    let small = SOLVER.solve(&random("4x4", 0), &Goal::Last, &brief);
    assert_eq!((small.status, small.best_moves), (Status::Limit, None));
}

#[test]
fn a_search_whose_first_iteration_never_ends_is_planned_all_the_same() {
    let (board, auto) = (random("12x12", 0), Options::default());
    let mut start = SOLVER.start(&board, &Goal::Last, &auto, &mut |_| Signal::Pause);
    let mut plans: Vec<Plan> = Vec::new();
    for _ in 0..3 {
        let Start::Paused { plan, rest: part, .. } = start else { panic!("{start:?}") };
        assert!(part.is_whole() && plans.iter().all(|earlier| earlier.notes != plan.notes));
        start = SOLVER.carry_on(&board, &Goal::Last, &auto, &plan, &mut |_| Signal::Pause).unwrap();
        plans.push(plan);
    }
    let mut watch = |nodes| if nodes > 40_000_000 { Signal::Cancel } else { Signal::Continue };
    let unpaused = SOLVER.start(&board, &Goal::Last, &auto, &mut watch);
    let Start::Done(answer) = unpaused else { panic!("{unpaused:?}") };
    assert!(answer.best_length() < plans[0].best_length(), "{answer:?}");
}

#[test]
fn max_length_is_decided_exactly_whatever_the_best_solution() {
    let (board, length) = HARD[0].clone();
    let mut options = Options::default();
    for most in length - 5..=length + 1 {
        options.max_length = Some(most);
        if most >= length {
            assert_optimal(&board, &Goal::Last, &options, length);
            continue;
        }
        let answer = SOLVER.solve(&board, &Goal::Last, &options);
        assert_hands_over(&board, &answer, Status::Limit);
        assert!((most + 1..=length).contains(&answer.lower_bound.unwrap()), "{answer:?}");
    }
}

#[test]
fn a_cost_brackets_the_length_and_knows_a_hopeless_board() {
    let pdb = options(Algorithm::Ida, Heuristic::Pdb);
    for (board, length) in HARD.clone() {
        let cost = SOLVER.cost(&board, &Goal::Last, &pdb).unwrap();
        assert!((cost.lower_bound..=cost.best.len() as u32).contains(&length), "{cost:?}");
        assert!(cost.nodes > 1e5 && cost.seconds > 0.0, "{cost:?}");
    }
    let hopeless = SOLVER.cost(&random("7x7", 0), &Goal::Last, &Options::default()).unwrap();
    assert!(hopeless.nodes > 1e20 && hopeless.nodes.is_finite(), "{hopeless:?}");
}

#[test]
fn a_plan_for_another_board_is_refused() {
    let (board, auto) = (random("3x6", 0), Options::default());
    let lower_bound = SOLVER.estimate(&board, &Goal::Last, &auto).unwrap();
    let mut false_solution = Plan::new(lower_bound, Metric::Stm);
    false_solution.best = "UD".repeat(50).parse().ok();
    for plan in [
        Plan::new(lower_bound + 1, Metric::Stm),
        Plan::new(lower_bound + 100_000, Metric::Stm),
        false_solution,
    ] {
        let refused = SOLVER.carry_on(&board, &Goal::Last, &auto, &plan, &mut |_| Signal::Pause);
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Part, "{plan:?}");
    }
}
