//! A goal for each board, from the file to the result.

use std::fs;

use serde_json::{Value, json};
use taquin_board::{Board, Goal, Moves, Recipe};

use crate::rig::{Cluster, run, scratch, taquin};

/// Boards a few moves from goals that all differ, under a header.
fn pairs(count: u64) -> (String, Vec<(Board, Board)>) {
    let goals = Recipe::uniform(Goal::Last.board("3x3".parse().unwrap()).unwrap(), 7);
    let pair = |index| {
        (Recipe::scrambled(goals.board(index), index, 5).unwrap().board(0), goals.board(index))
    };
    let pairs: Vec<(Board, Board)> = (0..count).map(pair).collect();
    let rows: String = pairs.iter().map(|(board, goal)| format!("{board},{goal}\n")).collect();
    (format!("start,target\n{rows}"), pairs)
}

/// No way of five moves that never undoes one has a shorter twin.
#[track_caller]
fn check(results: &str, pairs: &[(Board, Board)]) {
    assert_eq!(results.lines().count(), pairs.len());
    for row in results.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let (board, goal) = &pairs[row["index"].as_u64().unwrap() as usize];
        let moves: Moves = row["moves"].as_str().unwrap().parse().unwrap();
        assert_eq!((&row["goal"], moves.len()), (&json!(goal.tiles()), 5), "{row}");
        assert_eq!(board.replay(&moves).as_ref(), Ok(goal));
    }
}

#[test]
fn goals_survive_the_store_and_a_crash() {
    let (mut cluster, (file, pairs)) = (Cluster::start(""), pairs(3000));
    let id = cluster.submit("", &file);
    cluster.crash_and_restart();
    let _worker = cluster.worker();
    let results = cluster.follow(&id).exits(0).stdout;
    check(&results, &pairs);
    run(&mut taquin("verify"), &results).exits(0).says("3000 replayed");
}

#[test]
fn every_format_carries_the_goals_and_can_be_resumed() {
    let (directory, (file, pairs)) = (scratch(), pairs(300));
    for (name, flags) in [
        ("a.txt", ""),
        ("a.csv", "--runs"),
        ("a.tsv", ""),
        ("a", "--format json"),
        ("a.jsonl.gz", ""),
    ] {
        let path = directory.path().join(name);
        let solve = |more: &str, input: &str| {
            run(taquin(&format!("solve {flags} {more} --output")).arg(&path), input)
        };
        solve("", &file).exits(0);
        let whole = fs::read(&path).unwrap();
        fs::write(&path, &whole[..whole.len() * 3 / 4]).unwrap();
        solve("--resume", &file).exits(0).says("results kept");
        run(taquin("verify").arg(&path), "").exits(0).says("300 replayed");

        let other = file.replace(&pairs[9].1.to_string(), &pairs[10].1.to_string());
        solve("--resume", &other).exits(2).says("for other boards");
    }
    let text = |name: &str| fs::read(directory.path().join(name)).unwrap();
    assert_eq!(serde_json::from_slice::<Vec<Value>>(&text("a")).unwrap().len(), 300);
    assert!(
        text("a.tsv").starts_with(b"index\tid\t") && text("a.jsonl.gz").starts_with(&[0x1f, 0x8b])
    );
    assert!(String::from_utf8(text("a.csv")).unwrap().contains("R2"));
}

#[test]
fn a_board_without_a_goal_among_boards_with_one_has_the_default() {
    let file = "board,goal\n1 0/2 3,first\n1 2/0 3,\n";
    let rows = run(&mut taquin("solve --ordered --format jsonl"), file).exits(0).rows();
    rows[0].check_replays(&Goal::First);
    rows[1].check_replays(&Goal::Last);
}

#[test]
fn the_flag_takes_any_spelling_and_its_rows_are_not_reshaped() {
    let solve = |goal: &str, board| run(taquin("solve --format jsonl --goal").arg(goal), board);
    assert_eq!(solve("1234567x8", "123456780").exits(0).rows()[0].length, Some(1));
    let other = solve("1 2 3/4 5 0", "1 2/3 4/0 5").exits(1).stdout;
    assert!(other.contains("the goal is 3x2, but the board is 2x3"), "{other}");
    solve("last", "1 2/0 3\n1 2/3 0\n")
        .exits(0)
        .says("note: <stdin> has two boards")
        .says("--pairs");
}

#[test]
fn generate_carries_its_goal() {
    let generate = |flags: &str| {
        run(&mut taquin(&format!("generate --random 5 --size 3x2 --scramble 3 {flags}")), "")
            .exits(0)
    };
    assert_eq!(generate("").stderr, "");
    for format in ["lines", "jsonl", "json", "csv", "tsv"] {
        for goal in [Goal::First, Goal::Tiles(vec![5, 4, 3, 0, 1, 2])] {
            let boards = generate(&format!(
                "--format {format} --goal {}",
                goal.to_string().replace(' ', ",")
            ))
            .stdout;
            let rows = run(&mut taquin("solve --format jsonl"), &boards).exits(0).rows();
            assert!(rows.len() == 5 && rows.iter().all(|row| row.length == Some(3)));
            rows.iter().for_each(|row| row.check_replays(&goal));
        }
    }
}

#[test]
fn estimate_and_compare_go_by_each_goal() {
    let (file, _) = pairs(3);
    let estimates = run(&mut taquin("estimate --format json"), &file).exits(0).stdout;
    let estimates: Vec<Value> = serde_json::from_str(&estimates).unwrap();
    assert!(estimates.len() == 3 && estimates.iter().all(|row| row["best_length"] == 5));
    let table = run(&mut taquin("compare --algorithm ida --heuristic manhattan"), &file).exits(0);
    assert!(table.stdout.contains("5.00"), "{}", table.stdout);
}
