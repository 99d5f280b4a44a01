//! What a search has proven, and the one rule that raises its bound and calls a solution optimal.

use super::Forecast;
use crate::{Answer, Board, Heuristic, Limit, Metric, Moves, Options, Size, Status};

/// What a search knows between its iterations, and which way it runs.
///
/// The optimum lies between `lower_bound` and the length of `best`. An iteration that holds no
/// solution raises the first, one that holds some lowers the second, and the proof is done when
/// they meet. Whoever runs the iterations, on one thread or on many machines, leaves that to the plan:
///
/// ```
/// use taquin_board::{Metric, Options, Plan};
///
/// # let search = |bound| if bound < 3 { None } else { "RRD".parse().ok() };
/// let (options, mut plan) = (Options::default(), Plan::new(1, Metric::Stm));
/// let mut next = plan.next_bound(&options);
/// while let Some(bound) = next {
///     next = plan.end_iteration(bound, search(bound), &options);
/// }
/// assert!(plan.into_answer(&options).is_optimal());
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// No solution is shorter.
    pub lower_bound: u32,
    /// The shortest solution known, from the board to the goal.
    pub best: Option<Moves>,
    /// Whether the search runs from the goal to the board. The prefixes of its
    /// [`Part`](crate::Part)s then start at the goal.
    pub backward: bool,
    /// The expected size of its iterations.
    pub forecast: Option<Forecast>,
    /// How many threads share the search, if more than one. A device counts as the threads whose work
    /// it does. They stand idle while one plans.
    pub threads: u32,
    /// Which tables to use, and how much planning has been done, in a form of the solver's own. No
    /// proof rests on it.
    pub notes: Vec<u8>,
    /// How its lengths and bounds are counted. It is the metric of the search's options.
    pub metric: Metric,
}

impl Plan {
    /// The most bytes of [`Plan::notes`].
    pub const MAX_NOTES: usize = 256;

    /// Whether a search of this size chooses its direction and tables, and reports its best
    /// solution if it stops short. A smaller board is nearly always solved before that could pay.
    pub fn covers(size: Size) -> bool {
        size.cells() > 16
    }

    /// The plan of a search that knows only this bound.
    pub fn new(lower_bound: u32, metric: Metric) -> Plan {
        Plan { lower_bound, metric, ..Plan::default() }
    }

    /// The length of the best solution.
    pub fn best_length(&self) -> Option<u32> {
        self.best.as_ref().map(|best| self.metric.length(best))
    }

    /// The least by which the lengths of two solutions can differ, and so the step between bounds.
    pub fn stride(&self) -> u32 {
        self.metric.stride()
    }

    /// Keeps a lower bound, such as a heuristic's estimate, if it is the highest so far. It must be a
    /// length that a solution could have.
    #[inline]
    pub fn raise(&mut self, lower_bound: u32) {
        self.lower_bound = self.lower_bound.max(lower_bound);
    }

    /// Forgets what has been ruled out, because a searcher may have missed a solution.
    pub fn forget_bound(&mut self) {
        self.lower_bound %= self.stride();
    }

    /// Keeps a solution if it is the shortest so far.
    pub fn offer(&mut self, moves: Moves) {
        if self.best_length().is_none_or(|best| self.metric.length(&moves) < best) {
            self.best = Some(moves);
        }
    }

    /// The bound of the next iteration. `None` once the search is over: the best solution is proven
    /// shortest, or every solution is proven longer than [`Options::max_length`].
    ///
    /// Bounds rise by the [stride](Plan::stride), and the last is one stride under the best
    /// solution. That iteration covers the one before it, which is therefore left out. The earlier
    /// ones are kept: together they cost a small share of the last, and they raise the bound that a
    /// stopped search reports. With a named heuristic the search is plain IDA\*, so that its nodes
    /// can be compared: it goes on until it finds a solution itself.
    pub fn next_bound(&self, options: &Options) -> Option<u32> {
        self.bound_from(self.lower_bound, options)
    }

    /// Records the end of the iteration at `bound`: it `found` a solution from the board to the goal,
    /// or all of it was searched in vain. Returns the next bound, or `None` if the search is over.
    #[inline]
    pub fn end_iteration(
        &mut self,
        bound: u32,
        found: Option<Moves>,
        options: &Options,
    ) -> Option<u32> {
        let Some(moves) = found else {
            self.raise(bound.saturating_add(self.stride()));
            return self.next_bound(options);
        };
        let is_shortest = self.metric.length(&moves) <= self.lower_bound;
        // Of two solutions of one length, the search's own is the answer.
        if let Some(known) = self.best.replace(moves) {
            self.offer(known);
        }
        if is_shortest { None } else { self.next_bound(options) }
    }

    /// The answer of a search that is over.
    #[inline]
    pub fn into_answer(mut self, options: &Options) -> Answer {
        let is_allowed = allows(options, self.lower_bound);
        let Some(best) = self.best.take_if(|_| is_allowed) else {
            return self.stopped(Answer::limit(Limit::MaxLength, self.lower_bound));
        };
        // A solution under the lower bound shows that some searcher was wrong. It is still a
        // solution, but nothing is then known about the optimum.
        let is_sound = self.metric.length(&best) >= self.lower_bound;
        let mut answer = Answer::solved(best, self.lower_bound).in_metric(self.metric);
        answer.lower_bound = answer.lower_bound.filter(|_| is_sound);
        answer
    }

    /// Adds what is known to the answer of a search that stopped short: the lower bound and, after a
    /// limit or a cancellation, the best solution.
    pub fn stopped(&self, mut answer: Answer) -> Answer {
        (answer.metric, answer.lower_bound) = (self.metric, Some(self.lower_bound));
        let has_best = matches!(answer.status, Status::Limit | Status::Cancelled);
        answer.with_best(self.best.clone().filter(|_| has_best))
    }

    /// The expected nodes of the iteration at `bound` and of all that follow it.
    pub fn nodes_from(&self, bound: u32, options: &Options) -> Option<f64> {
        let (forecast, length) = (self.forecast?, self.best_length()?);
        let last = length.min(options.max_length.unwrap_or(u32::MAX));
        let next = |&bound: &u32| self.bound_from(bound.checked_add(self.stride())?, options);
        let bounds = std::iter::successors(Some(bound), next).take_while(|&bound| bound <= last);
        // An iteration that holds a solution ends early.
        let nodes = |bound| forecast.nodes(bound) * if bound == length { 0.25 } else { 1.0 };
        Some(bounds.map(nodes).sum::<f64>().min(Forecast::MAX_NODES))
    }

    /// Whether it could belong to a search from `board` to `goal`, which have one size.
    pub fn fits(&self, board: &Board, goal: &Board) -> bool {
        let (steps, stride) = (board.size().distance(board.blank(), goal.blank()), self.stride());
        let solves = |best: &Moves| {
            self.metric.length(best) >= self.lower_bound && board.replay(best).as_ref() == Ok(goal)
        };
        self.lower_bound % stride == steps as u32 % stride
            && self.notes.len() <= Plan::MAX_NOTES
            && self.best.as_ref().is_none_or(solves)
    }

    fn bound_from(&self, lower_bound: u32, options: &Options) -> Option<u32> {
        let best = self.best_length().filter(|_| options.heuristic == Heuristic::Auto);
        let (gap, stride) = (best.map(|length| length.saturating_sub(lower_bound)), self.stride());
        if gap == Some(0) || !allows(options, lower_bound) {
            None
        } else if gap == Some(2 * stride) && allows(options, lower_bound + stride) {
            Some(lower_bound + stride)
        } else {
            Some(lower_bound)
        }
    }
}

fn allows(options: &Options, length: u32) -> bool {
    options.max_length.is_none_or(|most| length <= most)
}
