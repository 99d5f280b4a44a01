//! What a search found.

use std::time::Duration;

use crate::named;
use crate::{Board, Metric, Moves};

const BEAM_HINT: &str = "; `algorithm` beam finds a short solution quickly";

/// How a given solution compares with the shortest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grade {
    /// How many moves it has over the optimum. `None` if it is wrong: it leaves the board, or does
    /// not end at the goal.
    pub excess: Option<u32>,
    /// The number, from 1, of its first move that got no closer to the goal. `None` if it is
    /// optimal, or only stops short.
    pub first_mistake: Option<u32>,
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// There is a solution.
    Solved,
    /// Parity proves that there is none.
    Unsolvable,
    /// The input was not a board, or does not fit the goal or the options.
    Invalid,
    /// A limit ended the search.
    Limit,
    /// The search was called off.
    Cancelled,
    /// The search could not be run.
    Failed,
}

/// Something that can end a search early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Options::timeout`](crate::Options::timeout).
    Timeout,
    /// [`Options::max_nodes`](crate::Options::max_nodes).
    MaxNodes,
    /// [`Options::max_length`](crate::Options::max_length).
    MaxLength,
    /// The memory that a search may fill.
    Memory,
}

/// What a search found and what it cost.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// How it ended.
    pub status: Status,
    /// The shortest solution found. Present exactly when the status is `Solved`.
    pub moves: Option<Moves>,
    /// No solution is shorter than this.
    pub lower_bound: Option<u32>,
    /// With the status `Limit` or `Cancelled`, for a board of over 16 cells: the shortest solution
    /// known. It is not proven shortest. A board of any size has one if it was solved, and stopped
    /// short of its first moves or its grade.
    pub best_moves: Option<Moves>,
    /// The list that [`Options::solutions`](crate::Options::solutions) asked for, shortest first.
    pub solutions: Vec<Moves>,
    /// Whether a limit cut that list short.
    pub solutions_cut: bool,
    /// With [`Options::first_moves`](crate::Options::first_moves) and the status `Solved`: every
    /// move that begins an optimal solution, in the order of [`Move::ALL`](crate::Move::ALL).
    pub first_moves: Option<Vec<Moves>>,
    /// With [`Options::grade`](crate::Options::grade) and the status `Solved`: how the solution that
    /// came with the board did.
    pub grade: Option<Grade>,
    /// Generated nodes, over all iterations.
    pub nodes: u64,
    /// Search time.
    pub elapsed: Duration,
    /// Bytes of tables and stored nodes that the search used.
    pub memory: u64,
    /// The cause, unless the status is `Solved` or `Unsolvable`.
    pub error: Option<String>,
    /// How its lengths and its bound are counted.
    pub metric: Metric,
}

named!(
    Status,
    "a status",
    Solved = "solved",
    Unsolvable = "unsolvable",
    Invalid = "invalid",
    Limit = "limit",
    Cancelled = "cancelled",
    Failed = "failed"
);

impl Grade {
    /// Puts a grade together.
    pub fn new(excess: Option<u32>, first_mistake: Option<u32>) -> Grade {
        Grade { excess, first_mistake }
    }
}

impl Answer {
    /// An answer with only a status.
    #[inline]
    pub fn new(status: Status) -> Answer {
        Answer {
            status,
            moves: None,
            lower_bound: None,
            best_moves: None,
            solutions: Vec::new(),
            solutions_cut: false,
            first_moves: None,
            grade: None,
            nodes: 0,
            elapsed: Duration::ZERO,
            memory: 0,
            error: None,
            metric: Metric::Stm,
        }
    }

    /// A solution, and the proof that none is shorter than `lower_bound`.
    #[inline]
    pub fn solved(moves: Moves, lower_bound: u32) -> Answer {
        Answer { moves: Some(moves), lower_bound: Some(lower_bound), ..Answer::new(Status::Solved) }
    }

    /// No solution, and the reason.
    pub fn stopped(status: Status, error: impl Into<String>) -> Answer {
        Answer { error: Some(error.into()), ..Answer::new(status) }
    }

    /// No solution within `limit`, and the proof that none is shorter than `lower_bound`.
    pub fn limit(limit: Limit, lower_bound: u32) -> Answer {
        let (name, hint) = match limit {
            Limit::Timeout => ("`timeout`", BEAM_HINT),
            Limit::MaxNodes => ("`max_nodes`", BEAM_HINT),
            Limit::MaxLength => ("`max_length`", ""),
            Limit::Memory => ("the memory cap", BEAM_HINT),
        };
        let error = format!("reached {name}: a solution takes at least {lower_bound} moves{hint}");
        Answer { lower_bound: Some(lower_bound), ..Answer::stopped(Status::Limit, error) }
    }

    /// The same answer, with its lengths counted in `metric`.
    #[inline]
    pub fn in_metric(self, metric: Metric) -> Answer {
        Answer { metric, ..self }
    }

    /// Adds the shortest solution known to an answer that stopped short of a proof.
    pub fn with_best(mut self, best: Option<Moves>) -> Answer {
        let advised = self.error.as_deref().and_then(|error| error.strip_suffix(BEAM_HINT));
        if let (Some(cause), Some(best)) = (advised, &best) {
            let length = self.metric.length(best);
            self.error = Some(format!("{cause}, and the shortest found takes {length}"));
        }
        Answer { best_moves: best, ..self }
    }

    /// The length of [`Answer::best_moves`].
    pub fn best_length(&self) -> Option<u32> {
        self.best_moves.as_ref().map(|moves| self.metric.length(moves))
    }

    /// The solution's length.
    #[inline]
    pub fn length(&self) -> Option<u32> {
        self.moves.as_ref().map(|moves| self.metric.length(moves))
    }

    /// Each board on the solution from `board` to its goal, both included, and the moves that are
    /// left from it. Those are its distance from the goal if the answer [is optimal](Self::is_optimal).
    pub fn states(&self, board: &Board) -> Vec<(Board, u32)> {
        let Some(moves) = &self.moves else { return Vec::new() };
        let after = self.metric.split(moves).scan(board.clone(), |board, letters| {
            *board = board.replay(letters).ok()?;
            Some(board.clone())
        });
        let left = (0..=self.metric.length(moves)).rev();
        std::iter::once(board.clone()).chain(after).zip(left).collect()
    }

    /// Whether the solution is proven shortest: its length meets the lower bound.
    #[inline]
    pub fn is_optimal(&self) -> bool {
        self.moves.is_some() && self.length() == self.lower_bound
    }
}
