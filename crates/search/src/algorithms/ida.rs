//! IDA* (Korf 1985): depth-first passes under a bound that rises until one finds a solution.
//!
//! The outer loop serves the [kernel](crate::kernel) too. The passes here take one node at a time,
//! and work for any size and any heuristic.

use taquin_board::{Move, Options, Part, Plan};

use super::depth_first::{DepthFirst, Node};
use crate::heuristics::estimator::Estimator;
use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;
use crate::puzzle::tree::{Pass, Passes};

/// Why [`run`] returned.
pub(crate) enum Exit {
    /// The search is over, and the plan has its answer.
    Over,
    /// It has generated the nodes that it was allowed, and is between two iterations.
    Yielded,
    /// What is left of the current iteration.
    Paused(Part),
    Stopped(Halt),
}

/// Searches the iterations that the plan asks for, and tells it how each ends. None starts once the
/// meter shows `until` nodes. `puzzle` runs in the plan's direction.
pub(crate) fn run(
    passes: &mut dyn Passes,
    puzzle: &Puzzle,
    options: &Options,
    plan: &mut Plan,
    until: u64,
    meter: &mut Meter,
) -> Exit {
    plan.raise(puzzle.round_up(passes.estimate()));
    let mut next = plan.next_bound(options);
    while let Some(bound) = next {
        if meter.nodes() >= until {
            return Exit::Yielded;
        }
        let found = match passes.iterate(bound, meter) {
            Pass::Exhausted => None,
            Pass::Found(moves) => Some(puzzle.export_solution(&moves, plan.backward)),
            Pass::Halted(Halt::Paused, roots) => {
                return Exit::Paused(puzzle.export_part(bound, &roots));
            }
            Pass::Halted(halt, _) => return Exit::Stopped(halt),
        };
        next = plan.end_iteration(bound, found, options);
    }
    Exit::Over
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
