//! Boards of over 16 cells: their plans, their estimates, and what a search that stops hands over.

use serde_json::Value;
use taquin_board::{Goal, Moves};

use crate::rig::{Cluster, Known, Process, Row, run, scratch, taquin};

/// Its tree is many times smaller from the goal, and takes some seconds even so. The length is
/// confirmed by the fixed search, on the same problem with board and goal exchanged.
const BACKWARD: &str = "\n4x5\t13 14 12 15 19 5 11 4 17 7 10 2 18 6 9 1 16 8 3 0\t82";
const HOPELESS: &str = "--random 1 --size 6x6 --seed 1";

#[track_caller]
fn check_hands_over(row: &Row, status: &str) {
    assert_eq!((&*row.status, row.length, &row.moves), (status, None, &None), "{row:?}");
    let (board, best) = (row.board(), row.best_moves.as_ref().unwrap().parse::<Moves>().unwrap());
    assert_eq!(board.replay(&best).ok(), Goal::Last.board(board.size()).ok());
    assert_eq!((row.best_length, row.optimal), (Some(best.len() as u32), Some(false)));
    assert!(row.lower_bound.is_some() && row.lower_bound < row.best_length, "{row:?}");
}

#[test]
fn a_backward_search_survives_a_worker_and_then_the_coordinator() {
    let known = Known::parse(BACKWARD, Goal::Last);
    let mut cluster = Cluster::start("--lease-timeout 3s");
    let [first, second] = [(); 2].map(|()| cluster.worker_with("--threads 1 --memory 1GB"));
    let id = cluster.submit("", &known.input());
    let search = |status: &Value| status["searches"][0].clone();
    let before = search(&cluster.until(&id, |status| {
        assert_eq!(status["state"], "running", "the search ended too soon");
        let search = search(status);
        let gap = search["best_length"].as_u64().zip(search["bound"].as_u64());
        search["backward"] == true
            && search["threads"] == 2
            && gap.is_some_and(|(best, bound)| best - bound <= 4)
    }));
    drop(first);
    // With the other frozen, what the next coordinator knows can only come from its disk.
    second.signal("STOP");
    assert!(before["seconds_left"].as_f64() > Some(0.0), "{before}");
    cluster.crash_and_restart();
    let after = search(&cluster.status(&id));
    assert!(after["backward"] == true && after["bound"].as_u64() >= before["bound"].as_u64());
    assert!(
        after["best_length"]
            .as_u64()
            .is_some_and(|best| Some(best) <= before["best_length"].as_u64())
    );
    let text = cluster.run(&format!("status {id}"), "").stdout;
    let between = format!("between {} and {} moves", after["bound"], after["best_length"]);
    assert!(text.contains(&between), "{text}");

    second.signal("CONT");
    let _third = cluster.worker_with("--threads 1 --memory 1GB");
    known.check(&cluster.follow(&id).exits(0).rows());
}

#[test]
fn a_limit_hands_over_the_best_solution_however_many_threads_search() {
    for flags in [
        "--threads 1 --max-nodes 100000",
        "--threads 2 --timeout 1s",
        "--algorithm astar --max-nodes 1000",
    ] {
        let end =
            run(&mut taquin(&format!("solve {HOPELESS} --format jsonl {flags}")), "").exits(1);
        check_hands_over(&end.rows()[0], "limit");
    }
    let header = |args: &str| {
        let text =
            run(&mut taquin(&format!("solve --random 1 --size 3x3 --format csv {args}")), "")
                .stdout;
        text.lines().next().unwrap().to_owned()
    };
    assert_eq!(header("--timeout 5s"), header("") + ",best_length,best_moves");
}

#[test]
fn a_pasted_6x6_shows_a_solution_and_ctrl_c_hands_over_the_best() {
    let board = run(&mut taquin(&format!("generate {HOPELESS}")), "").stdout;
    let directory = scratch();
    let file = directory.path().join("out.jsonl");
    let start = |more: &str| {
        let mut command = taquin(&format!("solve --threads 2 {more} --output"));
        Process::start(command.arg(&file).args(["--board", board.trim()]))
    };
    let mut lengths = Vec::new();
    for more in ["", "--resume"] {
        let process = start(more);
        assert!(process.logged("a proof is out of reach").contains("takes between"));
        process.signal("INT");
        process.finish().exits(1);
        let row = Row::parse(&std::fs::read_to_string(&file).unwrap());
        check_hands_over(&row, "cancelled");
        lengths.push(row.best_length.unwrap());
    }
    assert!(lengths[1] <= lengths[0] && lengths[0] < 230, "{lengths:?}");
}

#[test]
fn cancelling_hands_over_the_best_solution_of_a_search_that_cannot_be_split() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker();
    for method in ["--algorithm beam --timeout 1h", "--weight 1.01"] {
        let id = cluster.submit(&format!("{HOPELESS} {method}"), "");
        cluster.until(&id, |status| status["workers"] == 1);
        // A lease that has been sent may not have been started.
        std::thread::sleep(std::time::Duration::from_millis(500));
        cluster.run(&format!("cancel {id}"), "").exits(0);
        check_hands_over(&cluster.follow(&id).exits(1).rows()[0], "cancelled");
    }
}

#[test]
fn estimate_has_a_row_for_every_board_in_every_form() {
    let known = Known::parse(BACKWARD, Goal::Last);
    let input = format!("{}8 6 7 2 5 4 3 0 1\n2 1 3 0\n1 1 2 0\n", known.input());
    let end = run(&mut taquin("estimate --format jsonl"), &input).exits(1).says("estimated time");
    let rows: Vec<Value> =
        end.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let statuses: Vec<&str> = rows.iter().map(|row| row["status"].as_str().unwrap()).collect();
    assert_eq!(statuses, ["estimated", "estimated", "unsolvable", "invalid"]);
    let number = |row: usize, name: &str| rows[row][name].as_f64().unwrap();
    let length = f64::from(known.boards[0].1.unwrap());
    assert!((number(0, "lower_bound")..=number(0, "best_length")).contains(&length));
    assert!(number(0, "estimated_nodes") > 1e7 && number(0, "estimated_seconds") > 0.0);
    assert_eq!([number(1, "lower_bound"), number(1, "best_length")], [31.0; 2]);

    let labelled = "id,board\n\"=a,b\",1 2 3 4 5 6 7 0 8\n";
    let csv = run(&mut taquin("estimate --format csv"), labelled).exits(0).stdout;
    assert!(csv.lines().nth(1).unwrap().starts_with("0,\"'=a,b\",estimated,1,1,"), "{csv}");
    let table = run(&mut taquin("estimate"), labelled).exits(0).stdout;
    assert!(table.starts_with("index  id") && table.lines().count() == 2, "{table}");
}
