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

use taquin_board::{Answer, Move, Options, Status};

use self::budget::Budget;
use self::layers::{Layers, Step};
use self::score::Scorer;
use crate::algorithms::depth_first::{DepthFirst, Node};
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
        best: placing::solve(puzzle, &[]),
        proven: puzzle.round_up(estimator.value(&estimator.start(&puzzle.tiles))),
        peak_bytes: 0,
    };
    let longest = options.max_length.unwrap_or(u32::MAX);
    let end = search.prove(estimator, meter).and_then(|()| match search.proven <= longest {
        true => search.shorten(memory, meter),
        false => Ok(()),
    });
    let (length, proven) = (search.best.len() as u32, search.proven);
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
    answer.lower_bound = Some(proven);
    answer.memory = search.peak_bytes;
    answer
}

impl Search<'_> {
    fn is_optimal(&self) -> bool {
        self.best.len() as u32 == self.proven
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
                self.proven += 2;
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
            let fits = Layers::max_width(&scorer, self.best.len(), memory);
            if fits == 0 {
                return Ok(());
            }
            let narrowed = self.pass(&scorer, width.min(fits), meter)?;
            if is_last || width >= fits || !narrowed || self.is_optimal() {
                return Ok(());
            }
            // Another trial is worth its cost only if a much wider pass can follow it.
            let affordable = self.budget.width(self.horizon(self.proven, 0));
            is_last = affordable < width * GROWTH * GROWTH / 2;
            width = if is_last { affordable.saturating_mul(2).max(1) } else { width * GROWTH };
        }
    }

    /// The layers to budget for, in a pass that has come within `estimate` of the goal by `depth`.
    fn horizon(&self, estimate: u32, depth: usize) -> usize {
        let generous = 2 * estimate as usize + self.puzzle.tiles.len();
        generous.min(self.best.len() - depth)
    }

    /// Looks for a shorter solution. False if a wider pass would search the same boards.
    fn pass(&mut self, scorer: &Scorer, width: usize, meter: &mut Meter) -> Result<bool, Halt> {
        let longest = self.best.len() - 2;
        // A pass that gets no nearer for this many layers is stuck in a hollow of the score.
        let patience = 200 + 2 * self.puzzle.tiles.len();
        let mut layers = Layers::new(self.puzzle, scorer, width);
        self.budget.record(0, meter);
        let end = loop {
            let boards = layers.len();
            let affordable =
                self.budget.width(self.horizon(layers.least_estimate(), layers.depth()));
            match layers.deepen(affordable.clamp(1, width), longest as u32, meter) {
                Ok(Step::Deeper) if layers.idle_depth() < patience => {
                    self.budget.record(boards, meter)
                }
                end => break end,
            }
        };
        self.peak_bytes = self.peak_bytes.max(layers.bytes());
        // A pass that stopped short may still have done most of the work.
        let moves = match end {
            Ok(Step::Solved) => layers.best_path(),
            _ => placing::solve(self.puzzle, &layers.best_path()),
        };
        if moves.len() < self.best.len() {
            self.best = moves;
        }
        end.map(|_| layers.narrowed)
    }
}
