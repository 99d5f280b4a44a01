//! IDA* (Korf 1985): depth-first passes under a bound that rises until one finds a solution.
//!
//! The outer loop serves the [kernel](crate::kernel) too. The passes here take one node at a time,
//! and work for any size and any heuristic.

use taquin_board::{Answer, Move, Options, Part};

use super::depth_first::{DepthFirst, Node};
use crate::ground::meter::{Halt, Meter};
use crate::ground::pass::{Pass, Passes, Start};
use crate::ground::puzzle::Puzzle;
use crate::heuristics::estimator::Estimator;

/// Searches the whole tree at each bound that a solution could have, from the estimate up.
pub(crate) fn solve(
    passes: &mut dyn Passes,
    puzzle: &Puzzle,
    options: &Options,
    meter: &mut Meter,
) -> Start {
    let mut bound = puzzle.round_up(passes.estimate());
    while options.max_length.is_none_or(|longest| bound <= longest) {
        match passes.iterate(bound, meter) {
            Pass::Exhausted => bound += 2,
            Pass::Found(moves) => return Start::Done(Answer::solved(puzzle.export(&moves), bound)),
            Pass::Halted(Halt::Paused, roots) => {
                let rest = puzzle.export_part(bound, &roots);
                return Start::Paused { rest, nodes: meter.nodes(), elapsed: meter.elapsed() };
            }
            Pass::Halted(halt, _) => return Start::Done(halt.answer(bound)),
        }
    }
    Start::Done(Halt::MaxLength.answer(bound))
}

/// Passes that take one node at a time.
pub(crate) struct Plain<'a, E: Estimator> {
    walk: DepthFirst<'a, E>,
    estimate: u32,
}

impl<'a, E: Estimator> Plain<'a, E> {
    pub(crate) fn new(puzzle: &'a Puzzle, estimator: &'a E) -> Plain<'a, E> {
        let walk = DepthFirst::new(puzzle, estimator);
        Plain { estimate: walk.estimate(), walk }
    }
}

impl<E: Estimator> Passes for Plain<'_, E> {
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
            if prefix.len() as u32 + walk.estimate() > bound {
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
                    // The search is stopping already, whatever else the meter has to say.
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
