//! Weighted IDA* (Korf 1993): passes bounded by `depth + weight * estimate`.
//!
//! A pass that fails has cut a shortest path at some node, whose cost is at most `weight` times the
//! optimum. The next bound is the least cost cut, and no solution is longer than its pass's bound.

use taquin_board::{Answer, Options};

use super::depth_first::{DepthFirst, Node};
use crate::heuristics::estimator::Estimator;
use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;

/// The greatest weight used, in thousandths. A greater one only lets a depth-first search wander. A
/// solution within this factor of the optimum is within any greater factor too.
const MAX_WEIGHT: u32 = 5000;

pub(crate) fn solve<E: Estimator>(
    puzzle: &Puzzle,
    estimator: &E,
    options: &Options,
    meter: &mut Meter,
) -> Answer {
    let weight = u64::from(options.weight.thousandths().min(MAX_WEIGHT));
    let stretch = |estimate: u32| (u64::from(estimate) * weight / 1000) as u32;
    let longest = options.max_length.unwrap_or(u32::MAX);
    let mut walk = DepthFirst::new(puzzle, estimator);
    if walk.is_goal() {
        return Answer::solved(puzzle.export(&[]), 0);
    }
    let mut proven = puzzle.round_up(walk.estimate());
    let mut bound = stretch(walk.estimate());
    while proven <= longest {
        let (mut least_cost, mut least_length) = (u32::MAX, u32::MAX);
        let admit = |node: Node| {
            let (cost, length) = (node.depth + stretch(node.estimate), node.depth + node.estimate);
            if length <= longest {
                if cost <= bound {
                    return true;
                }
                least_cost = least_cost.min(cost);
            }
            least_length = least_length.min(length);
            false
        };
        match walk.next_goal(meter, admit) {
            Ok(true) => return Answer::solved(puzzle.export(&walk.path()), proven),
            Ok(false) => walk.restart(&[]),
            Err(halt) => return halt.answer(proven),
        }
        proven = proven.max(puzzle.round_up(least_length));
        bound = least_cost;
    }
    Halt::MaxLength.answer(proven)
}
