//! `solve --output` is stopped, and run again.

use std::fs;
use std::path::Path;
use std::time::Duration;

use taquin_board::Goal;

use crate::rig::{Cluster, Known, Place, Process, check_random, eventually, run};

/// Some seconds of work in many small pieces.
const SLOW: &str = "--heuristic misplaced";
const BOARDS: u64 = Place::BOARDS;

#[test]
fn every_whole_result_is_kept_in_every_format_and_the_rest_are_solved() {
    for (name, flags) in
        [("out.jsonl", ""), ("out.csv", "--moves numbers"), ("out.txt", "--moves tile")]
    {
        let place = Place::new();
        let solve = format!("solve in.txt {SLOW} --threads 1 {flags} --output {name}");
        place.stop(&solve, name, "INT").exits(1).says(&format!("--output {name} --resume"));
        let resume = format!("{solve} --resume");
        place.stop(&resume, name, "KILL");
        let kept = place.read(name);
        assert!(kept.lines().count() < BOARDS as usize, "it was not stopped in time");
        place.write(name, &format!("{kept}{}", &kept.lines().last().unwrap()[..30]));

        place.run(&resume).exits(0).says(&format!("{BOARDS} boards"));
        let whole = place.read(name);
        assert!(whole.starts_with(&kept));
        assert_eq!(place.names(), ["in.txt", name]);
        place.run(&format!("verify {name}")).exits(0).says(&BOARDS.to_string());
        if name == "out.jsonl" {
            check_random(&place.rows(name), BOARDS);
        }
        place.run(&resume).exits(0);
        assert_eq!(place.read(name), whole);
    }
}

#[test]
fn results_that_were_held_back_for_order_survive_a_kill() {
    let place = Place::new();
    let endless = place.run("generate --random 1 --size 8x8").stdout;
    place.write("in.txt", &(endless + &place.read("in.txt")));
    let solve =
        "solve in.txt --threads 2 --weight 1.01 --max-nodes 100000000 --ordered --output out.jsonl";
    place.stop(solve, "out.jsonl.resume/results", "KILL");
    let held_back = place.read("out.jsonl.resume/results");
    assert_eq!(place.read("out.jsonl"), "");

    place.run(&format!("{solve} --resume")).exits(1);
    assert!(place.rows("out.jsonl").iter().map(|row| row.index).eq(0..=BOARDS));
    let whole = place.read("out.jsonl");
    assert!(held_back.lines().all(|line| whole.contains(line)));
}

#[test]
fn other_input_or_options_are_refused_and_nothing_is_touched() {
    let place = Place::new();
    let (boards, solve) =
        (place.read("in.txt"), format!("solve {SLOW} --threads 1 --output out.csv"));
    place.stop(&format!("{solve} in.txt"), "out.csv", "INT");
    let kept = place.read("out.csv");
    place.write("longer.txt", &format!("{boards}1 2 3 4 5 6 7 0 8\n"));
    place.write("other.txt", &boards.lines().rev().collect::<Vec<_>>().join("\n"));
    place.write("short.txt", boards.lines().next().unwrap());
    let refused = |flags: &str, why: &str| {
        place.run(&format!("{solve} --resume {flags}")).exits(2).says(why);
        assert_eq!(place.read("out.csv"), kept);
    };
    refused("longer.txt", "its input was");
    refused("--random 600 --size 3x3", "its input was");
    refused("in.txt --goal first", "its --goal was last, and is now first");
    refused("in.txt --max-length 20", "its --max-length was not given, and is now 20");
    refused("in.txt --format jsonl", "its --format was csv, and is now jsonl");

    // With the record gone, the results themselves are all there is to go by.
    fs::remove_dir_all(place.0.path().join("out.csv.resume")).unwrap();
    refused("other.txt", "other boards");
    refused("short.txt", "more boards");
    refused("in.txt --moves tile", "line 2");
    refused("in.txt --goal first", "other goals");
    place.write("notes.txt", "precious");
    place.run("solve in.txt --resume --output notes.txt").exits(2).says("line 1");
    place.run("solve in.txt --resume --output in.txt").exits(2).says("also an input");
    place.run("solve in.txt --resume --output -").exits(2).says("plain file");
    assert_eq!(place.read("notes.txt"), "precious");
    let mut piped = place.command("solve --output out.csv --resume");
    run(&mut piped, &boards).exits(0).says("results kept");
    assert_eq!(place.read("out.csv").lines().count() as u64, BOARDS + 1);
}

#[test]
fn without_the_flag_an_unfinished_run_is_set_aside_and_a_running_one_is_left_alone() {
    let place = Place::new();
    let solve = format!("solve --random {BOARDS} --size 3x3 {SLOW} --threads 1 --output");
    let mut first = Process::start(&mut place.command(&format!("{solve} out.jsonl")));
    eventually("a result", || place.read("out.jsonl").contains('\n').then_some(()));
    first.signal("STOP");
    place.run(&format!("{solve} out.jsonl")).exits(2).says("another taquin");
    first.kill();
    let kept = place.read("out.jsonl");

    let again = "solve --random 5 --size 3x3 --output out.jsonl";
    place.run(again).exits(0).says("out.unfinished.jsonl");
    assert_eq!(place.read("out.unfinished.jsonl"), kept);
    assert!(!place.run(again).exits(0).stderr.contains("unfinished"));
    place.run(&format!("{solve} out.unfinished.jsonl --resume")).exits(0);
    check_random(&place.rows("out.unfinished.jsonl"), BOARDS);
    assert_eq!(
        place.names(),
        ["in.txt", "out.jsonl", "out.jsonl.previous", "out.unfinished.jsonl"]
    );
}

#[test]
fn a_compressed_run_that_is_set_aside_can_be_resumed() {
    let place = Place::new();
    let solve = format!("solve in.txt {SLOW} --threads 1 --output");
    place.stop(&format!("{solve} out.csv.gz"), "out.csv.gz", "INT");
    place.run("solve --random 5 --size 3x3 --output out.csv.gz").says("in out.unfinished.csv.gz;");
    place.run(&format!("{solve} out.unfinished.csv.gz --resume")).exits(0).says("results kept");
    place.run("verify out.unfinished.csv.gz").exits(0).says(&format!("{BOARDS} replayed"));
}

#[test]
fn a_stop_waits_for_the_checkpoint_of_a_worker_that_is_slow_to_pause() {
    let (place, cluster) = (Place::new(), Cluster::start("--lease-timeout 10m"));
    let worker = cluster.worker();
    let solve = "solve --random 1 --size 8x8 --output out.jsonl";
    let remote = Process::start(cluster.client(solve).current_dir(&place.0));
    cluster.until("", |status| status["workers"][0]["busy_threads"] == 1);
    std::thread::sleep(Duration::from_secs(1));
    worker.signal("STOP");
    remote.signal("INT");
    std::thread::sleep(Duration::from_secs(3));
    worker.signal("CONT");
    remote.finish().exits(1);
    assert!(place.read("out.jsonl.resume/checkpoints").len() > 50);
}

#[test]
fn a_stop_says_whether_a_search_was_saved() {
    for (method, saved) in
        [("", "so is a checkpoint"), ("--weight 1.01", "no search has a checkpoint")]
    {
        let place = Place::new();
        let solve = format!("solve --random 1 --size 8x8 --threads 2 {method} --output out.csv");
        let solve = Process::start(&mut place.command(&solve));
        eventually("a start", || {
            place.read("out.csv.resume/run.json").contains("8x8").then_some(())
        });
        if method.is_empty() {
            solve.logged("a proof is out of reach");
        }
        solve.signal("TERM");
        solve.finish().exits(1).says(saved);
        assert_eq!(place.read("out.csv.resume/checkpoints").is_empty(), !method.is_empty());
    }
}

/// Stops one long search after `wait`, and returns the nodes that its resumption starts from.
fn resumed_nodes(place: &Place, cluster: &Cluster, signal: &str, wait: impl Fn(&Path)) -> u64 {
    let solve = "solve --random 1 --size 8x8 --output out.jsonl";
    let local = Process::start(&mut place.command(&format!("{solve} --threads 1")));
    wait(&place.0.path().join("out.jsonl.resume"));
    local.signal(signal);
    local.finish();
    // A cluster with no worker shows just what the checkpoint held.
    let _remote =
        Process::start(cluster.client(&format!("{solve} --resume")).current_dir(&place.0));
    let listed = cluster.until("", |status| status["batches"][0]["committed"] == true);
    let status = cluster.status(listed["batches"][0]["id"].as_str().unwrap());
    status["searches"][0]["nodes"].as_u64().unwrap_or(0)
}

#[test]
fn a_long_search_goes_on_from_its_checkpoint() {
    let saved = |directory: &Path| {
        eventually("a checkpoint", || directory.join("checkpoints").exists().then_some(()))
    };
    assert!(resumed_nodes(&Place::new(), &Cluster::start(""), "KILL", saved) > 0);
    let briefly = |directory: &Path| {
        eventually("a start", || directory.join("run.json").exists().then_some(()));
        std::thread::sleep(Duration::from_secs(2));
    };
    assert!(resumed_nodes(&Place::new(), &Cluster::start(""), "INT", briefly) > 0);
}

#[test]
fn a_search_that_is_interrupted_on_a_cluster_still_proves_the_optimum() {
    let known = Known::parse("\n4x4\t0 5 15 14 7 9 6 13 1 2 12 10 8 11 4 3\t62", Goal::Last);
    let (place, cluster) = (Place::new(), Cluster::start(""));
    place.write("in.txt", &known.input());
    let solve = "solve in.txt --heuristic linear-conflict --output out.jsonl";
    let workers = [cluster.worker(), cluster.worker()];
    let remote = Process::start(cluster.client(solve).current_dir(&place.0));
    let id = remote.logged("batch ").replace("batch ", "");
    cluster.until(&id, |status| {
        status["searches"][0]["bound"].as_u64() >= Some(56) || status["results"] == 1
    });
    remote.signal("INT");
    remote.finish().exits(1).says("is cancelled");
    drop(workers);
    place.run(&format!("{solve} --resume")).exits(0).says("checkpoints: 1");
    known.check(&place.rows("out.jsonl"));
}

#[test]
fn a_batch_that_is_still_on_the_server_is_rejoined_and_a_cancelled_one_is_made_up_for() {
    let (place, cluster) = (Place::new(), Cluster::start(""));
    let worker = cluster.worker();
    let solve = format!("solve in.txt {SLOW} --output out.jsonl --resume --server {}", cluster.url);
    place.stop(&solve, "out.jsonl", "INT").exits(1).says("is cancelled");
    let second = Process::start(&mut place.command(&solve));
    cluster.until("", |status| {
        let (newest, record) = (&status["batches"][0], place.read("out.jsonl.resume/run.json"));
        let is_recorded = record.contains(newest["id"].as_str().unwrap());
        !second.is_running() || (newest["state"] == "running" && is_recorded)
    });
    drop(second);
    assert!(
        place.read("out.jsonl").lines().count() < BOARDS as usize,
        "it was not stopped in time"
    );
    cluster.until("", |status| status["batches"][0]["state"] == "done");
    drop(worker);
    place.run(&solve).exits(0);
    check_random(&place.rows("out.jsonl"), BOARDS);
}

#[test]
fn a_batch_on_the_server_is_not_taken_for_that_of_another_pipe() {
    let (place, cluster) = (Place::new(), Cluster::start(""));
    let solve = format!("solve --output out.jsonl --resume --server {}", cluster.url);
    let (easy, other) = ("1 2 3 4 5 6 7 0 8\n", "1 2 3 4 5 6 0 7 8\n");
    let mut first = Process::start(&mut place.command(&solve));
    first.type_in(&easy.repeat(3));
    first.close_input();
    first.logged("batch ");
    cluster.until("", |status| status["batches"][0]["committed"] == true);
    first.kill();

    let worker = cluster.worker();
    cluster.until("", |status| status["batches"][0]["state"] == "done");
    drop(worker);
    for wrong in [[easy, other, easy].concat(), easy.repeat(2)] {
        run(&mut place.command(&solve), &wrong).exits(2).says("is not this input's");
    }
    run(&mut place.command(&solve), &easy.repeat(3)).exits(0);
    assert_eq!(place.rows("out.jsonl").len(), 3);
}

#[test]
fn a_file_that_results_is_writing_is_left_alone() {
    let (place, cluster) = (Place::new(), Cluster::start(""));
    let id = cluster.submit("--random 5 --size 3x3", "");
    let results = format!("results {id} --follow --output out.jsonl --server {}", cluster.url);
    let results = Process::start(&mut place.command(&results));
    results.logged("no worker");
    for flag in ["", "--resume"] {
        let solve = place.run(&format!("solve in.txt --output out.jsonl {flag}"));
        solve.exits(2).says("another taquin");
    }
    let _worker = cluster.worker();
    results.finish().exits(0);
    check_random(&place.rows("out.jsonl"), 5);
}

#[test]
fn a_lost_server_costs_neither_the_results_held_back_nor_the_checkpoints() {
    let (place, cluster) = (Place::new(), Cluster::start(""));
    let endless = place.run("generate --random 1 --size 8x8").stdout;
    place.write("in.txt", &(endless + &"1 2 3 4 5 6 7 0 8\n".repeat(5)));
    let _worker = cluster.worker_with("--threads 2");
    let local = "solve in.txt --ordered --output out.jsonl --resume";
    let remote = format!("{local} --server {}", cluster.url);
    let first = Process::start(&mut place.command(&remote));
    eventually("a checkpoint", || {
        let has_results = place.read("out.jsonl.resume/results").lines().count() == 5;
        (has_results && place.read("out.jsonl.resume/checkpoints").len() > 50).then_some(())
    });
    drop((first, cluster));

    place.run(&format!("{remote} --connect-timeout 100ms")).exits(2).says("cannot reach");
    assert_eq!(place.rows("out.jsonl").len(), 5);
    Process::start(&mut place.command(local)).logged("results kept: 5, checkpoints: 1");
}
