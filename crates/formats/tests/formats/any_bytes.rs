//! What must hold whatever a file holds. The property tests and the fuzzer share it.

use std::io::Cursor;

use taquin_formats::{Hints, Notation, Reader};

/// Reading ends without a panic, an error comes last, and every message names the file and is safe
/// to print. The file's length picks the hints.
pub(crate) fn check(bytes: &[u8]) {
    let mut hints = Hints { claims: true, ..Hints::default() };
    match bytes.len() % 8 {
        0 => hints.size = "3x2".parse().ok(),
        1 => hints.pairs = true,
        2 => hints.column = Some("meta.board".to_owned()),
        3 => (hints.from_moves, hints.size) = (Some(Notation::Tile), "3x3".parse().ok()),
        _ => {}
    }
    let mut reader = Reader::new(Cursor::new(bytes.to_vec()), "f", &hints);
    let (mut messages, mut has_failed) = (Vec::new(), false);
    for item in &mut reader {
        assert!(!has_failed, "an error must be the last item");
        match item {
            Ok(item) => match (item.entry.board, item.claim) {
                (Ok(board), Some(Ok(claim))) => {
                    let verdict =
                        claim.check(&board, &item.entry.goal.unwrap_or_default(), Notation::Blank);
                    messages.extend(verdict.err().map(|cause| format!("f: {cause}")));
                }
                (board, _) => messages.extend(board.err()),
            },
            Err(error) => {
                has_failed = true;
                messages.push(error.to_string());
            }
        }
    }
    for message in messages.iter().chain(&reader.take_warnings()) {
        assert!(message.contains("f:") && !message.contains(char::is_control), "{message:?}");
    }
}
