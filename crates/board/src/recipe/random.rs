//! Random boards as a fixed function of a seed and an index.
//!
//! The boards that a seed gives never change, so the generator is written out here: no dependency
//! can move it.

use std::hint::select_unpredictable;

use crate::{Board, Move, Size};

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
        let tiles = &mut [0; Size::MAX_CELLS][..self.goal.size().cells()];
        tiles.copy_from_slice(self.goal.tiles());
        for last in (1..tiles.len()).rev() {
            tiles.swap(last, random.below(last + 1));
        }
        solvable(tiles, &self.goal)
    }

    fn walk(&self, moves: u32, random: &mut SplitMix) -> Board {
        let (size, mut board) = (self.goal.size(), self.goal.clone());
        let (mut x, mut y) = (board.blank() % size.width(), board.blank() / size.width());
        // A draw that would leave the board or undo the last move is drawn again. That is as good as
        // random, so it is worked into the sums, and only the loop's end is a branch.
        let (mut path, mut undo, mut left) = ([Move::Up; 64], Move::ALL.len(), moves as usize);
        while left > 0 {
            let (mut length, most) = (0, left.min(path.len()));
            while length < most {
                let step = random.below(4);
                let to_x = x.wrapping_add([0, 0, usize::MAX, 1][step]);
                let to_y = y.wrapping_add([usize::MAX, 1, 0, 0][step]);
                let is_taken = (step != undo) & (to_x < size.width()) & (to_y < size.height());
                path[length] = Move::ALL[step];
                (x, y, undo) = select_unpredictable(is_taken, (to_x, to_y, step ^ 1), (x, y, undo));
                length += usize::from(is_taken);
            }
            board = board.replay(&path[..length]).expect("the walk stays on the board");
            left -= length;
        }
        board
    }
}

/// The board with these `tiles`, or with two of them swapped if it could not reach `goal`. That pairs
/// each unsolvable board with one solvable board, so a uniform draw stays uniform.
pub(crate) fn solvable(tiles: &[u8], goal: &Board) -> Board {
    let mut board = Board::from_permutation(goal.size(), |cell| tiles[cell]);
    if !board.can_reach(goal) {
        let first = if board.blank() < 2 { 2 } else { 0 };
        board.swap(first, first + 1);
    }
    board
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
