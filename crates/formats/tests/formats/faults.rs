//! Bad and ambiguous input: the message, and the boards around it.

use std::io;

use taquin_formats::{Hints, ReadErrorKind, Reader};

use crate::{Outcome, read, read_with};

const A: &str = "3x3 8 1 2 0 4 3 7 6 5";
const B: &str = "3x3 1 2 3 4 5 6 7 0 8";

/// Puts each bad text between two good boards, which must keep their places.
fn between(before: &str, after: &str, cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for (bad, message) in cases {
        let outcome = read(format!("{before}{bad}{after}"));
        let lines = outcome.lines();
        if !matches!(&lines[..], [a, bad, b] if a.ends_with(A) && bad.contains(message) && b.ends_with(B))
            || outcome.items[1].entry.board.is_ok()
        {
            wrong.push((bad, lines));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_bad_line_costs_only_itself() {
    let cases = [
        ("1 2 3 5 5 6 7 8 0", "f:2: tile 5 appears twice and 4 is missing"),
        ("1 2 3 4 5 6 7 9 0", "f:2: tile 9 is out of range"),
        ("1 2 3 4 five 6 7 8 0", "f:2: \"five\" is not a tile"),
        ("l 2 3 4 5 6 7 8 0", "f:2: \"l\" is not a tile"),
        ("1 2 3 4 5.5 6 7 8 0", "\"5.5\" is not a tile"),
        ("1 2 3 4 -5 6 7 8 0", "\"-5\" is not a tile"),
        ("1 2 3 4 99999999999999999999 6 7 8 0", "is not a tile"),
        ("1 2 3 4 5 6 7 0", "`size`"),
        ("5 1 2 3 4 5 6 7 8 0", "if 5 is an id"),
        ("1 2 3 4 5 6 7 8 0 31", "`column` 1-9"),
        ("1 2 3 4 5 6 7 0 8 1", "`column` 1-9"),
        ("7 1 2 3 4 5 6 7 8 0 31", "`column` 2-10"),
        ("1 2 3 4", "cut short"),
        ("1 2 3/4 5/7 8 0", "rows differ"),
        ("1 2 3", "3 tiles"),
        ("4 4", "f:2:"),
        ("42", "\"42\" is not a board"),
        ("no board", "\"no board\" is not a board"),
        ("#N/A,2,3,4,5,6,7,8,0", "\"#N/A\" is not a tile"),
        ("???", "is not a board"),
        ("\u{1b}[2J", "\\u{1b}"),
    ];
    between("8 1 2 0 4 3 7 6 5\n", "\n1 2 3 4 5 6 7 0 8\n", &cases);
    let cases = [
        // With their id, these tiles would pass for a board.
        ("2 1 3 4 5 6 7 8 0", "a tile is missing"),
        ("2 1 1 3 4 5 6 7 8 0", "2=f:2: tile 1 appears twice"),
    ];
    between("1 8 1 2 0 4 3 7 6 5\n", "\n3 1 2 3 4 5 6 7 0 8\n", &cases);
}

#[test]
fn a_bad_grid_costs_only_itself() {
    let cases = [
        ("1 2 3\n5 5 6\n7 8 0\n", "tile 5 appears twice and 4 is missing"),
        ("1 2 3\n4 0 5\n6 7 7\n", "tile 7 appears twice"),
        ("1 2 3\n4 5\n7 8 0\n", "row 2 has 2 tiles"),
        ("1 2\n4 5 6\n7 8 0\n", "row 1 has 2 tiles"),
        ("1 2 3\n4 5 6 6\n7 8 0\n", "row 2 has 4 tiles"),
        ("1 2 3\n4 ? 6\n7 8 0\n", "\"?\" is not a tile"),
        ("l 2 3\n4 5 6\n7 8 0\n", "\"l\" is not a tile"),
    ];
    let (a, b) = ("8 1 2\n0 4 3\n7 6 5\n", "1 2 3\n4 5 6\n7 0 8\n");
    between(a, b, &cases);
    between(&format!("{a}\n"), &format!("\n{b}"), &cases);
    between(&format!("3\n{a}3\n"), &format!("3\n{b}"), &cases);
    between(&format!("3 3\n{a}3 3\n"), &format!("3 3\n{b}"), &cases);
    between(
        &format!("3\n{a}"),
        &format!("3\n{b}"),
        &[
            (&format!("4\n{a}"), "size line says 4"),
            ("3\n1 2 3\n4 5 6\n7 8 9\n", "tile 9 is out of range"),
        ],
    );
    between(&format!("{a}\n"), &format!("\n{b}"), &[("garbage\n", "is not a board")]);
}

#[test]
fn a_bad_record_costs_only_itself() {
    let cases = [
        ("b,", "b=f:3: there is no board"),
        ("b,\"1,2,3,5,5,6,7,8,0\"", "b=f:3: tile 5"),
        ("nonsense", "f:3: there is no board"),
    ];
    between("id,board\na,\"8,1,2,0,4,3,7,6,5\"\n", "\nc,\"1,2,3,4,5,6,7,0,8\"\n", &cases);
    let cases = [
        ("#REF!,2,3,4,5,6,7,8,0", "\"#REF!\" is not a tile"),
        ("1,2,3,4,5,6,7,8", "8 cells"),
        ("1,2,3,4,5,6,7,8,0,4", "10 cells"),
    ];
    between("c1,c2,c3,c4,c5,c6,c7,c8,c9\n8,1,2,0,4,3,7,6,5\n", "\n1,2,3,4,5,6,7,0,8\n", &cases);
    let cases = [
        (r#"{"board":[1,2,3"#, "f:2: a bracket"),
        (r#"{"board":[1,2,3,4,5,6,7,8,0],"#, "f:2: a bracket"),
        (r#"{"board":[1,2,3,4,5,6,7,8,0}"#, "f:2: a bracket"),
        (r#"{"board":"#, "f:2: a bracket"),
        (r#"{"id":"cut"#, "f:2: a bracket"),
        (r#"{"board":null}"#, "f:2: there is no board"),
        (r#"{"id":3}"#, "3=f:2: there is no board"),
        (r#"{"board":[1,2,3,4,5,6,7,8,0],"goal":"up"}"#, "in the goal"),
        ("oops, [what]", "f:2:"),
    ];
    between("{\"board\":[8,1,2,0,4,3,7,6,5]}\n", "\n{\"board\":[1,2,3,4,5,6,7,0,8]}\n", &cases);
    let cases = [("[1,2,3]", "3 tiles"), ("null", "no board"), ("[1,1,3,4,5,6,7,8,0]", "twice")];
    between("[[8,1,2,0,4,3,7,6,5],", ",[1,2,3,4,5,6,7,0,8]]", &cases);
}

#[test]
fn an_ambiguous_file_names_the_flag_that_settles_it() {
    let rectangle = "0 9 3 7 1 5 4 8 2 6\n";
    for text in [rectangle, "1 2 3 4 0 5\n", "2 3\n1 2 3 4 0 5\n", "id,tiles\na,1 2 3 4 0 5\n"] {
        let lines = read(text).lines();
        assert!(lines.len() == 1 && lines[0].contains("give `size`"), "{lines:?}");
    }
    let sized = read_with(rectangle, |hints| hints.size = "5x2".parse().ok());
    assert_eq!(sized.lines(), ["5x2 0 9 3 7 1 5 4 8 2 6"]);

    for text in ["start,next\n1 2/3 0,1 2/0 3\n", r#"{"start":[1,2,3,0],"next":[1,2,0,3]}"#] {
        let error = read(text).error.unwrap();
        assert!(error.contains("(\"start\", \"next\"): choose with `column`"), "{error}");
        for column in ["Next", "2"] {
            let chosen = read_with(text, |hints| hints.column = Some(column.into()));
            assert_eq!(chosen.lines(), ["2x2 1 2 0 3"]);
        }
        let error = read_with(text, |hints| hints.column = Some("middle".into())).error.unwrap();
        assert!(error.contains("none of the columns: \"start\", \"next\""), "{error}");
    }
    let range = read_with("1 2 3 4 5 6 7 0 8 31\n", |hints| hints.column = Some("1-9".into()));
    assert_eq!(range.lines(), [B]);
    let no_boards = Reader::new(&b"size,boards\n3x2,1\n3x2,2\n"[..], "f", &Hints::default());
    assert!(Outcome::of(no_boards).error.unwrap().contains("`column`"));
}

#[test]
fn what_lies_beside_a_board_is_not_taken_for_it() {
    let sixteen = "1 2 3 4 5 6 7 8 9 10 11 12 13 14 0 15";
    for (text, flag) in [
        ("812043765 123456780\n", "`column`"),
        ("812043765,123456780\n", "`column`"),
        ("1 2 3 4 5 6 7 0 8 1\n8 1 2 0 4 3 7 6 5 26\n", "`column` 1-9"),
        ("a,b\n112043765,123804765\n812043765,123804765\n", "`column`"),
        (&format!(r#"{{"shape":[2,8],"board":"{sixteen}"}}"#), "`size`"),
        (&format!("# shape: (2, 8)\n{sixteen}\n"), "`size`"),
        (&format!("# rows: 2\n{sixteen}\n"), "`size`"),
        (&format!(r#"{{"shape":[2,8],"boards":["{sixteen}"]}}"#), "`size`"),
    ] {
        let outcome = read(text);
        assert!(outcome.items.iter().all(|item| item.entry.board.is_err()), "{text}");
        let lines = outcome.lines();
        assert!(!lines.is_empty() && lines.iter().all(|line| line.contains(flag)), "{lines:?}");
    }
    for text in [format!("8x2 {sixteen}\n"), format!("8x2,{sixteen},1\n")] {
        assert_eq!(read(text).lines(), [format!("8x2=8x2 {sixteen}")]);
    }
    let lists = r#"{"one":[1,0,2,3],"states":["812043765"],"more":["123456708"]}"#;
    for (column, board) in [("one", "2x2 1 0 2 3"), ("states", A), ("more", B)] {
        let chosen = read_with(lists, |hints| hints.column = Some(column.into()));
        assert_eq!((chosen.lines(), chosen.warnings), (vec![board.to_owned()], vec![]));
    }
}

#[test]
fn a_size_that_is_stated_once_holds_for_the_boards_under_it() {
    let sixteen = "1 2 3 4 5 6 7 8 9 10 11 12 13 14 0 15";
    let list = sixteen.replace(' ', ",");
    for text in [
        format!("# size: 8x2\n{sixteen}\n"),
        format!("# Size = 8 x 2\n# made by hand\n{sixteen}\n"),
        format!("Size: 8x2\nboard\n{sixteen}\n"),
        format!("# size: 8x2\nboard,note\n{sixteen},none\n"),
        format!("board,note\n# size: 8x2\n{sixteen},none\n"),
        format!("# size: 8x2\n{{\"board\":[{list}]}}\n"),
        format!(r#"{{"rows":2,"cols":8,"boards":[[{list}]]}}"#),
        format!(r#"{{"shape":"8x2","boards":[[{list}]]}}"#),
        format!(r#"{{"meta":{{"size":"8x2"}},"boards":[[{list}]]}}"#),
        format!("Size: 8x2\n{sixteen}\n"),
        format!("# width: 8\n{sixteen}\n"),
        format!("# 8x2\n{sixteen}\n"),
        format!("# 8 x 2 puzzles\n{sixteen}\n"),
        format!("# seed=1 board_size=8x2 goal=last\n{sixteen}\n"),
        format!("# rows: 2\n# cols: 8\n{sixteen}\n"),
        format!("{sixteen} # size: 8x2\n"),
        format!("np.array([{list}]).reshape(2, 8)\n"),
        format!("width,board\n8,{sixteen}\n"),
        format!(r#"{{"width":8,"boards":["{sixteen}"]}}"#),
        format!(r#"{{"boards":[{{"board":"{sixteen}"}}],"height":2}}"#),
    ] {
        let outcome = read(&text);
        assert_eq!(outcome.lines(), [format!("8x2 {sixteen}")], "{text}");
        assert!(outcome.warnings.is_empty(), "{:?}", outcome.warnings);
    }
    let mixed = format!("{sixteen}\n# size: 8x2\n{sixteen}\n# size: 2x8\n{sixteen}\n");
    assert_eq!(read(mixed).lines(), ["4x4", "8x2", "2x8"].map(|size| format!("{size} {sixteen}")));
    assert!(read("# size: 8x2\n812043765\n").items[0].entry.board.is_err());

    let flagged = read_with(format!("# size: 8x2\n{sixteen}\n"), |h| h.size = "2x8".parse().ok());
    assert_eq!(flagged.lines(), [format!("2x8 {sixteen}")]);
    assert_eq!(flagged.warnings, ["f:1: the file gives the size 8x2, but `size` 2x8 is used"]);
    for counts in [
        "# 3x3\n# size: 100\n# rows: 100\n123456708\n",
        r#"{"size":100,"rows":100,"width":3,"height":3,"boards":["123456708"]}"#,
        r#"{"size":100,"rows":100,"about":{"tags":["a","b"]},"boards":["123456708"]}"#,
    ] {
        let outcome = read(counts);
        assert_eq!((outcome.lines(), outcome.warnings), (vec![B.to_owned()], vec![]), "{counts}");
    }
}

#[test]
fn what_is_skipped_gets_a_warning() {
    for (text, warning) in [
        ("I3\n1 2 3\n4 5 6\n7 0 8\n", "f:1: skipped \"I3\""),
        ("My boards\n\n1 2 3 4 5 6 7 0 8\n", "f:1: skipped \"My boards\""),
        (
            r#"{"more":{"boards":["812043765"]},"boards":["123456708"]}"#,
            "\"more.boards\" is skipped",
        ),
        (r#"{"boards":["123456708"],"a":{"b":{"c":["812043765"]}}}"#, "\"a.b.c\" is skipped"),
        (r#"{"boards":["123456708"],"one":{"board":"812043765"}}"#, "\"one.board\" is skipped"),
        (r#"{"first":"812043765","path":["123456708"]}"#, "under \"first\" is skipped"),
        (r#"{"easy":["812043765"],"hard":["123456708"]}"#, "\"hard\" is read as boards too"),
        (r#"{"id":["a","b"],"boards":["123456708"]}"#, "these ids are not used"),
        (&format!("id,board\n{},1 2 3 4 5 6 7 0 8\n", "é".repeat(200)), "f:2: the id is cut"),
    ] {
        let outcome = read(text);
        assert!(outcome.lines().last().unwrap().ends_with(B), "{:?}", outcome.lines());
        assert!(outcome.warnings[0].contains(warning), "{:?}", outcome.warnings);
    }
}

#[test]
fn an_error_has_a_kind() {
    for (bytes, kind) in [
        (b"\xff\xfe\0\0".to_vec(), ReadErrorKind::Encoding),
        (b"[[1,2,3,0],".to_vec(), ReadErrorKind::Syntax),
        (vec![b'1'; 9 << 20], ReadErrorKind::TooLong),
        (b"start,next\n1 2/3 0,1 2/0 3\n".to_vec(), ReadErrorKind::Column),
        (br#"{"start":[1,2,3,0],"next":[1,2,0,3]}"#.to_vec(), ReadErrorKind::Column),
    ] {
        let mut reader = Reader::new(io::Cursor::new(bytes), "f", &Hints::default());
        assert_eq!(reader.find_map(Result::err).unwrap().kind(), kind);
    }
}
