//! A heuristic that is ready for use, and the fastest search that runs on it.

use taquin_board::{Heuristic, Move, Options};

use crate::estimate::Estimator;
use crate::heuristics::Walking;
use crate::iteration::Pass;
use crate::kernel::{self, Cpu, Manhattan, Patterns};
use crate::ledger::Share;
use crate::memory::{Memory, Shared};
use crate::meter::Meter;
use crate::puzzle::Puzzle;
use crate::tables::Tables;
use crate::{Start, depth_first, methods};

#[derive(Clone)]
pub(crate) enum Guide {
    Tables(Shared<Tables>),
    Walking(Shared<Walking>),
    /// Only for searches that [`Options::can_split`].
    Manhattan(Shared<Manhattan>),
    Scalar(Heuristic),
}

impl Guide {
    /// The size of its tables.
    pub(crate) fn bytes(&self) -> u64 {
        match self {
            Guide::Tables(tables) => tables.bytes(),
            Guide::Walking(walking) => walking.bytes(),
            Guide::Manhattan(_) | Guide::Scalar(_) => 0,
        }
    }

    /// Roughly what a node costs, if one of the kernel's on Manhattan distance costs 1.
    pub(crate) fn node_cost(&self, options: &Options) -> u64 {
        match self {
            Guide::Manhattan(_) => 1,
            _ if options.can_split() => 10,
            _ => 50,
        }
    }

    /// Solves a solvable puzzle, storing nodes in its `share`.
    pub(crate) fn solve(
        &self,
        cpu: Cpu,
        memory: &Memory,
        puzzle: &Puzzle,
        options: &Options,
        share: &mut Share,
        meter: &mut Meter,
    ) -> Start {
        let mut start = match self {
            Guide::Tables(tables) if options.can_split() => memory.with_workspace(|kept| {
                kernel::solve(cpu, kept, &Patterns::new(tables), puzzle, options, meter)
            }),
            Guide::Tables(tables) => {
                methods::solve_with(puzzle, &tables.value, options, share, meter)
            }
            Guide::Walking(walking) => {
                methods::solve_with(puzzle, &walking.value, options, share, meter)
            }
            Guide::Manhattan(space) => memory.with_workspace(|kept| {
                kernel::solve(cpu, kept, &space.value, puzzle, options, meter)
            }),
            Guide::Scalar(_) => methods::solve(puzzle, options, share, meter),
        };
        if let Start::Done(answer) = &mut start {
            answer.memory += self.bytes();
        }
        start
    }

    /// Searches the subtrees under `prefixes` for a solution within `bound`.
    pub(crate) fn search(
        &self,
        cpu: Cpu,
        memory: &Memory,
        puzzle: &Puzzle,
        bound: u32,
        prefixes: Vec<Vec<Move>>,
        meter: &mut Meter,
    ) -> Pass {
        match self {
            Guide::Tables(tables) => memory.with_workspace(|kept| {
                kernel::search(cpu, kept, &Patterns::new(tables), puzzle, bound, &prefixes, meter)
            }),
            Guide::Manhattan(space) => memory.with_workspace(|kept| {
                kernel::search(cpu, kept, &space.value, puzzle, bound, &prefixes, meter)
            }),
            Guide::Walking(walking) => {
                depth_first::search(puzzle, &walking.value, bound, prefixes, meter)
            }
            Guide::Scalar(heuristic) => methods::search(puzzle, *heuristic, bound, prefixes, meter),
        }
    }

    pub(crate) fn estimate(&self, puzzle: &Puzzle) -> u32 {
        match self {
            Guide::Tables(tables) => tables.value(&tables.start(&puzzle.tiles)),
            Guide::Walking(walking) => walking.value(&walking.start(&puzzle.tiles)),
            Guide::Manhattan(_) => methods::estimate(puzzle, Heuristic::Manhattan),
            Guide::Scalar(heuristic) => methods::estimate(puzzle, *heuristic),
        }
    }
}
