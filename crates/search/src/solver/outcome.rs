//! How a search ends: with an answer, or paused.

use std::time::Duration;

use taquin_board::{Answer, Options, Part, Plan};

use crate::algorithms::ida::Exit;
use crate::limits::meter::Meter;

/// How [`Solver::start`](crate::Solver::start) ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    /// The board's result.
    Done(Answer),
    /// The search was paused. [`Solver::resume`](crate::Solver::resume) goes on with it.
    #[non_exhaustive]
    Paused {
        /// What has been proven, and which way the search runs.
        plan: Plan,
        /// What is left of the iteration that it is at.
        rest: Part,
        /// Nodes generated so far.
        nodes: u64,
        /// Search time so far.
        elapsed: Duration,
    },
}

impl Start {
    /// The outcome of IDA\*, which used so many bytes of `memory`.
    #[inline]
    pub(super) fn new(
        exit: Exit,
        plan: Plan,
        options: &Options,
        memory: u64,
        meter: &Meter,
    ) -> Start {
        let (nodes, elapsed) = (meter.nodes(), meter.elapsed());
        let mut answer = match exit {
            Exit::Over => plan.into_answer(options),
            Exit::Stopped(halt) => plan.stopped(halt.answer(plan.lower_bound)),
            Exit::Paused(rest) => return Start::Paused { plan, rest, nodes, elapsed },
            Exit::Yielded => unreachable!("a search that yields is planned, and goes on"),
        };
        (answer.nodes, answer.elapsed, answer.memory) = (nodes, elapsed, memory);
        Start::Done(answer)
    }

    /// The answer of a search whose `watch` never asks for a pause.
    pub(super) fn finished(self) -> Answer {
        match self {
            Start::Done(answer) => answer,
            Start::Paused { .. } => unreachable!("nothing asked for a pause"),
        }
    }
}
