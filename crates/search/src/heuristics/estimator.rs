//! Heuristics, one board at a time.

use taquin_board::{Metric, Move};

/// A lower bound on the moves left, kept up to date tile by tile. In single-tile moves it is
/// consistent.
///
/// `tiles` is a [`Puzzle`](crate::puzzle::Puzzle)'s: each cell holds the goal cell of its tile,
/// and the blank is named after its home.
pub(crate) trait Estimator {
    /// How the moves are counted. An algorithm makes moves of its heuristic's metric.
    const METRIC: Metric = Metric::Stm;

    /// What is remembered about one board.
    type State: Copy + PartialEq + std::fmt::Debug;

    /// Computes a board's state from scratch.
    fn start(&self, tiles: &[u8]) -> Self::State;

    /// The state after a tile slid from cell `from` to cell `to`. `tiles` already shows the move,
    /// so the blank is in `from`.
    fn step(&self, parent: &Self::State, tiles: &[u8], from: u8, to: u8) -> Self::State;

    /// The estimate. Zero at the goal, but not always only there.
    fn value(&self, state: &Self::State) -> u32;

    /// The estimate for the paths that may follow the move `last`. A multi-tile move is always
    /// followed by one across it, and knowing that can raise the estimate.
    #[inline(always)]
    fn value_after(&self, state: &Self::State, _last: Move) -> u32 {
        self.value(state)
    }

    /// In a debug build, checks a state that came from [`Estimator::step`] against one computed
    /// from scratch. `nodes` is the search's count: a few early nodes are checked, and then one in
    /// 4096. Every descendant inherits an error, so it still shows.
    #[inline(always)]
    fn debug_check(&self, state: &Self::State, tiles: &[u8], nodes: u64) {
        if cfg!(debug_assertions) && (nodes.is_multiple_of(4096) || nodes.is_power_of_two()) {
            debug_assert_eq!(*state, self.start(tiles), "the state of {tiles:?}");
        }
    }
}
