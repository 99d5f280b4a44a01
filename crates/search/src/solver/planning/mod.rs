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
use crate::algorithms::ida::{self, Narrowed, Start};
use crate::cache::table_cache::Loaded;
use crate::error::ErrorKind;
use crate::limits::meter::{Halt, Meter};

/// A search that stops with no solution spends a further 1/32 of its nodes on finding one.
const SPARE: u64 = 32;

impl Planning<'_> {
    /// Searches from the beginning, with the standard `heuristic`.
    pub(super) fn start(self, heuristic: Loaded, meter: &mut Meter) -> Start {
        let (options, mut plan) = (self.problem.options, self.problem.plan());
        let until = if self.is_auto() { self.planner.after_nodes } else { u64::MAX };
        // Pattern tables keep each iteration within a few times the one before. Without them even
        // the first may never end, so it is dropped, and searched again once there is a plan.
        let may_stall = self.is_auto() && !self.uses_library();
        let most = if may_stall { until.saturating_mul(2) } else { u64::MAX };
        let end = match meter.capped(most, |meter| self.narrow(&heuristic, &mut plan, until, meter))
        {
            Narrowed::Paused(_) if !meter.is_pause_wanted() => Narrowed::Long,
            Narrowed::Paused(rest) => {
                self.plan_for_pause(&heuristic, &mut plan, meter.nodes());
                let rest = if may_stall { Part::whole(rest.bound) } else { rest };
                plan.next_bound(options).map_or(Narrowed::Proven, |_| Narrowed::Paused(rest))
            }
            end => end,
        };
        let memory = heuristic.table_bytes();
        drop(heuristic);
        match end {
            Narrowed::Long => self.carry_on(plan, meter),
            end => conclude(end, plan, memory, meter),
        }
    }

    /// Plans for as long as that pays, and searches to the end.
    pub(super) fn carry_on(self, mut plan: Plan, meter: &mut Meter) -> Start {
        let options = self.problem.options;
        let (mut memory, mut has_stalled) = (0, false);
        let end = loop {
            if std::mem::take(&mut has_stalled) || self.is_step_due(&plan, meter) {
                let step = meter.unpaused(|meter| self.take_step(&mut plan, meter));
                match (step, plan.next_bound(options)) {
                    (Err(halt), Some(_)) => break Narrowed::Stopped(halt),
                    (Ok(()), Some(bound)) if meter.is_pause_wanted() => {
                        break Narrowed::Paused(Part::whole(bound));
                    }
                    _ => continue,
                }
            }
            let heuristic = match self.load(&plan, meter) {
                Ok(heuristic) => heuristic,
                Err(error) if error.kind() == ErrorKind::Cancelled => {
                    break Narrowed::Stopped(Halt::Cancelled);
                }
                Err(error) => {
                    return Start::Done(Answer::stopped(Status::Failed, error.to_string()));
                }
            };
            // While another step is still worth taking, stop after each iteration to see if it is
            // due.
            let is_planned = !self.is_auto() || !self.is_worth_a_step(&plan, meter);
            let until = if is_planned { u64::MAX } else { meter.nodes() + 1 };
            memory = heuristic.table_bytes();
            let may_stall = !is_planned && !self.uses_library();
            let allowed = steps::cost(&plan);
            let mut search = |meter: &mut Meter| self.narrow(&heuristic, &mut plan, until, meter);
            let end = match may_stall {
                true => meter.unpaused(|meter| meter.capped(allowed, search)),
                false => search(meter),
            };
            match end {
                Narrowed::Paused(_) if may_stall => has_stalled = true,
                Narrowed::Long => match plan.next_bound(options) {
                    Some(bound) if meter.is_pause_wanted() => {
                        break Narrowed::Paused(Part::whole(bound));
                    }
                    _ => {}
                },
                end => break end,
            }
        };
        self.planner.add_credit(meter.nodes());
        conclude(end, plan, memory, meter)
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

    pub(super) fn narrow(
        self,
        heuristic: &Loaded,
        plan: &mut Plan,
        until: u64,
        meter: &mut Meter,
    ) -> Narrowed {
        let (puzzle, options) = (self.problem.puzzle(plan.backward), self.problem.options);
        self.methods.with_passes(heuristic, &puzzle, |passes| {
            ida::narrow(passes, &puzzle, options, plan, until, meter)
        })
    }
}

fn conclude(end: Narrowed, plan: Plan, memory: u64, meter: &Meter) -> Start {
    let (nodes, elapsed) = (meter.nodes(), meter.elapsed());
    let mut answer = match end {
        Narrowed::Paused(part) => {
            // A caller that knows nothing of plans can go on only forward, and from the lower bound.
            let is_plain = !plan.backward && part.bound == plan.lower_bound;
            let rest = if is_plain { part.clone() } else { Part::whole(plan.lower_bound) };
            return Start::Paused { rest, planned: Some(Box::new((plan, part))), nodes, elapsed };
        }
        Narrowed::Stopped(halt) => {
            halt.answer(plan.lower_bound).in_metric(plan.metric).with_best(plan.best)
        }
        Narrowed::Proven | Narrowed::Long => ida::proven(plan),
    };
    (answer.nodes, answer.elapsed, answer.memory) = (nodes, elapsed, memory);
    Start::Done(answer)
}

/// Runs brief work that nothing stops.
fn unwatched(work: impl FnOnce(&mut Meter) -> Result<(), Halt>) {
    let _ = work(&mut Meter::unwatched(&Options::default()));
}
