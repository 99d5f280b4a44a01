//! Random boards as a fixed function of a seed and an index.
//!
//! The boards that a seed gives never change, so the generator is written out here: no dependency
//! can move it.

use crate::{Board, Move};

/// An endless list of solvable random boards, any of which can be made without the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recipe {
    goal: Board,
    seed: u64,
    scramble: Option<u32>,
}

impl Recipe {
    /// The longest scramble.
    pub const MAX_SCRAMBLE: u32 = 100_000;

    /// Boards drawn uniformly from those that can reach `goal`.
    pub fn uniform(goal: Board, seed: u64) -> Recipe {
        Recipe { goal, seed, scramble: None }
    }

    /// Boards made from `goal` by `moves` random moves, none undoing the one before.
    /// `None` when `moves` is past [`Recipe::MAX_SCRAMBLE`].
    pub fn scrambled(goal: Board, seed: u64, moves: u32) -> Option<Recipe> {
        (moves <= Self::MAX_SCRAMBLE).then_some(Recipe { goal, seed, scramble: Some(moves) })
    }

    /// The board at `index`.
    pub fn board(&self, index: u64) -> Board {
        let mut random = SplitMix::new(self.seed, index);
        match self.scramble {
            Some(moves) => self.walk(moves, &mut random),
            None => self.shuffle(&mut random),
        }
    }

    fn shuffle(&self, random: &mut SplitMix) -> Board {
        let mut tiles = self.goal.tiles().to_vec();
        for last in (1..tiles.len()).rev() {
            tiles.swap(last, random.below(last + 1));
        }
        solvable(tiles, &self.goal)
    }

    fn walk(&self, moves: u32, random: &mut SplitMix) -> Board {
        let mut board = self.goal.clone();
        let mut undo = None;
        let mut left = moves;
        while left > 0 {
            let step = Move::ALL[random.below(4)];
            if Some(step) != undo && board.play(step).is_some() {
                undo = Some(step.opposite());
                left -= 1;
            }
        }
        board
    }
}

/// The board with these `tiles`, or with two of them swapped if it could not reach `goal`. That pairs
/// each unsolvable board with one solvable board, so a uniform draw stays uniform.
pub(crate) fn solvable(tiles: Vec<u8>, goal: &Board) -> Board {
    let board = Board::from_permutation(goal.size(), tiles);
    if board.can_reach(goal) {
        return board;
    }
    let mut tiles = board.tiles().to_vec();
    let first = if board.blank() < 2 { 2 } else { 0 };
    tiles.swap(first, first + 1);
    Board::from_permutation(goal.size(), tiles)
}

/// SplitMix64 (Steele, Lea and Flood 2014).
pub(crate) struct SplitMix(u64);

impl SplitMix {
    /// The numbers for the board at `index`.
    pub(crate) fn new(seed: u64, index: u64) -> SplitMix {
        SplitMix(mix(mix(seed) ^ index))
    }

    /// Uniform in `0..limit`, to within `limit` parts in 2^64.
    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        ((u128::from(mix(self.0)) * limit as u128) >> 64) as usize
    }
}

pub(crate) fn mix(x: u64) -> u64 {
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
