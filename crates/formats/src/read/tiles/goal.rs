//! A goal as it was written.

use taquin_board::{Goal, GoalError, Size};

use super::row::Row;
use super::words;

/// A goal, with its size if it was written in rows. A [`Goal`] alone fits any size with as many cells.
///
/// It is read from a name, or from tiles in any spelling that a board may have.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ShapedGoal {
    /// The name or the tiles.
    pub goal: Goal,
    /// The size that its rows give.
    pub size: Option<Size>,
}

impl ShapedGoal {
    /// Refuses a board whose size is not the one that the goal was written in.
    pub fn check(own: Option<Size>, board: Size) -> Result<(), String> {
        let other = own.filter(|&own| own != board);
        other.map_or(Ok(()), |own| Err(format!("the goal is {own}, but the board is {board}")))
    }

    pub(in crate::read) fn of(row: &Row) -> Result<ShapedGoal, String> {
        if row.numbers() < 2 {
            return Err(GoalError::Syntax.to_string());
        }
        let known = row.shape.or(Size::square(row.tiles.len()));
        let board = row.board(&[known.or_else(|| row.sizes().next()).into()])?;
        Ok(ShapedGoal { goal: Goal::Tiles(board.tiles().to_vec()), size: row.shape })
    }

    pub(in crate::read) fn named(text: &str) -> Option<ShapedGoal> {
        let text = words::narrow(text);
        let name = text.trim_matches([' ', '\t', '"', '\'', '.']);
        let is_this = |goal: &&Goal| goal.name().is_some_and(|own| own.eq_ignore_ascii_case(name));
        Some(ShapedGoal { goal: Goal::NAMED.iter().find(is_this)?.clone(), size: None })
    }

    /// Calls it by its name, if it has one on a board of `size`.
    pub(in crate::read) fn by_name(mut self, size: Option<Size>) -> ShapedGoal {
        if let Some(own) = self.size.or(size).and_then(|size| self.goal.board(size).ok()) {
            let is_this = |goal: &&Goal| goal.board(own.size()).as_ref() == Ok(&own);
            if let Some(named) = Goal::NAMED.iter().find(is_this) {
                self = ShapedGoal { goal: named.clone(), size: Some(own.size()) };
            }
        }
        self
    }
}
