//! Reading a board or a goal from the cells of a record.

use std::borrow::Cow;

use taquin_board::{Goal, Size};

use super::row::Row;
use super::{tokens, words};
use crate::text::quoted;

pub(super) type Cells<'a> = [Cow<'a, str>];

/// The tiles in a cell, where no word is a label.
pub(super) fn cell_row(text: &str, size: Option<Size>) -> Row {
    // A data frame takes 812043765 for a number, and may add `.0`.
    let is_digits = |whole: &&str| whole.len() > 7 && whole.bytes().all(|b| b.is_ascii_digit());
    let mut row = tokens::row(text.strip_suffix(".0").filter(is_digits).unwrap_or(text), size);
    if let Some(word) = row.label.as_ref().filter(|_| row.tiles.len() > 1) {
        row.fault = Some(format!("{} is not a tile", quoted(word)));
    }
    // A spreadsheet takes 012345678 for a number, and drops the zero.
    if row.tiles.len() == 1 && row.first.len() == 8 && !row.first.contains('0') {
        return tokens::row(&format!("0{}", row.first), size);
    }
    row
}

/// The tiles of a board that has a column for each cell.
pub(super) fn spread_row<'a>(cells: impl Iterator<Item = &'a str>) -> Row {
    let mut row = Row::default();
    for cell in cells {
        match words::tile(words::narrow(cell).trim()) {
            Some(tile) => row.tiles.push(tile),
            None if cell.is_empty() => row.tiles.push(0),
            None => {
                row.fault.get_or_insert_with(|| format!("{} is not a tile", quoted(cell)));
            }
        }
    }
    row
}

pub(super) fn goal(text: &str, size: Option<Size>) -> Result<Goal, String> {
    let mut named = Goal::NAMED.iter().zip(["last", "first", "snail"]);
    if let Some((goal, _)) =
        named.find(|(_, name)| name.eq_ignore_ascii_case(words::narrow(text).trim()))
    {
        return Ok(goal.clone());
    }
    let row = cell_row(text, size);
    if row.numbers() < 2 {
        return Err(format!("{} is not last, first, snail or tiles", quoted(text)));
    }
    let board = row.board(0, size.or_else(|| super::row::sizes(&row.tiles).next()))?;
    let is_this = |goal: &&Goal| size.is_some() && goal.board(board.size()).as_ref() == Ok(&board);
    Ok(Goal::NAMED.iter().find(is_this).cloned().unwrap_or(Goal::Tiles(board.tiles().to_vec())))
}
