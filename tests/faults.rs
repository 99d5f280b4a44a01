//! Processes die in mid-batch, and each board still gets exactly one right result.

use std::process::Command;

use serde_json::Value;

use crate::rig::{Cluster, Process, check_random, run, taquin};

/// Some seconds of work in many small pieces.
const SLOW: &str = "--random 1000 --size 3x3 --heuristic misplaced";
const BOARDS: u64 = 1000;

/// Waits until the batch is under way on `worker`, and freezes it there.
fn freeze_in_mid_batch(cluster: &Cluster, id: &str, worker: &Process) {
    cluster.until(id, |status| status["results"] != 0);
    worker.signal("STOP");
    assert_eq!(cluster.status(id)["state"], "running");
}

fn check_loss_logged(cluster: &Cluster, id: &str, cause: &str) {
    let line: Value = serde_json::from_str(&cluster.coordinator.logged("lease lost")).unwrap();
    assert!(line["batch"] == id && line["worker"].is_string(), "{line}");
    assert!(line["cause"].as_str().unwrap().contains(cause), "{line}");
}

#[test]
fn a_killed_workers_boards_go_to_another() {
    let cluster = Cluster::start("");
    let mut worker = cluster.worker();
    let id = cluster.submit(SLOW, "");
    freeze_in_mid_batch(&cluster, &id, &worker);
    worker.kill();
    let _successor = cluster.worker();
    check_loss_logged(&cluster, &id, "connection broke");
    check_random(&cluster.follow(&id).exits(0).rows(), BOARDS);
}

#[test]
fn a_frozen_worker_loses_its_leases_and_does_no_harm_when_it_wakes() {
    let cluster = Cluster::start("--lease-timeout 3s");
    let frozen = cluster.worker();
    let id = cluster.submit(SLOW, "");
    freeze_in_mid_batch(&cluster, &id, &frozen);
    check_loss_logged(&cluster, &id, "silent");
    let other = cluster.worker();
    let rows = cluster.follow(&id).exits(0).rows();
    check_random(&rows, BOARDS);

    drop(other);
    frozen.signal("CONT");
    check_random(&cluster.run("solve --random 9 --size 3x3 --format jsonl", "").exits(0).rows(), 9);
    assert_eq!(cluster.follow(&id).exits(0).rows(), rows);
}

/// More often than a board may crash workers, to show that a goodbye is no crash.
#[test]
fn a_terminated_worker_hands_its_work_back() {
    let cluster = Cluster::start("--lease-timeout 1h");
    let id = cluster.submit(SLOW, "");
    let endless = cluster.submit("--random 1 --size 8x8 --weight 1.01", "");
    for _ in 0..5 {
        let worker = cluster.worker_with("--threads 2");
        cluster.until(&endless, |status| status["workers"] == 1);
        worker.signal("TERM");
        worker.finish().exits(0).says("with all work accounted for");
    }
    assert_eq!(cluster.status(&endless)["results"], 0);
    cluster.run(&format!("delete {endless}"), "").exits(0);
    let _worker = cluster.worker();
    check_random(&cluster.follow(&id).exits(0).rows(), BOARDS);
}

#[test]
fn a_killed_coordinator_loses_nothing_that_a_client_has_seen() {
    let mut cluster = Cluster::start("");
    let workers = [cluster.worker(), cluster.worker()];
    let mut solve = Process::start(&mut cluster.client(&format!("solve {SLOW} --format jsonl")));
    let id = solve.logged("batch ").replace("batch ", "");
    let mut rows = Vec::new();
    for _ in 0..3 {
        rows.extend(solve.rows(100));
        cluster.crash_and_restart();
    }
    rows.extend(solve.finish().exits(0).says("reconnecting").rows());
    check_random(&rows, BOARDS);
    rows.sort_by_key(|row| row.index);
    assert_eq!(cluster.follow(&id).exits(0).rows(), rows);
    for worker in workers {
        worker.logged("lost the coordinator");
    }
}

#[test]
fn a_reader_that_resumes_waits_for_a_free_stream() {
    let mut cluster = Cluster::start("");
    let solve = Process::start(&mut cluster.client("solve --random 50 --size 3x3 --format jsonl"));
    solve.logged("batch ");
    cluster.flags = "--max-streams 0".to_owned();
    cluster.crash_and_restart();
    solve.logged("--max-streams");
    cluster.flags.clear();
    cluster.crash_and_restart();
    let _worker = cluster.worker();
    check_random(&solve.finish().exits(0).rows(), 50);
}

#[test]
fn a_rolling_update_of_every_process_loses_no_result() {
    let mut cluster = Cluster::start("");
    let old = cluster.worker();
    let mut solve = Process::start(&mut cluster.client(&format!("solve {SLOW} --format jsonl")));
    let mut rows = solve.rows(100);
    cluster.coordinator.signal("TERM");
    assert_eq!(cluster.restart(), Some(0));
    let _new = cluster.worker();
    old.signal("TERM");
    old.finish().exits(0);
    rows.extend(solve.finish().exits(0).rows());
    check_random(&rows, BOARDS);
}

#[test]
fn a_search_runs_on_through_a_restart_and_its_lease_is_adopted() {
    let mut cluster = Cluster::start("");
    let worker = cluster.worker_with("--threads 1 --log-level debug");
    let id = cluster.submit("--random 1 --size 8x8 --weight 1.01", "");
    let leased = worker.logged("\"leased\"");
    assert!(leased.contains(&id) && leased.contains("\"worker\":"), "{leased}");
    cluster.crash_and_restart();
    worker.logged("\"leases\":1");
    cluster.until(&id, |status| status["workers"] == 1);
    cluster.coordinator.logged("\"adopted\":1");
    let log = worker.stderr();
    assert!(log.matches("\"leased\"").count() == 1 && !log.contains("revoked"), "{log}");
}

#[test]
fn an_upload_resumes_after_the_coordinator_is_killed() {
    let mut cluster = Cluster::start("");
    let boards = run(&mut taquin("generate --random 90000 --size 3x3"), "").exits(0).stdout;
    let mut submit = Process::start(&mut cluster.client("submit"));
    for lines in boards.split_inclusive('\n').collect::<Vec<_>>().chunks(30_000) {
        submit.type_in(&lines.concat());
        cluster.until("", |status| status["batches"][0]["boards"].as_u64() > Some(0));
        cluster.crash_and_restart();
    }
    let id = submit.finish().exits(0).stdout;
    let _worker = cluster.worker();
    check_random(&cluster.follow(id.trim()).exits(0).rows(), 90_000);
}

#[test]
fn a_batch_outlives_its_client() {
    let cluster = Cluster::start("--local-workers 1");
    let mut solve = Process::start(&mut cluster.client(&format!("solve {SLOW} --format jsonl")));
    let id = solve.logged("batch ").replace("batch ", "");
    solve.rows(1);
    solve.kill();
    check_random(&cluster.follow(&id).exits(0).rows(), BOARDS);
}

#[test]
fn an_upload_whose_client_is_killed_is_never_taken_for_whole() {
    let cluster = Cluster::start("--local-workers 1 --upload-timeout 2s");
    let mut submit = Process::start(&mut cluster.client("submit"));
    submit.type_in("{\"board\":[1,2,3,4,5,6,7,0,8]}\n");
    let status = cluster.until("", |status| status["batches"][0]["results"] == 1);
    submit.kill();
    let id = status["batches"][0]["id"].as_str().unwrap();
    assert_eq!(cluster.follow(id).exits(1).says("before its upload was complete").rows().len(), 1);
}

/// A limit on the size of files makes real writes fail.
#[test]
fn a_full_disk_stops_intake_and_loses_nothing_accepted() {
    let mut cluster = Cluster::start_with("", |coordinator| {
        let mut shell = Command::new("sh");
        shell.args(["-c", "trap '' XFSZ; ulimit -f 12000; exec \"$@\"", "sh"]);
        shell.arg(coordinator.get_program()).args(coordinator.get_args());
        shell.env_clear();
        shell
    });
    // A batch is far below the limit, because a slow client stores it in more and costlier commits.
    let boards = run(&mut taquin("generate --random 500 --size 3x3"), "").exits(0).stdout;
    // Long labels fill the disk with few boards.
    let rows: String = boards.lines().map(|board| format!("{:x<250},{board}\n", "")).collect();
    let boards = format!("id,board\n{rows}");
    let mut accepted = Vec::new();
    let refusal = loop {
        assert!(accepted.len() < 200, "the disk never filled");
        match cluster.run("submit", &boards) {
            end if end.code == Some(0) => accepted.push(end.stdout),
            end => break end,
        }
    };
    assert_eq!(refusal.exits(2).says("disk").stdout, "");
    assert!(!accepted.is_empty());

    cluster.crash_and_restart();
    let _worker = cluster.worker();
    for id in accepted {
        check_random(&cluster.follow(id.trim()).exits(0).rows(), 500);
    }
}

#[test]
fn local_workers_end_with_their_coordinator() {
    for signal in ["TERM", "KILL"] {
        let cluster = Cluster::start("--local-workers 2");
        cluster.until("", |status| !status["workers"][1].is_null());
        cluster.coordinator.signal(signal);
        // This returns only when every process that shares its standard error has ended.
        let end = cluster.coordinator.finish();
        assert_eq!(end.code, (signal == "TERM").then_some(0), "{}", end.stderr);
    }
}
