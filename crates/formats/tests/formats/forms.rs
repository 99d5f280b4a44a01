//! Ordinary files give the same boards as a clean one.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use taquin_board::Goal;
use taquin_formats::{Hints, Notation, Reader};

use crate::{read, read_in_pieces, read_with};

/// What every file under `tests/files` holds.
const BOARDS: [&str; 3] =
    ["3x3 8 1 2 0 4 3 7 6 5", "3x3 1 2 3 4 5 6 7 8 0", "3x3 0 1 3 4 2 5 7 8 6"];
const IDS: [&str; 3] = ["café", "b 2", "007"];

pub(crate) fn files(folder: &str) -> Vec<(PathBuf, Vec<u8>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(folder);
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|e| e.unwrap().path()).collect();
    paths.sort();
    assert!(paths.len() > 10);
    paths.into_iter().map(|path| (path.clone(), std::fs::read(path).unwrap())).collect()
}

#[test]
fn every_form_gives_the_same_boards_however_the_bytes_arrive() {
    let labelled: Vec<String> = IDS.iter().zip(BOARDS).map(|(id, b)| format!("{id}={b}")).collect();
    let mut wrong = Vec::new();
    for (folder, expected) in [("bare", BOARDS.map(String::from).into()), ("labelled", labelled)] {
        for (path, bytes) in files(folder) {
            for outcome in [read(&bytes), read_in_pieces(&bytes, vec![1])] {
                if outcome.lines() != expected || !outcome.warnings.is_empty() {
                    wrong.push(format!("{path:?}: {:?} {:?}", outcome.lines(), outcome.warnings));
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn sizes_come_from_the_layout() {
    let cases: &[(&str, &[&str])] = &[
        ("1 2 3\n4 0 5\n", &["3x2 1 2 3 4 0 5"]),
        ("1 2\n3 4\n0 5\n", &["2x3 1 2 3 4 0 5"]),
        ("1 2 3\n4 0 5\n6 7 8\n", &["3x3 1 2 3 4 0 5 6 7 8"]),
        ("1 2 3\n4 0 5\n3 2 1\n4 0 5\n", &["3x2 1 2 3 4 0 5", "3x2 3 2 1 4 0 5"]),
        ("1 2 3\n4 5 6\n7 8 0\n9 10 11\n", &["3x4 1 2 3 4 5 6 7 8 0 9 10 11"]),
        ("1 2 3 0\n5 6 7 4\n", &["4x2 1 2 3 0 5 6 7 4"]),
        ("1 2 3 0\n1 2 0 3\n", &["2x2 1 2 3 0", "2x2 1 2 0 3"]),
        ("2 3\n1 2 3\n4 0 5\n", &["3x2 1 2 3 4 0 5"]),
        ("3 2\n1 2 3\n4 0 5\n", &["3x2 1 2 3 4 0 5"]),
        ("3 2\n1 2\n3 4\n0 5\n", &["2x3 1 2 3 4 0 5"]),
        ("3 2\n1 0\n", &["2x2 3 2 1 0"]),
        ("2\n1 0\n3 2\n", &["2x2 1 0 3 2"]),
        ("3x2\n1 2 3 4 0 5\n", &["3x2 1 2 3 4 0 5"]),
        ("1 2/3 4/0 5\n1 2 3/4 0 5\n", &["2x3 1 2 3 4 0 5", "3x2 1 2 3 4 0 5"]),
        ("[[1,2,3,0],[5,6,7,4]]", &["4x2 1 2 3 0 5 6 7 4"]),
        ("[[1,2,3,0],[1,2,0,3]]", &["2x2 1 2 3 0", "2x2 1 2 0 3"]),
        ("size,tiles\n2x3,1 2 3 4 0 5\n", &["2x3 1 2 3 4 0 5"]),
        (r#"{"width":3,"height":2,"board":[1,2,3,4,0,5]}"#, &["3x2 1 2 3 4 0 5"]),
        (r#"{"boards":[[1,2,3,4,0,5]],"size":"2x3"}"#, &["2x3 1 2 3 4 0 5"]),
        ("[]", &[]),
        ("c1,c2,c3,c4\n1,2,3,0\n5,6,7,4\n", &["4x2 1 2 3 0 5 6 7 4"]),
        ("0\n1 2/3 0\n1 2/0 3\n", &["2x2 1 2 3 0", "2x2 1 2 0 3"]),
    ];
    for (text, expected) in cases {
        assert_eq!(read(text).lines(), *expected, "{text}");
    }
}

#[test]
fn a_leading_number_is_an_id_when_the_lines_agree() {
    let text = "9 1 2 3 4 5 6 7 8 0\n10 1 2 3 4 5 6 7 0 8\n";
    assert_eq!(read(text).lines(), ["9=3x3 1 2 3 4 5 6 7 8 0", "10=3x3 1 2 3 4 5 6 7 0 8"]);
    assert_eq!(read("01 812043765\n").lines(), ["01=3x3 8 1 2 0 4 3 7 6 5"]);
    assert_eq!(read("easy 1 2/3 0\n").lines(), ["easy=2x2 1 2 3 0"]);
    assert_eq!(read("id,board\n#1,1 2/3 0\n# 2,1 2/3 0\n").lines(), ["#1=2x2 1 2 3 0"]);
}

#[test]
fn a_title_is_no_header_whatever_its_words() {
    for title in ["Board size: 3", "Puzzle size and goal", "Boards, second set"] {
        for body in [
            "id,board\n1,1 2 3 4 5 6 7 0 8\n",
            "no,state\n1,123456708\n",
            "id board depth\n1 1 2 3 4 5 6 7 0 8 1\n",
            "\n1,2,3,4,5,6,7,0,8\n",
        ] {
            let lines = read(format!("{title}\n{body}")).lines();
            let is_right = lines.len() == 1 && lines[0].ends_with("3x3 1 2 3 4 5 6 7 0 8");
            assert!(is_right, "{title}\n{body}{lines:?}");
        }
    }
}

#[test]
fn numbered_columns_are_taken_in_the_order_of_their_numbers() {
    assert_eq!(read("t10,t11,t8,t9\n3,0,1,2\n").lines(), ["2x2 1 2 3 0"]);
}

#[test]
fn a_file_can_give_its_goal_and_is_overruled_aloud() {
    for text in [
        "# goal: first\n1 0/2 3\n",
        "# Goal state: first\n1 0/2 3\n",
        "board,goal\n1 0/2 3,0 1 2 3\n",
        r#"{"goal":"First","board":[[1,0],[2,3]]}"#,
        r#"{"boards":[[[1,0],[2,3]]],"goal":"first"}"#,
    ] {
        assert_eq!(read(text).items[0].entry.goal, Some(Goal::First), "{text}");
        assert!(read_with(text, |hints| hints.goal = Some(Goal::First)).warnings.is_empty());
        let overruled = read_with(text, |hints| hints.goal = Some(Goal::Last));
        assert_eq!(overruled.items[0].entry.goal, Some(Goal::Last));
        assert!(overruled.warnings[0].contains("gives the goal first, but `goal` last is used"));
    }
}

#[test]
fn an_id_that_cannot_be_decoded_names_the_encoding() {
    let bytes = b"id,board\n\xe4\xe0,1 2/3 0\n";
    assert!(read(bytes).warnings[0].contains("`encoding`"));
    assert!(read(bytes).lines()[0].ends_with("=2x2 1 2 3 0"));
    let unmarked = b"1\0 \x002\0/\x003\0 \x000\0";
    assert!(read(unmarked).error.unwrap().contains("`encoding` utf-16le"));
    let named = read_with(unmarked, |hints| hints.encoding = "utf-16le".parse().ok());
    assert_eq!(named.lines(), ["2x2 1 2 3 0"]);
    let named = read_with(bytes, |hints| hints.encoding = "windows-1251".parse().ok());
    assert_eq!((named.lines(), named.warnings), (vec!["да=2x2 1 2 3 0".to_owned()], vec![]));
}

#[test]
fn a_board_is_given_at_once_if_it_is_typed_or_nothing_can_change_it() {
    struct Paused;
    impl Read for Paused {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic!("this read would wait for ever")
        }
    }
    let told = Hints { size: "3x3".parse().ok(), goal: Some(Goal::Last), ..Hints::default() };
    for (text, hints, is_typed) in [
        ("1 2 3 4 5 6 7 0 8\n", Hints::default(), true),
        ("1 2 3\n4 5 6\n7 0 8\n", Hints::default(), true),
        ("1 2 3 4 5 6 7 0 8\n", told, false),
        ("id,board\na,1 2 3 4 5 6 7 0 8\n", Hints::default(), false),
        ("{\"board\":[1,2,3,4,5,6,7,0,8]}\n", Hints::default(), false),
    ] {
        let reader = Reader::new(text.as_bytes().chain(Paused), "f", &hints);
        let mut reader = if is_typed { reader.typed() } else { reader };
        assert!(reader.next().unwrap().unwrap().entry.board.is_ok());
    }
}

#[test]
fn a_sign_or_a_letter_is_a_tile_only_where_it_must_be() {
    for (text, expected) in [
        ("1 2 3 4 # 8 7 6 5\n", "3x3 1 2 3 4 0 8 7 6 5"),
        ("1 2 3 4   8 7 6 5\n", "3x3 1 2 3 4 0 8 7 6 5"),
        ("1 2 3 # 1\n4 0 8 # 2\n7 6 5 // 3 moves\n", "3x3 1 2 3 4 0 8 7 6 5"),
        ("# 3 2\n1 4 5\n2 3 6\n7 0 8\n", "3x3 1 4 5 2 3 6 7 0 8"),
        ("- 1 2 3 4 0 8 7 6 5\n", "-=3x3 1 2 3 4 0 8 7 6 5"),
        ("A 1 2 3 4 0 8 7 6 5\n", "A=3x3 1 2 3 4 0 8 7 6 5"),
        ("4-1-3\n7-_-6\n5-2-8\n", "3x3 4 1 3 7 0 6 5 2 8"),
        ("123_856_47x\n", "3x3 1 2 3 8 5 6 4 7 0"),
        ("{0, 1, -1, 2}\n", "2x2 1 2 0 3"),
        ("tensor([[1, 2],\n        [0, 3]], device='cuda:0')\n", "2x2 1 2 0 3"),
        (
            "[[np.int64(1), np.int64(2), np.int64(3)], [np.int64(4), np.int64(0), np.int64(5)]]",
            "3x2 1 2 3 4 0 5",
        ),
        ("1 2 3\n4 0 8\n7 6 5\nEND OF FILE\n", "3x3 1 2 3 4 0 8 7 6 5"),
        ("2x4\n1 2 3 4\n5 6 7 0\n", "4x2 1 2 3 4 5 6 7 0"),
        ("p,1,2,3\n,4,0,8\n,7,6,5\n", "p=3x3 1 2 3 4 0 8 7 6 5"),
        ("123-408-765\n", "3x3 1 2 3 4 0 8 7 6 5"),
        ("- [1, 2, 3]\n- [4, 0, 8]\n- [7, 6, 5]\n", "3x3 1 2 3 4 0 8 7 6 5"),
        ("0x123456789A0BDEFCULL\n", "4x4 1 2 3 4 5 6 7 8 9 10 0 11 13 14 15 12"),
        ("[[\"a\", [1, 2, 3, 0], 7]]", "a=2x2 1 2 3 0"),
        (r#"{"0":{"0":1},"1":{"0":2},"2":{"0":0},"3":{"0":3}}"#, "2x2 1 2 0 3"),
        (r#"{"0":{"0":1,"1":2,"2":0,"3":3}}"#, "2x2 1 2 0 3"),
        ("123 408 765\n", "3x3 1 2 3 4 0 8 7 6 5"),
        ("[\"123\", \"408\", \"765\"]\n", "3x3 1 2 3 4 0 8 7 6 5"),
    ] {
        assert_eq!(read(text).lines(), [expected], "{text}");
    }
}

#[test]
fn a_key_inside_an_object_can_be_chosen() {
    let text = r#"{"before":{"tiles":"1 2/3 0"},"after":{"tiles":"1 2/0 3"}}"#;
    assert!(read(text).error.unwrap().contains("\"before.tiles\", \"after.tiles\""));
    assert_eq!(
        read_with(text, |hints| hints.column = Some("after.tiles".into())).lines(),
        ["2x2 1 2 0 3"]
    );
}

#[test]
fn a_scramble_is_played_from_the_goal() {
    let scrambles = |text: &str, notation| {
        read_with(text, |hints| {
            (hints.from_moves, hints.size) = (Some(notation), "3x3".parse().ok())
        })
        .lines()
    };
    let board = "3x3 1 2 3 0 5 6 4 7 8";
    assert_eq!(
        scrambles("# two\nL2 U # easy\n\nx: left, left, up\n", Notation::Blank),
        [board.to_owned(), format!("x={board}")]
    );
    for text in
        ["RRD\n", "scramble\nR2D\n", "n,scramble\n1,R2 D\n", "{\"scramble\":[\"R\",\"R\",\"D\"]}"]
    {
        assert_eq!(scrambles(text, Notation::Tile), [board], "{text}");
    }
    assert_eq!(scrambles("# goal: first\nR\n", Notation::Blank), ["3x3 1 0 2 3 4 5 6 7 8"]);
    assert!(scrambles("RRD\n", Notation::Blank)[0].contains("is `from_moves` blank right?"));
    assert!(read("D3 R2 U\n").lines()[0].contains("give `from_moves` and `size`"));
}
