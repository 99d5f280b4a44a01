//! The library's front: checks what it is given, and picks a guide for each board.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use std::{fs, io};

use taquin_board::{
    Algorithm, Answer, Board, Goal, Heuristic, Moves, Options, Part, Size, Status, TableNeed,
};

use crate::guide::Guide;
use crate::iteration::{self, Pass};
use crate::kernel::{self, Cpu, Manhattan};
use crate::ledger::Share;
use crate::loader::{Availability, Loader};
use crate::meter::Meter;
use crate::puzzle::{Class, Puzzle};
use crate::tables::{self, file};
use crate::wait::Wait;
use crate::{Backend, Config, Error, ErrorKind, Signal, TableFile, solutions};

/// Past any board's optimum. It keeps a peer's part from growing the stack without end.
const MAX_BOUND: u32 = 65_535;

/// Solves boards. Share one between threads: it holds the tables.
pub struct Solver {
    config: Config,
    backend: Backend,
    cpu: Cpu,
    loader: Loader,
}

/// How [`Solver::start`] ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    /// The board's result.
    Done(Answer),
    /// The search was paused.
    #[non_exhaustive]
    Paused {
        /// What is left of the current iteration.
        rest: Part,
        /// Nodes generated so far.
        nodes: u64,
        /// Search time so far.
        elapsed: Duration,
    },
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
        let mut wanted =
            Backend::FASTEST_FIRST.into_iter().filter(|&b| config.backend.unwrap_or(b) == b);
        let Some((backend, cpu)) = wanted.find_map(|b| Some((b, Cpu::detect(b)?))) else {
            let name = config.backend.map_or("", Backend::name);
            return Err(Error::new(
                ErrorKind::Backend,
                format!("this CPU cannot run the {name} back end"),
            ));
        };
        if config.return_freed_memory {
            tables::return_freed_memory();
        }
        Ok(Solver { loader: Loader::new(config.clone()), config, backend, cpu })
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The cells of the largest of 3x3, 3x4, 4x4 and 5x5 whose tables fit in [`Config::memory`],
    /// along with all smaller ones. [`Solver::check_tables`] answers for one size and goal.
    pub fn max_table_cells(&self) -> usize {
        let sizes = [(3, 3), (3, 4), (4, 4), (5, 5)].into_iter().flat_map(|(w, h)| Size::new(w, h));
        let fits = |&size: &Size| self.loader.check(Class { size, home: 0 }).is_ok();
        sizes.take_while(fits).last().map_or(0, Size::cells)
    }

    /// Whether the pattern tables for `size` and `goal` can be had: they are cached and fit in
    /// [`Config::memory`], or their build does. Nothing is loaded or built, so a cached file that
    /// is damaged passes.
    pub fn check_tables(&self, size: Size, goal: &Goal) -> Result<(), Error> {
        self.loader.check(table_class(size, goal)?)
    }

    /// Searches until there is an answer or a limit is reached.
    pub fn solve(&self, board: &Board, goal: &Goal, options: &Options) -> Answer {
        match self.start(board, goal, options, &mut |_| Signal::Continue) {
            Start::Done(answer) => answer,
            Start::Paused { .. } => unreachable!("nothing asked for a pause"),
        }
    }

    /// Like [`Solver::solve`], but every few thousand nodes `watch` is told the count so far and
    /// says whether to go on. A board may be tried without its tables before they are loaded. If
    /// that does not settle it, the count and the limits start again from zero.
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
        let puzzle = match pose(board, goal, options) {
            Ok((puzzle, true)) => puzzle,
            Ok((_, false)) => return Start::Done(Answer::new(Status::Unsolvable)),
            Err(error) => return Start::Done(Answer::stopped(Status::Invalid, error.to_string())),
        };
        let mut loaded = None;
        if options.table_need(board.size()) == TableNeed::Preferred {
            match self.loader.availability(puzzle.class) {
                Availability::Loaded(tables) => loaded = Some(Guide::Tables(tables)),
                Availability::Deferred(spare) => {
                    if let Some(answer) = self.glance(&puzzle, options, &spare, watch) {
                        return Start::Done(answer);
                    }
                }
                Availability::Refused(_) => {}
            }
        }
        let guide =
            |wait: &mut Wait| loaded.take().map_or_else(|| self.guide(&puzzle, options, wait), Ok);
        self.run(guide, &puzzle, options, watch)
            .unwrap_or_else(|error| Start::Done(stopped(&error)))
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
        let (puzzle, true) = pose(board, goal, options)? else {
            return Err(Error::new(ErrorKind::Part, "an unsolvable board has no parts"));
        };
        check_part(board, options, part)?;
        let guide = match self.guide(&puzzle, options, &mut Wait::new(watch)) {
            Err(error) if error.kind() == ErrorKind::Cancelled => {
                let end = End::Paused(part.clone());
                return Ok(Run { end, nodes: 0, elapsed: Duration::ZERO, memory: 0 });
            }
            guide => guide?,
        };
        let prefixes = part.prefixes.iter().map(|prefix| puzzle.import(prefix)).collect();
        let mut pausing = |nodes| match watch(nodes) {
            Signal::Continue => Signal::Continue,
            _ => Signal::Pause,
        };
        let mut meter = Meter::new(&Options::default(), &mut pausing);
        let memory = &self.loader.memory;
        let end = match guide.search(self.cpu, memory, &puzzle, part.bound, prefixes, &mut meter) {
            Pass::Exhausted => End::Exhausted,
            Pass::Found(moves) => End::Found(puzzle.export(&moves)),
            Pass::Halted(_, roots) => End::Paused(iteration::part(&puzzle, part.bound, &roots)),
        };
        Ok(Run { end, nodes: meter.nodes(), elapsed: meter.elapsed(), memory: guide.bytes() })
    }

    /// The heuristic's estimate of the moves from `board` to `goal`.
    pub fn estimate(&self, board: &Board, goal: &Goal, options: &Options) -> Result<u32, Error> {
        let (puzzle, solvable) = pose(board, goal, options)?;
        let mut unwatched = |_| Signal::Continue;
        let wait = &mut Wait::new(&mut unwatched);
        let guide = match solvable {
            true => self.guide(&puzzle, options, wait)?,
            // A table may hold nothing for a board that cannot reach the goal.
            false => self.without_patterns(puzzle.class, options, wait)?,
        };
        Ok(guide.estimate(&puzzle))
    }

    /// Loads the tables for `size` and `goal`, building those that are not cached.
    pub fn prepare(&self, size: Size, goal: &Goal) -> Result<(), Error> {
        self.prepare_watched(size, goal, &mut |_| Signal::Continue)
    }

    /// Like [`Solver::prepare`], but asks `watch` many times a second whether to go on.
    /// [`Signal::Cancel`] ends it with [`ErrorKind::Cancelled`], and leaves the cache as it was.
    pub fn prepare_watched(
        &self,
        size: Size,
        goal: &Goal,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<(), Error> {
        self.loader.patterns(table_class(size, goal)?, &mut Wait::new(watch)).map(drop)
    }

    /// The cached tables, for one size or for all.
    pub fn table_files(&self, size: Option<Size>) -> Result<Vec<TableFile>, Error> {
        let Some(dir) = &self.config.table_dir else { return Ok(Vec::new()) };
        let unreadable =
            |error| Error::new(ErrorKind::Io, format!("cannot read {}: {error}", dir.display()));
        let mut files = file::list(dir).map_err(unreadable)?;
        let sides = |size: Size| (size.width().min(size.height()), size.cells());
        files.retain(|file| size.is_none_or(|size| sides(size) == sides(file.size)));
        Ok(files)
    }

    /// Deletes the cached tables, for one size or for all, and returns them. It also deletes
    /// whatever killed builds have left.
    pub fn remove_tables(&self, size: Option<Size>) -> Result<Vec<TableFile>, Error> {
        let files = self.table_files(size)?;
        self.config.table_dir.iter().for_each(|dir| file::sweep(dir));
        for TableFile { path, .. } in &files {
            if let Err(error) = fs::remove_file(path)
                && error.kind() != io::ErrorKind::NotFound
            {
                return Err(Error::new(
                    ErrorKind::Io,
                    format!("cannot remove {}: {error}", path.display()),
                ));
            }
        }
        Ok(files)
    }

    /// Gets the tables, if the options use them.
    fn guide(&self, puzzle: &Puzzle, options: &Options, wait: &mut Wait) -> Result<Guide, Error> {
        let need = options.table_need(puzzle.class.size);
        if need != TableNeed::Unused {
            match self.loader.patterns(puzzle.class, wait) {
                Err(error)
                    if need == TableNeed::Preferred && error.kind() != ErrorKind::Cancelled => {}
                tables => return tables.map(Guide::Tables),
            }
        }
        self.without_patterns(puzzle.class, options, wait)
    }

    fn without_patterns(
        &self,
        class: Class,
        options: &Options,
        wait: &mut Wait,
    ) -> Result<Guide, Error> {
        let fits_kernel = options.can_split() && class.size.cells() <= Manhattan::MAX_CELLS;
        match options.heuristic {
            Heuristic::Walking => self.loader.walking(class, wait).map(Guide::Walking),
            // In the kernel, Manhattan distance gains more in speed than linear conflict does in nodes.
            Heuristic::Manhattan | Heuristic::Auto if fits_kernel => {
                match self.loader.manhattan(class.size, wait) {
                    Err(error) if error.kind() != ErrorKind::Cancelled => {
                        Ok(Guide::Scalar(options.heuristic))
                    }
                    space => space.map(Guide::Manhattan),
                }
            }
            heuristic => Ok(Guide::Scalar(heuristic)),
        }
    }

    /// Gets a guide and memory for the nodes, and searches.
    fn run(
        &self,
        mut guide: impl FnMut(&mut Wait) -> Result<Guide, Error>,
        puzzle: &Puzzle,
        options: &Options,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Result<Start, Error> {
        let memory = &self.loader.memory;
        let wait = &mut Wait::new(watch);
        let (guide, grant) = loop {
            let guide = guide(wait)?;
            let grant = match (options.algorithm, options.solutions) {
                (Algorithm::Ida, None) => Some(memory.nothing()),
                (Algorithm::Ida, Some(_)) => memory.try_share(Some(solutions::MAX_BYTES)),
                _ => memory.try_share(None),
            };
            match grant {
                Some(grant) => break (guide, grant),
                // Whoever has the memory may be waiting for these tables to go.
                None => drop(guide),
            }
            wait.sleep()?;
        };
        let mut share = Share { grant, grow: &|grant| memory.enlarge(grant) };
        let mut meter = Meter::new(options, watch);
        let mut start = guide.solve(self.cpu, memory, puzzle, options, &mut share, &mut meter);
        if let Start::Done(answer) = &mut start {
            answer.nodes = meter.nodes();
            answer.elapsed = meter.elapsed();
        }
        Ok(start)
    }

    /// Tries a board without its tables, on the nodes that are `spare` before getting them pays.
    fn glance(
        &self,
        puzzle: &Puzzle,
        options: &Options,
        spare: &AtomicU64,
        watch: &mut dyn FnMut(u64) -> Signal,
    ) -> Option<Answer> {
        let guide = match spare.load(Relaxed) < Manhattan::SET_UP_NODES {
            true => Guide::Scalar(options.heuristic),
            false => match self.without_patterns(puzzle.class, options, &mut Wait::new(watch)) {
                Ok(guide) => guide,
                Err(error) => return Some(stopped(&error)),
            },
        };
        let cost = guide.node_cost(options);
        let nodes = Some(spare.load(Relaxed) / cost).filter(|&nodes| nodes > 0)?;
        let mut brief = options.clone();
        brief.max_nodes = Some(options.max_nodes.map_or(nodes, |most| most.min(nodes)));
        let mut unpaused = |nodes| match watch(nodes) {
            Signal::Pause => Signal::Continue,
            signal => signal,
        };
        let answer = match self.run(|_| Ok(guide.clone()), puzzle, &brief, &mut unpaused) {
            Ok(Start::Done(answer)) => answer,
            Ok(Start::Paused { .. }) => return None,
            Err(error) => stopped(&error),
        };
        let spent = answer.nodes * cost;
        let _ = spare.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(spent)));
        let too_long = options.max_length.is_some_and(|most| answer.lower_bound > Some(most));
        let stands = answer.status != Status::Limit || too_long;
        (stands && !answer.solutions_cut).then_some(answer)
    }
}

/// The answer of a search that never began.
fn stopped(error: &Error) -> Answer {
    let cancelled = error.kind() == ErrorKind::Cancelled;
    Answer::stopped(if cancelled { Status::Cancelled } else { Status::Failed }, error.to_string())
}

fn table_class(size: Size, goal: &Goal) -> Result<Class, Error> {
    if size.cells() > Options::MAX_TABLE_CELLS {
        let most = Options::MAX_TABLE_CELLS;
        let message = format!("pattern tables cover up to {most} cells, not {size}");
        return Err(Error::new(ErrorKind::Size, message));
    }
    let goal = goal.board(size).map_err(|error| Error::new(ErrorKind::Goal, error))?;
    Ok(Puzzle::new(&goal, &goal).class)
}

/// The board in its class's frame, and whether it can be solved.
fn pose(board: &Board, goal: &Goal, options: &Options) -> Result<(Puzzle, bool), Error> {
    options.check_size(board.size()).map_err(|error| Error::new(ErrorKind::Options, error))?;
    let goal = goal.board(board.size()).map_err(|error| Error::new(ErrorKind::Goal, error))?;
    Ok((Puzzle::new(board, &goal), board.can_reach(&goal)))
}

fn check_part(board: &Board, options: &Options, part: &Part) -> Result<(), Error> {
    if !options.can_split() {
        return Err(Error::new(ErrorKind::Part, "a search with these options has no parts"));
    }
    let small = board.size().cells() <= Options::MAX_TABLE_CELLS;
    let (max_bound, max_moves) =
        if small { (kernel::MAX_BOUND, kernel::MAX_PART_MOVES) } else { (MAX_BOUND, usize::MAX) };
    let moves: usize = part.prefixes.iter().map(|prefix| prefix.len()).sum();
    if part.bound > max_bound || moves > max_moves || part.prefixes.len() > Part::MAX_PREFIXES {
        let (bound, count) = (part.bound, part.prefixes.len());
        return Err(Error::new(
            ErrorKind::Part,
            format!("a part with bound {bound} and {count} prefixes is too large"),
        ));
    }
    for prefix in &part.prefixes {
        if prefix.len() > part.bound as usize {
            return Err(Error::new(
                ErrorKind::Part,
                format!("a prefix is longer than its bound, {}", part.bound),
            ));
        }
        board
            .replay(prefix)
            .map_err(|error| Error::new(ErrorKind::Part, format!("in a prefix, {error}")))?;
    }
    Ok(())
}
