//! Beam search: a short solution for a board of any size, with a lower bound beside it.
//!
//! Placing rows and columns gives a first solution, so there is always one to return. A little
//! IDA* settles easy boards and raises the bound on the rest. Then ever wider passes each look for
//! a shorter solution than the last, and the final one takes all that is left of the budget.
//! Threads that have no board of their own run such passes too.

mod budget;
mod features;
mod layers;
mod parallel;
mod passes;
mod placing;
mod score;
mod squares;
mod weights;

use taquin_board::{Answer, Move, Options, Plan, Status};

use self::budget::Budget;
use self::layers::{Layers, MAX_WIDTH};
use self::passes::{Beam, descend};
use self::score::Scorer;
use crate::algorithms::depth_first::{DepthFirst, Node, is_solved};
use crate::heuristics::estimator::Estimator;
use crate::limits::ledger::Grant;
use crate::limits::meter::{Halt, Meter};
use crate::limits::threads::BorrowedThread;
use crate::puzzle::Puzzle;

/// IDA* stops at this many nodes, or at this share of the budget.
const PROOF_NODES: u64 = 200_000;
const PROOF_SHARE: f64 = 0.03;

/// `borrow` gives the threads that are idle.
pub(crate) fn solve<'a, E: Estimator>(
    puzzle: &Puzzle,
    estimator: &E,
    options: &Options,
    memory: u64,
    borrow: impl FnOnce() -> Vec<BorrowedThread<'a>>,
    meter: &mut Meter,
) -> Answer {
    let least = puzzle.round_up(estimator.value(&estimator.start(&puzzle.tiles)));
    let mut search = Beam::new(puzzle, Budget::new(options), first_solution(puzzle), least);
    let longest = options.max_length.unwrap_or(u32::MAX);
    let end = prove(&mut search, estimator, meter).and_then(|()| {
        if search.proven > longest || search.is_optimal() {
            return Ok(());
        }
        // A budget of nodes gives the same moves every time, however many threads are idle.
        let is_timed = options.timeout.is_some() && options.max_nodes.is_none();
        let threads = if is_timed { borrow() } else { Vec::new() };
        parallel::shorten(&mut search, threads, options, memory, meter)
    });
    let (length, proven) = (puzzle.length(&search.best), search.proven);
    let mut answer = if end == Err(Halt::Cancelled) {
        Halt::Cancelled.answer(proven)
    } else if proven > longest {
        Halt::MaxLength.answer(proven)
    } else if length > longest {
        let error = format!(
            "reached `max_length`: the shortest solution found takes {length} moves, \
             and none takes fewer than {proven}"
        );
        Answer::stopped(Status::Limit, error)
    } else {
        Answer::solved(puzzle.export(&search.best), proven)
    };
    if answer.moves.is_none() && Plan::covers(puzzle.class.size) {
        answer = answer.in_metric(E::METRIC).with_best(Some(puzzle.export(&search.best)));
    }
    answer.lower_bound = Some(proven);
    answer.memory = search.peak_bytes;
    answer
}

/// A solution that takes almost no search, and is several times too long.
pub(crate) fn first_solution(puzzle: &Puzzle) -> Vec<Move> {
    placing::solve(puzzle, &[])
}

/// Tries to shorten `best` by one pass, of at most `width` boards a layer. It is narrower if
/// `reserve` will not give the memory.
pub(crate) fn shorten(
    puzzle: &Puzzle,
    best: &mut Vec<Move>,
    width: usize,
    reserve: impl Fn(u64) -> Option<Grant>,
    meter: &mut Meter,
) -> Result<(), Halt> {
    if width == 0 || best.len() < 2 || is_solved(&puzzle.tiles) {
        return Ok(());
    }
    let (scorer, depth) =
        (Scorer::new(puzzle.class, &weights::FITTED), puzzle.length(best) as usize);
    let mut widths =
        std::iter::successors(Some(width.min(MAX_WIDTH)), |&wide| (wide > 1).then_some(wide / 2));
    let granted = |width| Some((width, reserve(Layers::memory(&scorer, depth, width))?));
    let Some((width, _grant)) = widths.find_map(granted) else { return Ok(()) };
    descend(puzzle, &mut Layers::new(puzzle, &scorer, width), best, meter, |_, _| width)
}

/// Runs IDA* for a small share of the budget.
fn prove<E: Estimator>(search: &mut Beam, estimator: &E, meter: &mut Meter) -> Result<(), Halt> {
    let mut walk = DepthFirst::new(search.puzzle, estimator);
    if walk.is_goal() {
        search.best.clear();
    }
    while !search.is_optimal() {
        // The nodes so far tell what a node costs.
        let mut left = PROOF_NODES.saturating_sub(meter.nodes());
        let spent = search.budget.spent(meter);
        if meter.nodes() > 0 {
            left = left.min(((PROOF_SHARE / spent - 1.0) * meter.nodes() as f64) as u64);
        } else {
            left = left.min(1000);
        }
        let admit = |node: Node| {
            left = left.saturating_sub(1);
            left > 0 && node.depth + node.estimate <= search.proven
        };
        if walk.next_goal(meter, admit)? {
            search.best = walk.path();
        } else if left > 0 {
            search.proven += E::METRIC.stride();
            walk.restart(&[]);
        } else {
            break;
        }
    }
    Ok(())
}
