//! The library's front: checks what it is given, and hands it to a [`method`].

mod checking;
mod descent;
mod draw;
mod estimate;
mod input;
mod labels;
mod method;
mod planning;
mod probe;

use std::path::PathBuf;
use std::time::Duration;

use taquin_board::{
    Answer, Board, Goal, Metric, Moves, Options, Part, Plan, Size, Status, TableNeed,
};

pub use self::checking::Unchecked;
pub use self::estimate::Cost;
use self::input::Problem;
use self::method::{Loaded, Methods};
use self::planning::{Planner, Planning};
use crate::ground::crew::Crew;
use crate::ground::error::{Error, ErrorKind};
use crate::ground::meter::{Meter, Signal};
use crate::ground::pass::{Pass, Passes, Start};
use crate::ground::puzzle::GoalClass;
use crate::ground::vector::cpu::Backend;
use crate::ground::wait::Wait;
use crate::kernel::backends::Backends;
use crate::pattern_db::directory::{self, TableFile};
use crate::pattern_db::pages;
use crate::resources::config::Config;
use crate::resources::table_cache::{Availability, TableCache};

/// Solves boards. Share one between threads: it holds the tables.
pub struct Solver {
    methods: Methods,
    planner: Planner,
    table_dir: Option<PathBuf>,
}

/// The work that [`Solver::resume`] did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// How it ended.
    pub end: End,
    /// Nodes generated. However [`Part::whole`] is split, its parts' counts add up to its own.
    pub nodes: u64,
    /// Search time.
    pub elapsed: Duration,
    /// Bytes of tables that the search used.
    pub memory: u64,
}

/// How the search of a part ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// The part holds no solution.
    Exhausted,
    /// A solution within the bound, from the board itself.
    Found(Moves),
    /// The search was stopped, and this is left.
    Paused(Part),
}

impl Solver {
    /// Fails if the CPU lacks a forced back end. Touches no table yet.
    pub fn new(config: Config) -> Result<Solver, Error> {
        let backends = Backends::detect(config.backend)?;
        if config.return_freed_memory {
            // Half a percent in all, over the searches' heaps and a few more of the caller's.
            pages::return_freed_memory(
                config.memory / 200 / (config.threads as u64).saturating_add(4),
            );
        }
        let table_dir = config.table_dir.clone();
        let crew = Crew::new(config.threads);
        let methods = Methods { tables: TableCache::new(config), backends, crew };
        Ok(Solver { methods, planner: Planner::new(), table_dir })
    }

    /// The back end in use. A vector back end is checked against the portable one before its first
    /// search of each kind, and if it fails, a slower one takes its place.
    pub fn backend(&self) -> Backend {
        self.methods.backends.current()
    }

    /// The cells of the largest of 3x3, 3x4, 4x4 and 5x5 whose tables fit in [`Config::memory`],
    /// along with all smaller ones. [`Solver::check_tables`] answers for one size and goal.
    pub fn max_table_cells(&self) -> usize {
        let sizes = [(3, 3), (3, 4), (4, 4), (5, 5)].into_iter().flat_map(|(w, h)| Size::new(w, h));
        let fits = |&size: &Size| self.methods.tables.standard(GoalClass::new(size, 0)).is_ok();
        sizes.take_while(fits).last().map_or(0, Size::cells)
    }

    /// Whether the pattern tables for `size` and `goal` can be had: they are cached and fit in
    /// [`Config::memory`], or their build does. Nothing is loaded or built, so a cached file that
    /// is damaged passes.
    pub fn check_tables(&self, size: Size, goal: &Goal) -> Result<(), Error> {
        self.check_tables_in(Metric::Stm, size, goal)
    }

    /// Like [`Solver::check_tables`], for the tables of any metric.
    pub fn check_tables_in(&self, metric: Metric, size: Size, goal: &Goal) -> Result<(), Error> {
        self.methods.tables.standard(input::table_class(size, goal, metric)?).map(drop)
    }

    /// Searches until there is an answer or a limit is reached.
    pub fn solve(&self, board: &Board, goal: &Goal, options: &Options) -> Answer {
        self.start(board, goal, options, &mut |_| Signal::Continue).finished()
    }

    /// Like [`Solver::solve`], but every few thousand nodes `watch` is told the count so far and
    /// says whether to go on. A board may be tried without its tables before they are loaded. If
    /// that does not settle it, or if a table's file changes under it, the count and the limits start
    /// again from zero.
    ///
    /// While the search builds tables, or waits for them or for memory, `watch` is told 0 and only
    /// [`Signal::Cancel`] stops it. The status is `Failed` only if the tables cannot be had.
    pub fn start(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Start {
        self.begin(board, goal, options, None, watch)
    }

    /// Like [`Solver::start`], which ends by checking that no table's file has changed. That takes
    /// some microseconds, so here a brief search leaves it to the caller, who can check many at
    /// once. If it leaves a `mark`, the result may be wrong unless [`Solver::confirm`] passes that.
    pub fn start_unchecked(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        mark: &mut Option<Unchecked>,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Start {
        self.begin(board, goal, options, Some(mark), watch)
    }

    /// Whether a result with this mark stands. If not, its board must be searched again.
    pub fn confirm(&self, Unchecked(since): Unchecked) -> bool {
        let library = &self.methods.tables.library;
        library.changes.are_none_since(since, None, &library.memory)
    }

    fn begin(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        mark: Option<&mut Option<Unchecked>>,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Start {
        if options.has_labels() {
            return Start::Done(self.label(board, goal, options, None, watch));
        }
        let done = |answer: Answer| Start::Done(answer.in_metric(options.metric));
        let problem = match Problem::new(board, goal, options) {
            Ok(problem) => problem,
            Err(error) => return done(Answer::stopped(Status::Invalid, error.to_string())),
        };
        if let Some(answer) = descent::solve(board, &problem.goal, options) {
            return Start::Done(answer);
        } else if !problem.is_solvable() {
            return done(Answer::new(Status::Unsolvable));
        }
        let _shift = self.methods.crew.start_shift();
        let library = &self.methods.tables.library;
        let start =
            checking::run(library, board.size(), mark, watch, |watch| self.search(&problem, watch));
        let start = start.unwrap_or_else(|error| {
            let cancelled = error.kind() == ErrorKind::Cancelled;
            let status = if cancelled { Status::Cancelled } else { Status::Failed };
            Start::Done(Answer::stopped(status, error.to_string()))
        });
        match start {
            Start::Done(answer) if Plan::covers(board.size()) => {
                Start::Done(self.planning(&problem).hand_over(answer.in_metric(options.metric)))
            }
            Start::Done(answer) => done(answer),
            start => start,
        }
    }

    /// Like [`Solver::start`], for a search whose `plan` is between two iterations. It plans
    /// further if that pays, and so may change direction. Nodes, time and limits count from now.
    pub fn carry_on(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        plan: &Plan,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<Start, Error> {
        let problem = Problem::new(board, goal, options)?;
        let first = plan.next_bound(options).unwrap_or(plan.lower_bound);
        problem.check_paused(Some(plan), &Part::whole(first))?;
        let _shift = self.methods.crew.start_shift();
        Ok(self.checked(board, watch, |watch| {
            self.planning(&problem).carry_on(plan.clone(), &mut Meter::new(options, watch))
        }))
    }

    /// Searches one part of a paused search. The limits in `options` are left to whoever holds
    /// all the parts, and any signal to stop gives [`End::Paused`]. While it gets its tables, only
    /// [`Signal::Cancel`] stops it, and the whole part is left.
    pub fn resume(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        part: &Part,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<Run, Error> {
        let problem = Problem::new(board, goal, options)?;
        self.checked(board, watch, |watch| self.search_part(&problem, None, part, watch))
    }

    /// Like [`Solver::resume`], for a part of the iteration that `plan` is at. A solution that it
    /// finds is from `board`, whichever way the search runs, and may not be the shortest.
    pub fn resume_planned(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        plan: &Plan,
        part: &Part,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<Run, Error> {
        let problem = Problem::new(board, goal, options)?;
        let run = self
            .checked(board, watch, |watch| self.search_part(&problem, Some(plan), part, watch))?;
        self.planner.earn(run.nodes);
        Ok(run)
    }

    fn search_part(
        &self,
        problem: &Problem,
        plan: Option<&Plan>,
        part: &Part,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<Run, Error> {
        problem.check_paused(plan, part)?;
        let _shift = self.methods.crew.start_shift();
        let standard = problem.plan();
        let plan = plan.unwrap_or(&standard);
        let puzzle = problem.puzzle(plan.backward);
        let heuristic = match self.planning(problem).heuristic(plan, &mut Wait::new(watch)) {
            Err(error) if error.kind() == ErrorKind::Cancelled => {
                let end = End::Paused(part.clone());
                return Ok(Run { end, nodes: 0, elapsed: Duration::ZERO, memory: 0 });
            }
            heuristic => heuristic?,
        };
        let prefixes = part.prefixes.iter().map(|prefix| puzzle.import(prefix)).collect();
        let mut pausing = |nodes| match watch(nodes) {
            Signal::Continue => Signal::Continue,
            _ => Signal::Pause,
        };
        let mut meter = Meter::new(&Options::default(), &mut pausing);
        let search = |passes: &mut dyn Passes| passes.resume(part.bound, prefixes, &mut meter);
        let end = match self.methods.with_passes(&heuristic, &puzzle, search) {
            Pass::Exhausted => End::Exhausted,
            Pass::Found(moves) if plan.backward => End::Found(puzzle.export(&moves).reversed()),
            Pass::Found(moves) => End::Found(puzzle.export(&moves)),
            Pass::Halted(_, roots) => End::Paused(puzzle.export_part(part.bound, &roots)),
        };
        let memory = heuristic.table_bytes();
        Ok(Run { end, nodes: meter.nodes(), elapsed: meter.elapsed(), memory })
    }

    /// The heuristic's estimate of the moves from `board` to `goal`.
    pub fn estimate(&self, board: &Board, goal: &Goal, options: &Options) -> Result<u32, Error> {
        let problem = Problem::new(board, goal, options)?;
        let puzzle = problem.puzzle(false);
        self.checked(board, &mut |_| Signal::Continue, |watch| {
            let wait = &mut Wait::new(watch);
            let heuristic = match problem.is_solvable() {
                true => self.methods.load(puzzle.class, options, wait)?,
                // A table may hold nothing for a board that cannot reach the goal.
                false => self.methods.load_without_patterns(puzzle.class, options, wait)?,
            };
            Ok(heuristic.estimate(&puzzle))
        })
    }

    /// What it would take to solve `board`, found within seconds once its standard tables are built.
    /// Only a search that [can be split](Options::can_split) is estimated, and limits are ignored.
    pub fn cost(&self, board: &Board, goal: &Goal, options: &Options) -> Result<Cost, Error> {
        let solve = |options: &Options| self.solve(board, goal, options);
        self.checked(board, &mut |_| Signal::Continue, |_| {
            estimate::cost(&self.planner, &self.methods, (board, goal, options), solve)
        })
    }

    /// Loads the tables for `size` and `goal`, building those that are not cached.
    pub fn prepare(&self, size: Size, goal: &Goal) -> Result<(), Error> {
        self.prepare_watched(size, goal, &mut |_| Signal::Continue)
    }

    /// Like [`Solver::prepare`], but asks `watch` many times a second whether to go on.
    /// [`Signal::Cancel`] ends it with [`ErrorKind::Cancelled`], and leaves only whole files in the cache.
    pub fn prepare_watched(
        &self,
        size: Size,
        goal: &Goal,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<(), Error> {
        self.prepare_in(Metric::Stm, size, goal, watch)
    }

    /// Like [`Solver::prepare_watched`], for the tables of any metric.
    pub fn prepare_in(
        &self,
        metric: Metric,
        size: Size,
        goal: &Goal,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<(), Error> {
        let class = input::table_class(size, goal, metric)?;
        self.methods.tables.pattern_db(class, &mut Wait::new(watch)).map(drop)
    }

    /// Like [`Solver::prepare_watched`], and also caches every table that the [`Plan`] of a hard
    /// board may choose. Without this, searches build those a few at a time, as they earn them.
    pub fn prepare_library(
        &self,
        size: Size,
        goal: &Goal,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<(), Error> {
        if Plan::covers(size) {
            let class = input::table_class(size, goal, Metric::Stm)?;
            planning::prepare_library(&self.methods.tables, class, &mut Wait::new(watch))?;
        }
        self.prepare_watched(size, goal, watch)
    }

    /// The cached tables, for one size or for all.
    pub fn table_files(&self, size: Option<Size>) -> Result<Vec<TableFile>, Error> {
        self.table_dir.as_ref().map_or(Ok(Vec::new()), |dir| directory::list(dir, size))
    }

    /// Deletes the cached tables, for one size or for all, and returns them. It also deletes
    /// whatever killed builds have left.
    pub fn remove_tables(&self, size: Option<Size>) -> Result<Vec<TableFile>, Error> {
        self.table_dir.as_ref().map_or(Ok(Vec::new()), |dir| directory::remove(dir, size))
    }

    /// All work that reads tables for a `board` goes through here, or through [`Solver::begin`].
    fn checked<T>(
        &self,
        board: &Board,
        watch: &mut dyn FnMut(u64) -> Signal,
        work: impl FnMut(&mut dyn FnMut(u64) -> Signal) -> T,
    ) -> T {
        checking::run(&self.methods.tables.library, board.size(), None, watch, work)
    }

    fn planning<'a>(&'a self, problem: &'a Problem) -> Planning<'a> {
        Planning { planner: &self.planner, methods: &self.methods, problem }
    }

    /// Solves a solvable problem. With `auto`, tables that are not loaded yet may not be needed.
    fn search(
        &self,
        problem: &Problem,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<Start, Error> {
        let (puzzle, options) = (&problem.puzzle(false), problem.options);
        let (methods, class) = (&self.methods, puzzle.class);
        let mut loaded = None;
        if options.table_need(class.size) == TableNeed::Preferred {
            match methods.tables.availability(class) {
                Availability::Loaded(database) => loaded = Some(Loaded::from(database)),
                Availability::Deferred(nodes) => {
                    if let Some(answer) = probe::solve(methods, puzzle, options, &nodes, watch)? {
                        return Ok(Start::Done(answer));
                    }
                }
                Availability::Refused(_) => {}
            }
        }
        let mut load =
            |wait: &mut Wait| loaded.take().map_or_else(|| methods.load(class, options, wait), Ok);
        if options.can_split() && Plan::covers(class.size) {
            let heuristic = load(&mut Wait::new(watch))?;
            return Ok(self.planning(problem).start(heuristic, &mut Meter::new(options, watch)));
        }
        methods.solve(load, puzzle, options, watch)
    }
}
