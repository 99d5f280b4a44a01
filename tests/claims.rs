//! What a row claims: `verify` checks it, and `--resume` keeps only a row that it could have written.

use crate::rig::{Place, Row, check_each_once, check_random, run, taquin};

const SOLVE: &str = "solve --random 60 --size 3x3 --ordered --output r.jsonl";

#[test]
fn resume_solves_again_what_a_finished_run_answered_by_another_method() {
    for (before, now) in [
        ("--weight 3", ""),
        ("--algorithm beam --max-nodes 10", ""),
        ("--max-length 20", ""),
        ("--max-length 18", "--max-length 22"),
        ("--heuristic manhattan --max-nodes 100", "--max-nodes 100000000"),
        ("", "--max-length 20"),
        ("", "--solutions 3"),
        ("--solutions 3", ""),
        ("--solutions 1", "--solutions all"),
    ] {
        let place = Place::new();
        place.run(&format!("{SOLVE} {before}"));
        let old = place.read("r.jsonl");
        place.run(&format!("{SOLVE} {now} --resume"));
        let fresh = place.run(&format!("solve --random 60 --size 3x3 --format jsonl {now}")).rows();
        let claims = |rows: Vec<Row>| -> Vec<_> {
            let claims = |row: Row| (row.length, row.optimal, row.solutions.map(|all| all.len()));
            rows.into_iter().map(claims).collect()
        };
        assert_eq!(claims(place.rows("r.jsonl")), claims(fresh), "{before} | {now}");
        assert_eq!(place.read("r.jsonl.previous"), old);
    }
}

#[test]
fn resume_keeps_all_that_the_same_method_wrote() {
    for method in [
        "--weight 3",
        "--weight 1.5 --algorithm astar",
        "--weight 2 --metric mtm",
        "--algorithm beam",
        "--max-length 20",
        "--heuristic manhattan --max-nodes 100",
        "--solutions 3 --first-moves",
    ] {
        let place = Place::new();
        place.run(&format!("{SOLVE} {method}"));
        let whole = place.read("r.jsonl");
        check_each_once(&place.rows("r.jsonl"), 60);
        place.run(&format!("{SOLVE} {method} --resume")).says("results kept: 60");
        assert_eq!(place.read("r.jsonl"), whole);
    }
}

#[test]
fn resume_refuses_a_row_that_is_false_and_solves_one_that_was_removed() {
    let place = Place::new();
    place.run(SOLVE).exits(0);
    let (whole, row) = (place.read("r.jsonl"), place.rows("r.jsonl").remove(0));
    let (moves, length) = (row.moves.unwrap(), row.length.unwrap());
    let solved = format!(r#""solved","length":{length},"moves":"{moves}","optimal":true"#);
    let (first, rest) = whole.split_once('\n').unwrap();
    for (true_text, false_text) in [
        (moves.clone(), "U".repeat(moves.len())),
        (solved.clone(), r#""unsolvable","optimal":false"#.to_owned()),
        (r#""last""#.to_owned(), r#""first""#.to_owned()),
    ] {
        let edited = format!("{}\n{rest}", first.replace(&true_text, &false_text));
        place.write("r.jsonl", &edited);
        place.run(&format!("{SOLVE} --resume")).exits(2).says("the result of board 0 is wrong");
        assert_eq!(place.read("r.jsonl"), edited);
    }
    let invalid = first.replace(&solved, r#""invalid","optimal":false"#) + "\n" + rest;
    for text in [rest, &invalid] {
        place.write("r.jsonl", text);
        place.run(&format!("{SOLVE} --resume")).exits(0).says("results kept: 59");
        check_random(&place.rows("r.jsonl"), 60);
    }
}

#[test]
fn verify_replays_a_best_solution_in_every_format() {
    let solve = |format: &str| {
        let flags = "--random 1 --size 6x6 --threads 1 --max-nodes 1000";
        run(&mut taquin(&format!("solve {flags} --format {format}")), "").exits(1).stdout
    };
    let best = Row::parse(&solve("jsonl")).best_moves.unwrap();
    for format in ["jsonl", "csv", "table"] {
        let results = solve(format);
        run(&mut taquin("verify"), &results).exits(0);
        for false_best in [&best[..best.len() - 1], &format!("{best}UD")] {
            let end = run(&mut taquin("verify"), &results.replace(&best, false_best)).exits(1);
            assert!(end.stdout.contains("its best solution"), "{}", end.stdout);
        }
    }
}

#[test]
fn verify_finds_false_first_moves_statuses_lists_and_bounds() {
    let verify = |flags: &str, row: &str| {
        let header = "board,status,optimal,moves,first_moves,solutions,lower_bound";
        run(
            &mut taquin(&format!("verify {flags}")),
            &format!("{header}\n1 2 3/4 5 6/0 7 8,{row}\n"),
        )
    };
    for flags in ["", "--grade"] {
        verify(flags, "solved,true,RR,R,RR,2").exits(0);
        for (row, cause) in [
            ("solved,true,RR,U,,", "leave out"),
            ("solved,true,RR,RL,,", "cannot be made"),
            ("solved,true,RR,RR,,", "listed twice"),
            ("solved,true,RR,R?,,", "its first moves"),
            ("solved,true,RR,,RR|RR,", "solution 2 is listed twice"),
            ("limit,true,,,,", "its status is limit"),
            ("limit,,,R,,", "its status is limit"),
        ] {
            let found = verify(flags, row).exits(1).stdout;
            assert!(found.contains(cause), "{found}");
        }
    }
    // These show only in a search.
    for (row, cause) in [("solved,true,RR,UR,,", "first moves"), ("limit,,,,,4", "lower bound")] {
        assert!(verify("--grade", row).exits(1).stdout.contains(cause));
    }
    let after_a_goal = "board,length,moves,first_moves\n1 2/3 0,0,,\n1 2 3/4 5 6/0 7 8,2,RR,UR\n";
    assert!(
        run(&mut taquin("verify --grade"), after_a_goal).exits(1).stdout.contains("first moves")
    );
}
