//! Rows of aligned columns.
//!
//! Two or more spaces part the cells, no cell holds two in a row, and an empty cell is `-`. That
//! is what lets a table be read back.

use taquin_board::Record;
use unicode_width::UnicodeWidthStr;

use self::Align::{Left, Remark, Right};
use crate::Notation;
use crate::columns::{COLUMNS, Cell, Column, SOLUTION_SEPARATOR, Style, When};
use crate::text::{printable, push_rows};

/// Starts the line under a result for each of its listed solutions.
pub(crate) const SOLUTION: &str = "# solution ";
/// Starts the line under a result that has only a best solution.
pub(crate) const BEST: &str = "# best found, not proven shortest, length ";
const CUT: &str = "# the list was cut short: there may be more solutions\n";

/// Where a cell stands in a text table. Rows are written as they come, so widths are fixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    /// At the left of this many columns.
    Left(usize),
    /// At the right of this many columns. It is for ASCII only.
    Right(usize),
    /// After a `#` at the end of the row, with no heading.
    Remark,
}

/// The columns that a table of results has only if it needs them.
pub(super) struct Optional {
    id: bool,
    goal: bool,
    /// Those that options ask for.
    asked: Vec<&'static Column>,
}

impl Optional {
    pub(super) fn new(style: &Style, id: bool, goal: bool) -> Optional {
        let is_asked = |column: &&Column| match column.when {
            When::Asked(_, is_asked) => is_asked(&style.options),
            _ => false,
        };
        Optional { id, goal, asked: COLUMNS.iter().filter(is_asked).collect() }
    }
}

/// Visits the columns of a result from left to right.
#[inline(always)]
fn columns(style: &Style, optional: &Optional, mut each: impl FnMut(&'static Column, Align)) {
    each(const { named("index") }, Right(5));
    if optional.id {
        each(const { named("id") }, Left(8));
    }
    each(const { named("status") }, Left(10));
    each(const { named("length") }, Right(6));
    each(const { named("optimal") }, Left(8));
    each(const { named("lower_bound") }, Right(5));
    each(const { named("nodes") }, Right(11));
    each(const { named("seconds") }, Right(9));
    // As wide as a 4x4 board.
    each(const { named("board") }, Left(37));
    if optional.goal {
        each(const { named("goal") }, Left(0));
    }
    if style.notation != Notation::Blank {
        each(const { named("notation") }, Left(8));
    }
    optional.asked.iter().for_each(|column| each(column, Left(column.name.len())));
    each(const { named("moves") }, Left(0));
    each(const { named("error") }, Remark);
}

const fn named(name: &str) -> &'static Column {
    Column::named(name).expect("the table names only columns that exist")
}

pub(super) fn header(style: &Style, optional: &Optional) -> Vec<u8> {
    let mut out = Vec::new();
    columns(style, optional, |column, align| match column.name {
        "lower_bound" => push_heading("bound", align, &mut out),
        "goal" => push_heading("goal", Left(style.goal.to_string().len()), &mut out),
        name => push_heading(name, align, &mut out),
    });
    end_row(&mut out);
    out
}

pub(super) fn push_result(record: &Record, style: &Style, optional: &Optional, out: &mut Vec<u8>) {
    let answer = &record.answer;
    columns(
        style,
        optional,
        #[inline(always)]
        |column, align| match (column.cell)(record, style) {
            Cell::Truth(is_optimal) if column.name == "optimal" => {
                let word = if is_optimal { "yes" } else { "unproven" };
                push_cell(&Cell::Word(if answer.moves.is_some() { word } else { "" }), align, out);
            }
            cell => push_cell(&cell, align, out),
        },
    );
    end_row(out);
    let mut push_line = |start: &str, moves| {
        let spelled = record.board.as_ref().map(|board| style.spelled(board, moves));
        let (length, spelled) = (answer.metric.length(moves), spelled.unwrap_or_default());
        out.extend(format!("{start}{length}: {spelled}\n").bytes());
    };
    for (number, moves) in (1..).zip(&answer.solutions) {
        push_line(&format!("{SOLUTION}{number}, length "), moves);
    }
    answer.best_moves.iter().for_each(|best| push_line(BEST, best));
    if answer.solutions_cut {
        out.extend_from_slice(CUT.as_bytes());
    }
}

/// The cells in the lines that [`push_result`] wrote, each with its column.
pub(super) fn cells(
    row: &str,
    style: &Style,
    optional: &Optional,
) -> Vec<(&'static Column, String)> {
    let texts = row.lines().next().unwrap_or_default().split("  ");
    let mut texts = texts.map(str::trim).filter(|text| !text.is_empty());
    let mut cells = vec![(named("goal"), "last".to_owned())];
    columns(style, optional, |column, align| match texts.next() {
        // An empty id keeps its column when the row is written again.
        Some("-") if column.name == "id" => cells.push((column, String::new())),
        None | Some("-") => {}
        Some(text) if align == Remark => cells.push((column, text.chars().skip(2).collect())),
        Some(text) => cells.push((column, text.to_owned())),
    });
    for (name, start) in [("solutions", SOLUTION), ("best_moves", BEST)] {
        let lines =
            row.lines().filter_map(|line| Some(line.strip_prefix(start)?.split_once(": ")?.1));
        let list: Vec<&str> = lines.collect();
        if !list.is_empty() {
            cells.push((named(name), list.join(&char::from(SOLUTION_SEPARATOR).to_string())));
        }
    }
    cells.push((named("solutions_cut"), row.ends_with(CUT).to_string()));
    cells
}

pub(super) fn push_heading(name: &'static str, align: Align, out: &mut Vec<u8>) {
    if align != Remark {
        push_cell(&Cell::Word(name), align, out);
    }
}

/// Appends a cell, and the two spaces after it.
#[inline(always)]
pub(super) fn push_cell(cell: &Cell, align: Align, out: &mut Vec<u8>) {
    match (align, cell) {
        (Remark, Cell::Missing) => return,
        (Remark, _) => out.extend_from_slice(b"# "),
        _ => {}
    }
    let start = out.len();
    match cell {
        Cell::Text(text) => push_text(text, out),
        Cell::Board(board) => push_rows(board, out),
        _ => cell.push_plain(out),
    }
    if out.len() == start && align != Remark {
        out.push(b'-');
    }
    let length = out.len() - start;
    let width = match cell {
        Cell::Text(_) => String::from_utf8_lossy(&out[start..]).width(),
        _ => length,
    };
    let padding = match align {
        Left(room) | Right(room) => room.saturating_sub(width),
        Remark => 0,
    };
    out.resize(out.len() + padding + 2, b' ');
    if let Right(_) = align {
        out.copy_within(start..start + length, start + padding);
        out[start..start + padding].fill(b' ');
    }
}

/// Puts the line's end in place of the last two spaces.
#[inline]
pub(super) fn end_row(out: &mut Vec<u8>) {
    out.truncate(out.len().saturating_sub(2));
    out.push(b'\n');
}

fn push_text(text: &str, out: &mut Vec<u8>) {
    for (done, word) in printable(text).split_whitespace().enumerate() {
        out.extend((done > 0).then_some(b' '));
        out.extend_from_slice(word.as_bytes());
    }
}
