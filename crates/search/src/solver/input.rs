//! Checks what a caller gives, which may have come from a file or a peer.

use taquin_board::{Board, Goal, Metric, Options, Part, Plan, Size};

use crate::error::{Error, ErrorKind};
use crate::kernel::parts;
use crate::puzzle::{GoalClass, Puzzle};

/// More than any board's optimum. It keeps a part from a peer from growing the stack without limit.
const MAX_BOUND: u32 = 65_535;

/// A board, and a goal and options that fit it.
pub(super) struct Problem<'a> {
    pub(super) board: &'a Board,
    pub(super) goal: Board,
    pub(super) options: &'a Options,
}

impl<'a> Problem<'a> {
    #[inline]
    pub(super) fn new(board: &'a Board, goal: &Goal, options: &'a Options) -> Result<Self, Error> {
        let covered = options.check_size(board.size());
        covered.map_err(|error| Error::new(ErrorKind::Options(error.kind()), error))?;
        Ok(Problem { board, goal: goal_board(board.size(), goal)?, options })
    }

    pub(super) fn is_solvable(&self) -> bool {
        self.board.can_reach(&self.goal)
    }

    /// The puzzle that leads from the board to the goal, or from the goal to the board.
    pub(super) fn puzzle(&self, backward: bool) -> Puzzle {
        let (from, to) = if backward { (&self.goal, self.board) } else { (self.board, &self.goal) };
        Puzzle::new(from, to).in_metric(self.options.metric)
    }

    /// The plan of a search that knows nothing yet.
    pub(super) fn plan(&self) -> Plan {
        Plan::new(0, self.options.metric)
    }

    /// Refuses to go on with a search that could not have been paused here.
    pub(super) fn check_paused(&self, plan: &Plan, part: &Part) -> Result<(), Error> {
        if !self.is_solvable() {
            return Err(Error::new(ErrorKind::Part, "an unsolvable board has no parts"));
        } else if plan.metric != self.options.metric {
            return Err(Error::new(ErrorKind::Part, "the plan counts in another metric"));
        } else if !plan.fits(self.board, &self.goal) {
            return Err(Error::new(ErrorKind::Part, "the plan is not for this board and goal"));
        }
        check_part(if plan.backward { &self.goal } else { self.board }, self.options, part)
    }
}

/// The goal class whose pattern database serves `size` and `goal`.
pub(super) fn table_class(size: Size, goal: &Goal, metric: Metric) -> Result<GoalClass, Error> {
    let most = metric.max_table_cells();
    if size.cells() > most {
        let kind = if metric == Metric::Mtm { " in `metric` mtm" } else { "" };
        let message = format!("pattern tables{kind} cover up to {most} cells, not {size}");
        return Err(Error::new(ErrorKind::Size, message));
    }
    let goal = goal_board(size, goal)?;
    Ok(Puzzle::new(&goal, &goal).in_metric(metric).class)
}

fn check_part(board: &Board, options: &Options, part: &Part) -> Result<(), Error> {
    let refused = |message: &str| Error::new(ErrorKind::Part, message);
    if !options.can_split() {
        return Err(refused("a search with these options has no parts"));
    }
    let small = board.size().cells() <= Options::MAX_TABLE_CELLS;
    let (max_bound, max_moves) =
        if small { (parts::MAX_BOUND, parts::MAX_PART_MOVES) } else { (MAX_BOUND, usize::MAX) };
    let (bound, count) = (part.bound, part.prefixes.len());
    let moves: usize = part.prefixes.iter().map(|prefix| prefix.len()).sum();
    if bound > max_bound || moves > max_moves || count > Part::MAX_PREFIXES {
        let message = format!("a part with bound {bound} and {count} prefixes is too large");
        return Err(refused(&message));
    }
    for prefix in &part.prefixes {
        if options.metric.length(prefix) > bound {
            return Err(refused(&format!("a prefix is longer than its bound, {bound}")));
        }
        board.replay(prefix).map_err(|error| refused(&format!("in a prefix, {error}")))?;
    }
    Ok(())
}

fn goal_board(size: Size, goal: &Goal) -> Result<Board, Error> {
    goal.board(size).map_err(|error| Error::new(ErrorKind::Goal, error))
}
