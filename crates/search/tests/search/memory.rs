//! The memory cap holds for a whole process, as the system measures it.

#![cfg(target_os = "linux")]

use std::{fs, thread};

use taquin_board::{Algorithm, Goal, Heuristic, Options, Size, Status};
use taquin_search::{Config, Solver};

use crate::rig::{SOLVER, child, config, least_memory, options, own_task, prepare, random};

const MB: u64 = 1_000_000;

/// Runs `work` in a process of its own for each task, and checks that process's peak against the
/// cap. Beyond the cap each thread may take 1 MB, and the code that is paged in 6 MB.
fn assert_capped(
    tasks: &[String],
    configure: impl Fn(&str) -> Config,
    work: impl Fn(&str, &Solver),
) {
    let Some(task) = own_task() else {
        return tasks.iter().for_each(|task| assert!(child(task).status().unwrap().success()));
    };
    let mut config = configure(&task);
    config.return_freed_memory = true;
    let (cap, before) = (config.memory + (6 + config.threads as u64) * MB, peak());
    work(&task, &Solver::new(config).unwrap());
    let peak = peak() - before;
    println!("{task}: a peak of {} MB under a cap of {}", peak / MB, cap / MB);
    assert!(peak <= cap);
}

fn peak() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    1024 * line.split_whitespace().next().unwrap().parse::<u64>().unwrap()
}

fn limited(megabytes: u64, threads: usize) -> Config {
    let mut config = config();
    (config.memory, config.threads) = (megabytes * MB, threads);
    config
}

/// Searches a board for a while, and checks that only a limit stopped it.
fn search(solver: &Solver, size: &str, mut options: Options, nodes: u64) {
    options.max_nodes = Some(nodes);
    let answer = solver.solve(&random(size, 1), &Goal::Last, &options);
    assert!([Status::Solved, Status::Limit].contains(&answer.status), "{size}: {answer:?}");
    assert!(answer.nodes > 1000, "{size}: {answer:?}");
}

#[test]
fn methods_whose_memory_does_not_fit_together_take_turns() {
    let methods = [
        ("7x7", Algorithm::Astar, Heuristic::Manhattan),
        ("3x5", Algorithm::Ida, Heuristic::Walking),
        ("2x7", Algorithm::Ida, Heuristic::Pdb),
        ("3x6", Algorithm::Astar, Heuristic::Pdb),
        ("4x4", Algorithm::Ida, Heuristic::Manhattan),
        ("9x9", Algorithm::Beam, Heuristic::Auto),
    ];
    if own_task().is_none() {
        for size in ["2x7", "3x6"] {
            prepare(&SOLVER, size.parse().unwrap(), &Goal::Last);
        }
    }
    let tasks = ["in turn", "at once"].map(String::from);
    assert_capped(
        &tasks,
        |_| limited(60, 3),
        |task, solver| {
            let work = |first: usize| {
                for &(size, algorithm, heuristic) in methods.iter().cycle().skip(first).take(7) {
                    search(solver, size, options(algorithm, heuristic), 1_000_000);
                }
            };
            thread::scope(|scope| {
                for thread in 0..3 {
                    scope.spawn(move || work(if task == "at once" { thread } else { 0 }));
                }
            });
        },
    );
}

#[test]
fn many_threads_keep_smaller_fringes() {
    assert_capped(
        &["24 threads".into()],
        |_| limited(16, 24),
        |_, solver| {
            let all_have_searched = std::sync::Barrier::new(24);
            thread::scope(|scope| {
                for _ in 0..24 {
                    scope.spawn(|| {
                        search(
                            solver,
                            "4x4",
                            options(Algorithm::Ida, Heuristic::Manhattan),
                            2_000_000,
                        );
                        all_have_searched.wait();
                    });
                }
            });
        },
    );
}

/// Builds each size's tables in the least memory that the solver accepts.
fn assert_builds_fit(sizes: &[String]) {
    let dir = tempfile::tempdir().unwrap();
    let configure = |size: &str| {
        let mut config = config();
        config.table_dir = Some(dir.path().to_owned());
        config.memory = least_memory(&config, size.parse().unwrap());
        config
    };
    assert_capped(sizes, configure, |size, solver| {
        prepare(solver, size.parse().unwrap(), &Goal::Last);
    });
}

#[test]
fn a_build_takes_no_more_than_it_asks_for() {
    assert_builds_fit(&["3x4", "2x9", "3x6"].map(String::from));
}

#[test]
#[ignore = "builds the tables of every size"]
fn no_build_takes_more_than_it_asks_for() {
    let sizes = (2..=5).flat_map(|w| (w..=25 / w).map(move |h| Size::new(w, h).unwrap()));
    assert_builds_fit(&sizes.map(|size| size.to_string()).collect::<Vec<_>>());
}

#[test]
fn walking_distance_fails_if_its_tables_do_not_fit() {
    let solver = Solver::new(limited(20, 1)).unwrap();
    let walking = options(Algorithm::Ida, Heuristic::Walking);
    let answer = solver.solve(&random("3x5", 0), &Goal::Last, &walking);
    assert_eq!(answer.status, Status::Failed);
    assert!(answer.error.unwrap().contains("room for 20 MB"));
    search(&solver, "4x4", walking, 10_000);
}

#[test]
fn astar_takes_the_room_of_idle_tables_before_it_gives_up() {
    let size = "3x6".parse().unwrap();
    prepare(&SOLVER, size, &Goal::Last);
    let solver = Solver::new(limited(20, 1)).unwrap();
    let astar = options(Algorithm::Astar, Heuristic::Manhattan);
    let nodes = || solver.solve(&random("7x7", 0), &Goal::Last, &astar).nodes;
    let alone = nodes();
    prepare(&solver, size, &Goal::Last);
    assert_eq!(nodes(), alone);
}
