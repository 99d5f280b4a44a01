//! What becomes of the file that an output replaces.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;
use std::thread;

use crate::rig::{Cluster, Place, Process, check_random, run};

/// Every command that writes a file, up to the file's name.
const WRITERS: [&str; 7] = [
    "solve in.txt --output",
    "generate --random 5 --output",
    "estimate --board 1,2,0,3 --output",
    "states r.csv --output",
    "verify r.csv --grade --output",
    "stats r.csv --svg",
    "show r.csv --svg",
];

#[test]
fn a_command_with_no_result_leaves_the_output_as_it_was() {
    let (place, cluster) = (Place::new(), Cluster::start(""));
    place.run("solve in.txt --output r.csv").exits(0);
    place.write("unproven.csv", "board,moves\n1 2/0 3,R\n");
    let (finished, names) = (place.read("r.csv"), place.names());
    let waiting = cluster.submit("--random 5", "");
    let no_server = "verify unproven.csv --grade --server 127.0.0.1:0 --connect-timeout 10ms";
    for args in [
        "solve",
        "estimate",
        "generate --random 1 --size 3x3 --goal snail --length 31",
        "states unproven.csv",
        no_server,
        "solve in.txt --max-length 9 --resume --server 127.0.0.1:0 --connect-timeout 10ms",
        &format!("results {waiting} --server {}", cluster.url),
    ] {
        place.run(&format!("{args} --output r.csv")).exits(2);
        assert!(place.read("r.csv") == finished && place.names() == names, "{args}");
    }
    place.run(&format!("{no_server} --output new.csv")).exits(2);
    let solve = format!("solve in.txt --output r.csv --server {}", cluster.url);
    let solve = Process::start(&mut place.command(&solve));
    solve.logged("batch ");
    solve.signal("INT");
    solve.finish().exits(2).says("r.csv is left as it was");
    assert!(place.read("r.csv") == finished && place.names() == names);

    // Where there is nothing to lose, no boards give a header, as often as they are asked for.
    for _ in 0..2 {
        place.run("solve --output new.csv").exits(0);
        assert!(place.read("new.csv").starts_with("index,"));
    }
}

#[test]
fn an_unfinished_run_stays_where_it_is_until_another_has_a_result() {
    let place = Place::new();
    let solve = "solve in.txt --heuristic misplaced --threads 1 --output r.jsonl";
    place.stop(solve, "r.jsonl", "INT");
    place.run("solve --output r.jsonl").exits(2);
    assert_eq!(place.names(), ["in.txt", "r.jsonl", "r.jsonl.resume"]);
}

#[test]
fn every_command_keeps_the_file_that_it_replaces_one_generation_back() {
    let place = Place::new();
    place.run("solve in.txt --output r.csv").exits(0);
    place.write("out", "the first");
    for args in WRITERS {
        let old = place.read("out");
        place.run(&format!("{args} out")).exits(0);
        assert!(place.read("out.previous") == old && place.read("out") != old, "{args}");
        assert_eq!(place.names(), ["in.txt", "out", "out.previous", "r.csv"]);
    }
    place.run("solve out.previous --output out").exits(2).says("out.previous is an input");
}

#[test]
fn the_kept_file_has_its_seed_and_gives_way_only_to_one_with_rows() {
    let place = Place::new();
    place.run("solve --random=5 --size 3x3 --output r.csv").exits(0);
    let (old, seed) = (place.read("r.csv"), place.read("r.csv.seed"));
    place.run("solve in.txt --output r.csv").exits(0);
    place.write("r.csv", old.lines().next().unwrap());
    place.run("solve in.txt --output r.csv").exits(0);
    assert_eq!((place.read("r.csv.previous"), place.read("r.csv.previous.seed")), (old, seed));
}

#[test]
fn a_link_stays_a_link_and_a_pipe_or_a_device_is_only_written() {
    let place = Place::new();
    let path = |name: &str| place.0.path().join(name);
    place.write("real", "precious");
    fs::set_permissions(path("real"), Permissions::from_mode(0o600)).unwrap();
    symlink("real", path("link.jsonl")).unwrap();
    place.run("solve in.txt --output link.jsonl").exits(0);
    check_random(&place.rows("real"), Place::BOARDS);
    assert!(path("link.jsonl").is_symlink() && place.read("real.previous") == "precious");
    assert_eq!(fs::metadata(path("real")).unwrap().permissions().mode() & 0o777, 0o600);

    run(Command::new("mkfifo").arg(path("pipe.jsonl")), "").exits(0);
    thread::scope(|scope| {
        scope.spawn(|| place.run("solve in.txt --output pipe.jsonl").exits(0));
        check_random(&place.rows("pipe.jsonl"), Place::BOARDS);
    });
    place.run("solve in.txt --output /dev/null").exits(0);
    assert_eq!(place.names(), ["in.txt", "link.jsonl", "pipe.jsonl", "real", "real.previous"]);
}
