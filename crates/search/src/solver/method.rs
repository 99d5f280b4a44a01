//! The one place that picks a method: which heuristic the options mean, and which algorithm.

use taquin_board::{Algorithm, Forecast, Heuristic, Metric, Options, Plan, TableNeed, Weight};

use super::outcome::Start;
use crate::algorithms::tree_size::{PlainLayer, Sampling};
use crate::algorithms::{astar, beam, ida, solutions, weighted};
use crate::cache::table_cache::{Loaded, TableCache};
use crate::error::{Error, ErrorKind};
use crate::heuristics::crossings::{Crossings, Uninformed};
use crate::heuristics::distance::{CHEBYSHEV, Distance, MANHATTAN, MISPLACED, ZERO};
use crate::heuristics::estimator::Estimator;
use crate::heuristics::linear_conflict::LinearConflict;
use crate::kernel::backends::Backends;
use crate::kernel::iteration::BlockSearch;
use crate::kernel::layer::BlockLayer;
use crate::kernel::lines::Lines;
use crate::kernel::manhattan::PackedManhattan;
use crate::kernel::patterns::Patterns;
use crate::kernel::space::Space;
use crate::limits::ledger::Grant;
use crate::limits::meter::{Halt, Meter, Watch};
use crate::limits::threads::Threads;
use crate::limits::wait::Wait;
use crate::offload::link::Link;
use crate::offload::passes::DevicePasses;
use crate::offload::{CpuPass, Offload};
use crate::puzzle::tree::{Layer, Passes};
use crate::puzzle::{GoalClass, Puzzle};
use crate::tables::additive::database::PatternDb;

/// What the methods run on.
pub(super) struct Methods {
    pub(super) tables: TableCache,
    pub(super) backends: Backends,
    pub(super) threads: Threads,
    pub(super) link: Option<Link>,
}

/// Evaluates `$body` with the heuristic's [`Estimator`]. Each has a type of its own, so that the
/// algorithms are compiled for each, and no closure could take them all.
macro_rules! with_estimator {
    ($loaded:expr, $class:expr, |$estimator:ident| $body:expr) => {
        with_estimator!(@arms $loaded, $estimator, $body,
            Loaded::PatternDb(database) => &database.value,
            Loaded::Lines(database) => &database.value,
            Loaded::Walking(walking) => &walking.value,
            Loaded::Computed(Heuristic::None) if $class.metric == Metric::Mtm => &Uninformed,
            Loaded::Computed(_) if $class.metric == Metric::Mtm => &Crossings::new($class),
            Loaded::Packed(_) | Loaded::Computed(Heuristic::Manhattan) =>
                &Distance::<MANHATTAN>::new($class),
            Loaded::Computed(Heuristic::Chebyshev) => &Distance::<CHEBYSHEV>::new($class),
            Loaded::Computed(Heuristic::Misplaced) => &Distance::<MISPLACED>::new($class),
            Loaded::Computed(Heuristic::None) => &Distance::<ZERO>::new($class),
            Loaded::Computed(_) => &LinearConflict::new($class)
        )
    };
    (@arms $loaded:expr, $estimator:ident, $body:expr, $($name:pat $(if $guard:expr)? => $make:expr),+) => {
        match $loaded {
            $($name $(if $guard)? => {
                let $estimator = $make;
                $body
            })+
        }
    };
}

impl Methods {
    /// The heuristic that the options name, or for `auto` the strongest that can be had.
    pub(super) fn load(
        &self,
        class: GoalClass,
        options: &Options,
        wait: &mut Wait,
    ) -> Result<Loaded, Error> {
        let database = match options.table_need(class.size) {
            TableNeed::Required => Some(self.tables.pattern_db(class, wait)?),
            TableNeed::Preferred => optional(self.tables.pattern_db(class, wait))?,
            TableNeed::Unused => None,
        };
        database.map_or_else(|| self.load_without_patterns(class, options, wait), Ok)
    }

    pub(super) fn load_without_patterns(
        &self,
        class: GoalClass,
        options: &Options,
        wait: &mut Wait,
    ) -> Result<Loaded, Error> {
        let can_pack = options.can_split()
            && class.metric == Metric::Stm
            && class.size.cells() <= PackedManhattan::MAX_CELLS;
        Ok(match options.heuristic {
            Heuristic::Walking => self.tables.walking(class, wait)?,
            // The kernel gains more in speed than linear conflict would in nodes.
            Heuristic::Manhattan | Heuristic::Auto if can_pack => {
                let space = optional(self.tables.manhattan(class.size, wait))?;
                space.unwrap_or(Loaded::Computed(options.heuristic))
            }
            heuristic => Loaded::Computed(heuristic),
        })
    }

    /// Solves a solvable puzzle by the algorithm that the options name, with the heuristic that
    /// `load` gives. That is called again whenever the search has had to wait for memory.
    pub(super) fn solve(
        &self,
        mut load: impl FnMut(&mut Wait) -> Result<Loaded, Error>,
        puzzle: &Puzzle,
        options: &Options,
        watch: Watch,
    ) -> Result<Start, Error> {
        // Step 1. Get the tables, and memory for the nodes.
        let wait = &mut Wait::new(watch);
        let (heuristic, mut share) = loop {
            let heuristic = load(wait)?;
            match self.try_grant(options) {
                Some(grant) => break (heuristic, grant),
                // Drop the tables before waiting, since the thread that holds the memory may be
                // waiting for their room.
                None => drop(heuristic),
            }
            wait.sleep()?;
        };

        // Step 2. Search. The clock starts here.
        let meter = &mut Meter::new(options, watch);
        if options.can_split() {
            let mut plan = Plan::new(0, options.metric);
            let exit = self.with_passes(&heuristic, puzzle, |passes| {
                ida::run(passes, puzzle, options, &mut plan, u64::MAX, meter)
            });
            return Ok(Start::new(exit, plan, options, heuristic.table_bytes(), meter));
        }
        let mut answer = with_estimator!(&heuristic, puzzle.class, |h| {
            match (options.algorithm, options.solutions) {
                (Algorithm::Beam, _) => {
                    let idle = || self.threads.borrow(|| self.try_grant(options));
                    beam::solve(puzzle, h, options, share.bytes(), idle, meter)
                }
                (Algorithm::Astar, _) => {
                    let bytes = share.bytes();
                    let enlarge = || self.tables.memory().enlarge(&mut share);
                    astar::solve(puzzle, h, options, bytes, enlarge, meter)
                }
                (_, Some(wanted)) => {
                    solutions::list(puzzle, h, wanted, options, share.bytes(), meter)
                }
                (_, None) => {
                    debug_assert!(options.weight != Weight::ONE);
                    weighted::solve(puzzle, h, options, meter)
                }
            }
        });

        // Step 3. Add the cost. The algorithm has filled in only the bytes of its own nodes.
        (answer.nodes, answer.elapsed) = (meter.nodes(), meter.elapsed());
        answer.memory += heuristic.table_bytes();
        Ok(Start::Done(answer))
    }

    /// Lends `search` the fastest IDA* that runs on the heuristic.
    pub(super) fn with_passes<T>(
        &self,
        heuristic: &Loaded,
        puzzle: &Puzzle,
        search: impl FnOnce(&mut dyn Passes) -> T,
    ) -> T {
        match heuristic {
            Loaded::PatternDb(database) => self.with_offload(database, |offload| {
                self.in_kernel(&Patterns::new(database), puzzle, |cpu| match offload {
                    Some(offload) => search(&mut DevicePasses::new(offload, puzzle, cpu)),
                    None => search(cpu),
                })
            }),
            Loaded::Lines(database) => self.in_kernel(&Lines::new(database), puzzle, search),
            Loaded::Packed(space) => self.in_kernel(&space.value, puzzle, search),
            _ => with_estimator!(heuristic, puzzle.class, |estimator| {
                search(&mut ida::PlainSearch::new(puzzle, estimator))
            }),
        }
    }

    /// Lends `search` the device, if there is one that works.
    pub(super) fn with_offload<T>(
        &self,
        database: &PatternDb,
        search: impl FnOnce(Option<Offload>) -> T,
    ) -> T {
        let on_cpu = &|puzzle: &Puzzle, pass: CpuPass| {
            self.in_kernel(&Patterns::new(database), puzzle, &mut |cpu: &mut dyn Passes| {
                cpu.forget();
                pass(cpu)
            })
        };
        let link = self.link.as_ref().filter(|link| link.is_working());
        let changes = &self.tables.library.changes;
        search(link.map(|link| Offload { link, database, changes, on_cpu }))
    }

    /// Estimates the tree that [`Methods::with_passes`] searches.
    pub(super) fn forecast(
        &self,
        heuristic: &Loaded,
        puzzle: &Puzzle,
        sampling: Sampling,
        meter: &mut Meter,
    ) -> Result<Forecast, Halt> {
        let mut run = |root: &mut dyn Layer| sampling.run(root, meter);
        match heuristic {
            Loaded::PatternDb(database) => run(&mut self.layer(&Patterns::new(database), puzzle)),
            Loaded::Lines(database) => run(&mut self.layer(&Lines::new(database), puzzle)),
            Loaded::Packed(space) => run(&mut self.layer(&space.value, puzzle)),
            _ => with_estimator!(heuristic, puzzle.class, |h| run(&mut PlainLayer::new(puzzle, h))),
        }
    }

    fn layer<'a, S: Space>(&self, space: &'a S, puzzle: &Puzzle) -> BlockLayer<'a, S> {
        BlockLayer::new(self.backends.checked(space, puzzle.class), space, puzzle)
    }

    fn in_kernel<T>(
        &self,
        space: &impl Space,
        puzzle: &Puzzle,
        search: impl FnOnce(&mut dyn Passes) -> T,
    ) -> T {
        let cpu = self.backends.checked(space, puzzle.class);
        self.tables
            .memory()
            .with_workspace(|work| search(&mut BlockSearch::new(cpu, space, puzzle, work)))
    }

    /// The memory in which the algorithm stores its nodes, unless others hold it for now.
    fn try_grant(&self, options: &Options) -> Option<Grant> {
        let memory = self.tables.memory();
        match (options.algorithm, options.solutions) {
            (Algorithm::Ida, None) => Some(memory.nothing()),
            (Algorithm::Ida, Some(_)) => memory.try_share(Some(solutions::MAX_BYTES)),
            _ => memory.try_share(None),
        }
    }
}

impl Loaded {
    pub(super) fn estimate(&self, puzzle: &Puzzle) -> u32 {
        with_estimator!(self, puzzle.class, |h| h.value(&h.start(&puzzle.tiles)))
    }

    pub(super) fn table_bytes(&self) -> u64 {
        match self {
            Loaded::PatternDb(database) => database.bytes,
            Loaded::Lines(database) => database.bytes,
            Loaded::Walking(walking) => walking.bytes(),
            Loaded::Packed(_) | Loaded::Computed(_) => 0,
        }
    }
}

/// Turns a failure to get optional tables into `None`. A cancelled wait is still an error.
pub(super) fn optional<T>(tables: Result<T, Error>) -> Result<Option<T>, Error> {
    match tables {
        Err(error) if error.kind() != ErrorKind::Cancelled => Ok(None),
        tables => tables.map(Some),
    }
}
