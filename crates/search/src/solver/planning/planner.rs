//! What every step of planning works with.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use taquin_board::{Heuristic, Metric, Options, Plan};

use crate::solver::input::Problem;
use crate::solver::method::Methods;

/// When to plan, and how much.
pub(in crate::solver) struct Planner {
    /// A search is planned before the first iteration that would start after this many nodes.
    pub(super) after_nodes: u64,
    /// The most that one step may cost, as a share of the expected search. The steps before it
    /// cost as much again.
    pub(super) share: f64,
    /// The most steps for one board.
    pub(super) steps: u8,
    /// Extra time for building tables, in nodes, beyond what one board alone would justify. Each
    /// planned search adds a tenth of its nodes, so that many short searches also get tables built.
    pub(super) credit: AtomicU64,
}

/// The planned search of one problem, which is solvable and can be split.
#[derive(Clone, Copy)]
pub(in crate::solver) struct Planning<'a> {
    pub(in crate::solver) planner: &'a Planner,
    pub(in crate::solver) methods: &'a Methods,
    pub(in crate::solver) problem: &'a Problem<'a>,
}

impl Planner {
    pub(in crate::solver) fn new() -> Planner {
        Planner { after_nodes: 2_000_000, share: 0.05, steps: 20, credit: AtomicU64::new(0) }
    }

    /// Notes that a planned search has generated `nodes`.
    pub(in crate::solver) fn add_credit(&self, nodes: u64) {
        self.credit.fetch_add(nodes / 10, Relaxed);
    }
}

impl Planning<'_> {
    /// Whether the options leave the choice of search open. With a heuristic that was named it is
    /// plain IDA*, whose nodes can be compared.
    pub(super) fn is_auto(self) -> bool {
        self.problem.options.heuristic == Heuristic::Auto
    }

    /// How many threads' worth of search a step of planning holds up, so that its budget is a share
    /// of the search's time. The searches of this solver share its device: while one plans, the others
    /// keep that busy.
    pub(super) fn threads(self, plan: &Plan) -> u32 {
        let Methods { link, threads, .. } = self.methods;
        let link = link.as_ref().filter(|_| self.uses_library());
        let device = link.map_or(0.0, |link| link.threads() / threads.busy().max(1) as f64);
        plan.threads.max(device as u32).max(1)
    }

    pub(super) fn uses_library(self) -> bool {
        let has_tables = self.problem.board.size().cells() <= Options::MAX_TABLE_CELLS;
        self.is_auto() && has_tables && self.problem.options.metric == Metric::Stm
    }
}
