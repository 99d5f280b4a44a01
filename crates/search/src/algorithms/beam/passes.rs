//! Ever wider passes over one puzzle, each of which looks for a shorter solution than the last.

use taquin_board::Move;

use super::budget::Budget;
use super::layers::{Layers, Shard, Step};
use super::score::Scorer;
use super::{placing, weights};
use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;

const FIRST_WIDTH: usize = 32;
/// How many times wider each pass is than the one before.
const GROWTH: usize = 16;

pub(super) struct Beam<'a> {
    pub(super) puzzle: &'a Puzzle,
    pub(super) budget: Budget,
    /// The shortest solution so far.
    pub(super) best: Vec<Move>,
    /// No solution is shorter.
    pub(super) proven: u32,
    pub(super) shard: Shard,
    pub(super) peak_bytes: u64,
}

impl Beam<'_> {
    pub(super) fn new(puzzle: &Puzzle, budget: Budget, best: Vec<Move>, proven: u32) -> Beam<'_> {
        Beam { puzzle, budget, best, proven, shard: (0, 1), peak_bytes: 0 }
    }

    fn length(&self) -> usize {
        self.puzzle.length(&self.best) as usize
    }

    pub(super) fn is_optimal(&self) -> bool {
        self.length() == self.proven as usize
    }

    /// Runs ever wider passes.
    pub(super) fn shorten(&mut self, memory: u64, meter: &mut Meter) -> Result<(), Halt> {
        if self.is_optimal() {
            return Ok(());
        }
        let scorer = Scorer::new(self.puzzle.class, &weights::FITTED);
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
        let Beam { puzzle, budget, best, .. } = self;
        let (mut layers, length, mut expanded) =
            (Layers::new(puzzle, scorer, width), puzzle.length(best) as usize, 0);
        layers.shard = self.shard;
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

/// Deepens `layers`, each to the width that `width` gives, and keeps what they lead to if that is
/// shorter than `best`.
pub(super) fn descend(
    puzzle: &Puzzle,
    layers: &mut Layers,
    best: &mut Vec<Move>,
    meter: &mut Meter,
    mut width: impl FnMut(&Layers, &Meter) -> usize,
) -> Result<(), Halt> {
    // A pass that gets no nearer for this many layers is stuck in a local minimum of the score.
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
