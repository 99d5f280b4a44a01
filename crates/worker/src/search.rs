//! One search, on a search thread.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::time::{Duration, Instant};

use taquin_board::{Answer, Status};
use taquin_proto::v1::{self, run};
use taquin_search::{End, Solver, Start};
use tracing::error;

use crate::lease::Lease;

/// A search reads its orders thousands of times a second. A longer gap means a frozen process.
const LONGEST_STEP: Duration = Duration::from_secs(1);

/// Times one search from when it first reads its orders, so that easy boards never ask the time.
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
}

/// How a board is accounted for.
pub(crate) enum Outcome {
    Answer(Answer),
    /// This worker cannot search it, for the cause in this failed answer. Another may.
    Unable(Answer),
    Run(v1::Run),
    /// It was called off, and nothing of the work is kept.
    Returned,
}

/// A panic fails the board, and spares the thread and the other boards.
pub(crate) fn run(solver: &Solver, job: &Job) -> Outcome {
    contain(job, || search(solver, job))
}

fn contain(job: &Job, search: impl FnOnce() -> Outcome) -> Outcome {
    panic::catch_unwind(AssertUnwindSafe(search)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let index = job.lease.key.first_index.saturating_add(job.offset.into());
        error!(batch = job.lease.key.batch_id, index, cause, "a search panicked");
        Outcome::Answer(failed(format!("the search panicked: {cause}")))
    })
}

fn search(solver: &Solver, job: &Job) -> Outcome {
    let Lease { goal, options, boards, part, .. } = &*job.lease;
    let board = match &boards[job.offset as usize] {
        Ok(board) => board,
        Err(cause) => return Outcome::Answer(Answer::stopped(Status::Invalid, cause)),
    };
    let mut clock = Clock::default();
    let watch = &mut |nodes| job.lease.signal(nodes, clock.read(nodes));
    let ran = |end, nodes, elapsed: Duration, memory_bytes| {
        let (offset, nanos) = (job.offset, elapsed.as_nanos() as u64);
        Outcome::Run(v1::Run { offset, nodes, nanos, memory_bytes, end: Some(end) })
    };
    let Some(part) = part else {
        return match solver.start(board, goal, options, watch) {
            Start::Done(answer) if answer.status == Status::Cancelled => Outcome::Returned,
            Start::Done(answer) if answer.status == Status::Failed => Outcome::Unable(answer),
            Start::Done(answer) => Outcome::Answer(answer),
            Start::Paused { rest, nodes, elapsed, .. } => {
                ran(run::End::Paused((&rest).into()), nodes, elapsed, 0)
            }
        };
    };
    match solver.resume(board, goal, options, part, watch) {
        Ok(run) => {
            let end = match run.end {
                End::Exhausted => run::End::Exhausted(v1::Exhausted {}),
                End::Found(moves) => run::End::Found(moves.to_string()),
                End::Paused(rest) => run::End::Paused((&rest).into()),
            };
            ran(end, run.nodes, run.elapsed, run.memory)
        }
        Err(error) => Outcome::Unable(failed(error.to_string())),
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
            Some((then, before)) if nodes > before => self.elapsed + (now - then).min(LONGEST_STEP),
            // The count falls when a search starts again with its tables, and stands still while
            // they are built. Neither is search time.
            _ => Duration::ZERO,
        };
        self.elapsed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failed_result() {
        let job = Job { lease: Arc::new(crate::queue::tests::lease(1, 1, false)), offset: 0 };
        let Outcome::Answer(answer) = contain(&job, || panic!("tile {}", job.offset)) else {
            panic!("no answer");
        };
        assert_eq!(answer, Answer::stopped(Status::Failed, "the search panicked: tile 0"));
    }
}
