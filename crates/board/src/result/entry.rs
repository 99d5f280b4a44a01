//! One place in a batch, before and after it is solved.

use crate::{Answer, Board, Goal, Moves};

/// One place in a batch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The input's own label.
    pub id: Option<String>,
    /// The board, or the place and the cause of what was wrong with it.
    pub board: Result<Board, String>,
    /// Its own goal, in place of the batch's.
    pub goal: Option<Goal>,
    /// Someone's moves, right or wrong, for [`Options::grade`](crate::Options::grade).
    pub solution: Option<Moves>,
}

/// The result for one place in a batch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// The position in the batch, from 0.
    pub index: u64,
    /// The input's own label.
    pub id: Option<String>,
    /// The board, unless it could not be read.
    pub board: Option<Board>,
    /// The board's own goal, if it had one in place of the batch's.
    pub goal: Option<Goal>,
    /// What became of it.
    pub answer: Answer,
}

impl Entry {
    /// The longest label, in bytes.
    pub const MAX_ID_BYTES: usize = 256;
    /// The most moves of [`Entry::solution`].
    pub const MAX_MOVES: usize = 100_000;

    /// An entry for the batch's goal, with no solution to grade.
    #[inline]
    pub fn new(id: Option<String>, board: Result<Board, String>) -> Entry {
        Entry { id, board, goal: None, solution: None }
    }

    /// Its result, at this place in its batch.
    #[inline]
    pub fn into_record(self, index: u64, answer: Answer) -> Record {
        Record { index, id: self.id, board: self.board.ok(), goal: self.goal, answer }
    }
}

impl From<Board> for Entry {
    fn from(board: Board) -> Entry {
        Entry::new(None, Ok(board))
    }
}

impl Record {
    /// A result for the batch's goal.
    #[inline]
    pub fn new(index: u64, id: Option<String>, board: Option<Board>, answer: Answer) -> Record {
        Record { index, id, board, goal: None, answer }
    }
}
