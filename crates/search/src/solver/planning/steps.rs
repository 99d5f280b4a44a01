//! The steps of planning. Each costs about twice the one before.
//!
//! Costs are in nodes of the search that is being planned.

use taquin_board::{Moves, Plan};

use super::planner::Planning;
use super::{choice, notes};
use crate::algorithms::beam;
use crate::algorithms::tree_size::Sampling;
use crate::cache::table_cache::Loaded;
use crate::limits::meter::{Halt, Meter};

/// The width of the first step's beam.
const FIRST_WIDTH: u64 = 128;
/// What one board of a beam's layer costs: two or three children, each slower than a node.
const BEAM_COST: u64 = 5;
/// No beam costs more: a few seconds, for which the search cannot be paused.
const MAX_BEAM: u64 = 250_000_000;
/// A search is taken to have at most this many times the nodes of its next iteration still to go.
const AHEAD: f64 = 20.0;
/// Turns a time limit into nodes. It is about what a thread searches with pattern tables.
const NODES_PER_SECOND: f64 = 4e7;

impl Planning<'_> {
    /// Whether the next step is worth its cost.
    pub(super) fn is_worth_a_step(self, plan: &Plan, meter: &Meter) -> bool {
        let (Planning { planner, problem, .. }, taken) = (self, notes::steps_taken(plan));
        let options = problem.options;
        let next = plan.next_bound(options).filter(|_| taken < planner.steps);
        let Some(bound) = next else { return false };
        let Some(expected) = plan.nodes_from(bound, options) else { return true };
        let by_nodes = options.max_nodes.map(|most| most.saturating_sub(meter.nodes()) as f64);
        let time = options.timeout.map(|most| most.saturating_sub(meter.elapsed()));
        let by_time = time.map(|time| time.as_secs_f64() * NODES_PER_SECOND);
        let per_thread = expected.min(by_nodes.unwrap_or(f64::MAX)) / f64::from(self.threads(plan));
        // With a time limit, a step may take up to a fifth of the time left. That is a larger
        // share, because a search that times out has only its best solution to show.
        let affordable = (planner.share * per_thread).min(0.2 * by_time.unwrap_or(f64::MAX));
        let has_library = self.uses_library();
        cost(plan) as f64 <= affordable && (cost(plan) <= MAX_BEAM || has_library)
    }

    /// Whether to take the next step before the next iteration. A step should take no longer than
    /// that iteration would: if the best solution is far too long, so is the expected cost, and an
    /// early iteration may end the search.
    pub(super) fn is_step_due(self, plan: &Plan, meter: &Meter) -> bool {
        let next = plan.forecast.zip(plan.next_bound(self.problem.options));
        let next = next.map_or(f64::MAX, |(forecast, bound)| forecast.nodes(bound));
        let most = self.planner.share * AHEAD * next / f64::from(self.threads(plan));
        self.is_auto() && cost(plan) as f64 <= most && self.is_worth_a_step(plan, meter)
    }

    pub(super) fn take_step(self, plan: &mut Plan, meter: &mut Meter) -> Result<(), Halt> {
        let step = notes::steps_taken(plan).min(self.planner.steps);
        // On some boards a beam does better forward and on others backward, so the steps alternate.
        if cost(plan) <= MAX_BEAM {
            self.shorten(plan, step % 2 == 1, FIRST_WIDTH << step, meter)?;
        }
        let cost = cost(plan);
        notes::count_step(plan);
        let sampling = self.sampling(plan);
        if self.is_auto() && step > 0 && step.is_multiple_of(2) {
            choice::choose(self, plan, sampling, cost, meter)?;
        }
        self.forecast(plan, choice::with_cost(sampling, cost / 8), meter)
    }

    /// The first step, for a search that has its `heuristic` loaded already.
    pub(super) fn take_first_step(
        self,
        heuristic: &Loaded,
        plan: &mut Plan,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        self.shorten(plan, false, FIRST_WIDTH, meter)?;
        let sampling = choice::with_cost(self.sampling(plan), cost(plan) / 8);
        notes::count_step(plan);
        self.forecast_with(heuristic, plan, sampling, meter)
    }

    /// Whether the next step takes about a second at most.
    pub(super) fn is_step_brief(self, plan: &Plan) -> bool {
        cost(plan) <= MAX_BEAM / 5
    }

    pub(super) fn forecast_closely(self, plan: &mut Plan, meter: &mut Meter) -> Result<(), Halt> {
        if plan.best.is_none() {
            self.shorten(plan, false, FIRST_WIDTH, meter)?;
        }
        self.forecast(plan, choice::with_cost(self.sampling(plan), MAX_BEAM / 50), meter)
    }

    /// The width of a beam of about so many `nodes`, or of a very narrow one.
    pub(super) fn brief_width(self, nodes: u64) -> u64 {
        (nodes.min(MAX_BEAM / 50) / self.beam_cost(1)).max(16)
    }

    /// What a beam of this `width` costs on a random board.
    pub(super) fn beam_cost(self, width: u64) -> u64 {
        let cells = self.problem.board.size().cells() as u64;
        width * BEAM_COST * cells * cells.isqrt()
    }

    /// The settings for estimating the last iteration, which is nearly all of the search. The
    /// caller sets the width.
    fn sampling(self, plan: &Plan) -> Sampling {
        let under_best = plan.best_length().unwrap_or(0).saturating_sub(plan.stride());
        let longest = self.problem.options.max_length.unwrap_or(u32::MAX);
        let excess = under_best.saturating_sub(longest).next_multiple_of(plan.stride());
        let (size, seed) = (self.problem.board.size(), notes::steps_taken(plan).into());
        let bound = under_best.saturating_sub(excess);
        Sampling { size, metric: plan.metric, bound, width: 0, seed }
    }

    /// Offers the plan what a beam finds. With no `width`, the tiles are only placed row by row.
    pub(super) fn shorten(
        self,
        plan: &mut Plan,
        backward: bool,
        width: u64,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (puzzle, memory) = (self.problem.puzzle(backward), self.methods.tables.memory());
        let turn = |moves: &Moves| if backward { moves.reversed() } else { moves.clone() };
        let known = plan.best.as_ref().map(|best| puzzle.import(&turn(best)));
        let mut best = known.unwrap_or_else(|| beam::first_solution(&puzzle));
        let reserve = |bytes| (bytes <= memory.total() / 3).then(|| memory.try_reserve(bytes))?;
        let end = beam::shorten(&puzzle, &mut best, width as usize, reserve, meter);
        plan.offer(puzzle.export_solution(&best, backward));
        end
    }
}

/// What the beam of the plan's next step costs.
pub(super) fn cost(plan: &Plan) -> u64 {
    let length = u64::from(plan.best_length().unwrap_or(0));
    (FIRST_WIDTH << notes::steps_taken(plan).min(30)).saturating_mul(BEAM_COST * length)
}
