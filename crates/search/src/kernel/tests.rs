//! The kernel against a plain recursive search with the scalar heuristics.

use std::io::{self, Write};
use std::sync::LazyLock;

use taquin_board::{Goal, Metric, Move, Options, Recipe};

use super::backends::Backends;
use super::block::Block;
use super::fringe::Fringe;
use super::iteration::BlockSearch;
use super::lines::Lines;
use super::manhattan::PackedManhattan;
use super::patterns::Patterns;
use super::space::Space;
use super::workspace::{Caps, Workspace};
use crate::heuristics::distance::{Distance, MANHATTAN};
use crate::heuristics::estimator::Estimator;
use crate::limits::ledger::Ledger;
use crate::limits::meter::Meter;
use crate::limits::wait::Stop;
use crate::puzzle::Puzzle;
use crate::puzzle::automaton::state;
use crate::puzzle::grid::towards;
use crate::puzzle::tree::{Pass, Passes};
use crate::simd::cpu::{Backend, Cpu};
use crate::simd::isa::Isa;
use crate::tables::additive::selection::Selection;
use crate::tables::additive::tests::build;
use crate::tables::lines;

/// Every back end that this CPU runs, and the portable one at AVX-512's width.
static CPUS: LazyLock<Vec<Cpu>> = LazyLock::new(|| {
    let detect = |backend: Backend| {
        let cpu = Cpu::detect(backend);
        if cpu.is_none() {
            // The test harness would hide `eprintln!`.
            writeln!(io::stderr(), "SKIPPED: this CPU cannot run {}", backend.name()).unwrap();
        }
        cpu
    };
    Backend::FASTEST_FIRST.into_iter().filter_map(detect).chain([Cpu::PORTABLE_16]).collect()
});

const SMALL: Caps = Caps {
    fringe_nodes: 100,
    probe_nodes: 600,
    burst_nodes: 100,
    young_marks: 64,
    ..Caps::DEFAULT
};

/// The caps and the memory for each way of running short.
const SETTINGS: [(Caps, u64); 5] = [
    (Caps::DEFAULT, u64::MAX),
    (SMALL, u64::MAX),
    (Caps { live_marks: 100, ..SMALL }, u64::MAX),
    (Caps { fringe_nodes: usize::MAX / 4, free_bytes: 0, ..SMALL }, 150_000),
    (Caps { free_bytes: 0, ..SMALL }, 0),
];

/// What plain search makes of one iteration, with the same automaton.
#[derive(Default)]
struct Iteration {
    bound: u32,
    nodes: u64,
    found: bool,
    /// The paths that passed the bound and that the automaton would let go on.
    pruned: Vec<Vec<Move>>,
}

struct Plain<'a, E> {
    estimator: &'a E,
    automaton: &'a [u32],
    puzzle: Puzzle,
    path: Vec<Move>,
    iteration: Iteration,
}

impl<E: Estimator> Plain<'_, E> {
    fn visit(&mut self, at: u32, values: &E::State) -> bool {
        let (blank, size) = (state::blank(at) as usize, self.puzzle.class.size);
        let edges = |at| state::edges(E::METRIC, at);
        self.automaton[state::row(E::METRIC, at)..][..edges(at)].iter().any(|&next| {
            let (cell, before) = (state::blank(next) as usize, self.path.len());
            let (step, mut values) = (towards(size, blank, cell), *values);
            self.iteration.nodes += 1;
            for _ in 0..size.distance(blank, cell) {
                let to = self.puzzle.blank;
                self.puzzle = self.puzzle.after(&[step]);
                self.path.push(step);
                values = self.estimator.step(&values, &self.puzzle.tiles, self.puzzle.blank, to);
            }
            let estimate = self.estimator.value_after(&values, step);
            let fits = self.puzzle.length(&self.path) + estimate <= self.iteration.bound;
            if !fits && edges(next) > 0 {
                self.iteration.pruned.push(self.path.clone());
            }
            let found = fits && (estimate == 0 || self.visit(next, &values));
            let back: Vec<Move> = self.path.drain(before..).map(Move::opposite).collect();
            self.puzzle = self.puzzle.after(&back);
            found
        })
    }
}

/// Each iteration, until one holds a solution or they grow large.
fn iterations<E: Estimator>(estimator: &E, automaton: &[u32], puzzle: &Puzzle) -> Vec<Iteration> {
    let values = estimator.start(&puzzle.tiles);
    let mut iterations = Vec::<Iteration>::new();
    while iterations.last().is_none_or(|last| !last.found && last.nodes < 15_000) {
        let bound = estimator.value(&values) + E::METRIC.stride() * iterations.len() as u32;
        let iteration = Iteration { bound, ..Iteration::default() };
        let mut plain =
            Plain { estimator, automaton, puzzle: puzzle.clone(), path: vec![], iteration };
        plain.iteration.found = plain.visit(automaton[usize::from(puzzle.blank)], &values);
        plain.iteration.pruned.sort();
        iterations.push(plain.iteration);
    }
    iterations
}

/// How often each path through the kernel was taken, under one of the [`SETTINGS`].
#[derive(Debug, Default)]
struct Tally {
    started_from_a_whole_fringe: usize,
    probes_that_found: usize,
    probes_that_ran_out: usize,
    probes_cut_short: usize,
    thinned: usize,
    closed: usize,
    fringe_nodes: usize,
}

/// Runs one pass and checks its outcome. Gives its nodes.
fn checked_pass(puzzle: &Puzzle, plain: &Iteration, pass: impl FnOnce(&mut Meter) -> Pass) -> u64 {
    let mut meter = Meter::unwatched(&Options::default());
    match pass(&mut meter) {
        Pass::Found(moves) => {
            assert!(plain.found && puzzle.length(&moves) == plain.bound, "{puzzle:?}");
            assert!(puzzle.after(&moves).tiles.is_sorted(), "{puzzle:?}");
        }
        end => assert_eq!((end, plain.found), (Pass::Exhausted, false), "{puzzle:?}"),
    }
    meter.nodes()
}

/// After each iteration the fringe must hold exactly the pruned nodes that lie deeper than its
/// floor, and the nodes must be those that a whole fringe, or a probe and the root, lead to.
fn compare_iterate<S: Space>(mut search: BlockSearch<S>, plain: &[Iteration], tally: &mut Tally) {
    let (puzzle, probe_cap) = (search.puzzle, search.work.caps.probe_nodes);
    // The nodes of the previous iteration, if its fringe is whole, and that fringe's size.
    let (mut whole, mut kept) = (None, 0);
    for plain in plain {
        let nodes = checked_pass(puzzle, plain, |meter| search.iterate(plain.bound, meter));
        if plain.found {
            // Only a probe leaves the search with no bound.
            tally.probes_that_found += usize::from(search.bound.is_none() && whole.is_none());
            return;
        } else if let Some(before) = whole {
            assert_eq!(nodes, plain.nodes - before, "{puzzle:?}");
            tally.started_from_a_whole_fringe += 1;
        } else {
            let probed = nodes - plain.nodes;
            // In multi-tile moves, every node that was kept may lie past this bound too.
            let is_due =
                |probed| (probed > 0) == (kept > 0) || (probed == 0 && S::METRIC == Metric::Mtm);
            assert!(is_due(probed) && probed < probe_cap + 400, "{probed} {puzzle:?}");
            tally.probes_that_ran_out += usize::from((1..probe_cap).contains(&probed));
            tally.probes_cut_short += usize::from(probed >= probe_cap);
        }

        let Fringe { nodes: fringe, floor, .. } = &search.work.pruned;
        let mut paths: Vec<_> = (0..fringe.len).map(|at| search.path(fringe, at)).collect();
        paths.sort();
        let deeper = plain.pruned.iter().filter(|path| puzzle.length(path) > *floor);
        assert!(paths.iter().eq(deeper), "the fringe at {} of {puzzle:?}", plain.bound);

        (whole, kept) = ((*floor == Fringe::OPEN).then_some(plain.nodes), fringe.len);
        tally.thinned += usize::from(whole.is_none() && kept > 0);
        tally.closed += usize::from(*floor == Fringe::CLOSED);
        tally.fringe_nodes += kept;
    }
}

/// Compares whole iterations and parts, on every back end and under every setting.
fn compare<S: Space, E: Estimator>(
    space: &S,
    estimator: &E,
    puzzle: &Puzzle,
    tallies: &mut [Tally; 5],
) {
    let plain = iterations(estimator, space.automaton(), puzzle);
    for &cpu in CPUS.iter() {
        for ((caps, memory), tally) in SETTINGS.into_iter().zip(&mut *tallies) {
            let mut work = Workspace::new(Ledger::new(memory).open());
            work.caps = caps;
            compare_iterate(BlockSearch::new(cpu, space, puzzle, &mut work), &plain, tally);
            // Each of these finds the last one's fringe in the workspace, and must not count it.
            for plain in &plain {
                let mut search = BlockSearch::new(cpu, space, puzzle, &mut work);
                let pass = |meter: &mut Meter| search.resume(plain.bound, vec![vec![]], meter);
                let nodes = checked_pass(puzzle, plain, pass);
                assert!(plain.found || nodes == plain.nodes, "{cpu:?} {caps:?} {puzzle:?}");
            }
        }
    }
}

fn assert_every_path_was_taken(tallies: &[Tally; 5]) {
    let [roomy, small, crowded, short, none] = tallies;
    let counts = [
        roomy.started_from_a_whole_fringe,
        small.started_from_a_whole_fringe,
        small.thinned,
        small.probes_that_found,
        small.probes_that_ran_out,
        small.probes_cut_short,
        small.fringe_nodes.saturating_sub(crowded.fringe_nodes),
        short.thinned,
        none.closed,
    ];
    assert!(!counts.contains(&0) && roomy.thinned + none.fringe_nodes == 0, "{tallies:#?}");
}

fn puzzles(size: &str, goal: Goal) -> Vec<Puzzle> {
    let goal = goal.board(size.parse().unwrap()).unwrap();
    // Scrambles are mostly solved before their iterations grow too large to compare.
    let recipes =
        [Recipe::uniform(goal.clone(), 3), Recipe::scrambled(goal.clone(), 3, 36).unwrap()];
    let boards = recipes.iter().flat_map(|recipe| (0..4).map(|index| recipe.board(index)));
    boards.map(|board| Puzzle::new(&board, &goal)).collect()
}

#[test]
fn manhattan_generates_the_nodes_that_plain_search_does() {
    let mut tallies = Default::default();
    for (size, goal) in
        [("3x3", Goal::Snail), ("4x4", Goal::Last), ("5x3", Goal::Snail), ("8x2", Goal::First)]
    {
        let puzzles = puzzles(size, goal);
        let space = PackedManhattan::build(puzzles[0].class.size, &Stop::default()).unwrap();
        let estimator = Distance::<MANHATTAN>::new(puzzles[0].class);
        puzzles.iter().for_each(|puzzle| compare(&space, &estimator, puzzle, &mut tallies));
    }
    assert_every_path_was_taken(&tallies);
}

#[test]
fn pattern_databases_generate_the_nodes_that_plain_search_does() {
    let mut tallies = Default::default();
    // One view, two views, and two views of wide placements with a short last pattern. The tables
    // of one view are stored in different orientations.
    for (size, goal) in
        [("5x2", Goal::Last), ("4x3", Goal::Last), ("4x3", Goal::Snail), ("6x3", Goal::Snail)]
    {
        let puzzles = puzzles(size, goal);
        let database = build(&Selection::standard(puzzles[0].class));
        let space = Patterns::new(&database);
        puzzles.iter().for_each(|puzzle| compare(&space, &database, puzzle, &mut tallies));
        // A sound back end passes its check, whether or not the tiny search finds a solution.
        let backends = Backends::new(vec![(Backend::Avx512, Cpu::PORTABLE_16)]);
        assert!(matches!(backends.checked(&space, database.class), Cpu::Portable16(_)));
    }
    assert_every_path_was_taken(&tallies);
}

#[test]
fn tables_of_lines_generate_the_nodes_that_plain_search_does() {
    let mut tallies = Default::default();
    // One table and two, short pieces, and the eight moves of the tallest board.
    for (size, goal) in
        [("3x3", Goal::Snail), ("4x3", Goal::Last), ("4x4", Goal::Last), ("8x2", Goal::First)]
    {
        let puzzles = puzzles(size, goal).into_iter().map(|puzzle| puzzle.in_metric(Metric::Mtm));
        let puzzles: Vec<Puzzle> = puzzles.collect();
        let database = lines::tests::small(puzzles[0].class);
        let space = Lines::new(&database);
        puzzles.iter().for_each(|puzzle| compare(&space, &database, puzzle, &mut tallies));
        let backends = Backends::new(vec![(Backend::Avx512, Cpu::PORTABLE_16)]);
        assert!(matches!(backends.checked(&space, puzzles[0].class), Cpu::Portable16(_)));
    }
    assert_every_path_was_taken(&tallies);
}

/// Manhattan distance, with something wrong at 16 lanes.
struct Faulty<'a>(&'a PackedManhattan, Fault);

type Fault = fn(&mut Block);

impl Space for Faulty<'_> {
    const READS_TABLES: bool = false;

    fn automaton(&self) -> &[u32] {
        self.0.automaton()
    }

    fn columns(&self) -> usize {
        self.0.columns()
    }

    fn root(&self, puzzle: &Puzzle) -> (Vec<u32>, u32) {
        self.0.root(puzzle)
    }

    fn evaluate<I: Isa>(&self, isa: I, block: &mut Block) {
        self.0.evaluate(isa, block);
        for at in block.vectors::<I>() {
            self.0.finish(isa, block, at);
        }
        if I::LANES == 16 {
            self.1(block);
        }
    }
}

#[test]
fn a_back_end_that_fails_its_check_gives_way_to_the_next() {
    let class = puzzles("4x4", Goal::Snail)[0].class;
    let space = PackedManhattan::build(class.size, &Stop::default()).unwrap();
    let faults: [(Fault, Backend); 4] = [
        (|_| {}, Backend::Avx512),
        (|block| block.estimates.0[15] += 2, Backend::Avx2),
        (|block| block.count = 0, Backend::Avx2),
        (|_| panic!("a fault"), Backend::Avx2),
    ];
    for (fault, expected) in faults {
        let candidates = vec![(Backend::Avx512, Cpu::PORTABLE_16), (Backend::Avx2, Cpu::PORTABLE)];
        let backends = Backends::new(candidates);
        let cpu = backends.checked(&Faulty(&space, fault), class);
        assert_eq!(backends.current(), expected);
        assert_eq!(matches!(cpu, Cpu::Portable16(_)), expected == Backend::Avx512);
    }
}
