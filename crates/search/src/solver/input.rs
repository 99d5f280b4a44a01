//! Checks what a caller gives, which may have come from a file or a peer.

use taquin_board::{Board, Goal, Options, Part, Size};

use crate::ground::error::{Error, ErrorKind};
use crate::ground::puzzle::{GoalClass, Puzzle};
use crate::kernel::split;

/// Past any board's optimum. It keeps a peer's part from growing the stack without end.
const MAX_BOUND: u32 = 65_535;

/// The board in its goal class's frame, and whether it can be solved.
pub(super) fn puzzle(
    board: &Board,
    goal: &Goal,
    options: &Options,
) -> Result<(Puzzle, bool), Error> {
    let covered = options.check_size(board.size());
    covered.map_err(|error| Error::new(ErrorKind::Options(error.kind()), error))?;
    let goal = goal_board(board.size(), goal)?;
    Ok((Puzzle::new(board, &goal), board.can_reach(&goal)))
}

/// The goal class whose pattern database serves `size` and `goal`.
pub(super) fn table_class(size: Size, goal: &Goal) -> Result<GoalClass, Error> {
    if size.cells() > Options::MAX_TABLE_CELLS {
        let most = Options::MAX_TABLE_CELLS;
        let message = format!("pattern tables cover up to {most} cells, not {size}");
        return Err(Error::new(ErrorKind::Size, message));
    }
    let goal = goal_board(size, goal)?;
    Ok(Puzzle::new(&goal, &goal).class)
}

pub(super) fn check_part(board: &Board, options: &Options, part: &Part) -> Result<(), Error> {
    let refused = |message: &str| Error::new(ErrorKind::Part, message);
    if !options.can_split() {
        return Err(refused("a search with these options has no parts"));
    }
    let small = board.size().cells() <= Options::MAX_TABLE_CELLS;
    let (max_bound, max_moves) =
        if small { (split::MAX_BOUND, split::MAX_PART_MOVES) } else { (MAX_BOUND, usize::MAX) };
    let (bound, count) = (part.bound, part.prefixes.len());
    let moves: usize = part.prefixes.iter().map(|prefix| prefix.len()).sum();
    if bound > max_bound || moves > max_moves || count > Part::MAX_PREFIXES {
        let message = format!("a part with bound {bound} and {count} prefixes is too large");
        return Err(refused(&message));
    }
    for prefix in &part.prefixes {
        if prefix.len() > bound as usize {
            return Err(refused(&format!("a prefix is longer than its bound, {bound}")));
        }
        board.replay(prefix).map_err(|error| refused(&format!("in a prefix, {error}")))?;
    }
    Ok(())
}

fn goal_board(size: Size, goal: &Goal) -> Result<Board, Error> {
    goal.board(size).map_err(|error| Error::new(ErrorKind::Goal, error))
}
