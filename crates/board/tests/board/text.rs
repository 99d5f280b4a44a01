//! Boards from text.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use taquin_board::{Board, BoardError, Goal, Recipe, Size, SizeError};

#[test]
fn rows_give_the_size_however_they_are_written() {
    let board = Board::new("3x2".parse().unwrap(), &[1, 2, 3, 4, 0, 5]).unwrap();
    for text in
        ["1 2 3/4 0 5", "1,2,3; 4,0,5;", "\n 1\t2 3\r\n4 0 5\r\n", "[[1, 2, 3],\n [4, 0, 5]]"]
    {
        assert_eq!(text.parse(), Ok(board.clone()), "{text:?}");
    }
}

#[test]
fn text_that_is_no_board_says_why() {
    let long = "0 ".repeat(100_000);
    for (text, error) in [
        ("", BoardError::NotSquare { found: 0 }),
        ("1 2 3 4 0 5", BoardError::NotSquare { found: 6 }),
        ("1 2/3 x", BoardError::Syntax),
        ("1 2/3 -0", BoardError::Syntax),
        ("1 2/3 99999999999", BoardError::Syntax),
        (&long, BoardError::NotSquare { found: 100_000 }),
        ("1 2 3/4 5/6 7 8 0", BoardError::Ragged { row: 2, found: 2, width: 3 }),
        ("1/2/3/0", BoardError::Size(SizeError::OutOfRange(1, 4))),
        ("1 2/3 4", BoardError::OutOfRange { size: "2x2".parse().unwrap(), tile: 4 }),
    ] {
        assert_eq!(text.parse::<Board>(), Err(error));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_board_reads_back(width in 2..=16_usize, height in 2..=16_usize, seed: u64) {
        let read_back = |height, rows: bool| {
            let goal = Goal::Last.board(Size::new(width, height).unwrap()).unwrap();
            let board = Recipe::uniform(goal, seed).board(0);
            let grid: Vec<_> = board.tiles().chunks(width).collect();
            let text = if rows { format!("{grid:?}") } else { board.to_string() };
            text.parse() == Ok(board)
        };
        prop_assert!(read_back(height, true) && read_back(width, false));
    }
}
