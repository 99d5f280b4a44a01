//! Figures of the binary and the cluster, taken from outside the processes.

use std::collections::BTreeMap;
use std::io::BufRead;
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Instant;

use taquin_board::{Board, Goal, Heuristic, Metric, Options, Part, Plan, Recipe, Size};
use taquin_search::{End, Signal};
use tempfile::NamedTempFile;

use crate::distribution::{chi_square, critical_value};
use crate::peer::{NO_SLOWER, Release};
use crate::report::{Report, Target, median, number};
use crate::rig::{Cluster, Process, Row, eventually, run, shared_table, taquin};
use crate::search::solver;
use crate::usage::{Cost, cpu_seconds, drain, peak_megabytes, solve};

/// Boards whose search is nearly free.
const EASY: &str = "--scramble 4 --heuristic manhattan";
const MILLION: u64 = 1_000_000;

pub(crate) fn start(report: &mut Report) {
    build_tables("4x4");
    let times = (0..41).map(|seed| {
        let started = Instant::now();
        let mut solve =
            Process::start(&mut taquin(&format!("solve --random 1 --seed {seed} --format jsonl")));
        let row = solve.rows(1).remove(0);
        let elapsed = started.elapsed();
        row.check_replays(&Goal::Last);
        elapsed.as_secs_f64() * 1e3
    });
    let measure = "Start to first answer for one random 4x4, tables cached (median)";
    report.row(measure, median(times), " ms", Target::AtMost(100.0, Some(20.0)));

    let cluster = Cluster::start("");
    let id = cluster.submit("--random 1 --heuristic pdb", "");
    let mut results =
        Process::start(&mut cluster.client(&format!("results {id} --follow --format jsonl")));
    let started = Instant::now();
    let _worker = cluster.worker();
    results.rows(1);
    let measure = "Start of a worker to its first 4x4 result, tables cached";
    report.row(measure, started.elapsed().as_secs_f64() * 1e3, " ms", Target::AtMost(2000.0, None));
}

/// Whole runs of the two binaries, which take turns so that a change in the machine's speed falls on
/// both.
pub(crate) fn releases(report: &mut Report) {
    let Some(last) = Release::last() else { return };
    let (releases, boards) = ([Release::This, last], report.scaled(10_000));
    let round = |seed: u32| {
        let args = format!("solve --random {boards} --seed {seed} --threads 1 --format jsonl");
        releases.each_ref().map(|release| solve(&mut release.runs(taquin(&args)), boards).seconds)
    };
    // This builds the tables.
    round(0);
    let ratio = median((1..=15).map(round).map(|[this, last]| last / this));
    let measure = "Random 4x4 on one thread, against the last release";
    report.row(measure, ratio, "x", NO_SLOWER);
}

pub(crate) fn throughput(report: &mut Report) {
    const ROUNDS: usize = 21;
    let boards = report.scaled(3 * MILLION);
    let (file, releases) = (easy_boards(boards), Release::available());
    let recipe = format!("solve --random {boards} {EASY} --format jsonl");
    let clusters: Vec<(Cluster, [Process; 2])> = releases.iter().map(two_workers).collect();
    let target = Target::AtLeast(200_000.0, Some(1_000_000.0));
    type Client<'a> = &'a dyn Fn(&Cluster) -> Command;
    let ways: [(&str, Target, Client); 3] = [
        ("from a file, through a durable cluster", target, &|cluster| solve_file(cluster, &file)),
        ("from a recipe", target, &|cluster| cluster.client(&recipe)),
        ("from a recipe, without a server", Target::None, &|_| taquin(&recipe)),
    ];
    for (way, target, command) in ways {
        let rate = |(release, (cluster, _)): (&Release, &(Cluster, _))| {
            boards as f64 / solve(&mut release.runs(command(cluster)), boards).seconds
        };
        // The releases take turns, also at going first, so that a change in the machine's speed
        // falls on both.
        let round = |number: usize| {
            let (mut turns, shift): (Vec<_>, _) =
                (releases.iter().zip(&clusters).collect(), number % releases.len());
            turns.rotate_left(shift);
            let mut rates: Vec<f64> = turns.into_iter().map(rate).collect();
            rates.rotate_right(shift);
            rates
        };
        let rounds: Vec<Vec<f64>> = (0..ROUNDS).map(round).collect();
        let measure = format!("Nearly free boards {way}");
        report.row(&measure, median(rounds.iter().map(|rates| rates[0])), "/s", target);
        if releases.len() > 1 {
            let ratio = median(rounds.iter().map(|rates| rates[0] / rates[1]));
            report.row("The same, against the last release", ratio, "x", NO_SLOWER);
        }
    }
}

pub(crate) fn overhead(report: &mut Report) {
    const ROUNDS: usize = 11;
    let boards = report.scaled(50_000);
    let (cluster, workers) = warm_cluster();
    let solver = solver(None).unwrap();
    solver.prepare(Size::FIFTEEN, &Goal::Last, Metric::Stm, &mut |_| Signal::Continue).unwrap();
    let recipe = Recipe::uniform(Goal::Last.board(Size::FIFTEEN).unwrap(), 1);
    let library = || {
        let (next, started) = (AtomicU64::new(0), Instant::now());
        let search = || {
            let indexes = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for board in indexes.take_while(|&index| index < boards).map(|i| recipe.board(i)) {
                assert!(solver.solve(&board, &Goal::Last, &Options::default()).is_optimal());
            }
        };
        thread::scope(|scope| drop([scope.spawn(search), scope.spawn(search)]));
        started.elapsed().as_secs_f64()
    };
    let cpu = || (cpu_seconds(&cluster.coordinator), workers.iter().map(cpu_seconds).sum::<f64>());
    let before = cpu();
    let args = format!("solve --random {boards} --seed 1 --format jsonl");
    let share = |_| 100.0 * library() / solve(&mut cluster.client(&args), boards).seconds;
    let measure = "Coordinator and two one-thread workers, against the library on two threads";
    report.row(measure, median((0..ROUNDS).map(share)), "%", Target::AtLeast(95.0, Some(98.0)));
    let after = cpu();
    let measure = "Workers' CPU time against the coordinator's, on random 4x4 boards";
    report.row(measure, (after.1 - before.1) / (after.0 - before.0), "x", Target::None);
    let memory = peak_megabytes(workers[0].id()).unwrap();
    report.row("Peak memory of a 4x4 worker", memory, " MB", Target::AtMost(300.0, None));
}

pub(crate) fn memory(report: &mut Report) {
    let sizes = [MILLION, 10 * MILLION].map(|boards| report.scaled(boards));
    for boards in sizes {
        let file = easy_boards(boards);
        for reader in ["", ", reader stopped"] {
            let (cluster, _workers) = two_workers(&Release::This);
            let client = Process::start(&mut solve_file(&cluster, &file));
            if !reader.is_empty() {
                cluster.until("", |status| status["batches"][0]["state"] == "done");
            }
            let client = drain(client, Instant::now(), boards).megabytes;
            let coordinator = peak_megabytes(cluster.coordinator.id()).unwrap();
            let boards = number(boards as f64);
            let measure =
                |process| format!("Peak memory of the {process}, {boards} boards{reader}");
            report.row(&measure("coordinator"), coordinator, " MB", Target::AtMost(200.0, None));
            report.row(&measure("client"), client, " MB", Target::AtMost(100.0, None));
        }
    }
    let [_, boards] = sizes;
    let mut command = taquin(&format!("solve --random {boards} {EASY} --format jsonl"));
    let measure = format!("Peak memory without a server, {} boards", number(boards as f64));
    report.row(&measure, solve(&mut command, boards).megabytes, " MB", Target::None);
}

/// With the default settings, and no idle thread that would get the work sooner.
pub(crate) fn faults(report: &mut Report) {
    let cluster = Cluster::start("");
    let id = cluster.submit("--random 1000000000 --size 3x3 --heuristic misplaced", "");
    let departures = || {
        let log = cluster.coordinator.stderr();
        log.matches("worker lost").count() + log.matches("worker left").count()
    };
    for (signal, event, most) in
        [("KILL", "killed", 15.0), ("STOP", "frozen", 15.0), ("TERM", "terminated", 30.0)]
    {
        let worker = cluster.worker();
        cluster.until(&id, |status| status["workers"] == 1);
        let (before, started) = (departures(), Instant::now());
        worker.signal(signal);
        eventually("its departure", || (departures() > before).then_some(()));
        let measure = format!("Until a {event} worker's leases are taken back");
        report.row(&measure, started.elapsed().as_secs_f64(), " s", Target::AtMost(most, None));
    }
}

pub(crate) fn latency(report: &mut Report) {
    let (cluster, _workers) = warm_cluster();
    let large = cluster.submit(&format!("--random {MILLION}"), "");
    cluster.until(&large, |status| status["results"].as_u64() > Some(2000));
    let times: Vec<f64> = (0..41)
        .map(|seed| format!("solve --random 1 --seed {seed} --format jsonl"))
        .map(|args| solve(&mut cluster.client(&args), 1).seconds * 1e3)
        .collect();
    assert_eq!(cluster.status(&large)["state"], "running");
    let target = Target::AtMost(100.0, None);
    let slowest = times.iter().copied().fold(0.0, f64::max);
    report.row("One board beside a running million (median)", median(times), " ms", target);
    report.row("The same, slowest of 41", slowest, " ms", target);
}

/// `--max-length` stops the search after its last iteration with no solution.
pub(crate) fn split(report: &mut Report) {
    let size = Size::new(5, 5).unwrap();
    let board = Recipe::uniform(Goal::Last.board(size).unwrap(), 1).board(0);
    let (bound, unsplit) = unsplit_counts(&board, report.scaled(500 * MILLION));

    let cluster = Cluster::start("");
    let args = "solve --random 1 --seed 1 --size 5x5 --heuristic pdb --format jsonl --max-length";
    let mut workers = Vec::new();
    let [(one, _), (two, nodes)] = [(); 2].map(|()| {
        workers.push(cluster.worker_with("--threads 1 --memory 1GB"));
        cluster.run(&format!("{args} {}", bound - 2), "").exits(1);
        let started = Instant::now();
        let row = cluster.run(&format!("{args} {bound}"), "").exits(1).rows().remove(0);
        assert_eq!(row.lower_bound, Some(bound + 2));
        (started.elapsed().as_secs_f64(), row.nodes.unwrap())
    });
    let measure = format!("Two workers against one, on {one:.0} s of 5x5 search with no solution");
    report.row(&measure, one / two, "x", Target::AtLeast(1.8, None));
    let miss = unsplit.iter().map(|count| count.abs_diff(nodes)).min().unwrap();
    let measure = format!("Nodes by which their {} miss the unsplit count", number(nodes as f64));
    report.row(&measure, miss as f64, "", Target::AtMost(0.0, None));
}

/// The first bound whose iteration has `least` nodes, and the nodes up to it with no iteration
/// split. The fringe is counted only until a search is first paused, so there is a count for each
/// earlier iteration in which that may happen.
fn unsplit_counts(board: &Board, least: u64) -> (u32, Vec<u64>) {
    let (solver, mut options) = (solver(None).unwrap(), Options::default());
    options.heuristic = Heuristic::Pdb;
    let mut counts = Vec::new();
    let mut bound = solver.estimate(board, &Goal::Last, &options).unwrap();
    loop {
        options.max_length = Some(bound);
        counts.push(solver.solve(board, &Goal::Last, &options).nodes);
        bound += 2;
        let whole = Part::whole(bound);
        let plan = Plan::new(bound, options.metric);
        let run =
            solver.resume(board, &Goal::Last, &options, &plan, &whole, &mut |_| Signal::Continue);
        let run = run.unwrap();
        assert_eq!(run.end, End::Exhausted, "the board is too easy");
        counts.iter_mut().for_each(|count| *count += run.nodes);
        if run.nodes >= least {
            return (bound, counts);
        }
    }
}

pub(crate) fn million(report: &mut Report) {
    let boards = report.scaled(MILLION);
    let [(small, _), (large, cluster)] = [boards / 10, boards].map(|boards| {
        let (cluster, _workers) = warm_cluster();
        let args = format!("solve --random {boards} --seed 1 --format jsonl");
        let cost = solve(&mut cluster.client(&args), boards);
        let megabytes = cost.megabytes + peak_megabytes(cluster.coordinator.id()).unwrap();
        (Cost { megabytes, ..cost }, cluster)
    });
    let measure = format!("{} random 4x4 boards through a cluster", number(boards as f64));
    report.row(&measure, large.seconds, " s", Target::None);
    // A tenth over linear is left for the noise of two timings.
    let target = Target::AtMost(11.0, Some(10.0));
    report.row(
        "Their time against that of a tenth as many",
        large.seconds / small.seconds,
        "x",
        target,
    );
    let measure = "The coordinator's and client's memory, likewise";
    report.row(measure, large.megabytes / small.megabytes, "x", Target::AtMost(10.0, None));

    let status = cluster.status("");
    let id = status["batches"][0]["id"].as_str().unwrap();
    let mut results = Process::start(&mut cluster.client(&format!("results {id} --format jsonl")));
    let mut lengths = BTreeMap::new();
    for line in results.stdout().lines() {
        let row = Row::parse(&line.unwrap());
        row.check_replays(&Goal::Last);
        *lengths.entry(row.length.unwrap()).or_insert(0.0) += 1.0;
    }
    assert_eq!(lengths.values().sum::<f64>(), boards as f64);
    let Some(depths) = shared_table("depth_counts.tsv") else { return };
    let (statistic, freedom) = chi_square(&depths, &lengths);
    let measure = format!("Chi-square of their lengths, {freedom} degrees of freedom");
    report.row(&measure, statistic, "", Target::AtMost(critical_value(freedom), None));
}

fn easy_boards(count: u64) -> NamedTempFile {
    let file = NamedTempFile::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let mut generate = taquin(&format!("generate --random {count} --scramble 4"));
    assert!(generate.stdout(file.reopen().unwrap()).status().unwrap().success());
    file
}

fn solve_file(cluster: &Cluster, file: &NamedTempFile) -> Command {
    let mut command = cluster.client("solve --heuristic manhattan --format jsonl");
    command.arg(file.path());
    command
}

fn two_workers(release: &Release) -> (Cluster, [Process; 2]) {
    let cluster = Cluster::start_with("", |command| release.runs(command));
    let workers =
        [(); 2].map(|()| Process::start(&mut release.runs(cluster.worker_command("--threads 1"))));
    workers.iter().for_each(|worker| drop(worker.logged("joined")));
    (cluster, workers)
}

/// Two workers that have the 4x4 tables loaded.
fn warm_cluster() -> (Cluster, [Process; 2]) {
    build_tables("4x4");
    let (cluster, workers) = two_workers(&Release::This);
    cluster.run("solve --random 5000 --seed 99", "").exits(0);
    (cluster, workers)
}

fn build_tables(size: &str) {
    run(&mut taquin(&format!("tables build --size {size} --memory 1GB")), "").exits(0);
}
