//! A file that is broken, or can be read in two ways, is refused with the place and the cause.

use crate::{read, read_with};

const LINE: &str = "1 2 3 4 5 6 7 0 8\n";
const GRID: &str = "1 2 3\n4 5 6\n7 0 8\n";

#[test]
fn a_broken_file_is_refused() {
    for (text, message) in [
        ("[[1,2,3,4,5,6,7,0,8],[1,2,3,4,5,6,7,0,8]".to_owned(), "f:1: a bracket or a quote"),
        (format!("[{}", "[1,2,3,4,5,6,7,0,8],\n".repeat(9000)), "f:1: a bracket or a quote"),
        ("{\"boards\": [[1,2,3,4,5,6,7,0,8]]".to_owned(), "f:1: a bracket or a quote"),
        ("[\n{\"board\": [1,2,3,0}\n]".to_owned(), "f:2: a bracket or a quote is out of place"),
        ("id,board\na,1 2/3 0\nb,\"1 2/3 0\n".to_owned(), "f:3: a quote is not closed"),
        ("id,board\na,\"1 2/3 0\nb,\"1 2/3 0\"\n".to_owned(), "f:2: a quote is not closed"),
        (format!("# width: eight\n{LINE}"), "f:1: \"eight\" is no width"),
        (format!("5\n{LINE}"), "f:1: the count is 5, but the file has 1 board"),
        (format!("3\n{LINE}{LINE}"), "f:1: the count is 3, but the file has 2 boards"),
        (format!("2\n{GRID}{GRID}{GRID}"), "f:1: the count is 2, but the file has 3 boards"),
        (format!("{GRID}1 2 3\n7 8 0\n{GRID}"), "f:4: \"1 2 3\" starts a grid that is broken"),
    ] {
        let error = read(&text).error.unwrap_or_default();
        assert!(error.starts_with(message), "{message}: {error}");
    }
}

#[test]
fn a_rare_form_gets_one_refusal_that_quotes_it_and_shows_another() {
    for (text, quote) in [
        ("Start    Goal\n2 3 6    7 2 5\n8 4 5    4 6 3\n7 0 1    0 8 1\n", "f:2: \"2 3 6 "),
        ("1 | 1 7 2 |\n2 | 5 8 3 |\n3 | 4 0 6 |\n", "f:1: \"1 | 1 7 2 |\""),
        ("1 | 2 5 3 |\n2 | 1 6 8 |\n3 | 4 _ 7 |\n", "f:1: \"1 | 2 5 3 |\""),
        ("  0 1 2 3\n0 1 2 4 8\n1 5 6 7 3\n2 9 10 _ 11\n3 13 14 15 12\n", "f:1: \"0 1 2 3\""),
        ("1 3 5 -> 5 7 4\n7 4 2 -> 3 1 6\n0 8 6 -> 8 0 2\n", "f:1: \"1 3 5 ->"),
        ("1 3 5 | 5 7 4\n7 4 2 | 3 1 6\n0 8 6 | 8 0 2\n", "f:1: \"1 3 5 |"),
        (r#"{"board": [[98, 85, "_"], [29, 87, 65], [23, 77, 31]]}"#, "f:1: \"[[98, 85"),
        (r#"{"board": "Solve:\n1 3 5\n7 4 2\n0 8 6\nGo."}"#, "f:1: \"Solve"),
        ("1  2 3 4 | 5 1 3 4\n5 6 7 8 | 2 11 14 6\n9 0 11 12 | 9 0 7 12\n", "f:1: \"1  2 3 4"),
        ("b c f\na h .\ng d e\n", "f:1: \"b c f\""),
        ("2\n3\n6\n1\n0\n8\n7\n4\n5\n", "f:1: \"2\""),
        ("{\"board\": \"Put these tiles back into their order: 1 2 0 3\"}", "f:1: \"Put these"),
    ] {
        let lines = read(text).lines();
        let is_good = |line: &String| line.contains(quote) && line.contains("1 2 3/4 5 6/7 0 8");
        assert!(
            lines.len() == 1 && lines[0].starts_with("error") && is_good(&lines[0]),
            "{lines:?}"
        );
    }
}

#[test]
fn a_header_of_numbers_is_never_taken_for_a_board() {
    let (header, row, board) = ("0,1,2,3,4,5,6,7,8", "1,2,3,4,5,6,7,0,8", "3x3 1 2 3 4 5 6 7 0 8");
    let either = format!("{header}\n{row}\n");
    for text in [&either, &either.replace(',', "\t"), &format!("1,2,3,4,5,6,7,8,9\n{row}\n")] {
        let lines = read(text).lines();
        assert!(
            lines.len() == 1 && lines[0].starts_with("error f:1: this may be a board"),
            "{lines:?}"
        );
    }
    assert_eq!(read_with(&either, |hints| hints.column = Some("0-8".into())).lines(), [board]);
    for text in
        [format!("#{either}"), format!(",{header}\n0,{row}\n"), format!("{header}\n0,{row}\n")]
    {
        assert_eq!(read(&text).lines(), [board], "{text}");
    }
    assert_eq!(read(format!("id,{header}\nx,{row}\n")).lines(), [format!("x={board}")]);
    assert_eq!(read(format!("{header},cost\n{row},1\n")).lines(), [board]);
    assert_eq!(read(either.replace(',', " ")).items.len(), 2);
    assert_eq!(read(header).lines(), ["3x3 0 1 2 3 4 5 6 7 8"]);
}

#[test]
fn a_grid_ends_above_a_trailer_and_not_above_its_letters() {
    assert_eq!(read(format!("{GRID}0 0\n")).lines(), ["3x3 1 2 3 4 5 6 7 0 8"]);
    let letters = read("1 2 3 4 5\n6 7 8 9 A\nB C D E F\nG H I J K\nL M N 0 O\n");
    assert!(letters.items.iter().all(|item| item.entry.board.is_err()), "{:?}", letters.lines());
    assert!(!letters.lines().is_empty());
}

#[test]
fn a_size_with_spaces_is_no_row() {
    assert_eq!(read(format!("3 x 3\n{GRID}")).lines(), ["3x3 1 2 3 4 5 6 7 0 8"]);
    assert_eq!(read("2 x 4\n1 2 3 4\n5 6 0 7\n").lines(), ["4x2 1 2 3 4 5 6 0 7"]);
    assert_eq!(read("2 x 4\n1 3 5\n6 7 8\n").lines(), ["3x3 2 0 4 1 3 5 6 7 8"]);
}

#[test]
fn a_first_board_that_is_far_from_any_does_not_condemn_a_sound_file() {
    for top in ["1 1 1 1 1 1 1 1 1\n", "board,id\n10 20 30 40 50 60 70 80 0,a\n"] {
        let outcome = read(format!("{top}{LINE}{LINE}"));
        let valid: Vec<_> = outcome.items.iter().map(|item| item.entry.board.is_ok()).collect();
        assert_eq!(valid, [false, true, true], "{:?}", outcome.lines());
    }
}

#[test]
fn frames_of_small_boards_and_of_printed_arrays_are_sound() {
    let frame =
        r#"{"0":{"0":4,"1":1,"2":3,"3":2,"4":5,"5":0},"1":{"0":4,"1":1,"2":5,"3":0,"4":3,"5":2}}"#;
    let boards = read_with(frame, |hints| hints.size = "3x2".parse().ok()).lines();
    assert_eq!(boards, ["3x2 4 1 3 2 5 0", "3x2 4 1 5 0 3 2"]);
    let arrays = "state,n\n\"[[ 5  6  7  8]\n [ 1  2  3  0]\n [ 9 10 11  4]]\",1\n";
    assert_eq!(read(arrays).lines(), ["4x3 5 6 7 8 1 2 3 0 9 10 11 4"]);
}
