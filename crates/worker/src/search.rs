//! One search, on a search thread.

use std::cell::{Cell, OnceCell};
use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::time::{Duration, Instant};

use taquin_board::{Answer, Entry, Heuristic, Plan, Status};
use taquin_proto::packed;
use taquin_proto::v1::{self, partial_result};
use taquin_search::{End, Error, ErrorKind, Resumed, Signal, Solver, Start, Unchecked};
use tracing::error;

use crate::lease::Lease;

/// A search polls its lease thousands of times a second. A longer gap than this means that the
/// process was frozen, which is not search time.
const LONGEST_STEP: Duration = Duration::from_secs(1);

/// Times one search from its first poll, so that easy boards never read the clock.
#[derive(Default)]
struct Clock {
    /// When it was last read, and at how many nodes.
    last: Option<(Instant, u64)>,
    elapsed: Duration,
}

/// One board of a lease.
pub(crate) struct Job {
    pub(crate) lease: Arc<Lease>,
    pub(crate) offset: u32,
    /// For a lease with a recipe: how many nanoseconds the draw took, and what it gave.
    pub(crate) drawn: OnceCell<(u64, Entry)>,
    /// Set if the outcome counts only once its tables have been checked.
    pub(crate) unchecked: Cell<Option<Unchecked>>,
}

/// How a board is accounted for.
pub(crate) enum Outcome {
    Answer(Answer),
    /// This worker cannot search it, for the cause in this failed answer. Another may.
    Unable(Answer),
    /// It was paused, or was a part of a split search.
    Partial(v1::PartialResult),
    /// It was called off, and nothing of the work is kept.
    Returned,
}

/// A panic fails the board, and spares the thread and the other boards.
pub(crate) fn run(solver: &Solver, job: &Job) -> Outcome {
    catch_panic(job, || search(solver, job))
}

fn catch_panic(job: &Job, search: impl FnOnce() -> Outcome) -> Outcome {
    panic::catch_unwind(AssertUnwindSafe(search)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        error!(batch = job.lease.key.batch_id, index = job.index(), cause, "a search panicked");
        Outcome::Answer(failed(format!("the search panicked: {cause}")))
    })
}

fn search(solver: &Solver, job: &Job) -> Outcome {
    let Lease { goal, options, boards, part, .. } = &*job.lease;
    let (mut clock, mut was_asked) = (Clock::default(), false);
    let watch = &mut |nodes| match job.lease.signal(nodes, clock.read(nodes)) {
        // A search that goes on after being asked is in a step of planning, which may take long.
        Signal::Pause if job.lease.must_pause_now() && mem::replace(&mut was_asked, true) => {
            Signal::Cancel
        }
        signal => signal,
    };
    let leased = &boards[job.offset as usize];
    let mut entry = leased;
    if let Some(recipe) = &job.lease.recipe {
        let since = Instant::now();
        let board = match solver.draw(recipe, job.index(), watch) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Outcome::Returned,
            Err(error) if error.kind() != ErrorKind::Length => {
                return Outcome::Unable(failed(error.to_string()));
            }
            board => board.map_err(|error| error.to_string()),
        };
        let nanos = since.elapsed().as_nanos() as u64;
        entry = &job.drawn.get_or_init(|| (nanos, Entry::new(None, board))).1;
    }
    let (board, goal) = match &entry.board {
        Ok(board) => (board, leased.goal.as_ref().unwrap_or(goal)),
        Err(cause) => return Outcome::Answer(Answer::stopped(Status::Invalid, cause)),
    };
    let is_planned = Plan::covers(board.size()) && options.heuristic == Heuristic::Auto;
    let outcome = match part {
        None if options.has_labels() => {
            let answer = solver.label(board, goal, options, leased.solution.as_ref(), watch);
            Ok(job.started(Start::Done(answer)))
        }
        None => {
            let mut mark = None;
            let start = solver.start_unchecked(board, goal, options, &mut mark, watch);
            job.unchecked.set(mark);
            return job.started(start);
        }
        Some((_, plan)) if job.lease.replan && is_planned => {
            // The planner must know how much of the limits is left, which is the budget.
            let (mut options, budget) = (options.clone(), job.lease.budget);
            options.max_nodes = budget.nodes.map(|nodes| nodes.max(1));
            options.timeout = budget.nanos.map(|nanos| Duration::from_nanos(nanos.max(1)));
            let start = solver.carry_on(board, goal, &options, plan, watch);
            start.map(|start| job.carried_on(start, plan))
        }
        Some((part, plan)) => solver
            .resume(board, goal, options, plan, part, watch)
            .map(|resumed| job.resumed(resumed)),
    };
    outcome.unwrap_or_else(|error: Error| Outcome::Unable(failed(error.to_string())))
}

impl Job {
    pub(crate) fn new(lease: Arc<Lease>, offset: u32) -> Job {
        Job { lease, offset, drawn: OnceCell::new(), unchecked: Cell::new(None) }
    }

    /// The board's position in its batch.
    fn index(&self) -> u64 {
        self.lease.key.first_index.saturating_add(self.offset.into())
    }

    /// Most boards are solved, and copying their answers about would cost more than a short search.
    #[inline(always)]
    fn started(&self, start: Start) -> Outcome {
        match start {
            Start::Done(answer) if answer.status == Status::Solved => Outcome::Answer(answer),
            start => self.unsolved(start),
        }
    }

    fn unsolved(&self, start: Start) -> Outcome {
        match start {
            // It was cancelled in order to pause it at once. Its bound and best solution make a plan.
            Start::Done(Answer {
                status: Status::Cancelled,
                lower_bound: Some(_),
                best_moves: Some(_),
                ..
            }) if self.lease.must_pause_now() => {
                self.carried_on(start, &Plan::new(0, self.lease.options.metric))
            }
            Start::Done(answer) => {
                let is_wanted = answer.best_moves.is_some() && self.lease.is_given_up();
                match answer.status {
                    Status::Cancelled if !is_wanted => Outcome::Returned,
                    Status::Failed => Outcome::Unable(answer),
                    _ => Outcome::Answer(answer),
                }
            }
            Start::Paused { plan, rest, nodes, elapsed, .. } => {
                // A small board's plan holds only its bound, which the coordinator takes from `rest`.
                let is_news = plan.best.is_some() || self.lease.part.is_some();
                let end = partial_result::End::Paused((&rest).into());
                self.partial(is_news.then_some(&plan), Some(end), (nodes, elapsed, 0))
            }
        }
    }

    /// Reports a split search that has ended as its last plan. Only the coordinator, which knows the
    /// cost of all its parts, gives it an answer.
    fn carried_on(&self, start: Start, before: &Plan) -> Outcome {
        let Start::Done(answer) = start else { return self.started(start) };
        let cost = (answer.nodes, answer.elapsed, answer.memory);
        match (answer.lower_bound, answer.moves.or(answer.best_moves)) {
            // The solution is under the plan's lower bound, so the coordinator must learn that the
            // bound is false.
            (None, Some(moves)) => {
                self.partial(None, Some(partial_result::End::Found(moves.to_string())), cost)
            }
            (lower_bound, best) => {
                let mut plan = before.clone();
                plan.raise(lower_bound.unwrap_or(0));
                best.into_iter().for_each(|moves| plan.offer(moves));
                self.partial(Some(&plan), None, cost)
            }
        }
    }

    fn resumed(&self, resumed: Resumed) -> Outcome {
        let end = match resumed.end {
            End::Exhausted => partial_result::End::Exhausted(v1::Exhausted {}),
            End::Found(moves) => partial_result::End::Found(moves.to_string()),
            End::Paused(rest) => partial_result::End::Paused((&rest).into()),
        };
        self.partial(None, Some(end), (resumed.nodes, resumed.elapsed, resumed.memory))
    }

    fn partial(
        &self,
        plan: Option<&Plan>,
        end: Option<partial_result::End>,
        cost: (u64, Duration, u64),
    ) -> Outcome {
        let (nodes, elapsed, memory_bytes) = cost;
        let (offset, nanos) = (self.offset, elapsed.as_nanos() as u64);
        let plan = plan.map(packed::to_bytes).unwrap_or_default().into();
        Outcome::Partial(v1::PartialResult { offset, nodes, nanos, memory_bytes, plan, end })
    }
}

fn failed(cause: String) -> Answer {
    Answer::stopped(Status::Failed, cause)
}

impl Clock {
    /// The search time so far, now that the count of nodes has reached `nodes`.
    fn read(&mut self, nodes: u64) -> Duration {
        let now = Instant::now();
        self.elapsed = match self.last.replace((now, nodes)) {
            Some((then, before)) if nodes >= before.max(1) => {
                self.elapsed + (now - then).min(LONGEST_STEP)
            }
            // The count falls when a search starts again with its tables, and stays at 0 while
            // they are built. Neither is search time.
            _ => Duration::ZERO,
        };
        self.elapsed
    }
}

#[cfg(test)]
mod tests {
    use taquin_board::{Goal, Recipe, Size};
    use taquin_search::Config;

    use super::*;

    #[test]
    fn a_search_that_must_pause_at_once_leaves_its_planning_and_keeps_its_plan() {
        let goal = Goal::Last.board(Size::new(6, 6).unwrap()).unwrap();
        let mut lease = crate::queue::tests::lease(1, 1, false);
        lease.boards = vec![Entry::from(Recipe::uniform(goal, 1).board(0))];
        let job = Job::new(Arc::new(lease), 0);
        let mut config = Config::default();
        config.table_dir = None;
        // By then it is planning, and it is called off as one that waits for a table would be.
        let (board, options) = (job.lease.boards[0].board.as_ref(), &job.lease.options);
        let watch = &mut |nodes| if nodes < 5_000_000 { Signal::Continue } else { Signal::Cancel };
        let start = Solver::new(config).unwrap().start(board.unwrap(), &Goal::Last, options, watch);
        job.lease.pause_after(Duration::ZERO);
        let Outcome::Partial(run) = job.started(start) else { panic!("its work is dropped") };
        let plan: Plan = packed::read(&run.plan).next().unwrap().unwrap();
        assert!(run.nodes >= 5_000_000 && Some(plan.lower_bound) < plan.best_length());
    }

    #[test]
    fn a_panic_becomes_a_failed_result() {
        let job = Job::new(Arc::new(crate::queue::tests::lease(1, 1, false)), 0);
        let Outcome::Answer(answer) = catch_panic(&job, || panic!("tile {}", job.offset)) else {
            panic!("no answer");
        };
        assert_eq!(answer, Answer::stopped(Status::Failed, "the search panicked: tile 0"));
    }
}
