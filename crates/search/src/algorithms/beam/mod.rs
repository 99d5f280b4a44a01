//! Beam search: a short solution for a board of any size, with a lower bound beside it.
//!
//! Placing rows and columns gives a first solution, so there is always one to return. A little
//! IDA* settles easy boards and raises the bound on the rest. Then ever wider passes each look for
//! a shorter solution than the last, and the final one takes all that is left of the budget.

mod budget;
mod features;
mod layers;
mod placing;
mod score;
mod weights;

use taquin_board::{Answer, Move, Options, Plan, Status};

use self::budget::Budget;
use self::layers::{Layers, MAX_WIDTH, Step};
use self::score::Scorer;
use crate::algorithms::depth_first::{DepthFirst, Node, is_solved};
use crate::ground::ledger::Grant;
use crate::ground::meter::{Halt, Meter};
use crate::ground::puzzle::Puzzle;
use crate::heuristics::estimator::Estimator;

/// IDA* stops at this many nodes, or at this share of the budget.
const PROOF_NODES: u64 = 200_000;
const PROOF_SHARE: f64 = 0.03;
const FIRST_WIDTH: usize = 32;
/// How many times wider each pass is than the one before.
const GROWTH: usize = 16;

struct Search<'a> {
    puzzle: &'a Puzzle,
    budget: Budget,
    /// The shortest solution so far.
    best: Vec<Move>,
    /// No solution is shorter.
    proven: u32,
    peak_bytes: u64,
}

pub(crate) fn solve<E: Estimator>(
    puzzle: &Puzzle,
    estimator: &E,
    options: &Options,
    memory: u64,
    meter: &mut Meter,
) -> Answer {
    let mut search = Search {
        puzzle,
        budget: Budget::new(options),
        best: first_solution(puzzle),
        proven: puzzle.round_up(estimator.value(&estimator.start(&puzzle.tiles))),
        peak_bytes: 0,
    };
    let longest = options.max_length.unwrap_or(u32::MAX);
    let end = search.prove(estimator, meter).and_then(|()| match search.proven <= longest {
        true => search.shorten(memory, meter),
        false => Ok(()),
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

/// A solution that takes no search to speak of, and is several times too long.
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
        (Scorer::new(puzzle.class, &weights::WEIGHTS), puzzle.length(best) as usize);
    let mut widths =
        std::iter::successors(Some(width.min(MAX_WIDTH)), |&wide| (wide > 1).then_some(wide / 2));
    let granted = |width| Some((width, reserve(Layers::memory(&scorer, depth, width))?));
    let Some((width, _grant)) = widths.find_map(granted) else { return Ok(()) };
    descend(puzzle, &mut Layers::new(puzzle, &scorer, width), best, meter, |_, _| width)
}

/// Deepens `layers`, each to the width that `width` gives, and keeps what they lead to if that is
/// shorter than `best`.
fn descend(
    puzzle: &Puzzle,
    layers: &mut Layers,
    best: &mut Vec<Move>,
    meter: &mut Meter,
    mut width: impl FnMut(&Layers, &Meter) -> usize,
) -> Result<(), Halt> {
    // A pass that gets no nearer for this many layers is stuck in a hollow of the score.
    let patience = 200 + 2 * puzzle.tiles.len();
    let longest = puzzle.length(best).saturating_sub(puzzle.class.metric.stride());
    let end = loop {
        match layers.deepen(width(layers, meter), longest, meter) {
            Ok(Step::Deeper) if layers.idle_depth() < patience => {}
            end => break end,
        }
    };
    // A pass that stopped short may still have done most of the work.
    let moves = match end {
        Ok(Step::Solved) => layers.best_path(),
        _ => placing::solve(puzzle, &layers.best_path()),
    };
    if puzzle.length(&moves) < puzzle.length(best) {
        *best = moves;
    }
    end.map(drop)
}

/// The layers to budget for, in a pass that has come within `estimate` of the goal and may go on
/// for `left` more.
fn horizon(puzzle: &Puzzle, estimate: u32, left: usize) -> usize {
    left.min(2 * estimate as usize + puzzle.tiles.len())
}

impl Search<'_> {
    fn length(&self) -> usize {
        self.puzzle.length(&self.best) as usize
    }

    fn is_optimal(&self) -> bool {
        self.length() == self.proven as usize
    }

    /// Runs IDA* for a small share of the budget.
    fn prove<E: Estimator>(&mut self, estimator: &E, meter: &mut Meter) -> Result<(), Halt> {
        let mut walk = DepthFirst::new(self.puzzle, estimator);
        if walk.is_goal() {
            self.best.clear();
        }
        while !self.is_optimal() {
            // The nodes so far tell what a node costs.
            let mut left = PROOF_NODES.saturating_sub(meter.nodes());
            let spent = self.budget.spent(meter);
            if meter.nodes() > 0 {
                left = left.min(((PROOF_SHARE / spent - 1.0) * meter.nodes() as f64) as u64);
            } else {
                left = left.min(1000);
            }
            let admit = |node: Node| {
                left = left.saturating_sub(1);
                left > 0 && node.depth + node.estimate <= self.proven
            };
            if walk.next_goal(meter, admit)? {
                self.best = walk.path();
            } else if left > 0 {
                self.proven += E::METRIC.stride();
                walk.restart(&[]);
            } else {
                break;
            }
        }
        Ok(())
    }

    /// Runs ever wider passes.
    fn shorten(&mut self, memory: u64, meter: &mut Meter) -> Result<(), Halt> {
        if self.is_optimal() {
            return Ok(());
        }
        let scorer = Scorer::new(self.puzzle.class, &weights::WEIGHTS);
        let mut width = FIRST_WIDTH;
        let mut is_last = false;
        loop {
            let fits = Layers::max_width(&scorer, self.length(), memory);
            if fits == 0 {
                return Ok(());
            }
            let narrowed = self.pass(&scorer, width.min(fits), meter)?;
            if is_last || width >= fits || !narrowed || self.is_optimal() {
                return Ok(());
            }
            // Another trial is worth its cost only if a much wider pass can follow it.
            let affordable = self.budget.width(horizon(self.puzzle, self.proven, self.length()));
            is_last = affordable < width * GROWTH * GROWTH / 2;
            width = if is_last { affordable.saturating_mul(2).max(1) } else { width * GROWTH };
        }
    }

    /// Looks for a shorter solution. False if a wider pass would search the same boards.
    fn pass(&mut self, scorer: &Scorer, width: usize, meter: &mut Meter) -> Result<bool, Halt> {
        let Search { puzzle, budget, best, .. } = self;
        let (mut layers, length, mut expanded) =
            (Layers::new(puzzle, scorer, width), puzzle.length(best) as usize, 0);
        let end = descend(puzzle, &mut layers, best, meter, |layers, meter| {
            budget.record(std::mem::replace(&mut expanded, layers.len()), meter);
            let horizon =
                horizon(puzzle, layers.least_estimate(), length.saturating_sub(layers.depth()));
            budget.width(horizon).clamp(1, width)
        });
        self.peak_bytes = self.peak_bytes.max(layers.bytes());
        end.map(|()| layers.narrowed)
    }
}
