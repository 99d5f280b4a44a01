//! The solver's own part of a plan.
//!
//! ```text
//! | steps taken | the automaton's depth | each partition's place in its class's catalogue |
//! ```
//!
//! Each is a byte, and all but the first may be missing. They may come from a peer or a stored
//! checkpoint. Notes that make no sense are ignored, and all others name valid tables, so no note
//! can make a result wrong.

use taquin_board::Plan;

use crate::puzzle::GoalClass;
use crate::tables::additive::partition::Partition;
use crate::tables::additive::selection::Selection;

pub(super) fn steps_taken(plan: &Plan) -> u8 {
    plan.notes.first().copied().unwrap_or(0)
}

pub(super) fn count_step(plan: &mut Plan) {
    match plan.notes.first_mut() {
        Some(steps) => *steps = steps.saturating_add(1),
        None => plan.notes.push(1),
    }
}

/// The tables that the plan has chosen, if it has.
pub(super) fn selection(
    plan: &Plan,
    class: GoalClass,
    catalogue: &[Partition],
) -> Option<Selection> {
    let [_, depth, ref places @ ..] = plan.notes[..] else { return None };
    let partitions = places.iter().map(|&place| catalogue.get(usize::from(place)).cloned());
    let partitions: Vec<Partition> = partitions.collect::<Option<_>>()?;
    let automaton_depth = usize::from(depth);
    let is_known = Selection::automaton_depths(class.size).contains(&automaton_depth);
    let is_sound = is_known && (1..=2).contains(&partitions.len());
    is_sound.then_some(Selection { class, partitions, automaton_depth })
}

pub(super) fn select(plan: &mut Plan, selection: &Selection, catalogue: &[Partition]) {
    let place = |chosen| catalogue.iter().position(|partition| partition == chosen);
    plan.notes = vec![steps_taken(plan), selection.automaton_depth as u8];
    plan.notes.extend(selection.partitions.iter().filter_map(place).map(|place| place as u8));
}
