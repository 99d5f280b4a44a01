//! Pairs the algorithm that the options name with a heuristic.

use taquin_board::{Algorithm, Heuristic, Move, Options, Weight};

use crate::estimate::Estimator;
use crate::heuristics::{Chebyshev, Distance, LinearConflict, Manhattan, Misplaced, Zero};
use crate::iteration::{self, Pass};
use crate::ledger::Share;
use crate::meter::Meter;
use crate::puzzle::Puzzle;
use crate::{Start, beam, best_first, depth_first, solutions, weighted};

/// Evaluates `$body` with the heuristic's estimator. Linear conflict stands in for the tables.
macro_rules! with_estimator {
    ($heuristic:expr, $class:expr, |$estimator:ident| $body:expr) => {
        with_estimator!(@arms $heuristic, $estimator, $body,
            Heuristic::None => &Distance::<Zero>::new($class),
            Heuristic::Misplaced => &Distance::<Misplaced>::new($class),
            Heuristic::Chebyshev => &Distance::<Chebyshev>::new($class),
            Heuristic::Manhattan => &Distance::<Manhattan>::new($class),
            _ => &LinearConflict::new($class)
        )
    };
    (@arms $heuristic:expr, $estimator:ident, $body:expr, $($name:pat => $make:expr),+) => {
        match $heuristic {
            $($name => {
                let $estimator = $make;
                $body
            })+
        }
    };
}

/// Solves a solvable puzzle by the algorithm in `options`, guided by `estimator`.
///
/// The search may store nodes in its `share`. The answer's `memory` is what it did store: the
/// caller adds its tables, and fills in `nodes` and `elapsed` from the meter.
pub(crate) fn solve_with<E: Estimator>(
    puzzle: &Puzzle,
    estimator: &E,
    options: &Options,
    share: &mut Share,
    meter: &mut Meter,
) -> Start {
    Start::Done(match (options.algorithm, options.solutions) {
        (Algorithm::Beam, _) => beam::solve(puzzle, estimator, options, share.bytes(), meter),
        (Algorithm::Astar, _) => best_first::solve(puzzle, estimator, options, share, meter),
        (_, Some(wanted)) => {
            solutions::list(puzzle, estimator, wanted, options, share.bytes(), meter)
        }
        _ if options.weight != Weight::ONE => weighted::solve(puzzle, estimator, options, meter),
        _ => {
            let estimate = estimator.value(&estimator.start(&puzzle.tiles));
            return iteration::deepen(puzzle, estimate, options, meter, |bound, meter| {
                depth_first::search(puzzle, estimator, bound, vec![Vec::new()], meter)
            });
        }
    })
}

/// [`solve_with`] the heuristic in `options`, without pattern tables.
pub(crate) fn solve(
    puzzle: &Puzzle,
    options: &Options,
    share: &mut Share,
    meter: &mut Meter,
) -> Start {
    with_estimator!(options.heuristic, puzzle.class, |estimator| {
        solve_with(puzzle, estimator, options, share, meter)
    })
}

/// [`depth_first::search`] without pattern tables.
pub(crate) fn search(
    puzzle: &Puzzle,
    heuristic: Heuristic,
    bound: u32,
    prefixes: Vec<Vec<Move>>,
    meter: &mut Meter,
) -> Pass {
    with_estimator!(heuristic, puzzle.class, |estimator| {
        depth_first::search(puzzle, estimator, bound, prefixes, meter)
    })
}

/// The puzzle's estimate without pattern tables.
pub(crate) fn estimate(puzzle: &Puzzle, heuristic: Heuristic) -> u32 {
    with_estimator!(heuristic, puzzle.class, |estimator| {
        estimator.value(&estimator.start(&puzzle.tiles))
    })
}
