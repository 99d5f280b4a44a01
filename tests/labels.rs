//! Boards of a known length, first moves, states and grades, from the command line.

use std::fs;

use serde_json::{Value, json};

use crate::rig::{Cluster, Finished, Process, eventually, run, scratch, taquin};

/// Two ways round the corner are equally short.
const TWO_WAYS: &str = "1 2 3/4 0 8/7 6 5";

fn objects(finished: &Finished) -> Vec<Value> {
    finished.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn column(rows: &[Value], key: &str) -> Vec<Value> {
    rows.iter().map(|row| row[key].clone()).collect()
}

#[test]
fn first_moves_are_spelled_as_the_moves_are_in_every_format() {
    let solve =
        |flags: &str| run(&mut taquin(&format!("solve --first-moves {flags}")), TWO_WAYS).exits(0);
    for (notation, expected) in [("blank", "DR"), ("tile", "UL"), ("numbers", "6 8")] {
        assert_eq!(
            objects(&solve(&format!("--format jsonl --moves {notation}")))[0]["first_moves"],
            expected
        );
    }
    let csv = solve("--format csv --timeout 1m").stdout;
    assert!(csv.lines().next().unwrap().ends_with(",error,best_length,best_moves,first_moves"));
    assert!(csv.ends_with(",,,DR\n"), "{csv}");
    for format in ["table", "csv", "jsonl"] {
        run(&mut taquin("verify"), &solve(&format!("--format {format}")).stdout)
            .exits(0)
            .says("1 replayed");
    }
    assert!(!run(&mut taquin("solve --format csv"), TWO_WAYS).stdout.contains("first_moves"));
    run(&mut taquin("solve --first-moves --weight 2"), TWO_WAYS)
        .exits(2)
        .says("--first-moves needs a proof");
}

#[test]
fn a_length_gives_the_same_boards_from_generate_solve_and_a_cluster() {
    let flags = "--random 60 --size 4x3 --goal first --seed 5 --length 20..22 --format jsonl";
    let generated = objects(&run(&mut taquin(&format!("generate {flags}")), "").exits(0));
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(), cluster.worker()];
    let solve = format!("solve {flags} --ordered --first-moves");
    let [here, there] =
        [run(&mut taquin(&solve), ""), cluster.run(&solve, "")].map(|run| objects(&run.exits(0)));
    assert_eq!(generated.len(), 60);
    assert_eq!(column(&here, "board"), column(&generated, "board"));
    for key in ["board", "length", "first_moves"] {
        assert_eq!(column(&here, key), column(&there, key));
    }
    assert!(here.iter().all(|row| (20..=22).contains(&row["length"].as_u64().unwrap())));
}

#[test]
fn a_length_that_cannot_be_had_is_refused() {
    for (flags, cause) in [
        ("--length 81", "--length is impossible: no 4x4 board needs more than 80 moves"),
        ("--length 78", "--length is out of reach"),
        ("--length 9..3", "with the smaller first"),
        ("--length 9 --scramble 9", "cannot be used with"),
    ] {
        for command in ["generate", "solve"] {
            run(&mut taquin(&format!("{command} --random 1 {flags}")), "").exits(2).says(cause);
        }
    }
}

#[test]
fn a_labelled_run_is_resumed() {
    for name in ["r.csv", "r.jsonl", "r.txt"] {
        let directory = scratch();
        let path = directory.path().join(name);
        let command = |flags: &str| {
            let mut command = taquin(&format!(
                "solve --size 4x3 --length 44 --first-moves --ordered {flags} --output"
            ));
            command.arg(&path);
            command
        };
        let labels = || {
            let states = run(taquin("states --format jsonl").arg(&path), "").exits(0);
            column(
                &objects(&states)
                    .into_iter()
                    .filter(|row| row["distance"] == 44)
                    .collect::<Vec<_>>(),
                "board",
            )
        };
        let mut first = Process::start(&mut command("--random 400 --threads 1"));
        eventually("results", || {
            fs::read_to_string(&path).ok().filter(|text| text.lines().count() > 5)
        });
        first.kill();
        run(&mut command("--random 400 --resume"), "").exits(0).says("results kept");
        let all =
            run(&mut taquin("generate --size 4x3 --length 44 --random 400 --format jsonl"), "");
        assert_eq!(labels(), column(&objects(&all), "board"));
    }
}

#[test]
fn states_are_listed_only_with_true_distances() {
    let results = "board,moves,optimal\n1 2 3/4 5 6/0 7 8,RR,true\n1 2 3/4 5 6/7 0 8,UDR,false\n";
    let states =
        run(&mut taquin("states"), results).exits(1).says("<stdin>:3: its solution is not proven");
    let rows = ["1 2 3 4 5 6 0 7 8,last,2", "1 2 3 4 5 6 7 0 8,last,1", "1 2 3 4 5 6 7 8 0,last,0"];
    let expected = rows.map(|row| format!("0,,3x3,{row}\n")).concat();
    assert_eq!(states.stdout, format!("index,id,size,board,goal,distance\n{expected}"));
    run(&mut taquin("states"), TWO_WAYS).exits(2).says("holds boards, not results");
}

#[test]
fn each_solution_is_graded_whatever_is_wrong_with_the_others() {
    let board = "1 2 3/4 5 6/0 7 8";
    let cases = [
        (board, "", json!(["unanswered", null, 2, null, null])),
        (board, "RR", json!(["optimal", 2, 2, 0, null])),
        (board, "right up down right", json!(["suboptimal", 4, 2, 2, 2])),
        (board, "RRLR", json!(["suboptimal", 4, 2, 2, 3])),
        (board, "7 8", json!(["optimal", 2, 2, 0, null])),
        (board, "R", json!(["wrong", 1, 2, null, null])),
        (board, "RD", json!(["wrong", 2, 2, null, 2])),
        (board, "7 3", json!(["wrong", null, 2, null, 2])),
        (board, "RR?", json!(["wrong", null, 2, null, 3])),
        (board, "unsolvable", json!(["wrong", null, 2, null, null])),
        ("2 1 3/4 5 6/0 7 8", "unsolvable", json!(["unsolvable", null, null, null, null])),
        ("2 1 3/4 5 6/0 7 8", "RR", json!(["wrong", 2, null, null, null])),
        ("1 1 3/4 5 6/0 7 8", "RR", json!(["invalid", null, null, null, null])),
    ];
    let rows: String = cases.iter().map(|(board, moves, _)| format!("{board},{moves}\n")).collect();
    let (input, cluster) = (format!("board,moves\n{rows}"), Cluster::start("--local-workers 1"));
    let flags = "verify --grade --format jsonl";
    for graded in [run(&mut taquin(flags), &input), cluster.run(flags, &input)] {
        let graded = objects(&graded.exits(1).says("2 optimal, 2 suboptimal, 6 wrong"));
        assert_eq!(graded.len(), cases.len());
        for (row, (_, moves, expected)) in graded.iter().zip(&cases) {
            let fields = ["verdict", "length", "optimal_length", "excess", "first_mistake"];
            assert_eq!(
                Value::from(fields.map(|key| row[key].clone()).to_vec()),
                *expected,
                "{moves}"
            );
        }
    }
}

#[test]
fn a_longer_solution_passes_unless_it_is_called_optimal() {
    let grade = |optimal| {
        run(&mut taquin("verify --grade"), &format!("board,moves,optimal\n1 2/0 3,UDR,{optimal}\n"))
    };
    assert!(grade(false).exits(0).stdout.contains("suboptimal"));
    assert!(grade(true).exits(1).stdout.contains("said to be optimal"));
    run(&mut taquin("verify --grade"), TWO_WAYS).exits(2).says("holds boards, not results");
    run(&mut taquin("verify --timeout 1s"), "").exits(2).says("needs --grade");
}

#[test]
fn ctrl_c_cancels_a_grading_on_a_server_even_while_it_waits_for_input() {
    let cluster = Cluster::start("");
    let mut grading = Process::start(&mut cluster.client("verify --grade"));
    grading.type_in("{\"board\":\"1 2/0 3\",\"moves\":\"R\"}\n".repeat(100).as_str());
    cluster.until("", |status| status["batches"][0]["boards"].as_u64() > Some(0));
    grading.signal("INT");
    assert_eq!(grading.wait(), Some(1));
    assert_eq!(cluster.status("")["batches"][0]["state"], "cancelled");
}

#[test]
fn no_report_lets_a_control_character_of_an_id_through() {
    let input = json!({ "id": "a\u{1b}[2J\u{9b}\u{7f}\u{202e}", "board": "1 2/0 3", "moves": "R", "optimal": true });
    for command in ["verify --grade", "estimate", "states", "solve"] {
        for format in ["jsonl", "json", "csv", "tsv"] {
            let flags = format!("{command} --format {format}");
            let text = run(&mut taquin(&flags), &input.to_string()).exits(0).stdout;
            let is_plain = |c: char| c.is_ascii_graphic() || " \t\n".contains(c);
            assert!(text.contains("[2J") && text.chars().all(is_plain), "{flags}: {text:?}");
        }
    }
}
