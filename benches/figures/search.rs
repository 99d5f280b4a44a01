//! Figures of the search library on one thread. Times include finding the moves.

use std::time::Instant;

use taquin_board::{Board, Goal, Heuristic, Metric, Options, Recipe, Size};
use taquin_search::{Backend, Config, Signal, Solver};

use crate::baseline::{PlainSearch, overlapped_read};
use crate::peer;
use crate::report::{Report, Target, median};
use crate::rig::{Known, scratch, tables_dir};

pub(crate) fn fifteen(report: &mut Report) {
    let boards = random(&Goal::Last, 1000);
    let backends = [
        (Backend::Avx512, 200.0, 500.0),
        (Backend::Avx2, 120.0, 250.0),
        (Backend::Neon, 60.0, 120.0),
        (Backend::Portable, 60.0, 120.0),
    ];
    let fastest = solver(None).unwrap();
    let known = measure(&fastest, &boards, &Goal::Last, Heuristic::Pdb).solved;
    let peer = peer::seconds("PEER_4X4", &known);
    if let Some(peer) = peer {
        report.row("Random 4x4, `slidy`, a board", peer * 1e3 / 1000.0, " ms", Target::None);
    }
    for (backend, must, aim) in backends {
        let Some(solver) = solver(Some(backend)) else { continue };
        let seconds = median((0..9).map(|_| {
            let run = measure(&solver, &boards, &Goal::Last, Heuristic::Pdb);
            assert_eq!(run.solved, known);
            run.seconds
        }));
        let name = backend.name();
        let each = seconds * 1e3 / boards.len() as f64;
        report.row(&format!("Random 4x4, {name} back end, a board"), each, " ms", Target::None);
        let Some(peer) = peer else { continue };
        let (must, aim) = if backend == fastest.backend() { (200.0, 500.0) } else { (must, aim) };
        report.row(
            "The same, against `slidy`",
            peer / seconds,
            "x",
            Target::AtLeast(must, Some(aim)),
        );
    }
}

/// A node reads two tables: one for the board, and one for its mirror image.
pub(crate) fn node(report: &mut Report) {
    let (solver, boards) = (solver(None).unwrap(), random(&Goal::Last, 5000));
    let rounds = [(); 5].map(|()| {
        let run = measure(&solver, &boards, &Goal::Last, Heuristic::Pdb);
        let read = overlapped_read(run.memory);
        (run, read)
    });
    let nodes = rounds[0].0.nodes as f64 / boards.len() as f64;
    report.row("Random 4x4, nodes a board", nodes, "", Target::None);
    let each = median(rounds.iter().map(|(run, _)| run.nanoseconds()));
    report.row("Time a node", each, " ns", Target::None);
    let ratio = median(rounds.iter().map(|(run, read)| run.nanoseconds() / (2.0 * read)));
    let measure = "The same, against two overlapped random reads";
    report.row(measure, ratio, "x", Target::AtMost(2.0, Some(1.2)));
}

/// Tables in `/dev/shm` stand for those on a file system that gives mapped files no huge pages. That
/// tells something only where the usual directory's does.
pub(crate) fn pages(report: &mut Report) {
    let (usual, in_memory) = (solver(None).unwrap(), tempfile::tempdir_in("/dev/shm").unwrap());
    let [moved, left] = [true, false].map(|huge_pages| {
        let mut config = Config::default();
        (config.table_dir, config.huge_pages) = (Some(in_memory.path().to_owned()), huge_pages);
        Solver::new(config).unwrap()
    });
    let (solvers, boards) = ([usual, moved, left], random(&Goal::Last, 20_000));
    let round = |boards: &[Board]| {
        solvers
            .each_ref()
            .map(|solver| measure(solver, boards, &Goal::Last, Heuristic::Pdb).seconds)
    };
    round(&boards[..5000]);
    let rounds: Vec<[f64; 3]> = boards.chunks(500).map(round).collect();
    let share = |at: usize| median(rounds.iter().map(|seconds| 100.0 * seconds[0] / seconds[at]));
    let measure = "Random 4x4 where files get no huge pages, against where they do";
    report.row(measure, share(1), "%", Target::AtLeast(90.0, Some(100.0)));
    report.row("The same with `TAQUIN_HUGE_PAGES=0`", share(2), "%", Target::None);
}

pub(crate) fn manhattan(report: &mut Report) {
    let solver = solver(None).unwrap();
    let (mut ours, mut plain, mut nodes) = (0.0, 0.0, 0);
    // Board by board, so that a change in the machine's speed falls on both.
    for board in random(&Goal::Last, 50).chunks(1) {
        let run = measure(&solver, board, &Goal::Last, Heuristic::Manhattan);
        let started = Instant::now();
        assert_eq!(PlainSearch::solve(&board[0]), run.solved[0].1);
        plain += started.elapsed().as_secs_f64();
        (ours, nodes) = (ours + run.seconds, nodes + run.nodes);
    }
    let measure = "Manhattan search, against a plain recursive one";
    report.row(measure, plain / ours, "x", Target::AtLeast(5.0, Some(10.0)));
    report.row("Its time a node", ours * 1e9 / nodes as f64, " ns", Target::None);
}

pub(crate) fn snail(report: &mut Report) {
    let solver = solver(None).unwrap();
    let seconds = |goal| measure(&solver, &random(&goal, 3000), &goal, Heuristic::Pdb).seconds;
    let ratio = median((0..3).map(|_| seconds(Goal::Snail) / seconds(Goal::Last)));
    report.row("Random 4x4, `snail` against `last`", ratio, "x", Target::AtMost(3.0, None));
}

pub(crate) fn multi_tile(report: &mut Report) {
    let Some(random) = Known::read("mtm_random_4x4.tsv", Goal::Last) else { return };
    let Some(hardest) = Known::read("mtm_hardest.tsv", Goal::Last) else { return };
    let (mut config, cache) = (Config::default(), scratch());
    (config.table_dir, config.threads) = (Some(cache.path().to_owned()), 2);
    let (solver, started) = (Solver::new(config).unwrap(), Instant::now());
    solver.prepare(Size::FIFTEEN, &Goal::Last, Metric::Mtm, &mut |_| Signal::Continue).unwrap();
    let built = started.elapsed().as_secs_f64();
    report.row(
        "Multi-tile 4x4 tables, built on two threads",
        built,
        " s",
        Target::AtMost(180.0, None),
    );

    let mut options = Options::default();
    options.metric = Metric::Mtm;
    let seconds = |(board, length): &(Board, u32)| {
        let answer = solver.solve(board, &Goal::Last, &options);
        assert!(answer.is_optimal() && answer.length() == Some(*length), "{board}: {answer:?}");
        answer.elapsed.as_secs_f64()
    };
    let [random, mut hardest] = [random, hardest].map(|known| {
        let known = known.boards.into_iter();
        Vec::from_iter(known.map(|(board, length)| (board, length.unwrap())))
    });
    let ours = median((0..5).map(|_| random.iter().map(seconds).sum()));
    report.row(
        "Random 4x4 in multi-tile moves, a board",
        ours * 1e3 / random.len() as f64,
        " ms",
        Target::None,
    );
    if let Some(peer) = peer::seconds("PEER_MTM", &random) {
        report.row(
            "The same, against `slidy`",
            peer / ours,
            "x",
            Target::AtLeast(10.0, Some(50.0)),
        );
    }
    hardest.retain(|(board, _)| board.size() == Size::FIFTEEN);
    report.row("A 4x4 board of 43 multi-tile moves", seconds(&hardest[0]), " s", Target::None);
}

pub(crate) fn twenty_four(report: &mut Report) {
    let Some(known) = Known::read("korf50_5x5.tsv", Goal::First) else { return };
    let solver = solver(None).unwrap();
    let known = known.boards.into_iter().map(|(board, length)| (board, length.unwrap()));
    let known: Vec<(Board, u32)> = known.take(5).collect();
    let boards: Vec<Board> = known.iter().map(|(board, _)| board.clone()).collect();
    let run = measure(&solver, &boards, &Goal::First, Heuristic::Pdb);
    assert_eq!(run.solved, known);
    let measure = "Korf and Felner's easiest five 5x5 boards, with no planning";
    report.row(measure, run.seconds, " s", Target::None);
    if let Some(peer) = peer::seconds("PEER_5X5", &known) {
        let measure = "The same, against clausecker/24puzzle";
        report.row(measure, peer / run.seconds, "x", Target::AtLeast(10.0, None));
    }
    report.row("Their time a node", run.nanoseconds(), " ns", Target::None);
}

struct Run {
    solved: Vec<(Board, u32)>,
    seconds: f64,
    nodes: u64,
    memory: u64,
}

impl Run {
    fn nanoseconds(&self) -> f64 {
        self.seconds * 1e9 / self.nodes as f64
    }
}

fn measure(solver: &Solver, boards: &[Board], goal: &Goal, heuristic: Heuristic) -> Run {
    let mut options = Options::default();
    options.heuristic = heuristic;
    // This loads the tables.
    solver.estimate(&boards[0], goal, &options).unwrap();
    let started = Instant::now();
    let answers: Vec<_> = boards.iter().map(|board| solver.solve(board, goal, &options)).collect();
    let seconds = started.elapsed().as_secs_f64();
    let solved = boards.iter().zip(&answers).map(|(board, answer)| {
        assert!(answer.is_optimal());
        let end = board.replay(answer.moves.as_ref().unwrap());
        assert_eq!(end.ok(), goal.board(board.size()).ok());
        (board.clone(), answer.length().unwrap())
    });
    let nodes = answers.iter().map(|answer| answer.nodes).sum();
    Run { solved: solved.collect(), seconds, nodes, memory: answers[0].memory }
}

fn random(goal: &Goal, count: u64) -> Vec<Board> {
    let recipe = Recipe::uniform(goal.board(Size::FIFTEEN).unwrap(), 1);
    (0..count).map(|index| recipe.board(index)).collect()
}

/// The library with the benchmarks' tables, unless this CPU lacks the back end.
pub(crate) fn solver(backend: Option<Backend>) -> Option<Solver> {
    let mut config = Config::default();
    (config.table_dir, config.backend) = (Some(tables_dir()), backend);
    Solver::new(config).ok()
}
