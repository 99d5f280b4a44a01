//! The parity rule, for every kind of goal.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use taquin_board::{Board, Goal, Move, MoveError, Size};

use crate::reachable::depths;

/// Calls `visit` with every order of `tiles[from..]`.
fn permute(tiles: &mut [u8], from: usize, visit: &mut impl FnMut(&[u8])) {
    if from == tiles.len() {
        return visit(tiles);
    }
    for other in from..tiles.len() {
        tiles.swap(from, other);
        permute(tiles, from + 1, visit);
        tiles.swap(from, other);
    }
}

fn assert_parity_matches_search(size: Size, goal: &Goal) {
    let goal = goal.board(size).unwrap();
    let reachable = depths(&goal);
    let mut boards = 0;
    permute(&mut goal.tiles().to_vec(), 0, &mut |tiles| {
        let board = Board::new(size, tiles).unwrap();
        assert_eq!(board.can_reach(&goal), reachable.contains_key(&board), "{board} to {goal}");
        boards += 1;
    });
    assert_eq!(boards, 2 * reachable.len());
}

#[test]
fn parity_matches_search_for_the_named_goals() {
    for size in ["2x2", "3x2", "2x3", "4x2", "2x4", "3x3"] {
        for goal in Goal::NAMED {
            assert_parity_matches_search(size.parse().unwrap(), goal);
        }
    }
}

#[test]
fn parity_matches_search_for_given_tiles() {
    for size in ["2x2", "3x2", "2x3"] {
        let size: Size = size.parse().unwrap();
        let mut tiles: Vec<u8> = (0..size.cells() as u8).collect();
        permute(&mut tiles, size.cells() - 4, &mut |tiles| {
            for turn in 0..tiles.len() {
                let turned = [&tiles[turn..], &tiles[..turn]].concat();
                assert_parity_matches_search(size, &Goal::Tiles(turned));
            }
        });
    }
}

#[test]
fn the_named_goals_are_laid_out_as_documented() {
    let layout = |goal: Goal, size: &str| goal.board(size.parse().unwrap()).unwrap().to_string();
    assert_eq!(layout(Goal::Last, "3x2"), "1 2 3 4 5 0");
    assert_eq!(layout(Goal::First, "3x2"), "0 1 2 3 4 5");
    assert_eq!(layout(Goal::Snail, "3x3"), "1 2 3 8 0 4 7 6 5");
    assert_eq!(layout(Goal::Snail, "2x4"), "1 2 0 3 7 4 6 5");
    assert_eq!(layout(Goal::Snail, "4x4"), "1 2 3 4 12 13 14 5 11 0 15 6 10 9 8 7");
}

fn any_goal() -> impl Strategy<Value = Board> {
    (2..=16_usize, 2..=16_usize).prop_flat_map(|(width, height)| {
        let size = Size::new(width, height).unwrap();
        let tiles: Vec<u8> = (0..=u8::MAX).take(size.cells()).collect();
        Just(tiles).prop_shuffle().prop_map(move |tiles| Board::new(size, &tiles).unwrap())
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_replay_is_its_moves_played_one_by_one(
        start in any_goal(),
        steps in prop::collection::vec(prop::sample::select(&Move::ALL[..]), 0..30),
    ) {
        let mut board = start.clone();
        let off = steps.iter().position(|&step| board.play(step).is_none());
        let expected = off.map_or(Ok(board), |done| Err(MoveError::OffBoard(done + 1)));
        prop_assert_eq!(start.replay(&steps), expected);
    }

    #[test]
    fn moves_keep_a_board_solvable_and_a_swap_does_not(
        goal in any_goal(),
        steps in prop::collection::vec(prop::sample::select(&Move::ALL[..]), 0..300),
    ) {
        let mut board = goal.clone();
        for step in steps {
            board.play(step);
        }
        prop_assert!(board.can_reach(&goal));
        let swap = |&tile: &u8| if matches!(tile, 1 | 2) { 3 - tile } else { tile };
        let swapped: Vec<u8> = board.tiles().iter().map(swap).collect();
        prop_assert!(!Board::new(goal.size(), &swapped).unwrap().can_reach(&goal));
    }
}
