//! IDA* (Korf 1985): depth-first passes under a bound that rises until one finds a solution.
//!
//! The outer loop serves the [kernel](crate::kernel) too. The passes here take one node at a time,
//! and work for any size and any heuristic.

use std::time::Duration;

use taquin_board::{Answer, Move, Options, Part, Plan};

use super::depth_first::{DepthFirst, Node};
use crate::heuristics::estimator::Estimator;
use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;
use crate::puzzle::tree::{Pass, Passes};

/// How [`Solver::start`](crate::Solver::start) ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    /// The board's result.
    Done(Answer),
    /// The search was paused.
    #[non_exhaustive]
    Paused {
        /// What is left of the lowest bound that has not been ruled out, searching from the board.
        rest: Part,
        /// For a board of over 16 cells: what has been learnt of it, and what is left of the
        /// iteration that this plan is at. Going on from here, in place of `rest`, is faster.
        planned: Option<Box<(Plan, Part)>>,
        /// Nodes generated so far.
        nodes: u64,
        /// Search time so far.
        elapsed: Duration,
    },
}

impl Start {
    /// The answer of a search whose `watch` never asks for a pause.
    pub(crate) fn finished(self) -> Answer {
        match self {
            Start::Done(answer) => answer,
            Start::Paused { .. } => unreachable!("nothing asked for a pause"),
        }
    }
}

/// Why [`narrow`] returned.
pub(crate) enum Narrowed {
    /// The plan's best solution is the shortest.
    Proven,
    /// It has generated as many nodes as it was to, and is between iterations.
    Long,
    /// What is left of the current iteration.
    Paused(Part),
    Stopped(Halt),
}

/// Searches one iteration after another, each of which brings the plan's lower bound and its best
/// solution closer. None starts after `until` nodes. `puzzle` runs in the plan's direction.
pub(crate) fn narrow(
    passes: &mut dyn Passes,
    puzzle: &Puzzle,
    options: &Options,
    plan: &mut Plan,
    until: u64,
    meter: &mut Meter,
) -> Narrowed {
    plan.lower_bound = plan.lower_bound.max(puzzle.round_up(passes.estimate()));
    while options.max_length.is_none_or(|longest| plan.lower_bound <= longest) {
        let Some(bound) = plan.next_bound(options) else { return Narrowed::Proven };
        if meter.nodes() >= until {
            return Narrowed::Long;
        }
        match passes.iterate(bound, meter) {
            Pass::Exhausted => plan.lower_bound = bound + plan.metric.stride(),
            Pass::Found(moves) => {
                let moves = puzzle.export(&moves);
                plan.best = Some(if plan.backward { moves.reversed() } else { moves });
                if plan.best_length() <= Some(plan.lower_bound) {
                    return Narrowed::Proven;
                }
            }
            Pass::Halted(Halt::Paused, roots) => {
                return Narrowed::Paused(puzzle.export_part(bound, &roots));
            }
            Pass::Halted(halt, _) => return Narrowed::Stopped(halt),
        }
    }
    Narrowed::Stopped(Halt::MaxLength)
}

/// Searches the whole tree at each bound that a solution could have, from the estimate up.
pub(crate) fn solve(
    passes: &mut dyn Passes,
    puzzle: &Puzzle,
    options: &Options,
    meter: &mut Meter,
) -> Start {
    let mut plan = Plan::new(0, options.metric);
    match narrow(passes, puzzle, options, &mut plan, u64::MAX, meter) {
        Narrowed::Paused(rest) => {
            Start::Paused { rest, planned: None, nodes: meter.nodes(), elapsed: meter.elapsed() }
        }
        Narrowed::Stopped(halt) => Start::Done(halt.answer(plan.lower_bound)),
        Narrowed::Proven | Narrowed::Long => Start::Done(proven(plan)),
    }
}

/// The answer of a search that ended as [`Narrowed::Proven`].
pub(crate) fn proven(plan: Plan) -> Answer {
    let mut answer =
        Answer::solved(plan.best.unwrap_or_default(), plan.lower_bound).in_metric(plan.metric);
    // A solution under the bound shows that the plan was false, and then nothing is proven.
    answer.lower_bound = answer.lower_bound.filter(|_| answer.is_optimal());
    answer
}

/// Passes that take one node at a time.
pub(crate) struct PlainSearch<'a, E: Estimator> {
    walk: DepthFirst<'a, E>,
    estimate: u32,
}

impl<'a, E: Estimator> PlainSearch<'a, E> {
    pub(crate) fn new(puzzle: &'a Puzzle, estimator: &'a E) -> PlainSearch<'a, E> {
        let walk = DepthFirst::new(puzzle, estimator);
        PlainSearch { estimate: walk.estimate(), walk }
    }
}

impl<E: Estimator> Passes for PlainSearch<'_, E> {
    fn estimate(&self) -> u32 {
        self.estimate
    }

    fn iterate(&mut self, bound: u32, meter: &mut Meter) -> Pass {
        self.resume(bound, vec![Vec::new()], meter)
    }

    fn resume(&mut self, bound: u32, mut prefixes: Vec<Vec<Move>>, meter: &mut Meter) -> Pass {
        let fits = |node: Node| node.depth + node.estimate <= bound;
        let walk = &mut self.walk;
        while let Some(prefix) = prefixes.pop() {
            walk.restart(&prefix);
            if E::METRIC.length(&prefix) + walk.estimate() > bound {
                continue;
            }
            if walk.is_goal() {
                return Pass::Found(prefix);
            }
            loop {
                let halt = match walk.next_goal(meter, fits) {
                    Ok(true) => return Pass::Found(walk.path()),
                    Ok(false) => break,
                    Err(halt) => halt,
                };
                let untried = walk.untried();
                if prefixes.len() + untried <= Part::MAX_PREFIXES {
                    // The search is already stopping, so a second reason to stop is ignored.
                    let _ = meter.count(untried as u64);
                    prefixes.extend(walk.unwind(fits).into_iter().rev());
                } else if halt == Halt::Paused {
                    // A pause can wait until what is left fits in a part.
                    continue;
                } else {
                    prefixes.push(prefix);
                }
                return match halt {
                    Halt::Paused if prefixes.is_empty() => Pass::Exhausted,
                    _ => Pass::Halted(halt, prefixes),
                };
            }
        }
        Pass::Exhausted
    }
}
