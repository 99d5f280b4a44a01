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
    assert_eq!(read(either.replace(',', " ")).items.len(), 2);
    assert_eq!(read(header).lines(), ["3x3 0 1 2 3 4 5 6 7 8"]);
}
