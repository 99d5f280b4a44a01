//! One board, many threads and workers.

use serde_json::Value;
use taquin_board::{Goal, Heuristic, Options};
use taquin_search::{Config, Solver};

use crate::rig::{Cluster, Known, Process, run, scratch, taquin};

/// Some seconds of search with linear conflict, whose speed is much the same in every build.
fn hard() -> Known {
    Known::parse("\n4x4\t0 5 15 14 7 9 6 13 1 2 12 10 8 11 4 3\t62", Goal::Last)
}

fn search(status: &Value) -> &Value {
    &status["searches"][0]
}

#[test]
fn the_parts_of_a_search_add_up_to_the_whole() {
    let known = hard();
    let mut options = Options::default();
    (options.heuristic, options.max_length) = (Heuristic::LinearConflict, Some(60));
    let mut config = Config::default();
    config.table_dir = None;
    let whole = Solver::new(config).unwrap().solve(&known.boards[0].0, &Goal::Last, &options);

    let cluster = Cluster::start("");
    let _workers = [cluster.worker(), cluster.worker()];
    let id = cluster.submit("--heuristic linear-conflict --max-length 60", &known.input());
    let status = cluster.until(&id, |status| status["workers"] == 2 || status["state"] == "done");
    assert_eq!(status["workers"], 2, "the search was never split");
    let solve = known.solve("--heuristic linear-conflict --max-length 60 --threads 3");
    for end in [cluster.follow(&id), run(&mut taquin(&solve), &known.input())] {
        let row = end.exits(1).rows().remove(0);
        assert_eq!((row.lower_bound, row.nodes), (Some(62), Some(whole.nodes)));
    }
}

#[test]
fn a_split_search_survives_a_worker_and_then_the_coordinator() {
    let known = hard();
    let mut cluster = Cluster::start("");
    let [first, second] = [cluster.worker(), cluster.worker()];
    let id = cluster.submit("--heuristic linear-conflict", &known.input());
    let before = cluster.until(&id, |status| {
        assert_eq!(status["state"], "running", "the search ended too soon");
        status["workers"] == 2 && search(status)["bound"].as_u64() >= Some(56)
    });
    drop(first);
    // With the other frozen, what the next coordinator knows can only come from its disk.
    second.signal("STOP");
    // A write that is acknowledged shows that the earlier ones are on disk.
    cluster.submit("--random 1 --size 3x3", "");
    cluster.crash_and_restart();
    let after = cluster.status(&id);
    assert!(search(&after)["bound"].as_u64() >= search(&before)["bound"].as_u64(), "{after}");
    assert!(search(&after)["nodes"].as_u64() > Some(0), "{after}");

    second.signal("CONT");
    let _third = cluster.worker();
    known.check(&cluster.follow(&id).exits(0).rows());
}

#[test]
fn tables_are_asked_only_of_workers_that_can_hold_them() {
    // The larger worker can hold these tables, but could not build them.
    run(&mut taquin("tables build --size 4x4"), "").exits(0);
    let cluster = Cluster::start("");
    let _small = cluster.worker_with("--threads 1 --memory 32MB");
    let id = cluster.submit("--random 20 --heuristic pdb", "");
    let status = cluster.until(&id, |status| status["reason"] != "");
    assert!(status["reason"].as_str().unwrap().contains("--memory"), "{status}");
    let _large = cluster.worker_with("--threads 1 --memory 300MB");
    let rows = cluster.follow(&id).exits(0).rows();
    assert!(rows.len() == 20 && rows.iter().all(|row| row.optimal == Some(true)));
}

#[test]
#[ignore = "builds the 4x4 tables afresh"]
fn building_tables_shows_in_the_status_and_costs_no_lease() {
    let cluster = Cluster::start("--lease-timeout 3s");
    let cache = scratch();
    let mut command = cluster.worker_command("--threads 1");
    let worker = Process::start(command.env("TAQUIN_TABLES", cache.path()));
    let id = cluster.submit("--random 5 --heuristic pdb", "");
    cluster.until("", |status| status["workers"][0]["building"]["size"] == "4x4");
    assert_eq!(cluster.follow(&id).exits(0).rows().len(), 5);
    assert!(!worker.stderr().contains("lost the coordinator"), "{}", worker.stderr());
}
