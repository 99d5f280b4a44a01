//! `--random` with no `--seed`.

use std::fs;

use crate::rig::{Cluster, Finished, Place, check_each_once};

/// Spelled with `=`, for which the rig adds no seed.
const RANDOM: &str = "--random=200 --size 3x3";

fn seed(finished: &Finished) -> String {
    let (_, rest) = finished.stderr.split_once("--seed ").expect("no seed is reported");
    rest.lines().next().unwrap().to_owned()
}

#[test]
fn every_command_draws_a_new_seed_and_reports_it() {
    let (place, cluster) = (Place::new(), Cluster::start(""));
    let submit = format!("submit --server {}", cluster.url);
    let mut seeds = Vec::new();
    for command in ["generate", "show", "estimate", "compare --algorithm astar", "solve", &submit] {
        let drawn = place.run(&format!("{command} --random=2 --size 3x2")).exits(0);
        assert!(!seeds.contains(&seed(&drawn)), "{command}");
        seeds.push(seed(&drawn));
    }
    let [first, second] = [(); 2].map(|()| place.run(&format!("generate {RANDOM}")));
    let again = place.run(&format!("generate {RANDOM} --seed {}", seed(&first)));
    assert!(first.stdout != second.stdout && first.stdout == again.stdout);
    assert_eq!(again.stderr, "");
}

#[test]
fn resume_finds_the_seed_of_an_unfinished_run_and_of_a_finished_one() {
    let place = Place::new();
    let solve = format!("solve {RANDOM} --heuristic none --threads 1 --output r.jsonl --resume");
    let drawn = seed(&place.stop(&solve, "r.jsonl", "KILL"));
    assert_eq!(seed(&place.run(&solve).exits(0).says("results kept")), drawn);
    let (whole, rows) = (place.read("r.jsonl"), place.rows("r.jsonl"));
    check_each_once(&rows, 200);
    let seeded = place.run(&format!("solve {RANDOM} --seed {drawn} --format jsonl")).rows();
    assert!(rows.iter().all(|row| row.board == seeded[row.index as usize].board));
    place.run(&solve).exits(0).says("results kept: 200");

    fs::remove_file(place.0.path().join("r.jsonl.seed")).unwrap();
    place.run(&solve).exits(2).says("give the --seed");
    place.run(&format!("{solve} --seed {drawn}")).exits(0);
    assert_eq!(place.read("r.jsonl"), whole);
}

#[test]
fn a_repeated_request_id_uses_the_stored_seed() {
    let cluster = Cluster::start("");
    let submit = |id| cluster.run(&format!("submit --random=5 --request-id {id}"), "").exits(0);
    let (first, again, other) = (submit("job"), submit("job"), submit("other"));
    let seed = cluster.status(first.stdout.trim())["seed"].to_string();
    assert_eq!((&again.stdout, &again.stderr), (&first.stdout, &first.stderr));
    again.says(&format!("--seed {seed}"));
    assert_ne!(cluster.status(other.stdout.trim())["seed"].to_string(), seed);
}
