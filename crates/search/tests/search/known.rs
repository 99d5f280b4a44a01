//! Published answers.

use std::collections::BTreeMap;

use taquin_board::{Algorithm, Board, Goal, Heuristic, Options, Status};

use crate::reference::Space;
use crate::rig::{SOLVER, assert_optimal, options, solved};
use crate::shared::shared_table;

const WORKED_EXAMPLES: &str = include_str!("worked_examples.tsv");

fn rows(table: &str) -> impl Iterator<Item = [&str; 3]> {
    table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>().try_into().unwrap())
}

/// Each board, and its length unless it is unsolvable.
fn boards(table: &str) -> impl Iterator<Item = (Board, Option<u32>)> {
    rows(table).map(|[size, tiles, length]| {
        let tiles: Vec<u8> = tiles.split(' ').map(|tile| tile.parse().unwrap()).collect();
        (Board::new(size.parse().unwrap(), &tiles).unwrap(), length.parse().ok())
    })
}

#[test]
fn worked_examples_get_their_lengths() {
    for (board, length) in boards(WORKED_EXAMPLES) {
        if let Some(length) = length {
            assert_optimal(&board, &Goal::Last, &Options::default(), length);
            continue;
        }
        for &algorithm in Algorithm::ALL {
            let answer = SOLVER.solve(&board, &Goal::Last, &options(algorithm, Heuristic::Auto));
            assert_eq!((answer.status, answer.nodes), (Status::Unsolvable, 0), "{board}");
        }
    }
}

#[test]
fn the_classic_methods_agree_on_the_shorter_worked_examples() {
    for (board, length) in boards(WORKED_EXAMPLES) {
        let Some(length) = length.filter(|&length| length < 50) else { continue };
        for heuristic in [Heuristic::LinearConflict, Heuristic::Walking] {
            for algorithm in [Algorithm::Ida, Algorithm::Astar] {
                let options = options(algorithm, heuristic);
                let is_quick = algorithm == Algorithm::Ida || length < 45;
                if is_quick && options.check_size(board.size()).is_ok() {
                    assert_optimal(&board, &Goal::Last, &options, length);
                }
            }
        }
    }
}

#[test]
fn walking_distance_of_the_upside_down_fifteen_puzzle_is_70() {
    let tiles = [0, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1];
    let board = Board::new("4x4".parse().unwrap(), &tiles).unwrap();
    let walking = options(Algorithm::Ida, Heuristic::Walking);
    assert_eq!(SOLVER.estimate(&board, &Goal::Last, &walking).unwrap(), 70);
}

#[test]
#[ignore = "reads ../shared"]
fn solving_every_small_board_reproduces_the_depth_counts() {
    let Some(table) = shared_table("depth_counts.tsv") else { return };
    for size in ["3x2", "4x2", "3x3"] {
        let published: BTreeMap<u32, u64> = rows(&table)
            .filter(|row| row[0] == size)
            .map(|[_, depth, boards]| (depth.parse().unwrap(), boards.parse().unwrap()))
            .collect();
        for goal in [Goal::Last, Goal::First] {
            let mut counts = BTreeMap::new();
            for (board, _) in &Space::new(size, goal.clone()).boards {
                let length = solved(board, &goal, &Options::default()).length().unwrap();
                *counts.entry(length).or_insert(0) += 1;
            }
            assert_eq!(counts, published, "{size} to {goal}");
        }
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_hardest_rectangles_up_to_5x3_get_their_lengths() {
    let Some(table) = shared_table("hardest_rectangles.tsv") else { return };
    let mut sizes = Vec::new();
    for (board, length) in boards(&table).filter(|(board, _)| board.size().width() < 7) {
        assert_optimal(&board, &Goal::Last, &Options::default(), length.unwrap());
        sizes.push(board.size().to_string());
    }
    assert!(sizes.iter().any(|size| size == "5x3"), "{sizes:?}");
}
