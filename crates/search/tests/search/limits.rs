//! Every method stops when it is told to, and says why.

use std::time::Duration;

use taquin_board::{Algorithm, Answer, Board, Goal, Heuristic, Options, Solutions, Status, Weight};
use taquin_search::{Signal, Solver, Start};

use crate::reference::Space;
use crate::rig::{SOLVER, config, options, random, solved};

/// The methods that end only with a proof, none of which can finish [`hopeless`].
fn methods() -> [Options; 5] {
    let ida = options(Algorithm::Ida, Heuristic::LinearConflict);
    let astar = options(Algorithm::Astar, Heuristic::LinearConflict);
    let mut methods = [ida.clone(), astar.clone(), ida.clone(), astar, ida];
    methods[2].weight = Weight::new(1.01).unwrap();
    methods[3].weight = Weight::new(1.01).unwrap();
    methods[4].solutions = Some(Solutions::AllOptimal);
    methods
}

fn hopeless() -> Board {
    random("7x7", 0)
}

fn assert_limit(answer: &Answer, name: &str, options: &Options) {
    assert_eq!((answer.status, &answer.moves), (Status::Limit, &None), "{options:?}");
    let error = answer.error.as_ref().unwrap();
    let best = format!("the shortest found takes {}", answer.best_length().unwrap());
    assert!(error.contains(name) && error.ends_with(&best), "{error}");
    assert!(answer.lower_bound >= SOLVER.estimate(&hopeless(), &Goal::Last, options).ok());
}

#[test]
fn max_nodes_is_a_limit() {
    for mut options in methods() {
        options.max_nodes = Some(50_000);
        let answer = SOLVER.solve(&hopeless(), &Goal::Last, &options);
        assert_limit(&answer, "`max_nodes`", &options);
        assert!((50_000..51_000).contains(&answer.nodes), "{} nodes", answer.nodes);
    }
}

#[test]
fn a_timeout_is_a_limit() {
    for mut options in methods() {
        options.timeout = Some(Duration::from_millis(20));
        let answer = SOLVER.solve(&hopeless(), &Goal::Last, &options);
        assert_limit(&answer, "`timeout`", &options);
        assert!(Some(answer.elapsed) >= options.timeout);
    }
}

#[test]
fn max_length_is_a_limit_with_a_true_bound() {
    let space = Space::new("4x2", Goal::Last);
    for mut options in methods() {
        for (board, depth) in space.sample(30).skip(1) {
            options.max_length = Some(depth - 1);
            let answer = SOLVER.solve(board, &space.goal, &options);
            assert_eq!((answer.status, answer.lower_bound), (Status::Limit, Some(depth)));
            options.max_length = Some(depth);
            assert_eq!(solved(board, &space.goal, &options).length(), Some(depth));
        }
    }
}

#[test]
fn a_bound_is_true_wherever_the_search_is_stopped() {
    let space = Space::new("3x3", Goal::Last);
    for mut options in methods() {
        for (board, depth) in space.sample(30) {
            for nodes in [1, 10, 100, 1000] {
                options.max_nodes = Some(nodes);
                let bound = SOLVER.solve(board, &space.goal, &options).lower_bound.unwrap();
                assert!(bound <= depth, "{board} with {options:?}");
            }
        }
    }
}

#[test]
fn every_method_can_be_cancelled() {
    for options in methods().into_iter().chain([options(Algorithm::Beam, Heuristic::Auto)]) {
        let mut watch = |nodes| if nodes > 300_000 { Signal::Cancel } else { Signal::Continue };
        let Start::Done(answer) = SOLVER.start(&hopeless(), &Goal::Last, &options, &mut watch)
        else {
            panic!("{options:?} paused");
        };
        assert_eq!(answer.status, Status::Cancelled, "{options:?}");
        assert!(answer.nodes < 320_000, "{} nodes", answer.nodes);
    }
}

#[test]
fn astar_stops_at_its_memory_cap() {
    let options = options(Algorithm::Astar, Heuristic::LinearConflict);
    for memory in [1_000, 100_000, 10_000_000] {
        let mut config = config();
        (config.memory, config.threads) = (memory, 1);
        let answer = Solver::new(config).unwrap().solve(&hopeless(), &Goal::Last, &options);
        assert_limit(&answer, "memory", &options);
        assert!((memory / 2..=memory).contains(&answer.memory), "{} bytes", answer.memory);
    }
}

#[test]
fn memory_counts_tables_and_stored_nodes() {
    let board = random("3x3", 0);
    let memory =
        |algorithm, heuristic| solved(&board, &Goal::Last, &options(algorithm, heuristic)).memory;
    assert_eq!(memory(Algorithm::Ida, Heuristic::LinearConflict), 0);
    assert!(memory(Algorithm::Ida, Heuristic::Walking) > 0);
    assert!(
        memory(Algorithm::Astar, Heuristic::None) > memory(Algorithm::Astar, Heuristic::Manhattan)
    );
}

#[test]
fn walking_distance_is_refused_where_its_table_would_be_too_large() {
    for size in ["5x4", "6x2", "16x16"] {
        let options = options(Algorithm::Ida, Heuristic::Walking);
        let answer = SOLVER.solve(&random(size, 0), &Goal::Last, &options);
        assert_eq!(answer.status, Status::Invalid);
        assert!(answer.error.unwrap().contains("linear-conflict"));
    }
}
