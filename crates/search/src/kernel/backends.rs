//! Picks the back end, and checks it before trusting it.
//!
//! A build may run on a CPU that none of its tests ran on. So before its first search of each kind,
//! a vector back end runs a tiny one beside the portable back end. If the two differ in any way it
//! is dropped with a warning, and the next fastest is tried.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};

use taquin_board::{Options, Recipe};

use super::iteration::BlockSearch;
use super::space::Space;
use super::workspace::Workspace;
use crate::error::{Error, ErrorKind};
use crate::limits::ledger::Ledger;
use crate::limits::meter::Meter;
use crate::puzzle::tree::Pass;
use crate::puzzle::{GoalClass, Puzzle};
use crate::simd::cpu::{Backend, Cpu};

/// The length of the tiny search: enough for many full blocks.
const CHECK_NODES: u64 = 2000;

pub(crate) struct Backends {
    /// The vector back ends that may be used, fastest first.
    candidates: Vec<(Backend, Cpu)>,
    /// How many of them have failed a check.
    dropped: AtomicUsize,
    /// By metric, by whether the space reads tables, and by cells: a bit for each candidate that has
    /// passed.
    passed: [[[AtomicU8; Options::MAX_TABLE_CELLS + 1]; 2]; 2],
}

impl Backends {
    /// Every back end that this CPU runs, or only the one that is `forced`.
    pub(crate) fn detect(forced: Option<Backend>) -> Result<Backends, Error> {
        if let Some(backend) = forced.filter(|&backend| Cpu::detect(backend).is_none()) {
            let message = format!("this CPU cannot run the {} back end", backend.name());
            return Err(Error::new(ErrorKind::Backend, message));
        }
        let wanted = |&b: &Backend| b != Backend::Portable && forced.unwrap_or(b) == b;
        let backends = Backend::FASTEST_FIRST.into_iter().filter(wanted);
        Ok(Backends::new(backends.filter_map(|b| Some((b, Cpu::detect(b)?))).collect()))
    }

    pub(super) fn new(candidates: Vec<(Backend, Cpu)>) -> Backends {
        Backends { candidates, dropped: AtomicUsize::new(0), passed: Default::default() }
    }

    /// The fastest that has failed no check.
    pub(crate) fn current(&self) -> Backend {
        let candidate = self.candidates.get(self.dropped.load(Relaxed));
        candidate.map_or(Backend::Portable, |&(backend, _)| backend)
    }

    /// The fastest that searches `space` as the portable back end does.
    pub(crate) fn checked<S: Space>(&self, space: &S, class: GoalClass) -> Cpu {
        let passed =
            &self.passed[S::METRIC as usize][usize::from(S::READS_TABLES)][class.size.cells()];
        loop {
            let number = self.dropped.load(Relaxed);
            let Some(&(backend, cpu)) = self.candidates.get(number) else { return Cpu::PORTABLE };
            if passed.load(Relaxed) & (1 << number) != 0 {
                return cpu;
            } else if agrees(cpu, space, class) {
                passed.fetch_or(1 << number, Relaxed);
            } else if self.dropped.fetch_max(number + 1, Relaxed) == number {
                let (name, next) = (backend.name(), self.current().name());
                tracing::warn!("the {name} back end failed its self check: using {next} instead");
            }
        }
    }
}

#[cold]
fn agrees<S: Space>(cpu: Cpu, space: &S, class: GoalClass) -> bool {
    let goal = class.goal();
    let puzzle =
        Puzzle::new(&Recipe::uniform(goal.clone(), 0).board(0), &goal).in_metric(S::METRIC);
    debug_assert_eq!(puzzle.class, class);
    let expected = trace(Cpu::PORTABLE, space, &puzzle);
    panic::catch_unwind(AssertUnwindSafe(|| trace(cpu, space, &puzzle) == expected))
        .unwrap_or(false)
}

/// Runs the tiny search. Gives how it ended, its node count, and the nodes stored after each pass.
fn trace<S: Space>(cpu: Cpu, space: &S, puzzle: &Puzzle) -> (Pass, u64, Vec<u32>) {
    let mut options = Options::default();
    options.max_nodes = Some(CHECK_NODES);
    let meter = &mut Meter::unwatched(&options);
    let mut work = Box::new(Workspace::new(Ledger::new(0).open()));
    let mut search = BlockSearch::new(cpu, space, puzzle, &mut work);
    let (mut end, mut stored) = (Pass::Exhausted, Vec::new());
    // The bounds are few, since a faulty back end may never count a node.
    for bound in (search.estimate..).step_by(S::METRIC.stride() as usize).take(20) {
        end = search.search_tree(bound, meter);
        // A solution stops a block at the end of a vector, so what is stored depends on its width.
        if !matches!(end, Pass::Found(_)) {
            for nodes in [&search.work.stack, &search.work.pruned.nodes] {
                stored.extend((0..nodes.columns()).flat_map(|column| nodes.column(column)));
            }
        }
        if end != Pass::Exhausted {
            break;
        }
    }
    (end, meter.nodes(), stored)
}
