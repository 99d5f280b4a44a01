//! What a writer wrote is read back exactly, wherever the file is cut off.

use std::io::ErrorKind;
use std::time::Duration;

use proptest::prelude::*;
use taquin_board::{Answer, Goal, Limit, Record};
use taquin_formats::{Format, Notation, ReadBack, Writer};

use crate::properties::config;
use crate::results::{batch, style, written};

/// One result of each kind, with `text` as a label and as an error.
fn records(text: &str) -> Vec<Record> {
    let mut records = batch();
    (records[1].answer.error, records[2].id) = (Some(text.to_owned()), Some(text.to_owned()));
    records[2].answer.solutions = vec![Default::default(), "LR".parse().unwrap()];
    records[2].answer.solutions_cut = true;
    records[3].goal = Some(Goal::Tiles(vec![8, 7, 6, 5, 4, 3, 2, 1, 0]));
    let mut limit = Answer::limit(Limit::Timeout, 90);
    (limit.nodes, limit.elapsed) = (u64::MAX, Duration::new(9_000_000, 123_456_789));
    records.push(Record::new(
        4,
        None,
        Some(Goal::Last.board("2x5".parse().unwrap()).unwrap()),
        limit,
    ));
    records
}

fn settings() -> impl Iterator<Item = (Format, Notation, Goal)> {
    let goals = [Goal::Last, Goal::Tiles(vec![1, 2, 3, 4, 5, 6, 7, 8, 0]), Goal::Snail];
    let pairs = Notation::ALL.iter().copied().zip(goals);
    Format::ALL
        .iter()
        .flat_map(move |&format| pairs.clone().map(move |(n, goal)| (format, n, goal)))
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn results_are_written_again_byte_for_byte(text in "[-=#'\",;|a é\t\n\r\u{1b}\\\\]{0,6}") {
        for (format, notation, goal) in settings() {
            let file = written(&records(&text), format, notation, &goal);
            let read = ReadBack::new(file.as_bytes(), style(format, notation, &goal));
            let read: Vec<Record> = read.map(Result::unwrap).collect();
            prop_assert_eq!(written(&read, format, notation, &goal), file);
        }
    }
}

#[test]
fn a_file_that_is_cut_off_anywhere_gives_its_whole_rows() {
    for (format, notation, goal) in settings() {
        let file = written(&records("two\n\"lines\""), format, notation, &goal);
        let mut counts = Vec::new();
        for end in 0..=file.len() {
            let read = ReadBack::new(&file.as_bytes()[..end], style(format, notation, &goal));
            let read: Vec<Record> = read.map(Result::unwrap).collect();
            assert!(read.iter().map(|record| record.index).eq(0..read.len() as u64));
            counts.push(read.len());
        }
        let end =
            file.strip_suffix("]\n").filter(|_| format == Format::Json).unwrap_or(&file).len();
        assert_eq!(counts[end - 1..=end], [4, 5]);
    }
}

#[test]
fn other_settings_and_other_files_are_refused_by_line() {
    for (format, notation, goal) in settings() {
        let file = written(&records("a"), format, notation, &goal);
        let others = settings().filter(|other| *other != (format, notation, goal.clone()));
        for (format, notation, goal) in others {
            for file in [&file, "precious"] {
                let error = ReadBack::new(file.as_bytes(), style(format, notation, &goal)).next();
                let error = error.unwrap().unwrap_err();
                assert!(
                    error.kind() == ErrorKind::InvalidData && error.to_string().contains("line")
                );
            }
        }
    }
}

#[test]
fn a_best_solution_is_written_in_every_form_and_read_back() {
    let board = "1 2 3/4 0 5".parse().unwrap();
    let answer = Answer::limit(Limit::Timeout, 1).with_best("LRR".parse().ok());
    let record = Record::new(0, None, Some(board), answer);
    for (format, shown) in [
        (Format::Jsonl, r#""status":"limit","best_length":3,"best_moves":"4 4 5","notation""#),
        (Format::Csv, "error,best_length,best_moves\n"),
        (Format::Table, "\n# best found, not proven shortest, length 3: 4 4 5\n"),
    ] {
        let (mut file, mut limited) = (Vec::new(), style(format, Notation::Numbers, &Goal::Last));
        limited.options.max_nodes = Some(1);
        let mut writer = Writer::new(&mut file, limited);
        writer.write(&record).and_then(|()| writer.finish()).unwrap();
        let text = String::from_utf8_lossy(&file);
        assert!(text.contains(shown), "{text}");
        let read = ReadBack::new(&file[..], style(format, Notation::Numbers, &Goal::Last));
        assert_eq!(read.map(Result::unwrap).collect::<Vec<_>>(), std::slice::from_ref(&record));
    }
    let plain = written(&[record], Format::Csv, Notation::Blank, &Goal::Last);
    assert!(!plain.contains("best_") && !plain.contains("LRR"), "{plain}");
}
