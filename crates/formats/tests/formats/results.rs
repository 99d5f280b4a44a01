//! Writing results, and what is made of them: checks, summaries and pictures.

use std::time::Duration;

use taquin_board::{Answer, Board, Goal, MoveError, Record, Status};
use taquin_formats::{Format, Notation, Stats, Style, Summary, Walk, Writer};

use crate::read;

pub(crate) fn style(format: Format, notation: Notation, goal: &Goal) -> Style {
    Style { format, notation, goal: goal.clone(), ..Style::default() }
}

pub(crate) fn written(
    records: &[Record],
    format: Format,
    notation: Notation,
    goal: &Goal,
) -> String {
    let mut out = Vec::new();
    let mut writer = Writer::new(&mut out, style(format, notation, goal)).ordered();
    records.iter().rev().for_each(|record| writer.write(record).unwrap());
    writer.finish().unwrap();
    String::from_utf8(out).unwrap()
}

fn board(tiles: [u8; 9]) -> Board {
    Board::new("3x3".parse().unwrap(), &tiles).unwrap()
}

fn two_moves() -> Record {
    let mut answer = Answer::solved("RR".parse().unwrap(), 2);
    (answer.nodes, answer.elapsed) = (4, Duration::from_micros(2));
    Record::new(0, None, Some(board([1, 2, 3, 4, 5, 6, 0, 7, 8])), answer)
}

pub(crate) fn batch() -> Vec<Record> {
    let mut listed = two_moves();
    listed.answer.solutions = ["RR", "RLRR"].map(|moves| moves.parse().unwrap()).into();
    let at_goal = Answer::solved(Default::default(), 0);
    let unsolvable = Answer::new(Status::Unsolvable);
    vec![
        listed,
        Record::new(1, None, None, Answer::stopped(Status::Invalid, "f:2: bad")),
        Record::new(2, Some("z".into()), Some(board([1, 2, 3, 4, 5, 6, 7, 8, 0])), at_goal),
        Record::new(3, None, Some(board([2, 1, 3, 4, 5, 6, 7, 8, 0])), unsolvable),
    ]
}

/// The status of each result that holds, and the cause for each that does not.
fn verdicts(text: &str) -> Vec<String> {
    let verdict = |item: taquin_formats::Item| {
        let claim = item.claim.unwrap()?;
        if let Ok(board) = &item.entry.board {
            claim.check(board, &item.entry.goal.unwrap_or_default(), Notation::Blank)?;
        }
        Ok(claim.status.to_string())
    };
    read(text).items.into_iter().map(|item| verdict(item).unwrap_or_else(|e: String| e)).collect()
}

#[test]
fn a_json_result_has_the_documented_fields() {
    assert_eq!(
        written(&[two_moves()], Format::Jsonl, Notation::Blank, &Goal::Last),
        "{\"index\":0,\"size\":\"3x3\",\"board\":[1,2,3,4,5,6,0,7,8],\"goal\":\"last\",\
         \"status\":\"solved\",\"length\":2,\"moves\":\"RR\",\"optimal\":true,\"lower_bound\":2,\
         \"nodes\":4,\"seconds\":0.000002}\n"
    );
}

#[test]
fn every_format_and_notation_is_checked() {
    for &format in Format::ALL {
        for (&notation, (moves, listed, wrong)) in Notation::ALL.iter().zip([
            ("RR", "RLRR", "RLRL"),
            ("LL", "LRLL", "LRLR"),
            ("7 8", "7 7 7 8", "7 7 7 7"),
        ]) {
            let text = written(&batch(), format, notation, &Goal::Last);
            assert!(text.contains(moves) && text.contains(listed), "{text}");
            assert_eq!(verdicts(&text), ["solved", "invalid", "solved", "unsolvable"], "{text}");
            assert_eq!(verdicts(&text.repeat(2)), [verdicts(&text), verdicts(&text)].concat());
            assert!(
                verdicts(&text.replace(listed, wrong))[0].starts_with("solution 2: the moves end")
            );
        }
    }
}

#[test]
fn each_false_claim_is_caught() {
    let text = written(&[two_moves()], Format::Jsonl, Notation::Blank, &Goal::Last);
    for (from, to, cause) in [
        ("RR", "RU", "the moves end at 1 2 3 4 0 6 7 5 8"),
        ("RR", "LL", "off the board; they solve it with `moves` tile"),
        ("RR", "R?", "move 2 is '?'"),
        ("RR", "7 1", "not a tile beside the blank"),
        ("\"moves\":\"RR\",", "", "there are no moves"),
        ("\"length\":2", "\"length\":3", "the length is given as 3"),
        ("\"length\":2", "\"length\":-2", "is not a length"),
        ("bound\":2", "bound\":4", "above the length"),
        ("bound\":2", "bound\":0", "said to be optimal"),
        ("\"solved\"", "\"unsolvable\"", "it can reach the goal"),
        ("last", "first", "not at the goal first"),
    ] {
        let verdict = &verdicts(&text.replace(from, to))[0];
        assert!(verdict.contains(cause), "{verdict}");
    }
}

#[test]
fn other_solvers_moves_are_read_however_they_are_spelled() {
    let file =
        |key: &str, moves: &str| format!("{{\"board\":\"1 2 3/0 5 6/4 7 8\",{key}:{moves}}}");
    for key in ["\"moves\"", "\"solution\"", "\"path\"", "\"moves\":3,\"solution\""] {
        for moves in [
            "\"d r r\"",
            "\"DR2\"",
            "\"Down, Right, RIGHT\"",
            "\"down->right->right\"",
            "[\"D\", \"R\", \"R\"]",
            "['down', 'right', 'right']",
            "[4, 7, 8]",
        ] {
            assert_eq!(verdicts(&file(key, moves)), ["solved"], "{key} {moves}");
        }
        assert!(verdicts(&file(key, "\"up L2\""))[0].ends_with("solve it with `moves` tile"));
        assert!(verdicts(&file(key, "\"DR99999999999\""))[0].contains("move 2 has a count"));
    }
}

#[test]
fn another_solvers_file_may_have_no_moves_for_a_board() {
    let file = "board,solution,num_moves\n1 2/3 0,,0\n2 1/3 0,No solution,\n1 2/0 3,R,2\n";
    assert_eq!(
        verdicts(file),
        ["solved", "unsolvable", "the length is given as 2, but there are 1 moves"]
    );
    assert!(read("board,path\n1 2/0 3,a/b.txt\n").items[0].claim.is_none());
}

#[test]
fn a_card_fits_80_columns_and_says_what_the_letters_mean() {
    let card = |record: &Record| {
        let mut out = Vec::new();
        let mut writer = Writer::new(&mut out, Style::default());
        writer.write_card(record).and_then(|()| writer.finish()).unwrap();
        String::from_utf8(out).unwrap()
    };
    assert_eq!(
        card(&two_moves()),
        "  1 2 3        1 2 3\n  4 5 6   ->   4 5 6\n  _ 7 8        7 8 _\n\n\
         2 moves, proven shortest in 2.00 µs.\n\
         Each letter moves the blank: Up, Down, Left or Right.\n\n  RR\n\n"
    );
    let long = Answer::solved("UD".repeat(500).parse().unwrap(), 2);
    let text = card(&Record::new(0, None, Goal::Last.board("16x16".parse().unwrap()).ok(), long));
    assert!(text.contains("not proven") && text.lines().all(|line| line.len() <= 80), "{text}");
}

#[test]
fn labels_stay_text() {
    let record = Record::new(0, Some("=1+1,\u{1b}[2J".into()), None, two_moves().answer);
    for &format in Format::ALL {
        let text = written(std::slice::from_ref(&record), format, Notation::Blank, &Goal::Last);
        assert!(!text.contains('\u{1b}'));
        assert_eq!(text.contains("\"'=1+1,"), matches!(format, Format::Csv | Format::Tsv));
    }
    let record = two_moves();
    let estimate = |_: &Board| Ok::<u32, MoveError>(0);
    let walk = Walk::new(
        record.answer.metric,
        record.board.unwrap(),
        record.answer.moves.unwrap(),
        estimate,
    )
    .unwrap();
    let title = "<script>&\0";
    for svg in [walk.svg(title, Notation::Blank), Stats::default().svg(title)] {
        assert!(svg.contains("&lt;script&gt;&amp;\\u{0}") && !svg.contains("<script"));
    }
}

#[test]
fn the_summary_hints_at_another_goal_once() {
    let mut summary = Summary::default();
    batch().iter().chain(&batch()).for_each(|record| summary.add(record));
    assert!(!summary.all_answered());
    assert_eq!(
        summary.text(Duration::from_secs(2)),
        "8 boards in 2.00 s: 4 solved, 2 unsolvable, 2 invalid; mean length 1.00; 8 nodes\n\
         note: unsolvable for this goal, but solvable for another: 2 boards with `goal` snail\n"
    );
}

#[test]
fn stats_give_percentiles_by_rank() {
    let row = |n: u32| format!("solved,{n},true,{},0.{n:03}\n", n * 10);
    let text = "status,length,optimal,nodes,seconds\n".to_owned()
        + &(1..=100).map(row).collect::<String>()
        + "invalid,,false,0,0\n";
    let mut stats = Stats::default();
    read(text).items.into_iter().for_each(|item| stats.add(&item.claim.unwrap().unwrap(), None));
    let text = stats.text();
    let lines: Vec<String> =
        text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(lines[0], "101 results: 100 solved (100 proven optimal), 1 invalid");
    assert_eq!(lines[3], "length 1 50 90 99 100 50.50 5,050");
    assert_eq!(lines[4], "time 1.00 ms 50.0 ms 90.0 ms 99.0 ms 100 ms 50.5 ms 5.05 s");
    assert_eq!(lines[5], "nodes 10 500 900 990 1,000 505 50,500");
    assert_eq!(lines[9], format!("2-3 2 {}", "#".repeat(48)));
    assert!(stats.svg("").contains("Length: mean 50.50, median 50, longest 100"));
}
