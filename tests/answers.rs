//! Boards with known lengths, through a coordinator and two workers.

use taquin_board::{Goal, Size};

use crate::rig::{Cluster, Known, Row, WORKED_EXAMPLES, check_each_once, run, taquin};

fn through_a_cluster(known: &Known, flags: &str) -> Vec<Row> {
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(), cluster.worker()];
    let rows = cluster.run(&known.solve(flags), &known.input()).exits(0).rows();
    known.check(&rows);
    rows
}

/// Each back end that this CPU has.
fn on_every_back_end(known: &Known, flags: &str) {
    for backend in ["portable", "avx2", "avx512"] {
        let mut command = taquin(&known.solve(flags));
        let end = run(command.env("TAQUIN_BACKEND", backend), &known.input());
        if backend == "portable" || !end.stderr.contains("this CPU cannot run") {
            known.check(&end.exits(0).rows());
        }
    }
}

#[test]
fn the_worked_examples_get_their_lengths() {
    let known = Known::parse(WORKED_EXAMPLES, Goal::Last);
    through_a_cluster(&known, "");
    on_every_back_end(&known, "");
}

/// The boards are too easy to be split, since a split search promises only the length.
#[test]
fn the_moves_do_not_depend_on_threads_workers_or_back_end() {
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(), cluster.worker()];
    for heuristic in ["pdb", "manhattan", "linear-conflict"] {
        let solve =
            format!("solve --format jsonl --random 300 --scramble 24 --heuristic {heuristic}");
        let expected = cluster.run(&solve, "").exits(0).rows();
        check_each_once(&expected, 300);
        for (threads, backend) in [(1, "portable"), (2, "avx2"), (5, "avx512")] {
            let mut command = taquin(&format!("{solve} --threads {threads}"));
            let mut end = run(command.env("TAQUIN_BACKEND", backend), "");
            if end.stderr.contains("this CPU cannot run") {
                end = run(command.env_remove("TAQUIN_BACKEND"), "");
            }
            assert_eq!(end.exits(0).rows(), expected, "{heuristic} on {backend}");
        }
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_published_4x4_sets_get_their_lengths() {
    for (file, goal) in [
        ("korf100.tsv", Goal::First),
        ("depth80.tsv", Goal::Last),
        ("deepcubea_4x4.tsv", Goal::Last),
    ] {
        let Some(known) = Known::read(file, goal) else { return };
        through_a_cluster(&known, "");
        on_every_back_end(&known, "--heuristic pdb");
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_hardest_rectangles_up_to_5x3_get_their_lengths() {
    let Some(mut known) = Known::read("hardest_rectangles.tsv", Goal::Last) else { return };
    known.boards.retain(|(board, _)| board.size().cells() <= 15 && board.size().width() < 7);
    assert!(known.boards.iter().any(|(board, _)| board.size() == Size::new(5, 3).unwrap()));
    through_a_cluster(&known, "");
}

#[test]
#[ignore = "reads ../shared, and builds the 5x5 tables"]
fn the_first_two_of_korfs_5x5_boards_get_their_lengths() {
    let Some(mut known) = Known::read("korf50_5x5.tsv", Goal::First) else { return };
    known.boards.truncate(2);
    run(&mut taquin("tables build --size 5x5 --goal first --memory 1GB"), "").exits(0);
    let cluster = Cluster::start("");
    let _workers = [(); 2].map(|()| cluster.worker_with("--threads 1 --memory 1GB"));
    known.check(&cluster.run(&known.solve(""), &known.input()).exits(0).rows());
}

#[test]
#[ignore = "slow"]
fn random_4x4_boards_have_the_exact_mean_length() {
    let mut command = taquin("solve --random 100000 --seed 1 --format jsonl");
    let rows = run(&mut command, "").exits(0).rows();
    check_each_once(&rows, 100_000);
    let mean = rows.iter().map(|row| f64::from(row.length.unwrap())).sum::<f64>() / 1e5;
    assert!((mean - 52.59).abs() < 0.06, "{mean}");
}
