//! `--gpu`, on the machine's first device.

use std::process::Command;

use serde_json::Value;
use taquin_board::Goal;

use crate::rig::{Cluster, Known, Process, run, taquin};

/// With the standard tables, the first takes 12 million nodes, which is just enough to reach a
/// device. The second takes some seconds of a thread.
const SHORT: &str = "\n4x5\t14 13 18 2 7 1 16 15 11 9 19 4 0 3 5 17 12 10 6 8\t76";
const LONG: &str = "\n4x5\t13 11 15 19 8 16 7 17 4 5 14 1 18 3 9 12 10 0 2 6\t84";

fn with_fault(mut command: Command, fault: &str) -> Command {
    command.env("TAQUIN_GPU_FAULT", fault);
    command
}

fn device(cluster: &Value) -> &Value {
    &cluster["workers"][0]["device"]
}

/// Starts the search of `LONG`, and waits until the first worker's device has had a part in it.
fn start_long_search(cluster: &Cluster) -> (Known, String) {
    let known = Known::parse(LONG, Goal::Last);
    let id = cluster.submit("--heuristic pdb", &known.input());
    cluster.until("", |status| {
        assert_eq!(status["batches"][0]["state"], "running", "the search ended too soon");
        device(status)["nodes_per_second"].as_f64() > Some(0.0)
    });
    (known, id)
}

#[test]
fn devices_are_listed_and_picked_by_number_or_name() {
    let listed = run(&mut taquin("devices"), "").exits(0).stdout;
    let first = Vec::from_iter(listed.lines().nth(1).unwrap().split_whitespace());
    let solve = |flags: &str| taquin(&format!("solve --random 1 --size 3x3 {flags}"));
    for choice in [first[0], &first[3].to_uppercase()] {
        let solved = run(&mut solve(&format!("--gpu={choice}")), "").exits(0);
        assert_eq!(solved.stderr.contains(first[3]), first[1] == "software");
    }
    run(&mut solve("--gpu=99"), "").exits(2).says(first[3]);
    run(solve("").env("TAQUIN_GPU", "no-such-card"), "").exits(2).says("names no device");
    if cfg!(target_os = "linux") {
        let without_drivers = |flags| run(solve(flags).env("VK_ICD_FILENAMES", "none.json"), "");
        without_drivers("--gpu").exits(2).says("no GPU was found");
        without_drivers("").exits(0);
    }
}

#[test]
fn a_board_gets_its_length_beside_threads_and_without() {
    let known = Known::parse(SHORT, Goal::Last);
    for threads in [1, 0] {
        let solve = known.solve(&format!("--heuristic pdb --gpu --threads {threads}"));
        known.check(&run(&mut taquin(&solve), &known.input()).exits(0).rows());
    }
}

#[test]
fn a_batch_of_4x4_boards_reaches_the_device_and_gets_the_lengths_that_threads_find() {
    let solve = "solve --random 1500 --format jsonl --heuristic pdb";
    let lengths = |flags: &str, fault| {
        let solved = run(&mut with_fault(taquin(&format!("{solve} {flags}")), fault), "").exits(0);
        assert_eq!(solved.stderr.contains("was lost"), !fault.is_empty(), "{}", solved.stderr);
        Vec::from_iter(solved.rows().iter().map(|row| (row.length, row.optimal)))
    };
    let expected = lengths("", "");
    assert_eq!(lengths("--gpu --threads 0", ""), expected);
    assert_eq!(lengths("--gpu --threads 0", "lost:1"), expected);
}

/// A device that is lost after one round shows that the command got that far.
#[test]
fn estimates_labels_and_grades_use_the_device() {
    let (short, long) = (Known::parse(SHORT, Goal::Last), Known::parse(LONG, Goal::Last));
    let label = "solve --first-moves --heuristic pdb";
    let labelled = run(&mut taquin(&format!("{label} --format jsonl")), &short.input());
    let first_moves = serde_json::to_value(&labelled.rows()[0].first_moves).unwrap();
    for (command, input, field, expected) in [
        (label, short.input(), "first_moves", first_moves),
        ("verify --grade", labelled.stdout, "verdict", "optimal".into()),
        ("estimate --heuristic pdb", long.input(), "status", "estimated".into()),
    ] {
        let command = taquin(&format!("{command} --format jsonl --gpu --threads 0"));
        let end = run(&mut with_fault(command, "lost:1"), &input).exits(0).says("was lost");
        assert_eq!(serde_json::from_str::<Value>(&end.stdout).unwrap()[field], expected);
    }
}

#[test]
fn a_worker_whose_device_fails_says_so_and_finds_the_optimum() {
    let known = Known::parse(LONG, Goal::Last);
    for (fault, state) in [("lost:8", "lost"), ("drop:8", "wrong")] {
        let cluster = Cluster::start("");
        let command = cluster.worker_command("--gpu --threads 0");
        let _worker = Process::start(&mut with_fault(command, fault));
        let id = cluster.submit("--heuristic pdb", &known.input());
        known.check(&cluster.follow(&id).exits(0).rows());
        assert_eq!(device(&cluster.status(""))["state"], state);
        assert!(cluster.run("status", "").stdout.contains(&format!(": {state} (")));
        assert_eq!(cluster.coordinator.stderr().contains("start again"), state == "wrong");
    }
}

#[test]
fn a_search_that_is_shared_with_threads_survives_the_death_of_the_devices_worker() {
    let cluster = Cluster::start("");
    let (with_device, _plain) = (cluster.worker_with("--gpu --threads 0"), cluster.worker());
    let (known, id) = start_long_search(&cluster);
    cluster.until(&id, |status| {
        assert_eq!(status["state"], "running", "the search ended too soon");
        status["workers"] == 2
    });
    drop(with_device);
    known.check(&cluster.follow(&id).exits(0).rows());
}

#[test]
fn sigterm_hands_back_the_search_of_a_device() {
    let cluster = Cluster::start("");
    let worker = cluster.worker_with("--gpu --threads 0");
    let (known, id) = start_long_search(&cluster);
    worker.signal("TERM");
    worker.finish().exits(0).says("all work accounted for");
    // Only what was handed back counts once the worker has gone.
    assert!(cluster.status(&id)["searches"][0]["nodes"].as_u64() > Some(4_000_000));
    let _plain = cluster.worker();
    known.check(&cluster.follow(&id).exits(0).rows());
}
