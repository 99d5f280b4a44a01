//! A result as a row of CSV or TSV.

use taquin_board::{Moves, Record};

use super::style::Style;
use crate::text::{escape, is_command, push_number, push_seconds, push_size, push_tiles};

const HEADER: &str = "index,id,size,board,goal,status,length,moves,notation,optimal,\
                                 lower_bound,nodes,seconds,solutions,solutions_cut,error";
/// The columns that follow where searches have a limit.
const BEST_COLUMNS: &str = ",best_length,best_moves";

/// Between the solutions of one board.
pub(crate) const SOLUTION_SEPARATOR: u8 = b'|';

/// Whether `text` gets a leading `'` so that a spreadsheet does not run it. Text that merely looks
/// guarded gets one too, so that a reader can always take one off.
pub(crate) fn needs_guard(text: &str) -> bool {
    text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace())
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

pub(super) fn header(style: &Style, with_best: bool, comma: u8) -> Vec<u8> {
    let first_moves = if style.first_moves { ",first_moves" } else { "" };
    let metric = if style.has_metric() { ",metric" } else { "" };
    format!("{HEADER}{}{first_moves}{metric}\n", if with_best { BEST_COLUMNS } else { "" })
        .bytes()
        .map(|byte| if byte == b',' { comma } else { byte })
        .collect()
}

pub(super) fn row(record: &Record, style: &Style, with_best: bool, out: &mut Vec<u8>) {
    let (answer, comma) = (&record.answer, style.separator().unwrap_or(b','));
    let push_word = |word: &str, out: &mut Vec<u8>| {
        out.push(comma);
        out.extend_from_slice(word.as_bytes());
    };
    push_number(record.index, out);
    out.push(comma);
    push_text(record.id.as_deref(), out);
    out.push(comma);
    if let Some(board) = &record.board {
        push_size(board, out);
        out.push(comma);
        push_tiles(board.tiles(), b' ', out);
    } else {
        out.push(comma);
    }
    out.push(comma);
    style.push_goal(record, out);
    push_word(answer.status.name(), out);
    out.push(comma);
    push_solution(record, answer.moves.as_ref(), style, out);
    push_word(style.notation.name(), out);
    push_word(if answer.is_optimal() { "true" } else { "false" }, out);
    out.push(comma);
    if let Some(bound) = answer.lower_bound {
        push_number(bound, out);
    }
    out.push(comma);
    push_number(answer.nodes, out);
    out.push(comma);
    push_seconds(answer.elapsed, out);
    out.push(comma);
    for (done, moves) in answer.solutions.iter().enumerate() {
        if done > 0 {
            out.push(SOLUTION_SEPARATOR);
        }
        style.push_moves(record, moves, out);
    }
    push_word(if answer.solutions_cut { "true" } else { "false" }, out);
    out.push(comma);
    push_text(answer.error.as_deref(), out);
    if with_best {
        out.push(comma);
        push_solution(record, answer.best_moves.as_ref(), style, out);
    }
    if style.first_moves {
        out.push(comma);
        style.push_first_moves(record, out);
    }
    if style.has_metric() {
        push_word(answer.metric.name(), out);
    }
    out.push(b'\n');
}

/// Two cells: the length, and the moves.
fn push_solution(record: &Record, moves: Option<&Moves>, style: &Style, out: &mut Vec<u8>) {
    let comma = style.separator().unwrap_or(b',');
    if let Some(moves) = moves {
        push_number(record.answer.metric.length(moves), out);
        out.push(comma);
        style.push_moves(record, moves, out);
    } else {
        out.push(comma);
    }
}

/// `text` as a cell of CSV: quoted if it must be, and safe to open in a spreadsheet.
pub fn csv_text(text: &str) -> String {
    let mut cell = Vec::new();
    push_text(Some(text), &mut cell);
    String::from_utf8_lossy(&cell).into_owned()
}

fn push_text(text: Option<&str>, out: &mut Vec<u8>) {
    let Some(text) = text else { return };
    let text = escape(text, |c| is_command(c) && c != '\n' && c != '\t');
    let quote = text.contains([',', ';', '"', '\n', '\t']) || text.trim() != text;
    out.extend(quote.then_some(b'"'));
    out.extend(needs_guard(&text).then_some(b'\''));
    for byte in text.bytes() {
        out.extend((byte == b'"').then_some(b'"'));
        out.push(byte);
    }
    out.extend(quote.then_some(b'"'));
}

/// The cells of a row that [`row`] wrote, without their quotes.
pub(super) fn cells(row: &str, comma: char) -> Vec<String> {
    let (mut cells, mut cell) = (Vec::new(), String::new());
    let (mut quoted, mut last) = (false, ',');
    for c in row.chars() {
        match c {
            _ if c == comma && !quoted => cells.push(std::mem::take(&mut cell)),
            // Two quotes in a quoted cell close it and open it again, and stand for one.
            '"' => {
                cell.extend((!quoted && last == '"').then_some('"'));
                quoted = !quoted;
            }
            _ => cell.push(c),
        }
        last = c;
    }
    cells.push(cell);
    cells
}

/// The text that [`push_text`] wrote as this cell.
pub(super) fn text(mut cell: String) -> Option<String> {
    if cell.starts_with('\'') && needs_guard(&cell) {
        cell.remove(0);
    }
    Some(cell).filter(|text| !text.is_empty())
}
