//! Goes on with a search that was paused.

use std::time::Duration;

use taquin_board::{Board, Goal, Moves, Options, Part, Plan};

use super::Solver;
use super::input::Problem;
use super::outcome::Start;
use crate::error::{Error, ErrorKind};
use crate::limits::meter::{Meter, Signal, Watch};

use crate::puzzle::tree::{Pass, Passes};

/// The work that [`Solver::resume`] did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resumed {
    /// How it ended.
    pub end: End,
    /// Nodes generated. However [`Part::whole`] is split, its parts' counts add up to its own.
    pub nodes: u64,
    /// Search time.
    pub elapsed: Duration,
    /// Bytes of tables that the search used.
    pub memory: u64,
}

/// How the search of a part ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// The part holds no solution.
    Exhausted,
    /// A solution within the bound, from the board to the goal whichever way the search runs.
    Found(Moves),
    /// The search was stopped, and this is left.
    Paused(Part),
}

impl Solver {
    /// Searches one `part` of the iteration that a paused search's `plan` is at. Once a part holds a
    /// solution, or all are exhausted, the caller tells [`Plan::end_iteration`].
    ///
    /// The limits in `options` are left to whoever holds all the parts, and any signal to stop gives
    /// [`End::Paused`]. While it gets its tables, only [`Signal::Cancel`] stops it, and the whole part
    /// is left.
    pub fn resume(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        plan: &Plan,
        part: &Part,
        watch: Watch,
    ) -> Result<Resumed, Error> {
        let problem = Problem::new(board, goal, options)?;
        problem.check_paused(plan, part)?;
        let _busy = self.methods.threads.mark_busy();
        let resumed =
            self.checked(board, watch, |watch| self.search_part(&problem, plan, part, watch))?;
        self.planner.add_credit(resumed.nodes);
        Ok(resumed)
    }

    /// Like [`Solver::start`], for a search whose `plan` is between two iterations. It plans
    /// further if that pays, and so may change direction. Nodes, time and limits count from now.
    pub fn carry_on(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        plan: &Plan,
        watch: Watch,
    ) -> Result<Start, Error> {
        let problem = Problem::new(board, goal, options)?;
        let first = plan.next_bound(options).unwrap_or(plan.lower_bound);
        problem.check_paused(plan, &Part::whole(first))?;
        let _busy = self.methods.threads.mark_busy();
        self.checked(board, watch, |watch| {
            self.planning(&problem).carry_on(plan.clone(), &mut Meter::new(options, watch))
        })
    }

    fn search_part(
        &self,
        problem: &Problem,
        plan: &Plan,
        part: &Part,
        watch: Watch,
    ) -> Result<Resumed, Error> {
        let puzzle = problem.puzzle(plan.backward);
        let heuristic = match self.planning(problem).heuristic(plan, watch) {
            Err(error) if error.kind() == ErrorKind::Cancelled => {
                let end = End::Paused(part.clone());
                return Ok(Resumed { end, nodes: 0, elapsed: Duration::ZERO, memory: 0 });
            }
            heuristic => heuristic?,
        };
        let prefixes = part.prefixes.iter().map(|prefix| puzzle.import(prefix)).collect();
        let mut pausing = |nodes| match watch(nodes) {
            Signal::Continue => Signal::Continue,
            _ => Signal::Pause,
        };
        let mut meter = Meter::new(&Options::default(), &mut pausing);
        let search = |passes: &mut dyn Passes| passes.resume(part.bound, prefixes, &mut meter);
        let end = match self.methods.with_passes(&heuristic, &puzzle, search) {
            Pass::Exhausted => End::Exhausted,
            Pass::Found(moves) => End::Found(puzzle.export_solution(&moves, plan.backward)),
            Pass::Halted(_, roots) => End::Paused(puzzle.export_part(part.bound, &roots)),
        };
        let memory = heuristic.table_bytes();
        Ok(Resumed { end, nodes: meter.nodes(), elapsed: meter.elapsed(), memory })
    }
}
