//! Drawing boards of a known length.

use std::collections::HashSet;

use taquin_board::{Algorithm, Board, Goal, Heuristic, LengthRecipe, Options};
use taquin_search::{ErrorKind, Signal, Solver};

use crate::rig::{SOLVER, config, options, solved};

fn recipe(size: &str, lengths: &str) -> LengthRecipe {
    let goal = Goal::Last.board(size.parse().unwrap()).unwrap();
    LengthRecipe::new(taquin_board::Metric::Stm, goal, 1, lengths.parse().unwrap()).unwrap()
}

fn draw(solver: &Solver, recipe: &LengthRecipe, count: u64) -> Vec<Board> {
    let indices: Vec<u64> = (0..count).collect();
    solver.draw_many(recipe, &indices, 2, &|_| Signal::Continue).unwrap()
}

#[test]
fn boards_have_their_length_and_differ() {
    let cases = [
        ("4x4", "12"),
        ("4x4", "30"),
        ("4x4", "48..50"),
        ("3x4", "40"),
        ("5x4", "30"),
        ("5x4", "41..44"),
        ("7x7", "20"),
    ];
    for (size, lengths) in cases {
        let recipe = recipe(size, lengths);
        let boards = draw(&SOLVER, &recipe, 40);
        assert_eq!(boards.iter().collect::<HashSet<_>>().len(), 40, "{size} {lengths}");
        for board in &boards {
            let length = solved(board, &Goal::Last, &Options::default()).length().unwrap();
            assert!(recipe.lengths().contains(length), "{board} takes {length}, not {lengths}");
        }
    }
}

/// One for each way of drawing: in turn or from a place of its own, from walks or from all boards,
/// and by a climb.
#[test]
fn the_boards_of_a_seed_never_change() {
    let pinned = [
        ("4x4", "12", "1 2 3 4 5 6 7 8 13 9 12 10 14 0 15 11"),
        ("3x3", "25", "5 8 1 3 6 0 2 7 4"),
        ("4x4", "30", "1 7 2 3 5 6 12 10 0 14 13 8 9 11 4 15"),
        ("4x4", "48..50", "1 10 0 8 3 15 9 4 6 14 2 5 11 13 12 7"),
        ("5x4", "41..44", "11 6 3 7 9 0 2 1 4 5 12 13 15 8 10 16 17 18 19 14"),
    ];
    for (size, lengths, expected) in pinned {
        let recipe = recipe(size, lengths);
        assert_eq!(draw(&SOLVER, &recipe, 3)[2].to_string(), expected, "{size} {lengths}");
    }
}

#[test]
fn they_do_not_depend_on_the_solver() {
    let mut config = config();
    config.memory = 0;
    let (bare, other) =
        (Solver::new(config).unwrap(), options(Algorithm::Astar, Heuristic::Manhattan));
    for (size, lengths) in [("4x4", "24"), ("3x3", "20")] {
        let boards = draw(&SOLVER, &recipe(size, lengths), 20);
        assert_eq!(draw(&bare, &recipe(size, lengths), 20), boards);
        let measure = |board: &Board, most| {
            Ok::<_, taquin_search::Error>(
                solved(board, &Goal::Last, &other).length().filter(|&n| n <= most),
            )
        };
        assert_eq!(recipe(size, lengths).board(19, measure).unwrap(), boards[19]);
    }
}

#[test]
fn a_draw_can_be_cancelled_and_loses_nothing() {
    let (cut, mut left) = (recipe("3x3", "28"), 50);
    let watch = &mut |_| {
        left -= 1;
        if left > 0 { Signal::Continue } else { Signal::Cancel }
    };
    assert_eq!(SOLVER.draw(&cut, 30, watch).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(draw(&SOLVER, &cut, 31), draw(&SOLVER, &recipe("3x3", "28"), 31));
}
