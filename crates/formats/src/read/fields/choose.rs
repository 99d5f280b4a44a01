//! Choosing the columns that hold the boards.

use crate::read::context::Context;
use crate::read::names::{self, Role, depth, name};
use crate::read::tiles;
use crate::text::quoted;

/// One column, a column a cell, or none.
pub(super) type Choice = Vec<usize>;

/// The board's columns, and then all that may hold its goal, by their `names` and a `sample` of records.
pub(super) fn choose(
    names: &[String],
    sample: &[Vec<&str>],
    context: &Context,
) -> Result<(Choice, Vec<Choice>), String> {
    let (hints, size) = (&context.hints, context.size());
    let is_open =
        |&at: &usize| matches!(names::role(&names[at]), None | Some(Role::Board | Role::Goal));
    let open: Choice = (0..names.len()).filter(is_open).collect();
    let has_named = open.iter().any(|&at| names::is_board(&names[at]));
    let holds_boards = |columns: &Choice| {
        sample.iter().any(|cells| {
            let mut texts = columns.iter().map(|&at| cells.get(at).map_or("", |cell| cell.trim()));
            let [at] = columns[..] else { return tiles::spread(texts).sizes().next().is_some() };
            let text = texts.next().unwrap_or_default();
            let row = tiles::cell(text, size);
            let is_exact = row.sizes().next().is_some();
            match names::is_board(&names[at]) {
                true => hints.from_moves.is_some() || row.numbers() > 3,
                false if text.contains('.') => is_exact && tiles::resembles_board(text),
                // A slip in the first record must not hand the choice to another column.
                false => is_exact || (!has_named && row.has_blank() && row.resembles_board()),
            }
        })
    };
    let all = open.iter().map(|&at| vec![at]).chain(families(names, &open));
    let (mut goals, others): (Vec<Choice>, Vec<Choice>) =
        all.partition(|columns| names::suggests_goal(&names[columns[0]]));
    let mut boards: Vec<Choice> = match &hints.column {
        Some(wanted) => vec![named(wanted, names)?],
        None => others.iter().filter(|columns| holds_boards(columns)).cloned().collect(),
    };
    if boards.is_empty() {
        // Columns with any names may be the cells, perhaps after an id.
        let ranges = [&open[..], open.get(1..).unwrap_or_default()].map(<[usize]>::to_vec);
        let has_index = names.first().is_some_and(String::is_empty) && !names.concat().is_empty();
        let mut ranges = ranges.into_iter().skip(has_index.into());
        // If no record so far is valid, only the names can tell. A column `boards` may only count them.
        let is_count = |at| {
            sample.len() > 1
                && sample.iter().all(|cells| {
                    cells.len() == names.len() && tiles::cell(cells[at], size).tiles.len() == 1
                })
        };
        let by_name = others.iter().rfind(|columns| {
            columns.len() > 1 || (names::is_board(&names[columns[0]]) && !is_count(columns[0]))
        });
        let lone_goal = goals.iter().find(|columns| holds_boards(columns));
        let range = ranges.find(|range| range.len() > 3 && holds_boards(range));
        boards.extend(range.or(by_name.or(lone_goal).cloned()));
    }
    // A key further in may well hold a board of less account. So may another column, beside one
    // that is plainly the board.
    let least = boards.iter().map(|columns| depth(&names[columns[0]])).min();
    boards.retain(|columns| Some(depth(&names[columns[0]])) == least);
    let is_plain = |columns: &Choice| names::is_plainly_board(&names[columns[0]]);
    if boards.iter().any(is_plain) && !hints.pairs {
        boards.retain(is_plain);
    }
    if hints.pairs && boards.len() == 2 {
        goals = boards.split_off(1);
    } else if boards.len() > 1 {
        let pairs =
            if boards.len() == 2 { ", or give `pairs` if the second is the goal" } else { "" };
        let choices = list(&boards, names);
        return Err(format!(
            "more than one column holds boards ({choices}): choose with `column`{pairs}"
        ));
    }
    let board = boards.pop().unwrap_or_default();
    goals.retain(|goal| !board.contains(&goal[0]));
    Ok((board, goals))
}

/// The columns that `column` names. Numbers count from 1, so `0-8` can only be names.
pub(crate) fn named(wanted: &str, names: &[String]) -> Result<Choice, String> {
    let find = |text: &str| {
        let number = text.trim().parse::<usize>().ok().filter(|_| !wanted.starts_with('0'));
        let letters = |path: &str| name(path).replace('_', "");
        let by_path = || names.iter().position(|path| letters(path) == letters(text));
        let by_key =
            || names.iter().position(|path| names::split(path).1 == name(names::split(text).1));
        let column =
            number.and_then(|number| number.checked_sub(1)).or_else(by_path).or_else(by_key);
        column.filter(|&column| column < names.len())
    };
    let range = || {
        let (first, last) = wanted.split_once('-')?;
        Some((find(first)?..=find(last)?).collect::<Vec<_>>()).filter(|range| !range.is_empty())
    };
    let is_range = wanted.contains('-') && !wanted.contains(char::is_alphabetic);
    find(wanted).filter(|_| !is_range).map(|column| vec![column]).or_else(range).ok_or_else(|| {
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
