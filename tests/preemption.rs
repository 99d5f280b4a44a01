//! Machines are taken away, and that is no board's fault.

use std::thread::sleep;
use std::time::Duration;

use serde_json::Value;
use taquin_board::Goal;

use crate::rig::{Cluster, check_each_once, check_random, run, taquin};

/// Searches that never end: one that can be split, and one that cannot.
const ENDLESS: &str = "--random 1 --size 8x8";
pub(crate) const UNSPLITTABLE: &str = "--random 1 --size 8x8 --weight 1.01";

#[test]
fn a_pool_that_is_reclaimed_fails_no_board_and_loses_no_checkpoint() {
    let cluster = Cluster::start("--lease-timeout 5s");
    let id = cluster.submit(ENDLESS, "");
    let nodes = |status: &Value| status["searches"][0]["nodes"].as_u64();
    for _round in 0..2 {
        let pool = [(); 5].map(|()| cluster.worker());
        cluster.until(&id, |status| status["workers"] == 5);
        for (worker, gap) in pool.into_iter().zip([100, 500, 300, 400, 200]) {
            drop(worker);
            sleep(Duration::from_millis(gap));
        }
        let status = cluster
            .until(&id, |status| nodes(status).is_none() || status["searches"][0]["threads"] == 0);
        assert!(status["results"] == 0 && nodes(&status) > Some(0), "{status}");
    }
}

#[test]
fn boards_that_lost_two_workers_still_use_every_thread() {
    let cluster = Cluster::start("");
    cluster.submit("--random 4 --size 8x8 --weight 1.01", "");
    for _worker in 0..3 {
        let worker = cluster.worker_with("--threads 4");
        cluster.until("", |status| status["workers"][0]["busy_threads"] == 4);
        drop(worker);
        cluster.until("", |status| status["workers"][0].is_null());
    }
}

/// The test plays the crash: it kills each worker that is caught on the one endless board.
#[test]
#[ignore = "waits a minute or more"]
fn a_board_that_kills_workers_fails_and_its_neighbours_are_solved() {
    let cluster = Cluster::start("");
    let generate = |flags| run(&mut taquin(&format!("generate {flags}")), "").exits(0).stdout;
    let (easy, poison) = (generate("--random 5 --size 3x3"), generate(ENDLESS));
    let id = cluster.submit("--weight 1.01", &format!("{easy}{poison}{easy}"));
    let mut killed = 0;
    loop {
        let mut worker = cluster.worker_with("--threads 2");
        let is_caught = |status: &Value| status["counts"]["solved"] == 10 && status["workers"] == 1;
        if !is_caught(&cluster.until(&id, |status| is_caught(status) || status["results"] == 11)) {
            break;
        }
        worker.kill();
        cluster.until("", |status| status["workers"][0].is_null());
        killed += 1;
    }
    assert!(killed >= 6, "it failed after {killed} crashes");
    let mut rows = cluster.follow(&id).exits(1).rows();
    check_each_once(&rows, 11);
    assert!(rows.remove(5).error.unwrap().contains("crashes workers"));
    rows.iter().for_each(|row| row.check_replays(&Goal::Last));
}

#[test]
fn a_worker_that_is_late_after_a_restart_gets_its_search_back() {
    let mut cluster = Cluster::start("--lease-timeout 3s");
    let late = cluster.worker_with("--threads 1 --log-level debug");
    let id = cluster.submit(UNSPLITTABLE, "");
    late.logged("\"leased\"");
    sleep(Duration::from_secs(10));
    late.signal("STOP");
    cluster.crash_and_restart();
    let other = cluster.worker_with("--threads 1 --log-level debug");
    other.logged("\"leased\"");
    late.signal("CONT");
    let joined = cluster.coordinator.logged("\"held\":1");
    assert!(joined.contains("\"adopted\":1"), "{joined}");
    other.logged("revoked");
    assert_eq!(cluster.status(&id)["workers"], 1);
}

#[test]
#[ignore = "waits most of a minute"]
fn a_long_lease_timeout_is_not_cut_short_by_keepalive() {
    let cluster = Cluster::start("--lease-timeout 5m");
    let frozen = cluster.worker();
    let id = cluster.submit(UNSPLITTABLE, "");
    cluster.until(&id, |status| status["workers"] == 1);
    frozen.signal("STOP");
    let idle = cluster.worker_with("--threads 1 --log-level debug");
    sleep(Duration::from_secs(50));
    assert!(!idle.stderr().contains("\"leased\""), "{}", cluster.coordinator.stderr());
}

#[test]
fn a_small_batch_passes_a_search_that_cannot_pause() {
    let cluster = Cluster::start("");
    let _stuck = cluster.worker();
    let stuck = cluster.submit(UNSPLITTABLE, "");
    cluster.until(&stuck, |status| status["workers"] == 1);
    let small = cluster.submit("--random 3 --size 3x3", "");
    cluster.until(&small, |status| status["reason"] == "the workers are busy with other batches");

    let _other = cluster.worker();
    check_random(&cluster.follow(&small).exits(0).rows(), 3);
    let large = cluster.submit("--random 1000000000 --size 3x3 --heuristic manhattan", "");
    cluster.until(&large, |status| status["results"] != 0);
    check_random(&cluster.run("solve --random 3 --size 3x3 --format jsonl", "").exits(0).rows(), 3);
}
