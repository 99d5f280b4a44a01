//! The search of a hard board: find a solution, choose how to search, and prove it shortest.
//!
//! ```text
//! search as for any board, until that has taken a while
//! before each iteration, while the next step costs a small share of the expected search:
//!     shorten the best solution with a beam twice as wide as the last      steps
//!     every other time, choose the direction and the partitions anew       choice, tables
//!     estimate the tree under the best solution
//! the last iteration is just under that solution; if it holds a shorter one, search under that
//! ```
//!
//! A step is taken only while it costs a small share of the expected search. Steps double in cost
//! and the expected search never grows, so planning ends by itself. All that the steps learn is in
//! the [`Plan`], and a pause between two of them loses nothing. Budgets are in nodes and samples
//! are seeded, so one thread with the same tables at hand makes the same plan.

mod choice;
mod notes;
mod planner;
mod steps;
mod tables;
#[cfg(test)]
mod tests;

use taquin_board::{Answer, Options, Part, Plan, Status};

pub(super) use self::planner::{Planner, Planning};
pub(super) use self::tables::prepare_library;
use super::outcome::Start;
use crate::algorithms::ida::{self, Exit};
use crate::cache::table_cache::Loaded;
use crate::error::{Error, ErrorKind};
use crate::limits::meter::{Halt, Meter};

/// A search that stops with no solution spends a further 1/32 of its nodes on finding one.
const SPARE: u64 = 32;

impl Planning<'_> {
    /// Searches from the beginning with the standard `heuristic`, and plans once that has taken a while.
    pub(super) fn start(self, heuristic: Loaded, meter: &mut Meter) -> Result<Start, Error> {
        let (options, mut plan) = (self.problem.options, self.problem.plan());
        let until = if self.is_auto() { self.planner.after_nodes } else { u64::MAX };
        let cap = if self.may_stall() { until.saturating_mul(2) } else { u64::MAX };
        let exit = meter.capped(cap, |meter| self.search(&heuristic, &mut plan, until, meter));
        let exit = match exit {
            Exit::Paused(rest) if meter.is_pause_wanted() => {
                self.plan_for_pause(&heuristic, &mut plan, meter.nodes());
                let rest = if self.may_stall() { Part::whole(rest.bound) } else { rest };
                plan.next_bound(options).map_or(Exit::Over, |_| Exit::Paused(rest))
            }
            // Any other pause is the cap's.
            Exit::Paused(_) | Exit::Yielded => {
                drop(heuristic);
                return self.carry_on(plan, meter);
            }
            exit => exit,
        };
        Ok(Start::new(exit, plan, options, heuristic.table_bytes(), meter))
    }

    /// Takes steps of planning and searches iterations, whichever is due, to the end of the search.
    pub(super) fn carry_on(self, mut plan: Plan, meter: &mut Meter) -> Result<Start, Error> {
        let options = self.problem.options;
        let (mut memory, mut has_stalled) = (0, false);
        let exit = loop {
            if std::mem::take(&mut has_stalled) || self.is_step_due(&plan, meter) {
                let step = meter.unpaused(|meter| self.take_step(&mut plan, meter));
                if let (Err(halt), Some(_)) = (step, plan.next_bound(options)) {
                    break Exit::Stopped(halt);
                }
            } else {
                let heuristic = match self.load(&plan, meter) {
                    Err(error) if error.kind() == ErrorKind::Cancelled => {
                        break Exit::Stopped(Halt::Cancelled);
                    }
                    heuristic => heuristic?,
                };
                memory = heuristic.table_bytes();
                match self.search_until_step(&heuristic, &mut plan, meter) {
                    Some(Exit::Yielded) => {}
                    Some(exit) => break exit,
                    None => {
                        has_stalled = true;
                        continue;
                    }
                }
            }
            if let Some(bound) = plan.next_bound(options).filter(|_| meter.is_pause_wanted()) {
                break Exit::Paused(Part::whole(bound));
            }
        };
        self.planner.add_credit(meter.nodes());
        Ok(Start::new(exit, plan, options, memory, meter))
    }

    /// Searches one iteration if a step may be due after it, and otherwise all that are left. `None`
    /// if the iteration [stalled](Planning::may_stall): it cost more than the next step would.
    fn search_until_step(
        self,
        heuristic: &Loaded,
        plan: &mut Plan,
        meter: &mut Meter,
    ) -> Option<Exit> {
        if !self.is_auto() || !self.is_worth_a_step(plan, meter) {
            return Some(self.search(heuristic, plan, u64::MAX, meter));
        }
        let (until, cap) = (meter.nodes() + 1, steps::cost(plan));
        let mut search = |meter: &mut Meter| self.search(heuristic, plan, until, meter);
        if !self.may_stall() {
            return Some(search(meter));
        }
        let exit = meter.unpaused(|meter| meter.capped(cap, search));
        Some(exit).filter(|exit| !matches!(exit, Exit::Paused(_)))
    }

    /// Whether an iteration may be far larger than the one before, or never end. Pattern tables
    /// prevent that. Without them an iteration is capped, and if it reaches the cap it is dropped,
    /// and searched again after more planning.
    fn may_stall(self) -> bool {
        self.is_auto() && !self.uses_library()
    }

    /// Gives the answer of a search that stopped short a solution, if it has none.
    pub(super) fn add_solution(self, answer: Answer) -> Answer {
        // A cancelled search must end at once, so it gets the narrowest beam. After a limit the
        // beam may cost a small share of what was searched. If that was next to nothing, as it may
        // be for each of millions of boards, there is no beam and the tiles are only placed row by
        // row.
        let width = match answer.status {
            _ if answer.best_moves.is_some() => return answer,
            Status::Cancelled => self.brief_width(0),
            Status::Limit if answer.nodes < self.beam_cost(self.brief_width(0)) => 0,
            Status::Limit => self.brief_width(answer.nodes / SPARE),
            _ => return answer,
        };
        let mut plan = self.problem.plan();
        unwatched(|meter| self.shorten(&mut plan, false, width, meter));
        answer.with_best(plan.best)
    }

    /// Plans as [`Planning::carry_on`] would, as far as that takes only seconds, and estimates the
    /// tree with care.
    pub(super) fn plan_briefly(self, plan: &mut Plan) {
        unwatched(|meter| {
            while self.is_worth_a_step(plan, meter) && self.is_step_brief(plan) {
                self.take_step(plan, meter)?;
            }
            self.forecast_closely(plan, meter)
        });
    }

    /// Finds a solution for a search that is paused before it was planned, so that the holder of
    /// its parts has one to show. These few nodes are not counted. With a named heuristic no
    /// forecast is made: no later step would improve this rough solution, so a forecast from it
    /// would mislead.
    fn plan_for_pause(self, heuristic: &Loaded, plan: &mut Plan, nodes: u64) {
        unwatched(|meter| match self.is_auto() {
            true => self.take_first_step(heuristic, plan, meter),
            false => self.shorten(plan, false, self.brief_width(nodes / SPARE), meter),
        });
    }

    /// Runs IDA\* in the plan's direction. No iteration starts once the meter shows `until` nodes.
    pub(super) fn search(
        self,
        heuristic: &Loaded,
        plan: &mut Plan,
        until: u64,
        meter: &mut Meter,
    ) -> Exit {
        let (puzzle, options) = (self.problem.puzzle(plan.backward), self.problem.options);
        self.methods.with_passes(heuristic, &puzzle, |passes| {
            ida::run(passes, &puzzle, options, plan, until, meter)
        })
    }
}

/// Runs brief work that nothing stops.
fn unwatched(work: impl FnOnce(&mut Meter) -> Result<(), Halt>) {
    let _ = work(&mut Meter::unwatched(&Options::default()));
}
