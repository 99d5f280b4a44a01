//! A split search in one message, so that it can go on in another batch.

use std::collections::HashSet;

use taquin_board::{Board, Entry, Goal, Metric, Move, Moves, Part, Plan};
use taquin_proto::{Malformed, packed, v1};

use super::part::{by_moves, check_planned, detached};
use crate::model::Spec;
use crate::scheduler::{Progress, SplitSearch};

/// The most moves in a checkpoint's prefixes, which keeps it under 450 kB.
const MAX_MOVES: usize = 1_600_000;

pub(crate) fn write(
    [board, goal]: [Board; 2],
    index: u64,
    search: SplitSearch,
) -> Result<v1::Checkpoint, Malformed> {
    let SplitSearch { progress, plan, parts, .. } = search;
    let prefixes = merge(parts.into_values(), plan.metric, Part::MAX_PREFIXES)?;
    let v1::Part { bound, prefixes } = (&Part { bound: progress.bound, prefixes }).into();
    Ok(v1::Checkpoint {
        index,
        board: Some((&board).into()),
        goal: Some(v1::Goal { tiles: v1::Board::from(&goal).tiles, ..Default::default() }),
        bound,
        prefixes,
        progress: progress.pack().into(),
        plan: packed::to_bytes(&plan).into(),
    })
}

/// The board and goal of a checkpoint that fits its batch, its search, and the rest of its iteration.
pub(crate) fn read(
    checkpoint: v1::Checkpoint,
    spec: &Spec,
) -> Result<([Board; 2], SplitSearch, v1::Part), String> {
    let cause = |error: Malformed| error.to_string();
    let v1::Checkpoint { board, goal, bound, prefixes, progress, plan, .. } = checkpoint;
    let board = Entry::try_from(board.unwrap_or_default()).map_err(cause)?.board;
    let board = board.map_err(|_| "its board is damaged")?;
    let goal = Goal::try_from(goal.unwrap_or_default()).map_err(cause)?;
    let goal = spec.goal_for(board.size(), Some(&goal))?;
    if !spec.can_split() || !board.can_reach(&goal) {
        return Err("this search cannot go on from a checkpoint, or has another goal".to_owned());
    }
    let rest = detached(v1::Part { bound, prefixes });
    // Without its plan, nothing says which way the prefixes run.
    let plan: Plan = packed::read(&plan).next().ok_or("it has no plan")?.map_err(cause)?;
    let mut roots = check_planned([&board, &goal], spec.options.metric, &plan, &rest)?.prefixes;
    roots.sort_unstable_by(|a, b| by_moves(plan.metric, a, b));
    if roots.windows(2).any(|pair| plan.metric.starts_with(&pair[1], &pair[0])) {
        return Err("its subtrees overlap".to_owned());
    }
    let progress = Progress::unpack(&progress).filter(|progress| progress.bound == bound);
    let search = SplitSearch::new(progress.ok_or("its progress is damaged")?, plan, [].into());
    Ok(([board, goal], search, rest))
}

/// The prefixes of all `parts`. If they are more than `most`, the longest are cut short until few
/// enough differ. A shorter prefix covers all that the longer ones did, so nothing is skipped, and
/// only the smallest subtrees are searched again.
fn merge(
    parts: impl Iterator<Item = v1::Part>,
    metric: Metric,
    most: usize,
) -> Result<Vec<Moves>, Malformed> {
    let (mut merged, mut depth): (Vec<Moves>, usize) = (Vec::new(), usize::MAX);
    let mut parts = parts.peekable();
    while let Some(part) = parts.next() {
        merged.extend(Part::try_from(part)?.prefixes);
        // Cutting now and then on the way bounds the memory, however many parts there are.
        while parts.peek().is_none() || merged.len() > 2 * most {
            let letters =
                |prefix: &[Move]| metric.split(prefix).take(depth).map(<[Move]>::len).sum();
            let cut = merged.iter().map(|prefix| &prefix[..letters(prefix)]);
            let mut seen = HashSet::new();
            merged = cut.filter(|&cut| seen.insert(cut)).map(|cut| cut.to_vec().into()).collect();
            if merged.len() <= most
                && merged.iter().map(|prefix| prefix.len()).sum::<usize>() <= MAX_MOVES
            {
                break;
            }
            depth =
                merged.iter().map(|prefix| metric.length(prefix) as usize).max().unwrap_or(1) - 1;
        }
    }
    Ok(merged)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn too_many_prefixes_give_way_to_fewer_that_cover_them() {
        let moves = |text: &str| text.split(' ').map(|word| word.parse().unwrap()).collect();
        let parts = ["L UUL UURR", "UD", "DDU DDL"];
        let parts = parts.map(|text| v1::Part::from(&Part { bound: 9, prefixes: moves(text) }));
        let merged = |most| merge(parts.clone().into_iter(), Metric::Stm, most).unwrap();
        assert_eq!(merged(6), moves("L UUL UURR UD DDU DDL"));
        assert_eq!(merged(5), moves("L UU UD DD"));
        assert_eq!(merged(3), moves("L U D"));
        assert_eq!(merged(1), [Moves::default()]);
        // A multi-tile move is never cut in two.
        assert_eq!(merge(parts.into_iter(), Metric::Mtm, 5).unwrap(), moves("L UU U DD"));
    }
}
