//! Files in and out: the input and output flags, and `generate`, `verify`, `stats` and `show`.

use std::time::Duration;
use std::{fs, thread};

use taquin_board::Goal;

use crate::rig::{Finished, Known, Process, run, scratch, shared, taquin};

const EASY: &str = "4 1 3 0 2 6 7 5 8\n";

fn piped(args: &str, input: &str) -> Finished {
    run(&mut taquin(args), input)
}

#[test]
fn generate_prints_the_boards_that_solve_takes() {
    for size in ["2x2", "3x2", "2x4", "3x3", "6x6"] {
        let recipe = format!("--random 20 --seed 3 --size {size} --scramble 9");
        let solve = "solve --format jsonl --heuristic manhattan";
        let boards = piped(&format!("generate {recipe}"), "").exits(0).stdout;
        let rows = piped(solve, &boards).exits(0).rows();
        assert_eq!(rows, piped(&format!("{solve} {recipe}"), "").exits(0).rows());
        assert!(rows.len() == 20 && rows.iter().all(|row| row.length.unwrap() <= 9));
    }
}

#[test]
fn every_format_and_notation_verifies_summarises_and_solves_again() {
    let input = format!("=a: {EASY}1 2 2\n2 1/3 0\n1 2 3/4 0 5\n");
    let solve = |flags: &str| piped(&format!("solve --ordered --goal first {flags}"), &input);
    let first = solve("--format jsonl").exits(1).rows();
    for format in ["table", "jsonl", "csv"] {
        for moves in ["blank", "tile", "numbers"] {
            let results = solve(&format!("--format {format} --moves {moves}")).exits(1).stdout;
            piped("verify -", &results).exits(0).says("1 without an answer to check, 0 wrong");
            assert!(piped("stats -", &results).exits(0).stdout.starts_with("4 results: "));
            let again = piped("solve --format jsonl", &results).exits(1).says("the goal is first");
            for (again, first) in again.rows().iter().zip(&first) {
                assert_eq!((&again.id, &again.board), (&first.id, &first.board), "{results}");
                assert_eq!((&again.status, again.length), (&first.status, first.length));
            }
        }
    }
}

#[test]
fn verify_names_each_wrong_result_and_refuses_what_is_no_result() {
    let good = piped("solve --format jsonl", EASY).exits(0).stdout;
    let results = format!("{good}{}{good}{{\"index\":3,", good.replace("URDDR", "URDDL"));
    let wrong = piped("verify", &results).exits(1).says("2 replayed to the goal, 2 wrong").stdout;
    assert!(wrong.starts_with("<stdin>:2: the moves end at ") && wrong.contains("\n<stdin>:4: "));
    piped("verify --goal snail", &good).exits(1).says("the file gives the goal last");
    for command in ["verify", "stats"] {
        piped(command, EASY).exits(2).says("holds boards, not results");
        piped(command, "").exits(2).says("no results");
    }
}

#[test]
fn a_board_for_another_goal_is_not_solved_for_the_batchs() {
    let input = "board,goal\n1 0/2 3,first\n1 2/0 3,last\n";
    let rows = piped("solve --format jsonl --ordered", input).exits(0).rows();
    rows[0].check_replays(&Goal::First);
    rows[1].check_replays(&Goal::Last);
    piped("solve --goal last", input).exits(0).says("--goal last is used");
}

#[test]
fn a_pause_in_a_pipe_changes_nothing() {
    for [first, late] in
        [[EASY, "Goal: 4 1 3 2 0 6 7 5 8\n"], ["1 2 3\n4 5 6\n7 8 0\n", "9 10 11\n"]]
    {
        let mut solve = Process::start(&mut taquin("solve --format jsonl"));
        solve.type_in(first);
        thread::sleep(Duration::from_millis(300));
        solve.type_in(late);
        let rows = solve.finish().exits(0).rows();
        assert_eq!(rows, piped("solve --format jsonl", &[first, late].concat()).rows());
        assert_eq!(rows.len(), 1);
    }
}

/// The shell caps the memory that `stats` may take, and its processor time. It reads what `solve`
/// does, and starts no threads.
#[test]
#[cfg(target_os = "linux")]
fn input_past_a_limit_is_refused_in_little_memory_and_time() {
    let long = "a line or record is longer than 8 MiB";
    let (deep, wide) = ("more than 64 deep", "more than 4096 cells");
    for (start, repeated, message) in [
        ("", "1 ", long),
        ("{\"id\":\"", "a", long),
        (
            "id,board\na,\"",
            "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa\n",
            long,
        ),
        ("", "[", deep),
        ("", "{\"a\":", deep),
        ("{", "\"a\":1,", "too many keys"),
        ("id,board\n", &(",".repeat(5000) + "a\n"), wide),
        ("", "\0", "binary"),
    ] {
        let capped = format!(
            "ulimit -d 150000 && ulimit -t 30 && exec {} stats",
            env!("CARGO_BIN_EXE_taquin")
        );
        let input = start.to_owned() + &repeated.repeat((20 << 20) / repeated.len());
        run(std::process::Command::new("sh").args(["-c", &capped]), &input).exits(2).says(message);
    }
}

#[test]
fn no_output_destroys_an_input() {
    let folder = scratch();
    let path = folder.path().join("in.jsonl");
    let results = piped("solve --format jsonl", EASY).exits(0).stdout;
    fs::write(&path, &results).unwrap();
    fs::hard_link(&path, folder.path().join("link")).unwrap();
    for args in ["solve in.jsonl -o link", "stats in.jsonl --svg link", "show link --svg in.jsonl"]
    {
        run(taquin(args).current_dir(&folder), "").exits(2).says("is also an input");
    }
    let mut command = taquin("solve --output link");
    let status = command.current_dir(&folder).stdin(fs::File::open(&path).unwrap()).output();
    assert_eq!(status.unwrap().status.code(), Some(2));
    run(taquin("solve missing -o link").current_dir(&folder), "")
        .exits(2)
        .says("cannot read missing");
    assert_eq!(fs::read_to_string(&path).unwrap(), results);
}

#[test]
fn show_gives_g_h_and_f_at_each_step() {
    let shown = piped("show --heuristic misplaced", "a: 1 2 3/4 0 6/7 5 8").exits(0).stdout;
    assert_eq!(
        shown,
        "a: 2 moves, optimal; goal last; h is misplaced\nmoves: DR\n\n\
         start  g=0 h=2 f=2\n 1 2 3\n 4 _ 6\n 7 5 8\n\n\
         move 1: D (tile 5 up)  g=1 h=1 f=2\n 1 2 3\n 4 5 6\n 7 _ 8\n\n\
         move 2: R (tile 8 left)  g=2 h=0 f=2\n 1 2 3\n 4 5 6\n 7 8 _\n"
    );
    let results = "index,board,moves\n7,1 2/0 3,R\n3,1 2/0 3,RLR\n";
    let shown = piped("show --index 3", results).exits(0).stdout;
    assert!(shown.contains("move 2: L (tile 3 right)  g=2 h=1 f=3"), "{shown}");
    piped("show --index 4", results).exits(2).says("no board with the index 4");
    assert!(
        piped("show --solution U", "1 2/0 3").exits(1).stdout.contains("not reaching the goal")
    );
    assert!(piped("show", "2 1/3 0").exits(0).stdout.starts_with("unsolvable"));
    let svg = piped("show --svg -", EASY).exits(0).stdout;
    assert!(svg.starts_with("<svg") && svg.ends_with("</svg>\n"));
    assert_eq!(svg.matches("<animateTransform").count(), 5);
}

#[test]
fn an_animation_has_a_limit_and_so_has_a_solution_that_is_called_optimal() {
    // The blank goes round a 2x2 board, which is back at its goal after 12 moves.
    let results = |rounds| format!("board,optimal,moves\n1 2/3 0,true,{}\n", "ULDR".repeat(rounds));
    assert!(piped("show --svg -", &results(30)).exits(0).stdout.ends_with("</svg>\n"));
    let long = results(25_002);
    piped("show --svg -", &long).exits(2).says("at most 100,000 moves");
    piped("states", &long).exits(1).says("which no board needs");
}

#[test]
fn a_name_or_a_flag_that_cannot_be_honoured_says_so() {
    let directory = scratch();
    let solve = |name: &str| run(taquin("solve --output").arg(directory.path().join(name)), EASY);
    solve("a.parquet").exits(2).says("writes no .parquet files");
    assert!(!directory.path().join("a.parquet").exists());
    solve("a.json").exits(0).says("--format json writes one array");
    piped("solve --runs --moves numbers", EASY).exits(2).says("--runs");
    piped("solve --token-file nowhere", EASY).exits(0).says("--token-file is ignored");
}

#[test]
fn show_takes_other_solvers_moves_and_knows_the_other_convention() {
    let show = |moves: &str| run(taquin("show --solution").arg(moves), EASY);
    for moves in ["U R D2 R", "[up, right, down, down, right]", "4 1 2 5 8"] {
        assert!(show(moves).exits(0).stdout.starts_with("5 moves"));
    }
    show("DLU2L").exits(1).says("they solve it with --moves tile");
}

/// `script` gives the command a terminal.
#[test]
#[ignore = "needs util-linux"]
fn on_a_terminal_one_answer_fits_80_columns_and_many_are_a_table() {
    let on_terminal = |flags: &str| {
        let solve = format!(
            "{} solve --size 4x4 --scramble 12 --seed 0 {flags}",
            env!("CARGO_BIN_EXE_taquin")
        );
        let mut script = std::process::Command::new("script");
        run(script.env("TERM", "dumb").args(["-qec", &solve, "/dev/null"]), "").exits(0).stdout
    };
    let one = on_terminal("--random 1");
    assert!(one.contains("proven shortest") && one.contains("moves the blank"), "{one}");
    assert!(one.lines().all(|line| line.chars().count() <= 80), "{one}");
    for flags in ["--random 2", "--random 1 --format table"] {
        assert!(on_terminal(flags).starts_with("index  status"));
    }
}

#[test]
#[ignore = "needs ../shared, and solves 80-move boards"]
fn every_public_file_gives_what_is_expected() {
    let Some(formats) = shared("formats") else { return };
    let folders = [formats.clone(), formats.join("reported"), formats.join("open")];
    let rows = folders.each_ref().map(|folder| {
        let expected = fs::read_to_string(folder.join("EXPECTED.tsv")).unwrap();
        assert!(expected.lines().count() > 25);
        expected.lines().skip(1).map(|line| (folder, line.to_owned())).collect::<Vec<_>>()
    });
    for (folder, line) in rows.iter().flatten() {
        let [file, flags, answer, ref or @ ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        if folder.ends_with("open") && file.starts_with("verify-") {
            continue;
        }
        let path = folder.join(file);
        if answer == "verified" {
            run(taquin(flags).arg(path), "").exits(0).says("1 replayed to the goal");
            continue;
        }
        let finished = run(taquin(&format!("solve --format jsonl {flags}")).arg(path), "");
        let rows = finished.rows();
        let spell =
            |row: &crate::rig::Row| row.length.map_or(row.status.clone(), |n| n.to_string());
        let found = rows.iter().map(spell).collect::<Vec<_>>().join(" ");
        let mut words = or.iter().flat_map(|or| or.split(' '));
        if let Some(kind @ ("refusal" | "note")) = words.next().filter(|_| found != answer) {
            let said = finished.stdout.clone() + &finished.stderr;
            assert!(said.contains(file) && words.all(|word| said.contains(word)), "{said}");
            let is_refused = rows.iter().all(|row| row.status == "invalid");
            assert_eq!(is_refused, kind == "refusal", "{file}: {found}");
            finished.exits(if rows.is_empty() { 2 } else { is_refused.into() });
        } else if answer.starts_with("as boards/korf100.tsv") {
            Known::read("korf100.tsv", Goal::First).unwrap().check(&rows);
            assert!(rows.iter().all(|row| row.id == Some((row.index + 1).to_string())));
        } else if let Some(format) = answer.strip_prefix("names ") {
            finished.exits(2).says(format);
        } else if answer.starts_with("error: stray") {
            assert_eq!(found, "unsolvable");
            finished.says(":1: skipped \"I3\"");
        } else if let Some(fault) = answer.strip_prefix("error: ") {
            let words = match fault {
                "a tile twice" => "tile 5 appears twice and 4 is missing",
                "size and grid disagree" => "the size line says 4, but the grid is 3x3",
                "a tile out of range" => "tile 9 is out of range",
                _ => panic!("{line}"),
            };
            let error = rows[0].error.as_ref().unwrap();
            assert!(found == "invalid" && error.contains(file) && error.contains(words), "{error}");
            finished.exits(1);
        } else {
            assert_eq!(found, answer, "{file}: {}", finished.stderr);
            let has_warning = finished.exits(0).stderr.contains("warning");
            assert!(!has_warning || or.concat().starts_with("refusal"), "{file}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_public_set_of_boards_reads_as_it_is() {
    let Some(folder) = shared("boards") else { return };
    let mut sets = 0;
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let table = fs::read_to_string(&path).unwrap();
        let solve = "solve --format jsonl --heuristic manhattan --max-length 1";
        let finished = run(taquin(solve).arg(&path), "");
        if !table.contains("tiles\t") {
            finished.exits(2).says("no column holds boards");
            continue;
        }
        let known = Known::parse(&table, Goal::Last).boards;
        let boards: Vec<_> = finished.rows().iter().map(|row| row.board()).collect();
        assert!(boards.iter().eq(known.iter().map(|(board, _)| board)), "{path:?}");
        sets += 1;
    }
    assert!(sets >= 9);
}
