//! A table build that is cancelled or killed leaves nothing behind, and holds no one up.

use std::fs::{self, File};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;

use taquin_board::{Algorithm, Goal, Heuristic, Metric, Options, Part, Size, Status};
use taquin_search::{End, ErrorKind, Signal, Solver, Start};

use crate::rig::{config, options, prepare, random, resume};

fn pdb() -> Options {
    options(Algorithm::Ida, Heuristic::Pdb)
}

fn solver(dir: &Path, on_progress: impl Fn(f64) + Send + Sync + 'static) -> Solver {
    let mut config = config();
    config.table_dir = Some(dir.to_owned());
    config.on_table = Some(Arc::new(move |event| on_progress(event.done)));
    Solver::new(config).unwrap()
}

fn status(solver: &Solver, size: &str, mut watch: impl FnMut(u64) -> Signal) -> Option<Status> {
    match solver.start(&random(size, 0), &Goal::Last, &pdb(), &mut watch) {
        Start::Done(answer) => Some(answer.status),
        Start::Paused { .. } => None,
    }
}

/// The names in `dir`, but for the empty lock files.
fn names(dir: &Path) -> Vec<String> {
    let names = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().file_name());
    let names = names.map(|name| name.into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| !name.ends_with(".lock")).collect();
    names.sort();
    names
}

/// Holds the lock that a process has while it builds tables of this size.
fn building_elsewhere(dir: &Path, size: &str) -> File {
    let lock = File::create(dir.join(format!("{size}.lock"))).unwrap();
    lock.lock().unwrap();
    lock
}

#[test]
fn a_build_stops_where_it_is_cancelled_and_can_be_run_again() {
    let dir = tempfile::tempdir().unwrap();
    let events = Arc::new(Mutex::new(Vec::new()));
    let cancelled = Arc::new(AtomicBool::new(false));
    let (log, asked) = (Arc::clone(&events), Arc::clone(&cancelled));
    // The build stands still at its first progress until it has been cancelled.
    let solver = solver(dir.path(), move |done| {
        log.lock().unwrap().push(done);
        for _ in 0..1000 {
            if done > 0.0 && !asked.load(SeqCst) {
                thread::sleep(std::time::Duration::from_millis(1));
            }
        }
    });
    let watch = |nodes| {
        assert_eq!(nodes, 0);
        cancelled.store(events.lock().unwrap().len() > 1, SeqCst);
        if cancelled.load(SeqCst) { Signal::Cancel } else { Signal::Pause }
    };
    assert_eq!(status(&solver, "2x7", watch), Some(Status::Cancelled));
    assert!(matches!(events.lock().unwrap()[..], [0.0, .., last, 1.0] if last < 0.9));
    assert_eq!(names(dir.path()), [""; 0]);

    status(&solver, "2x7", |_| Signal::Pause);
    assert!(names(dir.path()).contains(&"2x7-pattern-ff-3f00-v3.tables".to_owned()));
}

#[test]
fn a_wait_for_another_process_can_be_cancelled() {
    let dir = tempfile::tempdir().unwrap();
    let _lock = building_elsewhere(dir.path(), "3x4");
    let solver = solver(dir.path(), |_| {});
    let mut signals = [Signal::Continue, Signal::Pause, Signal::Cancel].into_iter().cycle();
    let watch = &mut |_| signals.next().unwrap();
    assert_eq!(status(&solver, "3x4", &mut *watch), Some(Status::Cancelled));

    let part = Part::whole(40);
    let run = resume(&solver, &random("3x4", 0), &pdb(), &part, watch).unwrap();
    assert_eq!((run.end, run.nodes), (End::Paused(part), 0));

    let error =
        solver.prepare("3x4".parse().unwrap(), &Goal::Last, Metric::Stm, watch).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
fn a_search_that_waits_takes_over_from_one_that_is_cancelled() {
    let dir = tempfile::tempdir().unwrap();
    let solver = solver(dir.path(), |_| {});
    let second_waits = AtomicBool::new(false);
    thread::scope(|scope| {
        let first = status(&solver, "3x4", |_| {
            // This thread has the load by now, so both of the others must wait for it.
            let impatient = scope.spawn(|| status(&solver, "3x4", |_| Signal::Cancel));
            assert_eq!(impatient.join().unwrap(), Some(Status::Cancelled));
            scope.spawn(|| {
                let watch = |_| {
                    second_waits.store(true, SeqCst);
                    Signal::Continue
                };
                assert_eq!(status(&solver, "3x4", watch), Some(Status::Solved));
            });
            while !second_waits.load(SeqCst) {
                thread::yield_now();
            }
            Signal::Cancel
        });
        assert_eq!(first, Some(Status::Cancelled));
    });
}

#[test]
fn unfinished_files_are_swept_unless_they_are_being_written() {
    let build = |solver: &Solver| prepare(solver, "3x3".parse().unwrap(), &Goal::Last);
    let remove = |solver: &Solver| drop(solver.remove_tables(Some(Size::FIFTEEN)).unwrap());
    for sweep in [&build as &dyn Fn(&Solver), &remove] {
        let dir = tempfile::tempdir().unwrap();
        for stem in ["3x3-index-100-v3", "4x4-home0-v1", "5x5-index-40-v3", "notes"] {
            fs::write(dir.path().join(format!("{stem}.partial")), "cut short").unwrap();
        }
        let _lock = building_elsewhere(dir.path(), "5x5");
        sweep(&solver(dir.path(), |_| {}));
        let mut names = names(dir.path());
        names.retain(|name| name.ends_with(".partial"));
        assert_eq!(names, ["5x5-index-40-v3.partial", "notes.partial"]);
    }
}

/// The limit on a file's size kills the process with a signal in the middle of its write.
#[cfg(target_os = "linux")]
#[test]
fn a_process_that_dies_while_it_writes_leaves_no_file() {
    use std::os::unix::process::ExitStatusExt;

    use rustix::process::{Resource, Rlimit, setrlimit};

    use crate::rig::{child, own_task};

    if let Some(dir) = own_task() {
        for (resource, most) in [(Resource::Fsize, 1_000_000), (Resource::Core, 0)] {
            setrlimit(resource, Rlimit { current: Some(most), maximum: Some(most) }).unwrap();
        }
        return prepare(&solver(dir.as_ref(), |_| {}), "3x4".parse().unwrap(), &Goal::Last);
    }
    let dir = tempfile::tempdir().unwrap();
    let end = child(dir.path().to_str().unwrap()).output().unwrap().status;
    assert_eq!(end.signal(), Some(rustix::process::Signal::XFSZ.as_raw()));
    assert_eq!(names(dir.path()), [""; 0]);
}
