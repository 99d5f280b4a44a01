//! Boards of a known length, with breadth-first search to measure them.

use std::collections::{HashMap, HashSet};

use taquin_board::{Board, Goal, LengthError, LengthRecipe, Lengths, Size};

use crate::reachable::depths;

/// A goal with its blank in the cell `home`.
fn goal(size: &str, home: usize) -> Board {
    let size: Size = size.parse().unwrap();
    let mut tiles: Vec<u8> = (1..size.cells() as u8).collect();
    tiles.insert(home, 0);
    Goal::Tiles(tiles).board(size).unwrap()
}

fn draw(
    recipe: &LengthRecipe,
    index: u64,
    depths: &HashMap<Board, u32>,
) -> Result<Board, LengthError> {
    recipe.board(index, |board, most| Ok(Some(depths[board]).filter(|&depth| depth <= most)))
}

#[test]
fn every_board_of_the_lengths_comes_once_before_any_comes_again() {
    for (size, home) in [("2x2", 0), ("3x2", 5), ("2x3", 2), ("4x2", 1), ("3x3", 8), ("3x3", 4)] {
        let (goal, mut ranges) =
            (goal(size, home), vec!["0", "1", "5..6", "0..6", "6..4000000000"]);
        let depths = depths(&goal);
        let deepest = depths.values().max().unwrap().to_string();
        ranges.extend(["14", "18..19"].into_iter().filter(|_| size != "2x2"));
        ranges.push(&deepest);
        for text in ranges {
            let lengths: Lengths = text.parse().unwrap();
            let wanted = depths.iter().filter(|(_, depth)| lengths.contains(**depth));
            let wanted: HashSet<Board> = wanted.map(|(board, _)| board.clone()).collect();
            let recipe =
                LengthRecipe::new(taquin_board::Metric::Stm, goal.clone(), 3, lengths).unwrap();
            let board = |index| draw(&recipe, index, &depths).unwrap();
            let count = wanted.len() as u64;
            assert!((0..count).map(board).collect::<HashSet<_>>() == wanted, "{size} {text}");
            assert_eq!(board(count), board(0));
        }
    }
}

#[test]
fn each_board_is_equally_likely_however_many_walks_reach_it() {
    let (goal, seeds) = (goal("3x3", 8), 20_000);
    let depths = depths(&goal);
    let mut counts: HashMap<Board, f64> = HashMap::new();
    for seed in 0..seeds {
        let recipe = LengthRecipe::new(
            taquin_board::Metric::Stm,
            goal.clone(),
            seed,
            "11..12".parse().unwrap(),
        )
        .unwrap();
        *counts.entry(draw(&recipe, seed % 3, &depths).unwrap()).or_default() += 1.0;
    }
    let boards = depths.values().filter(|depth| (11..=12).contains(*depth)).count();
    assert_eq!(counts.len(), boards);
    let (expected, freedom) = (seeds as f64 / boards as f64, boards as f64 - 1.0);
    let chi_square: f64 = counts.values().map(|count| (count - expected).powi(2) / expected).sum();
    assert!(
        (chi_square - freedom).abs() < 4.0 * (2.0 * freedom).sqrt(),
        "{chi_square} on {freedom}"
    );
}

#[test]
fn no_length_that_a_board_has_is_called_impossible() {
    for (size, homes) in
        [("2x2", &[0][..]), ("3x2", &[0, 1]), ("2x4", &[0, 2]), ("3x3", &[0, 1, 4])]
    {
        let deepest = |&home: &usize| depths(&goal(size, home)).into_values().max().unwrap();
        let most = homes.iter().map(deepest).max().unwrap();
        let recipe = |length| {
            LengthRecipe::new(
                taquin_board::Metric::Stm,
                goal(size, 0),
                0,
                Lengths::new(length, length).unwrap(),
            )
        };
        assert!(recipe(most).is_ok(), "{size}");
        assert_eq!(
            recipe(most + 1).unwrap_err(),
            LengthError::Impossible(size.parse().unwrap(), most)
        );
    }
}

#[test]
fn a_length_that_cannot_be_had_is_refused() {
    let recipe = |size, home, text: &str| {
        LengthRecipe::new(taquin_board::Metric::Stm, goal(size, home), 0, text.parse()?)
    };
    let refusal = |size, text| recipe(size, 0, text).unwrap_err().to_string();
    assert!(refusal("4x4", "81").contains("no 4x4 board needs more than 80 moves"));
    assert!(refusal("4x4", "75..80").contains("up to a length of 70"));
    assert!(refusal("5x5", "10..4000000000").contains("out of reach"));
    for text in ["", "x", "-1", "5..4", "5..", "..5", "1..2..3"] {
        assert_eq!(recipe("4x4", 0, text).unwrap_err(), LengthError::Syntax, "{text}");
    }
    // With the blank's home in the middle, 30 moves are enough.
    let centred = recipe("3x3", 4, "31").unwrap();
    assert!(matches!(draw(&centred, 0, &depths(centred.goal())), Err(LengthError::NoBoard(..))));
}
