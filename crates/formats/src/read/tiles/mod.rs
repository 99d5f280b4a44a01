//! Stage 4: the one notation for tiles. Lines, rows of grids, cells and JSON values all come here.

mod row;
mod scan;
pub(super) mod words;

use taquin_board::{Board, Goal, Size};

pub(super) use self::row::{Row, board, sizes};
pub(super) use self::scan::bare;
use self::scan::{SEPARATES, scan};
use crate::text::quoted;

/// Reads a line. If it makes little sense as it stands, the rarer spellings are tried.
pub(super) fn line(text: &str, size: Option<Size>) -> Row {
    let text = &*words::narrow(text);
    let is_comment = words::is_comment(text);
    let row =
        if is_comment { Row { comment: Some(0), ..Row::default() } } else { scan(text, size) };
    let is_odd = row.label.is_some() || row.spelling.is_some() || row.shape.is_some();
    let is_short = row.tiles.len() <= 8
        && (is_odd
            || row.tiles.iter().any(|&tile| tile > 99)
            || (size.is_some() && text.contains('/')));
    if !(is_short || row.fault.is_some() || row.comment.is_some()) || text.len() > 2048 {
        return row;
    }
    let is_whole =
        |row: &Row, skip| row.valid(skip, size).is_some_and(|board| board.size().cells() > 4);
    let is_better =
        |new: &Row| is_whole(new, 0) || (is_whole(new, 1) && !is_whole(&row, 0) && !is_comment);
    let signed = with_sign_as_blank(text, &row, size).filter(is_better);
    if is_comment || (0..2).any(|skip| row.valid(skip, size).is_some()) {
        return signed.unwrap_or(row);
    }
    (signed.or_else(|| (0..2).find_map(|id| digit_rows(text, id, size).filter(is_better))))
        .or_else(|| unjoined(text, size).filter(|new| new.tiles.len() > row.tiles.len()))
        .unwrap_or(row)
}

/// Reads a cell, where no word is a label.
pub(super) fn cell(text: &str, size: Option<Size>) -> Row {
    // A data frame takes 812043765 for a number, and may add `.0`.
    let is_digits = |whole: &&str| whole.len() > 7 && whole.bytes().all(|b| b.is_ascii_digit());
    let mut row = line(text.strip_suffix(".0").filter(is_digits).unwrap_or(text), size);
    if let Some(word) = row.label.as_ref().filter(|_| row.tiles.len() > 1) {
        row.fault = Some(format!("{} is not a tile", quoted(word)));
    }
    // A spreadsheet takes 012345678 for a number, and drops the zero.
    match &row.spelling {
        Some(word) if row.tiles.len() == 1 && word.len() == 8 && !word.contains('0') => {
            line(&format!("0{word}"), size)
        }
        _ => row,
    }
}

/// Whether a field that is not named as a board looks like one, or like one with a slip or two. A
/// single word must be exact, since a hash comes close, and so may a measurement.
pub(super) fn resembles_board(text: &str) -> bool {
    let is_measure = text.contains('.') && !text.ends_with(".0") && text.parse::<f64>().is_ok();
    let row = || line(text, None);
    text.len() > 6
        && !is_measure
        && if words::is_run(text) {
            row().valid(0, None).is_some()
        } else {
            row().resembles_board()
        }
}

/// Reads a board that has a cell for each tile.
pub(super) fn spread<'a>(cells: impl Iterator<Item = &'a str>) -> Row {
    let mut row = Row::default();
    row.tiles.reserve(cells.size_hint().0);
    for cell in cells {
        match cell
            .parse::<u8>()
            .ok()
            .map(u32::from)
            .or_else(|| words::tile(words::narrow(cell).trim()))
        {
            Some(tile) => row.tiles.push(tile),
            None if cell.is_empty() => row.tiles.push(0),
            None => _ = row.fault.get_or_insert_with(|| format!("{} is not a tile", quoted(cell))),
        }
    }
    row
}

/// Reads a goal: a name, or tiles.
pub(super) fn goal(text: &str, size: Option<Size>) -> Result<Goal, String> {
    if let Some(goal) = named_goal(text) {
        return Ok(goal);
    }
    let row = cell(text, size);
    if row.numbers() < 2 {
        return Err(format!("{} is not last, first, snail or tiles", quoted(text)));
    }
    let known = size.or(row.shape).or(Size::square(row.tiles.len()));
    let board = row.board(0, known.or_else(|| sizes(&row.tiles).next()))?;
    Ok(if size.is_some() { as_goal(&board) } else { Goal::Tiles(board.tiles().to_vec()) })
}

pub(super) fn named_goal(text: &str) -> Option<Goal> {
    let text = words::narrow(text);
    let mut named = Goal::NAMED.iter().zip(["last", "first", "snail"]);
    named.find(|(_, name)| name.eq_ignore_ascii_case(text.trim())).map(|(goal, _)| goal.clone())
}

/// By its name, if it has one.
pub(super) fn as_goal(board: &Board) -> Goal {
    let is_this = |goal: &&Goal| goal.board(board.size()).as_ref() == Ok(board);
    Goal::NAMED.iter().find(is_this).cloned().unwrap_or_else(|| Goal::Tiles(board.tiles().to_vec()))
}

/// The two boards of a line that has two. They have the same digits, which shows where to cut.
pub(super) fn halves(text: &str, size: Option<Size>) -> Option<[Row; 2]> {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    let mut before = 0;
    let cuts = text.bytes().enumerate().filter(|&(_, byte)| {
        before += usize::from(byte.is_ascii_digit());
        b" \t,;|:".contains(&byte) && (digits..=digits + 8).contains(&(2 * before))
    });
    cuts.take(32).map(|(at, _)| [&text[..at], &text[at + 1..]].map(|half| line(half, size))).find(
        |[a, b]| {
            let second = b.valid(0, size).filter(|board| board.size().cells() > 4);
            (0..2).any(|skip| {
                a.valid(skip, size).zip(second.as_ref()).is_some_and(|(a, b)| a.size() == b.size())
            })
        },
    )
}

/// `text`, which gave the row `plain`, with its `#` for the blank, or the one sign inside a
/// word such as `1234-8765`.
pub(super) fn with_sign_as_blank(text: &str, plain: &Row, size: Option<Size>) -> Option<Row> {
    let is_run = |word: &str| word.len() > 8 && words::is_run(word);
    let in_run = || {
        text.rfind(['-', '*', '.'])
            .filter(|_| plain.tiles.len() < 3 && text.split(is_separator).any(is_run))
    };
    let at = text.find('#').filter(|_| !plain.edges[0]).or_else(in_run)?;
    let row = scan(&[&text[..at], "x", &text[at + 1..]].concat(), size);
    let blanks = row.tiles.iter().filter(|&&tile| tile == 0).count();
    (blanks == 1 && row.fault.is_none() && (at > 0 || row.label.is_none())).then_some(row)
}

/// `5_1_3_4` or `5-1-3-4`.
fn unjoined(text: &str, size: Option<Size>) -> Option<Row> {
    let (label, tiles) = split_label(text);
    let is_joined = |word: &str| {
        word.contains(['_', '-'])
            && word.split(['_', '-']).all(|part| part.len() < 4 && words::tile(part).is_some())
    };
    let unjoin = |piece: &str| match is_joined(piece.trim_end_matches(is_separator)) {
        true => piece.replace(['_', '-'], " "),
        false => piece.to_owned(),
    };
    tiles.split(is_separator).any(is_joined).then_some(())?;
    let row = scan(
        &(label.to_owned() + &tiles.split_inclusive(is_separator).map(unjoin).collect::<String>()),
        size,
    );
    (row.fault.is_none() && row.tiles.len() > 2).then_some(row)
}

/// `123/405/786`, after a label with a colon or so many words of `id`.
fn digit_rows(text: &str, id: usize, size: Option<Size>) -> Option<Row> {
    let (label, tiles) = split_label(text);
    let is_dashed = tiles.matches('-').count() > 1;
    let words = tiles
        .split(|c| (c != '#' && is_separator(c)) || (c == '-' && is_dashed))
        .filter(|word| !word.is_empty());
    let words: Vec<&str> = words.take_while(|&word| word != "#").take(10).collect();
    let (id, rows) = words.split_at_checked(id)?;
    let width = rows.first()?.len();
    // Two digits are a number, or part of a date, unless the size says otherwise.
    let is_even = rows.iter().all(|row| row.len() == width && words::is_run(row));
    (is_even
        && rows.len() > 1
        && (width > 2 || size.is_some_and(|size| size.width() == width && tiles.contains('/'))))
    .then_some(())?;
    let rows: Vec<String> = rows.iter().map(|row| spaced(row)).collect();
    let row = scan(&format!("{label}{} {}", id.concat(), rows.join("/")), size);
    (row.has_blank() || width == rows.len()).then_some(row)
}

/// A word whose characters are tiles, as words.
pub(super) fn spaced(run: &str) -> String {
    run.chars().flat_map(|c| [if "#-*.".contains(c) { 'x' } else { c }, ' ']).collect()
}

/// Any label that a colon or an equals sign ends, and the rest.
fn split_label(text: &str) -> (&str, &str) {
    text.split_at(text.find([':', '=']).map_or(0, |colon| colon + 1))
}

fn is_separator(c: char) -> bool {
    c.is_ascii() && SEPARATES[c as usize]
}
