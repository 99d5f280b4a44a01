//! Input of any length is read as a stream, and input past a limit is refused.

use std::io::{self, Read};

use taquin_board::Goal;
use taquin_formats::{Hints, Reader};

use crate::read;

struct Endless(&'static [u8], usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (&self.0[self.1..]).read(buffer)?;
        self.1 = (self.1 + count) % self.0.len();
        Ok(count)
    }
}

#[test]
fn endless_input_is_read_as_a_stream() {
    for (start, repeated) in [
        ("", "1 2 3 4 5 6 7 0 8\n"),
        ("", "1 2 3\n4 5 6\n7 0 8\n"),
        ("id,board\n", "a,1 2 3 4 5 6 7 0 8\n"),
        ("[", "[1,2,3,4,5,6,7,0,8],"),
        ("boards = [", "(1,2,3,4,5,6,7,0,8),"),
        ("", "{\"board\":[1,2,3,4,5,6,7,0,8]}\n"),
    ] {
        let input = start.as_bytes().chain(Endless(repeated.as_bytes(), 0));
        let items = Reader::new(input, "f", &Hints::default()).take(10_000);
        assert_eq!(items.filter(|item| item.as_ref().unwrap().entry.board.is_ok()).count(), 10_000);
    }
}

#[test]
fn an_object_that_is_too_long_to_hold_keeps_its_goals() {
    let (count, padding) = (1100, " ".repeat(4000));
    let column = |cell: &dyn Fn(usize) -> &'static str| {
        (0..count).map(|at| format!("\"{at}\":{padding}{}", cell(at))).collect::<Vec<_>>().join(",")
    };
    let (boards, goals) =
        (column(&|_| "[1,2,0,3]"), column(&|at| ["\"first\"", "\"snail\""][at % 2]));
    let text = format!("{{\"board\":{{{boards}}},\"goal\":{{{goals}}}}}");
    assert!(text.len() > 8 << 20);
    let found = read(text).items.into_iter().map(|item| item.entry.goal.unwrap());
    assert!(found.eq([Goal::First, Goal::Snail].into_iter().cycle().take(count)));
}

#[test]
fn a_line_that_is_too_long_to_glance_at_is_read_whole() {
    let note = "é".repeat(50_000);
    let text = format!("board,note\n1 2/0 3,{note}\n1 2/3 0,{note}\n");
    assert_eq!(read(text).lines(), ["2x2 1 2 0 3", "2x2 1 2 3 0"]);
    assert_eq!(read(format!("1 2 # 3\n# {note}\n")).error, None);
}

#[test]
fn a_board_may_lie_as_deep_as_the_limit_and_no_deeper() {
    let nested = |depth| "{\"a\":".repeat(depth) + "[1,2,0,3]" + &"}".repeat(depth);
    assert_eq!(read(nested(64)).lines(), ["2x2 1 2 0 3"]);
    assert_eq!(read(nested(65)).lines(), ["error f:1: lists and objects lie more than 64 deep"]);
}
