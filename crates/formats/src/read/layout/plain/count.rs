//! A number above the first board, which may say how many boards there are.

use crate::read::error::{Result, refuse};
use crate::text::counted;

#[derive(Clone, Copy)]
pub(super) struct Count {
    pub(super) line: u64,
    pub(super) boards: u64,
    /// Whether it may be the side of the first board instead.
    pub(super) may_be_side: bool,
}

impl Count {
    /// Refuses a file that ends after other than so many `boards`.
    pub(super) fn check(self, boards: u64, are_pairs: bool, are_grids: bool) -> Result<()> {
        let Count { line, boards: count, may_be_side } = self;
        // Under a side may stand a board, a grid and its goal, or more boards than it could count.
        let is_side = boards == 1 || (boards == 2 && (are_pairs || are_grids)) || boards > count;
        if count == boards || (are_pairs && 2 * count == boards) || (may_be_side && is_side) {
            return Ok(());
        }
        let pairs = "; if every other one is a goal, give `pairs`";
        let hint = if boards == 2 * count && !are_pairs { pairs } else { "" };
        let found = counted(boards, "board");
        refuse(line, format!("the count is {count}, but the file has {found}{hint}"))
    }
}
