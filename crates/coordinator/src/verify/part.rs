//! Checks what is said of a split search: how a part ended, what is left of it, and its plan.

use std::cmp::Ordering;

use taquin_board::{Board, Metric, Move, Moves, Part, Plan};
use taquin_proto::packed;
use taquin_proto::v1::{self, partial_result::End as Reported};

use super::answer::check_solution;
use crate::scheduler::{End, GrantedPart};

/// Past any board's optimum.
const MAX_BOUND: u32 = 65_535;

/// How the search of the `given` part ended, or with `None`, that of a board from a chunk.
pub(super) fn check(
    ends @ [board, goal]: [&Board; 2],
    metric: Metric,
    given: Option<&GrantedPart>,
    partial: v1::PartialResult,
) -> Result<End, String> {
    if let Some(plan) = packed::read::<Plan>(&partial.plan).next() {
        let plan = plan.map_err(|error| error.to_string())?;
        return check_new_plan(ends, metric, given, plan, partial.end);
    }
    let backward = given.is_some_and(|part| part.plan.backward);
    match (partial.end, given.map(|part| &part.subtrees)) {
        (Some(Reported::Paused(rest)), part) => {
            check_rest(ends, backward, metric, part, &rest)?;
            Ok(End::Paused(detached(rest)))
        }
        (Some(Reported::Exhausted(_)), Some(_)) => Ok(End::Exhausted),
        (Some(Reported::Found(letters)), Some(part)) => {
            let moves = letters.parse::<Moves>().map_err(|error| error.to_string())?;
            if metric.length(&moves) > part.bound {
                return Err("its solution is longer than the bound".to_owned());
            }
            check_solution(board, goal, &moves)?;
            Ok(End::Found(moves))
        }
        _ => Err("its search ends in a way that this lease's cannot".to_owned()),
    }
}

/// A new plan takes the place of all that is left of a search, so only a worker that held all of it
/// can have one.
fn check_new_plan(
    ends: [&Board; 2],
    metric: Metric,
    given: Option<&GrantedPart>,
    plan: Plan,
    end: Option<Reported>,
) -> Result<End, String> {
    let is_whole = |part: &v1::Part| *part == v1::Part::from(&Part::whole(part.bound));
    let rest = match end {
        _ if given.is_some_and(|part| !is_whole(&part.subtrees)) => {
            return Err("it has a plan for a search that it holds only some of".to_owned());
        }
        None => v1::Part::from(&Part::whole(plan.lower_bound)),
        Some(Reported::Paused(rest)) => rest,
        Some(_) => return Err("its search ends in a way that a plan's cannot".to_owned()),
    };
    check_planned(ends, metric, &plan, &rest)?;
    let best = |plan: &Plan| plan.best_length().unwrap_or(u32::MAX);
    let knows_more = |old: &Plan| old.lower_bound > plan.lower_bound || best(old) < best(&plan);
    if given.is_some_and(|part| knows_more(&part.plan)) {
        return Err("its plan knows less than the one that it was given".to_owned());
    }
    Ok(End::Planned(Box::new(plan), (!is_whole(&rest)).then(|| detached(rest))))
}

/// A plan must fit its board, and `rest` must be a part of an iteration that it could be at.
pub(super) fn check_planned(
    ends @ [board, goal]: [&Board; 2],
    metric: Metric,
    plan: &Plan,
    rest: &v1::Part,
) -> Result<Part, String> {
    let longest = plan.best_length().unwrap_or(MAX_BOUND);
    if plan.metric != metric {
        return Err(format!("its plan is counted in {}, not {metric}", plan.metric));
    } else if longest > MAX_BOUND || !plan.fits(board, goal) {
        return Err("its plan does not fit its board and goal".to_owned());
    } else if !(plan.lower_bound..=longest).contains(&rest.bound) {
        return Err(format!("its bound cannot be {}", rest.bound));
    }
    check_rest(ends, plan.backward, metric, None, rest)
}

/// What a paused search left must lie within what it was given: a part, or else the whole search.
fn check_rest(
    [board, goal]: [&Board; 2],
    backward: bool,
    metric: Metric,
    given: Option<&v1::Part>,
    rest: &v1::Part,
) -> Result<Part, String> {
    let rest = Part::try_from(rest.clone()).map_err(|error| error.to_string())?;
    let given = match given.cloned() {
        Some(part) => Part::try_from(part).map_err(|error| error.to_string())?,
        None => Part::whole(rest.bound),
    };
    let steps = board.size().distance(board.blank(), goal.blank()) as u32;
    let is_possible = rest.bound % metric.stride() == steps % metric.stride();
    if rest.bound != given.bound || rest.bound > MAX_BOUND || !is_possible {
        return Err(format!("its bound cannot be {}", rest.bound));
    }
    let start = if backward { goal } else { board };
    let mut roots: Vec<&[Move]> = given.prefixes.iter().map(|root| &**root).collect();
    roots.sort_unstable_by(|a, b| by_moves(metric, a, b));
    for prefix in &rest.prefixes {
        // No root is a prefix of another, so only the last that sorts before it can be one.
        let root =
            roots[..roots.partition_point(|root| by_moves(metric, root, prefix).is_le())].last();
        let inside = root.is_some_and(|root| metric.starts_with(prefix, root));
        if !inside || metric.length(prefix) > rest.bound || start.replay(prefix).is_err() {
            return Err("it hands back a subtree that it was not given".to_owned());
        }
    }
    Ok(rest)
}

/// Orders paths by their whole moves, so that each is directly followed by those that start with it.
pub(super) fn by_moves(metric: Metric, a: &[Move], b: &[Move]) -> Ordering {
    if metric == Metric::Stm { a.cmp(b) } else { metric.split(a).cmp(metric.split(b)) }
}

/// A copy, so as not to keep the whole receive buffer alive.
pub(super) fn detached(part: v1::Part) -> v1::Part {
    v1::Part { prefixes: part.prefixes.to_vec().into(), ..part }
}
