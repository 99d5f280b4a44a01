//! Labels of a solved board: its optimal first moves, and the grade of someone's solution.
//!
//! Both ask whether one move leads closer to the goal. With the optimum known, that is a single
//! iteration from the board after the move, which runs on the kernel like any other.

use std::time::Duration;

use taquin_board::{
    Algorithm, Answer, Board, Goal, Grade, Heuristic, Metric, Move, Moves, Options, Plan, Status,
};

use super::Solver;
use super::input::Problem;
use crate::cache::table_cache::Availability;
use crate::error::{Error, ErrorKind};
use crate::limits::meter::{Halt, Meter, Watch, unpaused};
use crate::limits::wait::Wait;
use crate::puzzle::tree::Pass;

/// The searches that follow a solution. They share the board's limits with the one that found it.
struct Neighbours<'a> {
    solver: &'a Solver,
    goal: &'a Board,
    options: &'a Options,
    /// What the board has cost so far.
    nodes: u64,
    elapsed: Duration,
    watch: Watch<'a>,
}

/// Why a label was not found.
enum Unfinished {
    Halted(Halt),
    Failed(Error),
}

impl Solver {
    /// Like [`Solver::start`] with [`Options::has_labels`], and grades `solution` if the options
    /// ask for that. It never pauses. If a limit is reached after the board is solved, the status is
    /// `Limit` and the solution is in [`Answer::best_moves`].
    pub fn label(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        solution: Option<&Moves>,
        watch: Watch,
    ) -> Answer {
        let problem = match Problem::new(board, goal, options) {
            Ok(problem) => problem,
            Err(error) => return error.into_answer().in_metric(options.metric),
        };
        let mut plain = options.clone();
        (plain.first_moves, plain.grade) = (false, false);
        let watch = &mut unpaused(watch);
        let mut answer = self.start(board, goal, &plain, watch).finished();
        let Some(best) = answer.moves.clone() else { return answer };

        (plain.algorithm, plain.solutions) = (Algorithm::Ida, None);
        let (goal, nodes, elapsed) = (&problem.goal, answer.nodes, answer.elapsed);
        let (labels, nodes, elapsed) = self.checked(board, watch, |watch| {
            let mut around =
                Neighbours { solver: self, goal, options: &plain, nodes, elapsed, watch };
            let mut labels = || {
                let first_moves = options.first_moves.then(|| around.first_moves(board, &best));
                let first_moves = first_moves.transpose()?;
                let grade =
                    solution.filter(|_| options.grade).map(|s| around.grade(board, &best, s));
                Ok((first_moves, grade.transpose()?))
            };
            (labels(), around.nodes, around.elapsed)
        });
        match labels {
            Ok(labels) => (answer.first_moves, answer.grade) = labels,
            Err(stop) => {
                let memory = answer.memory;
                answer = Unfinished::answer(stop, best, options.metric);
                answer.memory = memory;
            }
        }
        (answer.nodes, answer.elapsed) = (nodes, elapsed);
        answer
    }
}

impl Neighbours<'_> {
    fn first_moves(&mut self, board: &Board, best: &Moves) -> Result<Vec<Moves>, Unfinished> {
        let mut first_moves = Vec::new();
        for first in self.options.metric.moves(board.size(), board.blank(), None) {
            if self.rest_after(board, best, &first)?.is_some() {
                first_moves.push(first);
            }
        }
        Ok(first_moves)
    }

    /// Follows `solution` for as long as it stays on some shortest path.
    fn grade(
        &mut self,
        board: &Board,
        best: &Moves,
        solution: &Moves,
    ) -> Result<Grade, Unfinished> {
        let is_right = board.replay(solution).as_ref() == Ok(self.goal);
        let metric = self.options.metric;
        let excess = metric.length(solution).checked_sub(metric.length(best)).filter(|_| is_right);
        if excess == Some(0) {
            return Ok(Grade::new(excess, None));
        }
        let (mut board, mut best, mut undo) = (board.clone(), best.clone(), None);
        for (number, letters) in (1..).zip(metric.split(solution)) {
            let rest = if undo == Some(letters[0]) {
                None
            } else {
                self.rest_after(&board, &best, letters)?
            };
            let Some(rest) = rest else { return Ok(Grade::new(excess, Some(number))) };
            letters.iter().for_each(|&step| _ = board.play(step));
            (best, undo) = (rest, Some(letters[0].opposite()));
        }
        Ok(Grade::new(excess, None))
    }

    /// The rest of a shortest solution that starts with the move `letters`, if there is one. `best`
    /// is shortest.
    fn rest_after(
        &mut self,
        board: &Board,
        best: &Moves,
        letters: &[Move],
    ) -> Result<Option<Moves>, Unfinished> {
        let metric = self.options.metric;
        let (Some(bound), Ok(next)) = (metric.length(best).checked_sub(1), board.replay(letters))
        else {
            return Ok(None);
        };
        if metric.starts_with(best, letters) {
            return Ok(Some(best[letters.len()..].to_vec().into()));
        }
        let mut options = self.left_of_limits()?;
        options.max_length = Some(bound);
        let problem = Problem { board: &next, goal: self.goal.clone(), options: &options };
        let (puzzle, methods, before) = (problem.puzzle(false), &self.solver.methods, self.nodes);
        let watch = &mut |nodes| (self.watch)(if nodes == 0 { 0 } else { before + nodes });

        // Two kinds of board get a whole search in place of one iteration. A large one gains more
        // from a plan than its lower iterations cost, and an easy one should not wait for tables to
        // load.
        let is_deferred =
            || matches!(methods.tables.availability(puzzle.class), Availability::Deferred(_));
        if Plan::covers(next.size()) || (options.heuristic == Heuristic::Auto && is_deferred()) {
            let answer = self.solver.search(&problem, watch)?.finished();
            self.nodes += answer.nodes;
            self.elapsed += answer.elapsed;
            return match answer.status {
                Status::Solved => Ok(answer.moves),
                Status::Limit if answer.lower_bound > Some(bound) => Ok(None),
                Status::Limit => {
                    Err(self.left_of_limits().err().unwrap_or(Unfinished::Halted(Halt::Timeout)))
                }
                Status::Cancelled => Err(Unfinished::Halted(Halt::Cancelled)),
                _ => Err(Error::new(ErrorKind::Memory, answer.error.unwrap_or_default()).into()),
            };
        }

        // No shortest path goes back through `board`, or on along the line of a multi-tile move.
        let onward = metric.moves(next.size(), next.blank(), Some(letters[0]));
        let prefixes = onward.map(|other| puzzle.import(&other)).collect();
        let heuristic = methods.load(puzzle.class, &options, &mut Wait::new(watch))?;
        let meter = &mut Meter::new(&options, watch);
        let end = methods
            .with_passes(&heuristic, &puzzle, |passes| passes.resume(bound, prefixes, meter));
        let (nodes, elapsed) = (meter.nodes(), meter.elapsed());
        self.nodes += nodes;
        self.elapsed += elapsed;
        match end {
            Pass::Found(moves) => Ok(Some(puzzle.export(&moves))),
            Pass::Exhausted => Ok(None),
            Pass::Halted(halt, _) => Err(Unfinished::Halted(halt)),
        }
    }

    fn left_of_limits(&self) -> Result<Options, Unfinished> {
        let mut options = self.options.clone();
        options.max_nodes = options.max_nodes.map(|most| most.saturating_sub(self.nodes));
        options.timeout = options.timeout.map(|most| most.saturating_sub(self.elapsed));
        match (options.max_nodes, options.timeout) {
            (Some(0), _) => Err(Unfinished::Halted(Halt::MaxNodes)),
            (_, Some(Duration::ZERO)) => Err(Unfinished::Halted(Halt::Timeout)),
            _ => Ok(options),
        }
    }
}

impl Unfinished {
    /// The answer for a board whose shortest solution is `best`, and whose labels are not known.
    fn answer(self, best: Moves, metric: Metric) -> Answer {
        let length = metric.length(&best);
        let mut answer = match self {
            Unfinished::Failed(error) => return error.into_answer().in_metric(metric),
            Unfinished::Halted(halt) => halt.answer(length).in_metric(metric),
        };
        if answer.status == Status::Limit {
            let cause = answer.error.take().unwrap_or_default();
            let limit = cause.split(':').next().unwrap_or_default();
            answer.error = Some(format!(
                "{limit}: the optimum is {length} moves, and its labels are not known"
            ));
        }
        answer.with_best(Some(best))
    }
}

impl From<Error> for Unfinished {
    fn from(error: Error) -> Unfinished {
        match error.kind() {
            ErrorKind::Cancelled => Unfinished::Halted(Halt::Cancelled),
            _ => Unfinished::Failed(error),
        }
    }
}
