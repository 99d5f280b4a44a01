//! Solves many small boards together, on the device.

use std::{panic, thread};

use taquin_board::{Answer, Board, Goal, Heuristic, Metric, Options};

use super::input::Problem;
use super::{Solver, shortcut};
use crate::cache::table_cache::{Availability, Loaded};
use crate::device::Status;
use crate::limits::meter::{Meter, Watch};
use crate::offload::Offload;
use crate::offload::boards::Open;

/// Fewer boards are not worth starting a thread for.
const BOARDS_PER_THREAD: usize = 256;

/// A board, once the host has looked at it.
enum Entered {
    Open(Open),
    Closed(Option<Answer>),
}

impl Solver {
    /// How [`Config::device`](crate::Config::device) is doing, if there is one.
    pub fn device(&self) -> Option<Status> {
        self.methods.link.as_ref().map(|link| link.status())
    }

    /// Whether [`Solver::solve_many`] takes boards with these options: there is a device that works,
    /// and they ask for one optimal solution in single-tile moves, with no limit but time.
    pub fn can_solve_many(&self, options: &Options) -> bool {
        self.methods.link.as_ref().is_some_and(|link| link.is_working())
            && matches!(options.heuristic, Heuristic::Auto | Heuristic::Pdb)
            && (options.metric, options.max_nodes, options.max_length) == (Metric::Stm, None, None)
            && options.can_split()
    }

    /// Solves thousands of boards of up to 16 cells at once on the device, as [`Solver::solve`] would.
    /// `watch` and the time limit apply to them all together, and any signal stops them.
    ///
    /// A board gets `None` if it is to be solved by itself instead: it is not a solvable board that
    /// shares the first one's tables, those are not loaded yet, it is very hard, or the search stopped.
    pub fn solve_many(
        &self,
        boards: &[(&Board, &Goal)],
        options: &Options,
        watch: Watch,
    ) -> Vec<Option<Answer>> {
        let Some(&(first, goal)) = boards.first() else { return Vec::new() };
        let is_wanted = first.size().cells() <= 16 && self.can_solve_many(options);
        let problem = Problem::new(first, goal, options).ok().filter(|_| is_wanted);
        let mut search = |watch: Watch| {
            let class = problem.as_ref()?.puzzle(false).class;
            let Availability::Loaded(Loaded::PatternDb(database)) =
                self.methods.tables.availability(class)
            else {
                return None;
            };
            let meter = &mut Meter::new(options, watch);
            self.methods.with_offload(&database, |offload| {
                Some(self.search_many(offload?, boards, options, meter))
            })
        };
        self.checked(first, watch, &mut search).unwrap_or_else(|| vec![None; boards.len()])
    }

    fn search_many(
        &self,
        offload: Offload,
        boards: &[(&Board, &Goal)],
        options: &Options,
        meter: &mut Meter,
    ) -> Vec<Option<Answer>> {
        // Step 1. Finding a root's values takes as long as a fast device does for the whole search, so
        // every thread helps.
        let enter = |&(board, goal): &(&Board, &Goal)| {
            let problem = Problem::new(board, goal, options).ok().filter(Problem::is_solvable);
            let Some(problem) = problem else { return Entered::Closed(None) };
            if let Some(answer) = shortcut::solve(board, &problem.goal, options) {
                return Entered::Closed(Some(answer));
            }
            let puzzle = Some(problem.puzzle(false)).filter(|p| p.class == offload.database.class);
            puzzle.and_then(|p| offload.open(p)).map_or(Entered::Closed(None), Entered::Open)
        };
        let threads = self.methods.tables.library.config.threads.max(1);
        let shares = boards.chunks(boards.len().div_ceil(threads).max(BOARDS_PER_THREAD));
        let mut entered: Vec<Entered> = thread::scope(|scope| {
            let start = |share| scope.spawn(move || Vec::from_iter(<[_]>::iter(share).map(enter)));
            let helpers = Vec::from_iter(shares.map(start));
            let shares = helpers.into_iter().map(|helper| helper.join());
            shares.flat_map(|share| share.unwrap_or_else(|p| panic::resume_unwind(p))).collect()
        });

        // Step 2. Search. Each board is charged its nodes' share of the time.
        let open = entered.iter_mut().filter_map(|board| match board {
            Entered::Open(open) => Some(open),
            Entered::Closed(_) => None,
        });
        offload.solve(open.collect(), options, meter);
        let (elapsed, nodes) = (meter.elapsed(), meter.nodes().max(1) as f64);
        let answer = |board| match board {
            Entered::Closed(answer) => answer,
            Entered::Open(open) => open.plan.best.is_some().then(|| {
                let mut answer = open.plan.into_answer(options);
                (answer.nodes, answer.memory) = (open.nodes, offload.database.bytes);
                answer.elapsed = elapsed.mul_f64(open.nodes as f64 / nodes);
                answer
            }),
        };
        entered.into_iter().map(answer).collect()
    }
}
