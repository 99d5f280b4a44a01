//! Checks a worker's labels, as far as that takes no search.

use taquin_board::{Answer, Board, Entry, Lengths, Moves, Options, Size};

/// An answer has the labels that were asked for and no others, and they agree with its solution.
pub(super) fn check(
    [board, goal]: [&Board; 2],
    options: &Options,
    given: Option<&Moves>,
    answer: &Answer,
) -> Result<(), String> {
    let is_solved = answer.moves.is_some();
    let given = given.filter(|_| is_solved && options.grade);
    if answer.first_moves.is_some() != (is_solved && options.first_moves)
        || answer.grade.is_some() != given.is_some()
    {
        return Err("its labels are not those that were asked for".to_owned());
    }
    let (Some(best), metric) = (&answer.moves, options.metric) else { return Ok(()) };
    if let Some(first_moves) = &answer.first_moves {
        let is_move = |first: &Moves| metric.length(first) == 1 && board.replay(first).is_ok();
        let has_own = first_moves.iter().any(|first| metric.starts_with(best, first));
        if !first_moves.iter().all(is_move)
            || !first_moves.is_sorted_by(|a, b| a < b)
            || if best.is_empty() { !first_moves.is_empty() } else { !has_own }
        {
            return Err("its first moves do not fit its solution".to_owned());
        }
    }
    if let (Some(grade), Some(given)) = (answer.grade, given) {
        let (length, optimum) = (metric.length(given), metric.length(best));
        let is_right = board.replay(given).as_ref() == Ok(goal);
        let excess =
            is_right.then(|| length.checked_sub(optimum).ok_or("its solution is not the shortest"));
        // A move that the shortest solution shares is no mistake. And each right move gets one closer,
        // so the first mistake comes after at most `optimum` of them.
        let shared =
            metric.split(given).zip(metric.split(best)).take_while(|(a, b)| a == b).count() as u32;
        let fits = match grade.first_mistake {
            Some(number) => {
                grade.excess != Some(0) && shared < number && number <= length.min(optimum + 1)
            }
            None => grade.excess == Some(0) || length < optimum,
        };
        if grade.excess != excess.transpose()? || !fits {
            return Err("its grade does not fit the solution that was given".to_owned());
        }
    }
    Ok(())
}

/// A board that a worker drew has the recipe's size, and could have one of its lengths.
pub(super) fn check_drawn(
    entry: &Entry,
    size: Size,
    lengths: Lengths,
    answer: &Answer,
) -> Result<(), String> {
    let is_too_short = answer.length().is_some_and(|length| length < lengths.min());
    let is_too_long = answer.lower_bound.is_some_and(|bound| bound > lengths.max());
    match &entry.board {
        Ok(board) if board.size() != size || is_too_short || is_too_long => {
            Err("it is not a board of the recipe".to_owned())
        }
        _ => Ok(()),
    }
}
