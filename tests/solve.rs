//! `taquin solve` without a server: its input, its exit codes and its manners.

use std::io::BufRead;
use std::process::Stdio;
use std::{fs, io};

use taquin_board::Goal;

use crate::rig::{Cluster, Process, check_random, eventually, run, scratch, taquin};

const SOLVE: &str = "solve --format jsonl";

#[test]
fn an_easy_board_needs_no_tables_and_leaves_no_files() {
    let home = scratch();
    let mut command = taquin(SOLVE);
    command.args(["--board", "5 1 3 4 2 7 8 12 9 6 11 15 0 13 10 14"]).current_dir(&home);
    command.env("TAQUIN_TABLES", home.path()).env("HOME", home.path());
    let rows = run(&mut command, "").exits(0).rows();
    assert_eq!((rows.len(), rows[0].length), (1, Some(15)));
    assert_eq!(fs::read_dir(&home).unwrap().count(), 0);
}

#[test]
fn random_boards_are_the_same_from_a_recipe_and_from_a_file() {
    let random = "--random 30000 --size 3x3";
    check_random(&run(&mut taquin(&format!("{SOLVE} {random}")), "").exits(0).rows(), 30_000);
    let boards = run(&mut taquin(&format!("generate {random}")), "").exits(0).stdout;
    check_random(&run(&mut taquin(SOLVE), &boards).exits(0).rows(), 30_000);
}

#[test]
fn a_malformed_board_is_named_and_the_rest_are_solved() {
    let input = "1 2 3 4 5 6 7 0 8\n1 2 3 5 5 6 7 8 0\n2 1 3 4 5 6 7 8 0\n";
    let rows = run(&mut taquin(SOLVE), input).exits(1).rows();
    let statuses: Vec<&str> = rows.iter().map(|row| row.status.as_str()).collect();
    assert_eq!(statuses, ["solved", "invalid", "unsolvable"]);
    let error = rows[1].error.as_ref().unwrap();
    assert!(error.contains('2') && error.contains("tile 5 appears twice"), "{error}");
}

#[test]
fn standard_input_is_answered_before_it_ends() {
    let mut solve = Process::start(&mut taquin(&format!("{SOLVE} --size 3x3 --goal last")));
    for (board, length) in [("1 2 3 4 5 6 7 0 8\n", 1), ("1 2 3 4 5 6 0 7 8\n", 2)] {
        solve.type_in(board);
        assert_eq!(solve.rows(1)[0].length, Some(length));
    }
    solve.finish().exits(0).says("2 boards");
}

#[test]
fn easy_boards_do_not_wait_for_the_hard_ones_ahead_of_them() {
    let boards = |args| run(&mut taquin(&format!("generate --seed 1 {args}")), "").exits(0).stdout;
    let mut solve = Process::start(&mut taquin(&format!("{SOLVE} --threads 2 --timeout 60s")));
    solve.type_in(&(boards("--random 2 --size 6x6") + &boards("--random 1001 --size 3x3")));
    assert!(solve.rows(1000).iter().all(|row| row.status == "solved"));
}

#[test]
fn each_limit_is_reported_with_its_bound() {
    for limit in ["--timeout 50ms", "--max-nodes 100000", "--max-length 150"] {
        let mut command = taquin(&format!("{SOLVE} --random 1 --size 7x7 {limit}"));
        let row = run(&mut command, "").exits(1).rows().remove(0);
        assert_eq!(row.status, "limit");
        assert!(row.lower_bound > Some(150), "{row:?}");
        let error = row.error.unwrap();
        assert!(error.contains(limit.split(' ').next().unwrap()), "{error}");
        assert!(row.best_length > row.lower_bound, "{error}");
    }
}

#[test]
fn nonsense_is_refused_before_the_output_is_touched() {
    let directory = scratch();
    let output = directory.path().join("results.csv");
    fs::write(&output, "precious").unwrap();
    for (flags, reason) in [
        ("--random 1 --algorithm beam --weight 2", "--weight does not apply"),
        ("--random 1 --algorithm astar --solutions all", "--solutions needs"),
        ("--random 1 --size 6x6 --heuristic pdb", "up to 25 cells"),
        ("--random 1 --size 5x5 --heuristic pdb --memory 32MB", "do not fit"),
        ("--size 4x4 --goal 1,2,3,0", "the goal has 4 cells"),
        ("--random 1 --threads 2 --server 127.0.0.1:0", "without --server"),
        ("no-such-file", "no-such-file"),
        ("1 2 3 0", "give one board as --board"),
        ("--board 1 2 3 0", "put the board in quotes"),
        ("--board=", "--board is empty"),
        ("--random 1 --coordinator 127.0.0.1:0", "a client takes --server"),
    ] {
        let mut command = taquin(&format!("solve {flags} --output"));
        run(command.arg(&output), "").exits(2).says(reason);
    }
    assert_eq!(fs::read_to_string(&output).unwrap(), "precious");
}

#[test]
fn with_no_writable_cache_solving_works_and_building_ahead_fails() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let uncached = |args: &str| run(taquin(args).env("TAQUIN_TABLES", file.path().join("x")), "");
    check_random(
        &uncached(&format!("{SOLVE} --random 5 --size 3x3 --heuristic pdb")).exits(0).rows(),
        5,
    );
    uncached("tables build --size 3x3").exits(2);
}

#[test]
fn tables_are_built_listed_and_removed() {
    let cache = scratch();
    let tables = |args: &str| {
        run(taquin(&format!("tables {args}")).env("TAQUIN_TABLES", cache.path()), "").exits(0)
    };
    let built = tables("build --size 4x3").says("tables cached").stdout;
    assert_eq!(tables("list").stdout, built);
    tables("remove --size 4x4").says("no tables removed");
    assert_eq!(tables("remove").stdout, built);
    tables("list").says("no tables cached");
}

#[test]
fn a_build_stops_on_a_signal_and_leaves_no_file() {
    let cache = scratch();
    let mut command = taquin("tables build --size 5x5 --threads 1");
    let build = Process::start(command.env("TAQUIN_TABLES", cache.path()));
    let files = || fs::read_dir(&cache).unwrap().map(|file| file.unwrap().path());
    eventually("the lock", || files().next());
    build.signal("INT");
    build.finish().exits(1).says("interrupted");
    assert!(files().all(|path| path.extension().unwrap() == "lock"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = io::pipe().unwrap();
    let mut command = taquin("solve --random 1000000000 --size 3x3 --heuristic manhattan");
    let solve = command.stdout(writer).stderr(Stdio::piped()).spawn().unwrap();
    drop(command);
    assert!(io::BufReader::new(reader).lines().nth(1).is_some());
    let end = solve.wait_with_output().unwrap();
    assert_eq!((end.status.code(), String::from_utf8_lossy(&end.stderr)), (Some(0), "".into()));
}

#[test]
fn an_interrupt_keeps_whole_results_and_says_how_far_it_got() {
    let mut solve = Process::start(&mut taquin(&format!("{SOLVE} --random 1000000000 --size 3x3")));
    solve.rows(1);
    solve.signal("INT");
    let end = solve.finish().exits(1).says("of 1,000,000,000 boards");
    end.rows().iter().for_each(|row| row.check_replays(&Goal::Last));
}

#[test]
fn a_hopeless_search_points_to_beam() {
    Process::start(&mut taquin("solve --random 1 --size 8x8 --threads 1"))
        .logged("--algorithm beam");
}

#[test]
fn a_large_board_from_a_file_points_to_beam() {
    let board = run(&mut taquin("generate --random 1 --size 6x6"), "").exits(0).stdout;
    let mut solve = Process::start(&mut taquin("solve --threads 1 --size 6x6"));
    solve.type_in(&board.repeat(100));
    assert!(solve.logged("--algorithm beam").contains("a 6x6 board"));
}

#[test]
fn a_gpu_that_cannot_be_had_is_refused_with_advice() {
    let solve = |flags: &str| run(&mut taquin(&format!("solve --random 1 --size 3x3 {flags}")), "");
    solve("--threads 0").exits(2).says("--threads can be 0 only with --gpu");
    let cluster = Cluster::start("");
    cluster.run("solve --random 1 --gpu", "").exits(2).says("give it to each worker");
    solve("--gpu=0").exits(0);
    if cfg!(not(feature = "gpu")) {
        solve("--gpu").exits(2).says("built without GPU support");
        run(&mut taquin("devices"), "").exits(2).says("built without GPU support");
    }
}
