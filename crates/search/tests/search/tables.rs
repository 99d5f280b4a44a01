//! When tables are built, and how their files are kept.

use std::path::Path;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;
use std::{fs, thread};

use taquin_board::{Algorithm, Answer, Goal, Heuristic, Metric, Options, Recipe, Size, Status};
use taquin_search::{Config, ErrorKind, Solver, TableFile};

use crate::rig::{options, prepare, random, shuffled_goal};

/// A solver, and the progress that it has reported.
fn watched(dir: &Path, memory: u64) -> (Solver, Arc<Mutex<Vec<f64>>>) {
    let events = Arc::new(Mutex::new(Vec::new()));
    let mut config = Config::default();
    (config.table_dir, config.memory) = (Some(dir.to_owned()), memory);
    let log = Arc::clone(&events);
    config.on_table = Some(Arc::new(move |event| log.lock().unwrap().push(event.done)));
    (Solver::new(config).unwrap(), events)
}

/// Solves a board with tables in a new solver, and says whether that built them.
fn solve_in(dir: &Path) -> (Option<u32>, bool) {
    let (solver, events) = watched(dir, 1 << 30);
    let answer =
        solver.solve(&random("4x3", 0), &Goal::Last, &options(Algorithm::Ida, Heuristic::Pdb));
    let events = events.lock().unwrap();
    assert!(events.is_sorted() && events.last().is_none_or(|&done| done == 1.0), "{events:?}");
    (answer.length(), events.iter().any(|&done| done > 0.0 && done < 1.0))
}

#[test]
fn tables_are_built_once_and_rebuilt_when_damaged() {
    let dir = tempfile::tempdir().unwrap();
    let (length, built) = solve_in(dir.path());
    assert!(length.is_some() && built);
    assert_eq!(solve_in(dir.path()), (length, false));

    for TableFile { path, .. } in watched(dir.path(), 0).0.table_files(None).unwrap() {
        let sound = fs::read(&path).unwrap();
        let mut flipped = sound.clone();
        flipped[sound.len() / 2] ^= 4;
        for damaged in [&flipped[..], &sound[..sound.len() - 4], &sound[..3], &[]] {
            fs::write(&path, damaged).unwrap();
            assert_eq!(solve_in(dir.path()), (length, true));
            assert!(fs::read(&path).unwrap() == sound);
        }
    }
}

#[test]
fn another_goal_builds_only_the_tables_that_it_does_not_share() {
    let (dir, size) = (tempfile::tempdir().unwrap(), "3x4".parse().unwrap());
    let bytes_after = |goal| {
        let solver = watched(dir.path(), 1 << 30).0;
        prepare(&solver, size, &goal);
        solver.table_files(None).unwrap().iter().map(|file| file.bytes).sum::<u64>()
    };
    let [last, first, edge] = [Goal::Last, Goal::First, shuffled_goal(size, 1)].map(bytes_after);
    assert!(first == last && edge > last && edge < last + last / 100, "{last} {first} {edge}");
}

#[test]
fn solvers_that_start_together_build_once() {
    let dir = tempfile::tempdir().unwrap();
    let builds = thread::scope(|scope| {
        let solvers = [(); 4].map(|()| scope.spawn(|| solve_in(dir.path())));
        solvers.map(|solver| usize::from(solver.join().unwrap().1))
    });
    assert_eq!(builds.iter().sum::<usize>(), 1);
}

#[test]
fn without_a_writable_cache_tables_live_in_memory() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (length, built) = solve_in(&file.path().join("under a file"));
    assert!(length.is_some() && built);
}

#[test]
fn auto_builds_tables_only_once_the_boards_have_earned_them() {
    let dir = tempfile::tempdir().unwrap();
    let (solver, events) = watched(dir.path(), 1 << 30);
    for size in ["4x4", "5x5", "4x3"] {
        let goal = Goal::Last.board(size.parse().unwrap()).unwrap();
        let easy = Recipe::scrambled(goal, 1, 24).unwrap().board(0);
        assert!(solver.solve(&easy, &Goal::Last, &Options::default()).is_optimal());
    }
    assert!(events.lock().unwrap().is_empty());

    let solve = |index| solver.solve(&random("4x3", index), &Goal::Last, &Options::default());
    assert!((0..2000).map(solve).all(|answer| answer.is_optimal()));
    let size: Size = "4x3".parse().unwrap();
    let files = solver.table_files(Some(size)).unwrap().len();
    assert!(files > 0);
    assert_eq!(solver.remove_tables(Some(Size::FIFTEEN)).unwrap().len(), 0);
    assert_eq!(solver.remove_tables(None).unwrap().len(), files);
    assert!(solver.table_files(None).unwrap().is_empty());
}

#[test]
fn tables_that_do_not_fit_are_refused_by_name_and_passed_over_by_auto() {
    let dir = tempfile::tempdir().unwrap();
    let (solver, events) = watched(dir.path(), 2_000_000);
    let solve = |heuristic| {
        solver.solve(&random("4x3", 0), &Goal::Last, &options(Algorithm::Ida, heuristic))
    };
    let Answer { status, error, .. } = solve(Heuristic::Pdb);
    assert_eq!(status, Status::Failed);
    assert!(error.as_ref().unwrap().contains("do not fit"), "{error:?}");
    assert!(solve(Heuristic::Auto).is_optimal());
    assert!(events.lock().unwrap().is_empty());
    let cells = [2, 100, 800]
        .map(|megabytes| watched(dir.path(), megabytes * 1_000_000).0.max_table_cells());
    assert_eq!(cells, [0, 12, 25]);
}

/// A thread of a rayon pool takes on other jobs while it waits for another pool.
#[test]
fn tables_can_be_built_from_inside_a_rayon_pool() {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut config = Config::default();
        config.table_dir = None;
        let solver = Solver::new(config).unwrap();
        let options = options(Algorithm::Ida, Heuristic::Pdb);
        let solve = |index| solver.solve(&random("3x3", index), &Goal::Last, &options);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        sender.send(pool.install(|| rayon::join(|| solve(0), || solve(1)))).unwrap();
    });
    let (first, second) = receiver.recv_timeout(Duration::from_secs(120)).expect("a deadlock");
    assert!(first.is_optimal() && second.is_optimal());
}

/// The link stands for a file that another process removes while this one reads the directory.
#[cfg(unix)]
#[test]
fn only_table_files_that_are_there_are_listed() {
    let dir = tempfile::tempdir().unwrap();
    let path = |name| dir.path().join(name);
    std::os::unix::fs::symlink(path("nothing"), path("3x3-home0-v1.tables")).unwrap();
    fs::write(path("4x4-homework-timetables"), "").unwrap();
    fs::write(path("4x4-home0-v0.tables"), "").unwrap();
    let removed = watched(dir.path(), 1 << 30).0.remove_tables(None).unwrap();
    let removed: Vec<_> = removed.into_iter().map(|file| file.path).collect();
    assert_eq!(removed, [path("4x4-home0-v0.tables")]);
}

#[test]
fn cached_tables_need_only_their_own_size_whoever_cached_them() {
    let (dir, size) = (tempfile::tempdir().unwrap(), "2x6".parse().unwrap());
    let large = watched(dir.path(), 1 << 30).0;
    prepare(&large, size, &Goal::Last);
    let bytes = large.remove_tables(None).unwrap().iter().map(|file| file.bytes).sum();

    let (small, events) = watched(dir.path(), bytes);
    let pdb = options(Algorithm::Ida, Heuristic::Pdb);
    let solve = || small.solve(&random("6x2", 0), &Goal::Last, &pdb).status;
    assert_eq!(solve(), Status::Failed);
    let error = small.check_tables(size, &Goal::Last, Metric::Stm).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
    assert!(error.to_string().ends_with(&format!("room for {} MB", bytes / 1_000_000)), "{error}");

    prepare(&watched(dir.path(), 1 << 30).0, size, &Goal::Last);
    assert!(small.check_tables(size, &Goal::Last, Metric::Stm).is_ok());
    assert!(small.check_tables(size, &Goal::Snail, Metric::Stm).is_err());
    assert!(watched(dir.path(), bytes - 1).0.check_tables(size, &Goal::Last, Metric::Stm).is_err());
    assert_eq!(solve(), Status::Solved);
    assert!(events.lock().unwrap().is_empty());
}
