//! What has been learnt of a hard board, and how its search goes on.

use crate::{Board, Heuristic, Metric, Moves, Options, Size};

/// What a long search knows between its iterations, and which way it runs.
///
/// The optimum lies between `lower_bound` and the length of `best`. An iteration that holds no
/// solution raises the first, one that holds some lowers the second, and the proof is done when
/// they meet.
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
    /// How many threads share the search, if more than one. They stand idle while one plans.
    pub threads: u32,
    /// Which tables to use, and how much planning has been done, in a form of the solver's own. No
    /// proof rests on it.
    pub notes: Vec<u8>,
    /// How its lengths and bounds are counted. It is the metric of the search's options.
    pub metric: Metric,
}

/// The expected nodes of a search's iterations, which grow geometrically with the bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forecast {
    bound: u32,
    nodes: f64,
    growth: f64,
}

/// Its numbers are never NaN.
impl Eq for Forecast {}

impl Plan {
    /// The most bytes of [`Plan::notes`].
    pub const MAX_NOTES: usize = 256;

    /// Whether searches of this size are planned, and hand over a solution when they stop short.
    /// A smaller board is nearly always solved before planning could pay.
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

    /// Keeps a solution if it is the shortest so far.
    pub fn offer(&mut self, moves: Moves) {
        if self.best_length().is_none_or(|best| self.metric.length(&moves) < best) {
            self.best = Some(moves);
        }
    }

    /// The bound of the next iteration, or `None` once the best solution is proven shortest.
    ///
    /// Bounds rise by the metric's [stride](Metric::stride), and the last is one stride under the
    /// best solution. That iteration covers the one before it, which is therefore left out. All the
    /// earlier ones together cost a small share of the last, and they narrow what a stopped search
    /// can say. With a heuristic that was named, the search is plain IDA\*, so that its nodes can be
    /// compared.
    pub fn next_bound(&self, options: &Options) -> Option<u32> {
        self.bound_from(self.lower_bound, options)
    }

    /// The expected nodes of the iteration at `bound` and of all that follow it.
    pub fn nodes_from(&self, bound: u32, options: &Options) -> Option<f64> {
        let (forecast, length) = (self.forecast?, self.best_length()?);
        let last = length.min(options.max_length.unwrap_or(u32::MAX));
        let next =
            |&bound: &u32| self.bound_from(bound.checked_add(self.metric.stride())?, options);
        let bounds = std::iter::successors(Some(bound), next).take_while(|&bound| bound <= last);
        // An iteration that holds a solution ends early.
        let nodes = |bound| forecast.nodes(bound) * if bound == length { 0.25 } else { 1.0 };
        Some(bounds.map(nodes).sum::<f64>().min(Forecast::MAX_NODES))
    }

    /// The same plan for the problem in which the board and the goal have traded places.
    pub fn reversed(&self) -> Plan {
        let best = self.best.as_ref().map(Moves::reversed);
        Plan { best, backward: !self.backward, ..self.clone() }
    }

    /// Whether it can be true of a search from `board` to `goal`, which have one size.
    pub fn fits(&self, board: &Board, goal: &Board) -> bool {
        let (steps, stride) =
            (board.size().distance(board.blank(), goal.blank()), self.metric.stride());
        let solves = |best: &Moves| {
            self.metric.length(best) >= self.lower_bound && board.replay(best).as_ref() == Ok(goal)
        };
        self.lower_bound % stride == steps as u32 % stride
            && self.notes.len() <= Plan::MAX_NOTES
            && self.best.as_ref().is_none_or(solves)
    }

    fn bound_from(&self, lower_bound: u32, options: &Options) -> Option<u32> {
        let Some(length) = self.best_length().filter(|_| options.heuristic == Heuristic::Auto)
        else {
            return Some(lower_bound);
        };
        let stride = self.metric.stride();
        let allows = |length| options.max_length.is_none_or(|most| most >= length);
        match length.saturating_sub(lower_bound) {
            0 => None,
            gap if gap == 2 * stride && allows(length - stride) => Some(length - stride),
            _ => Some(lower_bound),
        }
    }
}

impl Forecast {
    /// No forecast is higher. It stands for any number too large to matter.
    pub const MAX_NODES: f64 = 1e100;

    /// The iteration at `bound` has so many `nodes`, and each has `growth` times those of the one
    /// whose bound is 2 lower. `None` unless both are from 1 to [`Forecast::MAX_NODES`].
    pub fn new(bound: u32, nodes: f64, growth: f64) -> Option<Forecast> {
        let is_sound = |number: f64| (1.0..=Forecast::MAX_NODES).contains(&number);
        (is_sound(nodes) && is_sound(growth)).then_some(Forecast { bound, nodes, growth })
    }

    /// What [`Forecast::new`] was given.
    pub fn parts(self) -> (u32, f64, f64) {
        (self.bound, self.nodes, self.growth)
    }

    /// The expected nodes of the whole iteration at `bound`.
    pub fn nodes(self, bound: u32) -> f64 {
        let steps = (f64::from(bound) - f64::from(self.bound)) / 2.0;
        (self.nodes * self.growth.powf(steps)).min(Forecast::MAX_NODES)
    }
}
