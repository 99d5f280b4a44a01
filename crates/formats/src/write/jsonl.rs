//! A result as a line of JSON.

use taquin_board::{Goal, Metric, Record};

use super::style::Style;
use crate::Notation;
use crate::text::{is_command, push_number, push_seconds, push_size, push_tiles};

pub(super) fn row(record: &Record, style: &Style, out: &mut Vec<u8>) {
    let answer = &record.answer;
    out.extend_from_slice(b"{\"index\":");
    push_number(record.index, out);
    if let Some(id) = &record.id {
        out.extend_from_slice(b",\"id\":");
        push_string(id, out);
    }
    if let Some(board) = &record.board {
        out.extend_from_slice(b",\"size\":\"");
        push_size(board, out);
        out.extend_from_slice(b"\",\"board\":");
        push_array(board.tiles(), out);
    }
    out.extend_from_slice(b",\"goal\":");
    match style.goal_of(record) {
        Goal::Tiles(tiles) => push_array(tiles, out),
        _ => {
            out.push(b'"');
            style.push_goal(record, out);
            out.push(b'"');
        }
    }
    out.extend_from_slice(b",\"status\":");
    push_word(answer.status.name(), out);
    let proper = answer.moves.as_ref().map(|moves| (",\"length\":", ",\"moves\":\"", moves));
    let best =
        answer.best_moves.as_ref().map(|best| (",\"best_length\":", ",\"best_moves\":\"", best));
    if let Some((length_key, moves_key, moves)) = proper.or(best) {
        out.extend_from_slice(length_key.as_bytes());
        push_number(answer.metric.length(moves), out);
        out.extend_from_slice(moves_key.as_bytes());
        style.push_moves(record, moves, out);
        out.push(b'"');
        if style.notation != Notation::Blank {
            out.extend_from_slice(b",\"notation\":");
            push_word(style.notation.name(), out);
        }
    }
    if answer.metric != Metric::Stm {
        out.extend_from_slice(b",\"metric\":");
        push_word(answer.metric.name(), out);
    }
    out.extend_from_slice(b",\"optimal\":");
    out.extend_from_slice(if answer.is_optimal() { b"true" } else { b"false" });
    if let Some(bound) = answer.lower_bound {
        out.extend_from_slice(b",\"lower_bound\":");
        push_number(bound, out);
    }
    out.extend_from_slice(b",\"nodes\":");
    push_number(answer.nodes, out);
    out.extend_from_slice(b",\"seconds\":");
    push_seconds(answer.elapsed, out);
    if !answer.solutions.is_empty() {
        out.extend_from_slice(b",\"solutions\":[");
        for moves in &answer.solutions {
            out.push(b'"');
            style.push_moves(record, moves, out);
            out.extend_from_slice(b"\",");
        }
        out.pop();
        out.push(b']');
    }
    if answer.solutions_cut {
        out.extend_from_slice(b",\"solutions_cut\":true");
    }
    if answer.first_moves.is_some() {
        out.extend_from_slice(b",\"first_moves\":\"");
        style.push_first_moves(record, out);
        out.push(b'"');
    }
    if let Some(error) = &answer.error {
        out.extend_from_slice(b",\"error\":");
        push_string(error, out);
    }
    out.extend_from_slice(b"}\n");
}

fn push_array(tiles: &[u8], out: &mut Vec<u8>) {
    out.push(b'[');
    push_tiles(tiles, b',', out);
    out.push(b']');
}

/// For words of our own, which need no escapes.
fn push_word(word: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    out.extend_from_slice(word.as_bytes());
    out.push(b'"');
}

/// Escapes more than JSON asks for, since the line may go to a terminal.
fn push_string(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend_from_slice(&[b'\\', c as u8]),
            _ if is_command(c) => out.extend(format!("\\u{:04x}", u32::from(c)).bytes()),
            _ => out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    out.push(b'"');
}
