//! Boards too far from a large goal to draw uniformly: each move is a random one of those that lead
//! further away.

use super::range::{Lengths, Measure};
use crate::recipe::random::SplitMix;
use crate::{Board, Move};

/// A board of one of the `lengths`, which are equally likely.
pub(super) fn board<E>(
    goal: &Board,
    lengths: Lengths,
    random: &mut SplitMix,
    measure: Measure<E>,
) -> Result<Option<Board>, E> {
    let length = lengths.min() + random.below((lengths.max() - lengths.min()) as usize + 1) as u32;
    // Each board on the way out, and the moves not yet tried from it.
    let mut path = vec![(goal.clone(), Move::ALL.to_vec())];
    while let Some(distance) = path.len().checked_sub(1) {
        let (board, untried) = &mut path[distance];
        if distance == length as usize {
            return Ok(Some(board.clone()));
        } else if untried.is_empty() {
            path.pop();
            continue;
        }
        let step = untried.swap_remove(random.below(untried.len()));
        if let Ok(next) = board.replay(&[step])
            && measure(&next, distance as u32)?.is_none()
        {
            let onward = Move::ALL.into_iter().filter(|&other| other != step.opposite());
            path.push((next, onward.collect()));
        }
    }
    Ok(None)
}
