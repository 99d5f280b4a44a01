//! A result as a row of aligned columns.
//!
//! Two or more spaces part the cells, no cell holds two in a row, and an empty cell is `-`. That
//! is what lets a table be read back.

use taquin_board::Record;
use unicode_width::UnicodeWidthStr;

use super::style::{Optional, Style};
use crate::Notation;
use crate::text::{printable, push_number, push_rows, push_seconds};

/// Starts the line under a result for each of its listed solutions.
pub(crate) const SOLUTION: &str = "# solution ";
/// Starts the line under a result that has only a best solution.
pub(crate) const BEST: &str = "# best found, not proven shortest, length ";
pub(super) const CUT: &str = "# the list was cut short: there may be more solutions\n";

const ID_WIDTH: usize = 8;
/// A 4x4 board's.
const BOARD_WIDTH: usize = 37;

pub(super) fn header(style: &Style, optional: Optional) -> Vec<u8> {
    let mut header = String::from("index  ");
    if optional.extended {
        header += &format!("{:ID_WIDTH$}  ", "id");
    }
    header += "status      length  optimal   bound        nodes    seconds  ";
    header += &format!("{:BOARD_WIDTH$}  ", "board");
    if optional.goal {
        header += &format!("{:1$}  ", "goal", style.goal_text.len());
    }
    if style.notation != Notation::Blank {
        header += "notation  ";
    }
    if style.has_metric() {
        header += "metric  ";
    }
    if style.first_moves {
        header += "first_moves  ";
    }
    (header + "moves\n").into()
}

pub(super) fn row(record: &Record, style: &Style, optional: Optional, out: &mut Vec<u8>) {
    let answer = &record.answer;
    right(5, out, |out| push_number(record.index, out));
    if optional.extended {
        left(ID_WIDTH, out, |out| push_text(record.id.as_deref().unwrap_or(""), out));
    }
    left(10, out, |out| out.extend_from_slice(answer.status.name().as_bytes()));
    right(6, out, |out| answer.length().into_iter().for_each(|length| push_number(length, out)));
    left(8, out, |out| match answer.moves {
        Some(_) if answer.is_optimal() => out.extend_from_slice(b"yes"),
        Some(_) => out.extend_from_slice(b"unproven"),
        None => {}
    });
    right(5, out, |out| answer.lower_bound.into_iter().for_each(|bound| push_number(bound, out)));
    right(11, out, |out| push_number(answer.nodes, out));
    right(9, out, |out| push_seconds(answer.elapsed, out));
    left(BOARD_WIDTH, out, |out| record.board.iter().for_each(|board| push_rows(board, out)));
    if optional.goal {
        left(0, out, |out| style.push_goal(record, out));
    }
    if style.notation != Notation::Blank {
        left(8, out, |out| out.extend_from_slice(style.notation.name().as_bytes()));
    }
    if style.has_metric() {
        left("metric".len(), out, |out| out.extend_from_slice(answer.metric.name().as_bytes()));
    }
    if style.first_moves {
        left("first_moves".len(), out, |out| style.push_first_moves(record, out));
    }
    fill(out, |out| answer.moves.iter().for_each(|moves| style.push_moves(record, moves, out)));
    if let Some(error) = &answer.error {
        out.extend_from_slice(b"  # ");
        push_text(error, out);
    }
    out.push(b'\n');
    for (done, moves) in answer.solutions.iter().enumerate() {
        out.extend(
            format!("{SOLUTION}{}, length {}: ", done + 1, answer.metric.length(moves)).bytes(),
        );
        style.push_moves(record, moves, out);
        out.push(b'\n');
    }
    if let Some(best) = &answer.best_moves {
        out.extend(format!("{BEST}{}: ", answer.metric.length(best)).bytes());
        style.push_moves(record, best, out);
        out.push(b'\n');
    }
    if answer.solutions_cut {
        out.extend_from_slice(CUT.as_bytes());
    }
}

/// Writes a cell and returns how many columns of a terminal it takes.
#[inline]
fn fill(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) -> usize {
    let start = out.len();
    write(out);
    if out.len() == start {
        out.push(b'-');
    }
    match &out[start..] {
        cell if cell.is_ascii() => cell.len(),
        cell => String::from_utf8_lossy(cell).width(),
    }
}

#[inline]
fn left(width: usize, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let padding = width.saturating_sub(fill(out, write));
    out.resize(out.len() + padding + 2, b' ');
}

/// For ASCII cells only.
#[inline]
fn right(width: usize, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    let length = fill(out, write);
    let padding = width.saturating_sub(length);
    out.resize(out.len() + padding + 2, b' ');
    out.copy_within(start..start + length, start + padding);
    out[start..start + padding].fill(b' ');
}

fn push_text(text: &str, out: &mut Vec<u8>) {
    for (done, word) in printable(text).split_whitespace().enumerate() {
        out.extend((done > 0).then_some(b' '));
        out.extend_from_slice(word.as_bytes());
    }
}
