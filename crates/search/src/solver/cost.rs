//! What a board will cost, found without solving it.

use std::time::Duration;

use taquin_board::{Board, Goal, Moves, Options, Plan, Status};

use super::Solver;
use super::input::Problem;
use crate::device::State;
use crate::error::{Error, ErrorKind};
use crate::limits::meter::{Meter, Signal};

/// How long the search itself is tried, at first and again once it is planned. The first try
/// settles easy boards, and the second shows what a node costs.
const TRIAL: Duration = Duration::from_millis(200);

/// The second try is longer if it has to start a device and measure it.
const FIRST_DEVICE_TRIAL: Duration = Duration::from_secs(3);

/// What [`Solver::cost`] expects of a search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// No solution is shorter.
    pub lower_bound: u32,
    /// The shortest solution found. The estimates are for proving that none is shorter.
    pub best: Moves,
    /// Nodes of the whole search.
    pub nodes: f64,
    /// The time that they take one thread of this machine, with its device if it has one.
    pub seconds: f64,
}

impl Solver {
    /// What it would take to solve `board`, found within seconds once its standard tables are built.
    /// Only a search that [can be split](Options::can_split) is estimated, and limits are ignored.
    pub fn cost(&self, board: &Board, goal: &Goal, options: &Options) -> Result<Cost, Error> {
        self.checked(board, &mut |_| Signal::Continue, |_| self.measure(board, goal, options))
    }

    fn measure(&self, board: &Board, goal: &Goal, options: &Options) -> Result<Cost, Error> {
        let mut unlimited = options.clone();
        (unlimited.timeout, unlimited.max_nodes, unlimited.max_length) = (None, None, None);
        let problem = Problem::new(board, goal, &unlimited)?;
        if !options.can_split() || !problem.is_solvable() {
            let message = "only the optimal IDA* search of a solvable board can be estimated";
            return Err(Error::new(ErrorKind::Part, message));
        }

        // Step 1. Try it.
        let mut brief = unlimited.clone();
        brief.timeout = Some(TRIAL);
        let tried = self.solve(board, goal, &brief);
        let (mut nodes, mut seconds) = (tried.nodes as f64, tried.elapsed.as_secs_f64());
        let mut plan = Plan::new(tried.lower_bound.unwrap_or(0), options.metric);
        if let Some(best) = tried.moves {
            return Ok(Cost { lower_bound: plan.lower_bound, best, nodes, seconds });
        } else if tried.status == Status::Failed {
            return Err(Error::new(ErrorKind::Memory, tried.error.unwrap_or_default()));
        }

        // Step 2. Plan it, and estimate its tree.
        let planning = self.planning(&problem);
        plan.best = tried.best_moves;
        planning.plan_briefly(&mut plan);

        // Step 3. Time its first iterations. They may find a shorter solution, too.
        let device = || self.device().filter(|device| device.state == State::Working);
        if device().is_some_and(|device| device.rate.is_none()) {
            brief.timeout = Some(FIRST_DEVICE_TRIAL);
        }
        let (meter, before) = (&mut Meter::unwatched(&brief), device().map(|device| device.nodes));
        planning.search(&planning.load(&plan, meter)?, &mut plan, u64::MAX, meter);
        if meter.nodes() > 0 {
            (nodes, seconds) = (meter.nodes() as f64, meter.elapsed().as_secs_f64());
        }
        let left = plan.next_bound(&unlimited).and_then(|bound| plan.nodes_from(bound, &unlimited));
        let total = nodes + left.unwrap_or(0.0);
        let (lower_bound, best) = (plan.lower_bound, plan.best.unwrap_or_default());
        // Most of a long search runs on the device, which took only a part of the trial.
        let is_offloaded = left.is_some() && device().is_some_and(|now| Some(now.nodes) > before);
        let rate = device().and_then(|device| device.rate).filter(|_| is_offloaded);
        let seconds = seconds + left.unwrap_or(0.0) / rate.unwrap_or(nodes / seconds);
        Ok(Cost { lower_bound, best, nodes: total, seconds })
    }
}
