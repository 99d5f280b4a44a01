//! Runs whose tables change on disk, are built by another process, or do not fit together.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::process::Command;

use crate::rig::{Process, Row, check_each_once, eventually, run, scratch, taquin};

fn cached_in(dir: &Path, args: &str) -> Command {
    let mut command = taquin(args);
    command.env("TAQUIN_TABLES", dir);
    command
}

fn boards(count: usize, size: &str) -> String {
    run(&mut taquin(&format!("generate --random {count} --seed 1 --size {size}")), "")
        .exits(0)
        .stdout
}

#[test]
fn a_table_that_changes_under_a_run_is_built_again_and_no_length_is_wrong() {
    let (cache, boards) = (scratch(), boards(500, "3x4"));
    let path = cache.path().join("3x4-pattern-ff-f00-v3.tables");
    let in_place = || File::options().write(true).open(&path).unwrap();
    let damages: [&dyn Fn(); 3] = [
        &|| in_place().write_all_at(&vec![0x5a; 2_000_000], 1_000_000).unwrap(),
        &|| in_place().set_len(0).unwrap(),
        &|| fs::remove_file(&path).and_then(|()| fs::write(&path, "another file")).unwrap(),
    ];
    for damage in damages {
        let args =
            "solve --format jsonl --ordered --size 3x4 --goal last --heuristic pdb --threads 2";
        let mut solve = Process::start(&mut cached_in(cache.path(), args));
        let mut lengths = || {
            solve.type_in(&boards);
            solve.rows(500).into_iter().map(|row| (row.length, row.optimal)).collect::<Vec<_>>()
        };
        let (expected, sound) = (lengths(), fs::read(&path).unwrap());
        damage();
        assert!(lengths() == expected);
        solve.finish().exits(0).says("changed while in use");
        assert!(fs::read(&path).unwrap() == sound);
    }
}

#[test]
fn a_suspended_build_holds_up_no_other_run() {
    let cache = scratch();
    let build = Process::start(&mut cached_in(cache.path(), "tables build --size 2x7 --threads 1"));
    let is_locked = || File::open(cache.path().join("2x7.lock")).ok()?.try_lock_shared().err();
    eventually("the build's lock", is_locked);
    build.signal("STOP");

    let args = "solve --format jsonl --random 1 --seed 1 --size 2x7 --heuristic pdb";
    let other = Process::start(&mut cached_in(cache.path(), args));
    other.logged("waiting for another process, which is building the 2x7 tables");
    assert_eq!(other.finish().exits(0).rows()[0].optimal, Some(true));

    build.signal("CONT");
    build.finish().exits(0);
    assert!(!run(&mut cached_in(cache.path(), args), "").exits(0).stderr.contains("building"));
}

/// With one thread, results come in the order of their searches. Where the tables do not fit
/// together, each change of size loads a set.
#[test]
fn interleaved_sizes_are_searched_in_groups() {
    let [small, large] = ["3x3", "4x4"].map(|size| {
        let args = format!("generate --random 2000 --seed 1 --size {size} --scramble 10");
        run(&mut taquin(&args), "").exits(0).stdout
    });
    let pairs = small.lines().zip(large.lines());
    let input: String = pairs.map(|(small, large)| format!("{small}\n{large}\n")).collect();
    let output = run(&mut taquin("solve --format jsonl --threads 1"), &input).exits(0).stdout;
    let rows: Vec<Row> = output.lines().map(Row::parse).collect();
    check_each_once(&rows, 4000);
    let groups = rows.chunk_by(|a, b| a.size == b.size).count();
    assert!(groups < 100, "{groups} groups");
}
