//! What each form's reader gives.

use taquin_board::{Board, Goal};

use super::names::Fields;

/// One record: a board, or why it is none.
pub(super) struct Found {
    pub(super) line: u64,
    pub(super) id: Option<String>,
    pub(super) board: Result<Board, String>,
    pub(super) goal: Option<Result<Goal, String>>,
    pub(super) fields: Option<Box<Fields>>,
}

impl Found {
    pub(super) fn bad(cause: String) -> Found {
        Found { line: 0, id: None, board: Err(cause), goal: None, fields: None }
    }
}
