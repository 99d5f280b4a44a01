//! The library's front: checks what it is given, and hands it to a [`method`].

mod checking;
mod cost;
mod draw;
mod input;
mod labels;
mod many;
mod method;
mod outcome;
mod planning;
mod probe;
mod resume;
mod shortcut;
mod tables;

use taquin_board::{Answer, Board, Goal, Options, Plan, Status, TableNeed};

pub use self::checking::Unchecked;
pub use self::cost::Cost;
use self::input::Problem;
use self::method::Methods;
pub use self::outcome::Start;
use self::planning::{Planner, Planning};
pub use self::resume::{End, Resumed};
use crate::cache::table_cache::{Availability, TableCache};
use crate::error::Error;
use crate::kernel::backends::Backends;
use crate::limits::config::Config;
use crate::limits::heap;
use crate::limits::meter::{Meter, Signal, Watch};
use crate::limits::threads::Threads;
use crate::limits::wait::Wait;
use crate::offload::link::Link;
use crate::simd::cpu::Backend;

/// Solves boards. Share one between threads: it holds the tables.
pub struct Solver {
    methods: Methods,
    planner: Planner,
}

impl Solver {
    /// Fails if the CPU lacks a forced back end. Touches no table yet.
    pub fn new(config: Config) -> Result<Solver, Error> {
        let backends = Backends::detect(config.backend)?;
        if config.return_freed_memory {
            // The heaps may keep half a percent of the cap between them. There is one for each search
            // thread, and the caller has a few more.
            let heaps = (config.threads as u64).saturating_add(4);
            heap::return_freed_memory(config.memory / 200 / heaps);
        }
        let threads = Threads::new(config.threads);
        let link = config.device.clone().map(Link::new);
        let methods = Methods { tables: TableCache::new(config), backends, threads, link };
        Ok(Solver { methods, planner: Planner::new() })
    }

    /// The back end in use. A vector back end is checked against the portable one before its first
    /// search of each kind, and if it fails, a slower one takes its place.
    pub fn backend(&self) -> Backend {
        self.methods.backends.current()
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
    pub fn start(&self, board: &Board, goal: &Goal, options: &Options, watch: Watch) -> Start {
        self.begin(board, goal, options, None, watch)
    }

    /// Like [`Solver::start`], but a brief search skips the final check that no table's file has
    /// changed, and sets `mark`. Its result may then be wrong unless [`Solver::confirm`] accepts
    /// the mark. The check takes some microseconds, and one call of `confirm` covers many searches.
    pub fn start_unchecked(
        &self,
        board: &Board,
        goal: &Goal,
        options: &Options,
        mark: &mut Option<Unchecked>,
        watch: Watch,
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
        watch: Watch,
    ) -> Start {
        if options.has_labels() {
            return Start::Done(self.label(board, goal, options, None, watch));
        }
        let done = |answer: Answer| Start::Done(answer.in_metric(options.metric));
        let problem = match Problem::new(board, goal, options) {
            Ok(problem) => problem,
            Err(error) => return done(error.into_answer()),
        };
        if let Some(answer) = shortcut::solve(board, &problem.goal, options) {
            return Start::Done(answer);
        } else if !problem.is_solvable() {
            return done(Answer::new(Status::Unsolvable));
        }
        let _busy = self.methods.threads.mark_busy();
        let library = &self.methods.tables.library;
        let start =
            checking::run(library, board.size(), mark, watch, |watch| self.search(&problem, watch));
        match start.unwrap_or_else(|error| Start::Done(error.into_answer())) {
            Start::Done(answer) if Plan::covers(board.size()) => {
                Start::Done(self.planning(&problem).add_solution(answer.in_metric(options.metric)))
            }
            Start::Done(answer) => done(answer),
            start => start,
        }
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

    /// All work that reads tables for a `board` goes through here, or through [`Solver::begin`].
    fn checked<T>(&self, board: &Board, watch: Watch, work: impl FnMut(Watch) -> T) -> T {
        checking::run(&self.methods.tables.library, board.size(), None, watch, work)
    }

    fn planning<'a>(&'a self, problem: &'a Problem) -> Planning<'a> {
        Planning { planner: &self.planner, methods: &self.methods, problem }
    }

    /// Solves a solvable problem. With `auto`, tables that are not loaded yet may not be needed.
    fn search(&self, problem: &Problem, watch: Watch) -> Result<Start, Error> {
        let (puzzle, options) = (&problem.puzzle(false), problem.options);
        let (methods, class) = (&self.methods, puzzle.class);
        let mut loaded = None;
        if options.table_need(class.size) == TableNeed::Preferred {
            match methods.tables.availability(class) {
                Availability::Loaded(database) => loaded = Some(database),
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
            return self.planning(problem).start(heuristic, &mut Meter::new(options, watch));
        }
        methods.solve(load, puzzle, options, watch)
    }
}
