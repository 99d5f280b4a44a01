//! The search of a hard board: find a solution, choose how to search, and prove it shortest.
//!
//! ```text
//! search as for any board, until that has taken a while
//! while the next step of planning costs a small share of what the search is expected to:
//!     shorten the best solution with a beam twice as wide as the last      steps
//!     every other time, choose the direction and the partitions anew       choice
//!     estimate the tree under the best solution
//! search that tree; if it holds a shorter solution, search under that
//! ```
//!
//! Each step lowers the expected cost or leaves it as it was, so planning ends by itself. All that
//! the steps learn is in the [`Plan`], and a pause between two of them loses nothing. Budgets are in
//! nodes and samples are seeded, so one thread with the same tables at hand makes the same plan.

mod choice;
mod notes;
mod steps;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use taquin_board::{Answer, Heuristic, Options, Part, Plan, Status};

pub(super) use self::choice::prepare_library;
use self::steps::Steps;
use super::input::Problem;
use super::method::{Loaded, Methods};
use crate::algorithms::ida::{self, Narrowed};
use crate::ground::error::Error;
use crate::ground::meter::{Halt, Meter, Signal};
use crate::ground::pass::Start;
use crate::ground::wait::Wait;

/// When to plan, and how much.
pub(super) struct Planner {
    /// A search is planned before the first iteration that would start after this many nodes.
    pub(super) after_nodes: u64,
    /// The most that one step may cost, as a share of the expected search. The steps before it
    /// cost as much again.
    pub(super) share: f64,
    /// The most steps for one board.
    pub(super) steps: u8,
    /// Nodes' worth of time that may go on tables, beyond what any one board would pay for. Every
    /// planned search adds a share of its own nodes, so that many short ones build the library too.
    credit: AtomicU64,
}

/// The planned search of one problem, which is solvable and can be split.
#[derive(Clone, Copy)]
pub(super) struct Planning<'a> {
    pub(super) planner: &'a Planner,
    pub(super) methods: &'a Methods,
    pub(super) problem: &'a Problem<'a>,
}

impl Planner {
    pub(super) fn new() -> Planner {
        Planner { after_nodes: 2_000_000, share: 0.05, steps: 20, credit: AtomicU64::new(0) }
    }

    /// Notes that a planned search has generated `nodes`.
    pub(super) fn earn(&self, nodes: u64) {
        self.credit.fetch_add(nodes / 10, Relaxed);
    }
}

impl Planning<'_> {
    /// Searches from the beginning, with the standard `heuristic`.
    pub(super) fn start(self, heuristic: Loaded, meter: &mut Meter) -> Start {
        let (options, mut plan) = (self.problem.options, Plan::default());
        let is_auto = options.heuristic == Heuristic::Auto;
        let until = if is_auto { self.planner.after_nodes } else { u64::MAX };
        let (end, memory) =
            (self.narrow(&heuristic, &mut plan, until, meter), heuristic.table_bytes());
        drop(heuristic);
        match end {
            Narrowed::Long => self.carry_on(plan, meter),
            Narrowed::Paused(_) => {
                self.sketch(&mut plan);
                let end = plan.next_bound(options).map_or(Narrowed::Proven, |_| end);
                conclude(end, plan, memory, meter)
            }
            end => conclude(end, plan, memory, meter),
        }
    }

    /// Plans for as long as that pays, and searches to the end.
    pub(super) fn carry_on(self, mut plan: Plan, meter: &mut Meter) -> Start {
        let options = self.problem.options;
        while Steps(self).is_due(&plan, meter) {
            let (step, pause) = meter.unpaused(|meter| Steps(self).take(&mut plan, meter));
            let end = match (step, plan.next_bound(options)) {
                (Err(halt), Some(_)) => Narrowed::Stopped(halt),
                (Ok(()), Some(bound)) if pause => Narrowed::Paused(Part::whole(bound)),
                _ => continue,
            };
            return conclude(end, plan, 0, meter);
        }
        let Ok(heuristic) = self.load(&plan, meter) else {
            return conclude(Narrowed::Stopped(Halt::Cancelled), plan, 0, meter);
        };
        let end = self.narrow(&heuristic, &mut plan, u64::MAX, meter);
        self.planner.earn(meter.nodes());
        conclude(end, plan, heuristic.table_bytes(), meter)
    }

    /// The heuristic that the plan asks for, or else the standard one for its direction.
    pub(super) fn heuristic(self, plan: &Plan, wait: &mut Wait) -> Result<Loaded, Error> {
        let class = self.problem.puzzle(plan.backward).class;
        match choice::load_chosen(self, plan, class, wait)? {
            Some(chosen) => Ok(chosen),
            None => self.methods.load(class, self.problem.options, wait),
        }
    }

    /// Gives the answer of a search that stopped short a solution, if it has none.
    pub(super) fn hand_over(self, answer: Answer) -> Answer {
        // Whoever cancels wants an end at once. A limit can spare a little of what it allowed.
        let nodes = match answer.status {
            _ if answer.best_moves.is_some() => return answer,
            Status::Cancelled => 0,
            Status::Limit => answer.nodes / 32,
            _ => return answer,
        };
        let mut plan = Plan::default();
        unwatched(|meter| Steps(self).shorten_briefly(&mut plan, nodes, meter));
        answer.with_best(plan.best)
    }

    /// Plans as [`Planning::carry_on`] would, as far as that takes only seconds, and estimates the
    /// tree with care.
    pub(super) fn outline(self, plan: &mut Plan) {
        unwatched(|meter| {
            while Steps(self).is_due(plan, meter) && Steps::is_brief(plan) {
                Steps(self).take(plan, meter)?;
            }
            Steps(self).forecast_closely(plan, meter)
        });
    }

    /// Takes the first step for a search that is paused before it was planned, so that whoever
    /// holds its parts has a solution and a forecast. Its few nodes are not counted.
    fn sketch(self, plan: &mut Plan) {
        unwatched(|meter| Steps(self).take(plan, meter));
    }

    pub(super) fn load(self, plan: &Plan, meter: &mut Meter) -> Result<Loaded, Error> {
        meter.off_the_clock(|watch| self.heuristic(plan, &mut Wait::new(watch)))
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
        Narrowed::Stopped(halt) => halt.answer(plan.lower_bound).with_best(plan.best),
        Narrowed::Proven | Narrowed::Long => ida::proven(plan),
    };
    (answer.nodes, answer.elapsed, answer.memory) = (nodes, elapsed, memory);
    Start::Done(answer)
}

/// Runs brief work that nothing stops.
fn unwatched(work: impl FnOnce(&mut Meter) -> Result<(), Halt>) {
    let _ = work(&mut Meter::new(&Options::default(), &mut |_| Signal::Continue));
}
