//! Rows as JSON objects, one a line.

use taquin_board::Goal;

use crate::columns::Cell;
use crate::text::{is_terminal_control, push_tiles};

/// Appends a comma, a key and its value, unless the value is missing.
#[inline(always)]
pub(super) fn push_member(key: &str, cell: &Cell, out: &mut Vec<u8>) {
    if let Cell::Missing | Cell::Count(None) = cell {
        return;
    }
    // For a constant key this is one constant, and so one copy.
    let (mut head, end) = ([b'"'; 40], key.len() + 4);
    head[2..end - 2].copy_from_slice(key.as_bytes());
    (head[0], head[end - 1]) = (b',', b':');
    let is_quoted = matches!(cell, Cell::Word(_) | Cell::Size(_) | Cell::Moves(..));
    out.extend_from_slice(&head[..end + usize::from(is_quoted)]);
    match cell {
        Cell::Count(_) | Cell::Real(_) | Cell::Seconds(_) | Cell::Truth(_) => cell.push_plain(out),
        Cell::Text(text) => push_string(text, out),
        Cell::Board(board) => push_array(board.tiles(), out),
        Cell::Goal(Goal::Tiles(tiles)) => push_array(tiles, out),
        Cell::Solutions(list) => out.extend(serde_json::Value::from(&list[..]).to_string().bytes()),
        Cell::Goal(_) => {
            out.push(b'"');
            cell.push_plain(out);
            out.push(b'"');
        }
        _ => {
            cell.push_plain(out);
            out.push(b'"');
        }
    }
}

/// Makes an object of the members from `start` on, of which there is at least one.
#[inline]
pub(super) fn end_object(start: usize, out: &mut Vec<u8>) {
    out[start] = b'{';
    out.extend_from_slice(b"}\n");
}

fn push_array(tiles: &[u8], out: &mut Vec<u8>) {
    out.push(b'[');
    push_tiles(tiles, b',', out);
    out.push(b']');
}

/// Escapes more than JSON asks for, since the line may go to a terminal.
fn push_string(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend_from_slice(&[b'\\', c as u8]),
            _ if is_terminal_control(c) => out.extend(format!("\\u{:04x}", u32::from(c)).bytes()),
            _ => out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    out.push(b'"');
}
