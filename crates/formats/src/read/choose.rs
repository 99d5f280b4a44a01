//! Choosing the columns that hold the boards.

use taquin_board::Size;

use super::cell::{Cells, cell_row, spread_row};
use super::names::{is_board_name, is_other_name, name};
use super::row::{Row, sizes};
use crate::text::quoted;

/// The columns that `column` names.
pub(super) fn named(wanted: &str, names: &[String]) -> Result<Vec<usize>, String> {
    let find = |text: &str| {
        let number = text.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let position = || names.iter().position(|other| *other == name(text));
        number.or_else(position).filter(|&column| column < names.len())
    };
    let range = || {
        let (first, last) = wanted.split_once('-')?;
        Some((find(first)?..=find(last)?).collect::<Vec<_>>()).filter(|range| !range.is_empty())
    };
    find(wanted).map(|column| vec![column]).or_else(range).ok_or_else(|| {
        let all: Vec<Vec<usize>> = (0..names.len()).map(|column| vec![column]).collect();
        format!("`column` {} is none of the columns: {}", quoted(wanted), list(&all, names))
    })
}

/// The only column or set of columns that holds boards, or none.
pub(super) fn detect(
    names: &[String],
    sample: &[&Cells],
    size: Option<Size>,
) -> Result<Vec<usize>, String> {
    let open: Vec<usize> = (0..names.len()).filter(|&at| !is_other_name(&names[at])).collect();
    let is_board = |row: Row| {
        row.fault.is_none() && (row.tiles.len() > 3) && sizes(&row.tiles).next().is_some()
    };
    let holds_boards = |columns: &Vec<usize>| {
        sample.iter().any(|cells| {
            let cell = |&column: &usize| cells.get(column).map_or("", |cell| cell.trim());
            match columns[..] {
                [column] if is_board_name(&names[column]) => {
                    cell_row(cell(&column), size).numbers() > 3
                }
                [column] => is_board(cell_row(cell(&column), size)),
                _ => is_board(spread_row(columns.iter().map(cell))),
            }
        })
    };
    let families = families(names, &open);
    let mut candidates: Vec<Vec<usize>> = open.iter().map(|&column| vec![column]).collect();
    candidates.extend(families.iter().cloned());
    candidates.retain(holds_boards);
    if candidates.is_empty() {
        let unnamed = usize::from(open.len() > 1 && names[open[0]].is_empty());
        let rest = [&open[unnamed..], &open[..], open.get(1..).unwrap_or_default()];
        candidates.extend(rest.map(<[usize]>::to_vec).into_iter().find(holds_boards));
    }
    if candidates.is_empty() {
        // No record seen so far is valid, so only the names can tell.
        let holds_counts = |column: usize| {
            let is_count = |cells: &&Cells| {
                cells.len() <= names.len()
                    && cells.get(column).is_some_and(|cell| cell_row(cell, size).tiles.len() == 1)
            };
            sample.len() > 1 && sample.iter().all(is_count)
        };
        let by_name = open.iter().find(|&&at| is_board_name(&names[at]) && !holds_counts(at));
        candidates.extend(families.into_iter().next().or(by_name.map(|&column| vec![column])));
    }
    if candidates.len() > 1 {
        let choices = list(&candidates, names);
        return Err(format!("more than one column holds boards ({choices}): choose with `column`"));
    }
    Ok(candidates.pop().unwrap_or_default())
}

/// Sets of four or more columns whose names differ only in their numbers, in the numbers' order.
fn families(names: &[String], open: &[usize]) -> Vec<Vec<usize>> {
    let stem = |column: usize| names[column].replace(|c: char| c.is_ascii_digit(), "");
    let numbers = |column: usize| -> Vec<u64> {
        names[column].split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok()).collect()
    };
    let mut keyed: Vec<_> = open.iter().map(|&at| (stem(at), numbers(at), at)).collect();
    keyed.retain(|(_, numbers, _)| !numbers.is_empty());
    keyed.sort();
    let families = keyed.chunk_by(|a, b| a.0 == b.0).filter(|family| family.len() >= 4);
    families.map(|family| family.iter().map(|&(.., column)| column).collect()).collect()
}

/// The first few `choices`, as `column` would take them.
fn list(choices: &[Vec<usize>], names: &[String]) -> String {
    let spell = |columns: &Vec<usize>| match columns[..] {
        [column] if !names[column].is_empty() => quoted(&names[column]),
        [first, .., last] => format!("{}-{}", first + 1, last + 1),
        _ => columns.iter().map(|column| (column + 1).to_string()).collect(),
    };
    let more = if choices.len() > 20 { ", ..." } else { "" };
    choices.iter().take(20).map(spell).collect::<Vec<_>>().join(", ") + more
}
