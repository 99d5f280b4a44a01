//! Checks the answer to a board.

use taquin_board::{Answer, Board, Metric, Moves, Solutions, Status};

/// The most moves in one answer, so that its result fits a message.
pub(super) const MAX_MOVES: usize = 2 * Solutions::MAX_MOVES;

/// Its status must be possible for the board and agree with its fields, and its solutions be right.
pub(super) fn check(
    [board, goal]: [&Board; 2],
    metric: Metric,
    answer: &Answer,
) -> Result<(), String> {
    let status = answer.status;
    let possible = match status {
        Status::Solved | Status::Failed => true,
        Status::Unsolvable => !board.can_reach(goal),
        Status::Limit => board.can_reach(goal),
        Status::Cancelled => answer.best_moves.is_some(),
        _ => false,
    };
    if !possible {
        return Err(format!("its status cannot be {status}"));
    }
    if answer.metric != metric && status != Status::Failed {
        return Err(format!("it is counted in {}, not {metric}", answer.metric));
    }
    if answer.error.is_none() && matches!(status, Status::Limit | Status::Failed) {
        return Err(format!("its status is {status}, with no cause"));
    }
    if answer.best_moves.is_some() && !matches!(status, Status::Limit | Status::Cancelled) {
        return Err(format!("its status is {status}, with a best solution"));
    }
    let solutions = || answer.moves.iter().chain(&answer.solutions).chain(&answer.best_moves);
    if solutions().map(|moves| moves.len()).sum::<usize>() > MAX_MOVES {
        return Err(format!("its solutions have more than {MAX_MOVES} moves"));
    }
    for moves in solutions() {
        check_solution(board, goal, moves)?;
        if answer.lower_bound.is_some_and(|bound| metric.length(moves) < bound) {
            return Err("a solution is shorter than its lower bound".to_owned());
        }
    }
    Ok(())
}

pub(super) fn check_solution(board: &Board, goal: &Board, moves: &Moves) -> Result<(), String> {
    match board.replay(moves) {
        Ok(end) if end == *goal => Ok(()),
        Ok(_) => Err("its solution does not end at the goal".to_owned()),
        Err(error) => Err(format!("in its solution, {error}")),
    }
}
