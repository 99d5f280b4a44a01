//! Telling a user who has not said so that every other board may be a goal.

use taquin_board::{Board, Goal};

/// How many of the first boards are looked at.
const SAMPLE: usize = 8;

/// The first boards of a file, for as long as all are valid and none has a goal.
pub(super) struct PairWatch(pub(super) Option<Vec<Board>>);

impl PairWatch {
    /// Takes the next board, or `None` for one that is invalid or has a goal.
    #[inline]
    pub(super) fn add(&mut self, board: Option<&Board>) {
        match (&mut self.0, board) {
            (Some(sample), Some(board)) if sample.len() < SAMPLE => sample.push(board.clone()),
            (Some(_), None) => self.0 = None,
            _ => {}
        }
    }

    pub(super) fn has_two(&self) -> bool {
        self.0.as_ref().is_some_and(|sample| sample.len() == 2)
    }

    /// Whether each can reach the next, and that is no matter of course: the goals are all one, or
    /// `last` can be reached from only some.
    pub(super) fn has_many(&self) -> bool {
        let sample = self.0.as_deref().unwrap_or_default();
        let (pairs @ [[_, first], _, ..], []) = sample.as_chunks::<2>() else { return false };
        let is_odd = |[board, _]: &&[Board; 2]| {
            Goal::Last.board(board.size()).is_ok_and(|last| !board.can_reach(&last))
        };
        let is_mixed = (1..pairs.len()).contains(&pairs.iter().filter(is_odd).count());
        pairs.iter().all(|[board, goal]| board != goal && board.can_reach(goal))
            && (is_mixed || pairs.iter().all(|[_, goal]| goal == first))
    }
}
