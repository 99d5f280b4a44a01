//! Choosing the columns that hold the boards, and those that hold their goals.

use std::borrow::Cow;

use crate::read::context::Context;
use crate::read::names::{self, Role, depth, name};
use crate::read::tiles::{self, Row, sizes};
use crate::text::quoted;

pub(crate) type Cells<'a> = [Cow<'a, str>];
/// One column, a column a cell, or none.
pub(super) type Choice = Vec<usize>;

/// The board's columns and the goal's, by their `names` and a `sample` of records.
pub(super) fn choose(
    names: &[String],
    sample: &[&Cells],
    context: &Context,
) -> Result<[Choice; 2], String> {
    let (hints, size) = (&context.hints, context.size());
    let open: Choice = (0..names.len()).filter(|&at| !names::is_other(&names[at])).collect();
    let cell = |cells: &Cells, at: usize| {
        cells.get(at).map_or(String::new(), |cell| cell.trim().to_owned())
    };
    let is_board = |row: Row| row.fault.is_none() && sizes(&row.tiles).next().is_some();
    let holds_boards = |columns: &Choice| {
        sample.iter().any(|cells| match columns[..] {
            [at] if names::is_board(&names[at]) => {
                hints.from_moves.is_some() || tiles::cell(&cell(cells, at), size).numbers() > 3
            }
            [at] => {
                let text = cell(cells, at);
                is_board(tiles::cell(&text, size))
                    && (!text.contains('.') || tiles::resembles_board(&text))
            }
            _ => is_board(tiles::spread(
                columns.iter().map(|&at| cells.get(at).map_or("", |c| c.trim())),
            )),
        })
    };
    let families = families(names, &open);
    let singles = open.iter().map(|&at| vec![at]);
    let holders = singles.chain(families.iter().cloned()).filter(holds_boards);
    let (mut goals, mut boards): (Vec<Choice>, Vec<Choice>) =
        holders.partition(|columns| names::suggests_goal(&names[columns[0]]));
    if let Some(wanted) = &hints.column {
        boards = vec![named(wanted, names)?];
    }
    if boards.is_empty()
        && !open.iter().any(|&at| names::is_board(&names[at]) && !holds_counts(at, names, sample))
    {
        boards = std::mem::take(&mut goals);
    }
    if boards.is_empty() {
        let unnamed = usize::from(open.len() > 1 && names[open[0]].is_empty());
        let rest = [&open[unnamed..], &open[..], open.get(1..).unwrap_or_default()];
        let found = rest
            .map(<[usize]>::to_vec)
            .into_iter()
            .find(|rest| rest.len() > 1 && holds_boards(rest));
        // If no record seen so far is valid, only the names can tell.
        let family = families.into_iter().find(|family| !goals.contains(family));
        let by_name = open
            .iter()
            .find(|&&at| names::is_board(&names[at]) && !holds_counts(at, names, sample));
        boards.extend(found.or(family).or(by_name.map(|&at| vec![at])));
    }
    // A key further in may well hold a board of less account.
    let least = boards.iter().map(|columns| depth(&names[columns[0]])).min();
    boards.retain(|columns| Some(depth(&names[columns[0]])) == least);
    // So may another column, beside one that is plainly the board. Beside a start it may be the goal.
    let is_plain = |columns: &Choice| {
        ["board", "tiles", "state", "puzzle"].contains(&names::split(&names[columns[0]]).1)
    };
    if boards.iter().any(is_plain) && !hints.pairs {
        boards.retain(is_plain);
    }
    if hints.pairs && boards.len() == 2 {
        goals.insert(0, boards.remove(1));
    } else if boards.len() > 1 {
        let pairs =
            if boards.len() == 2 { ", or give `pairs` if the second is the goal" } else { "" };
        let choices = list(&boards, names);
        return Err(format!(
            "more than one column holds boards ({choices}): choose with `column`{pairs}"
        ));
    }

    let board = boards.pop().unwrap_or_default();
    let all = || (0..names.len()).filter(|at| !board.contains(at));
    let is_goal = |&at: &usize| names::role(&names[at]) == Some(Role::Goal);
    let is_filled = |&at: &usize| sample.iter().any(|cells| !cell(cells, at).is_empty());
    let goal = (all().find(|at| is_goal(at) && is_filled(at)).map(|at| vec![at]))
        .or(goals.into_iter().find(|goal| *goal != board))
        .or(all()
            .find(is_goal)
            .or(all().find(|&at| names::says_goal(&names[at])))
            .map(|at| vec![at]));
    Ok([board, goal.unwrap_or_default()])
}

/// Whether a column named like boards only counts them.
fn holds_counts(at: usize, names: &[String], sample: &[&Cells]) -> bool {
    let is_count = |cells: &&Cells| {
        cells.len() <= names.len()
            && cells.get(at).is_some_and(|cell| tiles::cell(cell, None).tiles.len() == 1)
    };
    sample.len() > 1 && sample.iter().all(is_count)
}

/// The columns that `column` names.
fn named(wanted: &str, names: &[String]) -> Result<Choice, String> {
    let find = |text: &str| {
        let number = text.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let by_path = || {
            names.iter().position(|path| name(path).replace('_', "") == name(text).replace('_', ""))
        };
        let by_key =
            || names.iter().position(|path| names::split(path).1 == name(names::split(text).1));
        number.or_else(by_path).or_else(by_key).filter(|&column| column < names.len())
    };
    let range = || {
        let (first, last) = wanted.split_once('-')?;
        Some((find(first)?..=find(last)?).collect::<Vec<_>>()).filter(|range| !range.is_empty())
    };
    find(wanted).map(|column| vec![column]).or_else(range).ok_or_else(|| {
        let all: Vec<Choice> = (0..names.len()).map(|column| vec![column]).collect();
        format!("`column` {} is none of the columns: {}", quoted(wanted), list(&all, names))
    })
}

/// Sets of four or more columns whose names differ only in their numbers, in the numbers' order.
fn families(names: &[String], open: &[usize]) -> Vec<Choice> {
    let stem = |column: usize| names[column].replace(|c: char| c.is_ascii_digit(), "");
    let numbers = |column: usize| -> Vec<u64> {
        names[column].split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok()).collect()
    };
    let mut keyed: Vec<_> = open.iter().map(|&at| (stem(at), numbers(at), at)).collect();
    keyed.retain(|(_, numbers, _)| !numbers.is_empty());
    keyed.sort();
    let families = keyed.chunk_by(|a, b| a.0 == b.0).filter(|family| family.len() >= 4);
    let mut families: Vec<Choice> =
        families.map(|family| family.iter().map(|&(.., at)| at).collect()).collect();
    families.sort();
    families
}

/// The first few `choices`, as `column` would take them.
fn list(choices: &[Choice], names: &[String]) -> String {
    let spell = |columns: &Choice| match columns[..] {
        [column] if !names[column].is_empty() => quoted(&names[column]),
        [first, .., last] => format!("{}-{}", first + 1, last + 1),
        _ => columns.iter().map(|column| (column + 1).to_string()).collect(),
    };
    let more = if choices.len() > 20 { ", ..." } else { "" };
    choices.iter().take(20).map(spell).collect::<Vec<_>>().join(", ") + more
}
