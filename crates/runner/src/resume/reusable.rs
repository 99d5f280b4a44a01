//! Whether an earlier result is one that this run could have written.

use taquin_board::{Algorithm, Answer, Board, Options, Record, Solutions, Status};
use taquin_formats::{Claim, Notation, Style};

/// Refuses a result that is false, as far as that shows without a search.
pub(super) fn check(record: &Record, batch: &Style) -> Result<(), String> {
    let goal = record.goal.as_ref().unwrap_or(&batch.goal);
    match (&record.board, record.answer.status) {
        (Some(board), _) => Claim::from(&record.answer).check(board, goal, Notation::Blank),
        (None, Status::Invalid | Status::Failed) => Ok(()),
        (None, status) => Err(format!("its status is {status}, but it has no board")),
    }
}

/// Whether a true result answers what `batch` asks. Not every row shows how it was searched for, so
/// some count only if the earlier run is known to have had the `same_settings`.
pub(super) fn can_keep(record: &Record, batch: &Style, same_settings: bool) -> bool {
    let (answer, options) = (&record.answer, &batch.options);
    let goal = record.goal.as_ref().unwrap_or(&batch.goal);
    let can_be_searched = |board: &Board| {
        goal.board(board.size()).is_ok() && options.check_size(board.size()).is_ok()
    };
    let is_too_long = options.max_length.is_some_and(|most| answer.lower_bound > Some(most));
    match answer.status {
        Status::Invalid => !record.board.as_ref().is_some_and(can_be_searched),
        Status::Unsolvable => true,
        Status::Solved => {
            !is_too_long && is_proven(answer, options) && has_list(answer, options, same_settings)
        }
        Status::Limit => {
            is_too_long
                || options.max_nodes.is_some_and(|most| answer.nodes >= most)
                || options.timeout.is_some_and(|most| answer.elapsed >= most)
                // It reached the memory cap, which no row shows.
                || (same_settings && answer.error.is_some())
        }
        _ => same_settings && answer.error.is_some(),
    }
}

/// Whether its bound shows that the solution is as short as the method promises.
fn is_proven(answer: &Answer, options: &Options) -> bool {
    let [length, bound] = [answer.length(), answer.lower_bound].map(|n| u64::from(n.unwrap_or(0)));
    options.algorithm == Algorithm::Beam
        || length * 1000 <= bound * u64::from(options.weight.thousandths())
}

fn has_list(answer: &Answer, options: &Options, same_settings: bool) -> bool {
    let listed = answer.solutions.len();
    match options.solutions {
        None => listed == 0,
        Some(Solutions::Shortest(count)) if listed == count as usize => true,
        // Only a search can tell whether any are missing.
        Some(_) => same_settings && (listed > 0 || answer.length() == Some(0)),
    }
}
