//! Telling a table from a plain file, and finding its header under any titles.

use std::borrow::Cow;

use super::split::Delimiter;
use crate::read::context::{Context, states_goal};
use crate::read::fields::Cells;
use crate::read::names::{is_board, is_goal_label, is_other, name, role, says_goal};
use crate::read::tiles::{self, sizes, words};

/// How a table's records are laid out.
pub(crate) struct Header {
    pub(super) delimiter: Delimiter,
    /// Empty names, in a table without a header.
    pub(super) names: Vec<String>,
    /// How many of the lines given stand above the records.
    pub(crate) lines: usize,
}

impl Header {
    /// Looks at a file's first `lines`, of which only the last may hold data.
    pub(in crate::read) fn find(lines: &[&str], context: &Context) -> Option<Header> {
        let (size, is_scrambles) = (context.size(), context.hints.from_moves.is_some());
        let data = lines.last().copied().filter(|line| is_data(line) && !is_scrambles);
        let titles = &lines[..lines.len() - usize::from(data.is_some())];
        let is_bare = data.is_some_and(|data| tiles::cell(data, size).valid(0, size).is_some());
        let mut best: Option<((bool, bool, usize, usize), Header)> = None;
        for (above, title) in titles.iter().enumerate() {
            // `Initial state:` names the board under it, and not two columns.
            let whole = name(title);
            if states_goal(title)
                || title.trim_end().ends_with([':', '：'])
                || (!title.contains([',', ';', '\t', '|'])
                    && (is_board(&whole) || is_goal_label(&whole)))
            {
                continue;
            }
            let mut is_delimited = false;
            for delimiter in Delimiter::ALL {
                let Some(names) = names(title, delimiter) else { continue };
                let named = names.iter().filter(|name| !name.is_empty()).count();
                let known = names
                    .iter()
                    .filter(|n| {
                        role(n).is_some() || (delimiter != Delimiter::Spaces && says_goal(n))
                    })
                    .count();
                let board = names.iter().position(|name| is_board(name));
                let cells = data.and_then(|data| delimiter.split(data).ok()).unwrap_or_default();
                let fits = cells.len() == names.len();
                // Most of a line that is one board can be a smaller board.
                let is_cut = is_bare && cells.len() > names.len();
                let holds = !is_cut && board.is_some_and(|at| holds_board(&cells, at, names.len()));
                let is_numbered = |name: &&String| name.contains(|c: char| c.is_ascii_digit());
                let is_header = match delimiter {
                    _ if named < 2
                        || (is_scrambles && board.is_none() && context.hints.column.is_none()) =>
                    {
                        false
                    }
                    _ if words::is_comment(title) => fits && board.is_some() && known > 1,
                    Delimiter::Char(_) => {
                        (fits || holds || known > 1)
                            || (board.is_some() && !(is_bare && cells.len() > 1))
                            || (named > 3 && data.is_none())
                    }
                    // In `Puzzle ID,Start State` the spaces are inside the names.
                    _ if is_delimited => false,
                    _ if fits && names.iter().filter(is_numbered).count() > 3 => true,
                    Delimiter::Aligned => known > 1 && board.is_some(),
                    // A title has spaces too, and may well say `puzzle` and `size`.
                    Delimiter::Spaces | Delimiter::Label => {
                        known > 1 && board.is_some() && (holds || known == named)
                    }
                };
                is_delimited |= is_header && matches!(delimiter, Delimiter::Char(_));
                let score = (holds, fits, known, named);
                if is_header && best.as_ref().is_none_or(|(best, _)| score > *best) {
                    best = Some((score, Header { delimiter, names, lines: above + 1 }));
                }
            }
        }
        let headless = || match is_scrambles {
            true => Some(Header {
                delimiter: Delimiter::Label,
                names: ["id", "scramble"].map(name).into(),
                lines: 0,
            }),
            false => Some(Header { lines: titles.len(), ..Header::headless(data?, context)? }),
        };
        best.map(|(_, header)| header).or_else(headless)
    }

    /// The names in `line`, if it is this header over again, as when files are joined.
    pub(super) fn again(&self, line: &str) -> Option<Vec<String>> {
        let names = names(line, self.delimiter)?;
        let own = self.names.iter().filter(|name| !name.is_empty());
        let repeated = own.clone().filter(|name| names.contains(name)).count();
        (repeated * 2 > own.count() && !is_data(line)).then_some(names)
    }

    /// A table without a header shows itself by a whole board in one cell among others.
    fn headless(data: &str, context: &Context) -> Option<Header> {
        let (hints, size) = (&context.hints, context.size());
        let fits = |delimiter: Delimiter| {
            let cells = delimiter.split(data).ok()?;
            let is_board = |cell: &Cow<str>| {
                let row = tiles::cell(cell, size);
                row.tiles.len() > 4 && row.valid(0, size).is_some()
            };
            let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
            let is_table = match delimiter {
                _ if hints.column.is_some() => cells.len() > 1 || delimiter == Delimiter::Spaces,
                // An id and a board alone need no table, and would hide ids written otherwise.
                Delimiter::Char(_) => {
                    cells.iter().any(is_board)
                        && filled > 1
                        && (filled > 2 || is_board(&cells[0]) || !is_board(&cells[1]))
                }
                // Left to the plain reader, the first of `812043765 26` would pass for an id.
                _ => {
                    filled > 1
                        && is_board(&cells[0])
                        && cells[1].starts_with(|c: char| c.is_ascii_digit())
                }
            };
            is_table.then(|| Header {
                delimiter,
                names: vec![String::new(); cells.len()],
                lines: 0,
            })
        };
        Delimiter::ALL.into_iter().filter(|&d| d != Delimiter::Aligned).find_map(fits)
    }
}

/// Whether a record under so many `names` has a board at `column`, in one cell or spread over the
/// cells that it has too many.
fn holds_board(cells: &Cells, column: usize, names: usize) -> bool {
    [0, cells.len().saturating_sub(names)].into_iter().any(|extra| {
        let row =
            tiles::cell(&cells.get(column..=column + extra).unwrap_or_default().join(","), None);
        row.tiles.len() > 4 && sizes(&row.tiles).next().is_some()
    })
}

/// Whether a line has numbers that stand by themselves, as no header does.
pub(crate) fn is_data(line: &str) -> bool {
    let line = words::narrow(line);
    if words::is_comment(&line) || is_frame_header(&line) {
        return tiles::line(&line, None).comment.is_none() && line.starts_with('#');
    }
    if states_goal(&line) {
        return false;
    }
    let (mut numbers, mut words) = (0, 0);
    for cell in line.split(['\t', ';', ',', '|']) {
        if tiles::cell(cell, None).valid(0, None).is_some() {
            return true;
        }
        let all = cell.split([' ', '/', '"', '[', ']', '(', ')']).filter(|word| !word.is_empty());
        let count =
            all.clone().filter(|&word| word == "-1" || words::number(word).is_some()).count();
        // `cell 7` is a name, and a title may hold a date.
        match all.count() - count {
            others if others == 0 || count > 3 => numbers += count,
            others => words += others,
        }
    }
    let is_one_of_two = numbers == 1 && words == 1;
    let row = tiles::line(&line, None);
    let is_tiles = (0..=usize::from(row.may_have_label))
        .any(|skip| row.valid(skip, None).is_some())
        || (row.is_named && row.numbers() > 2);
    (numbers > words.min(3) || is_one_of_two || is_tiles) && !is_numbered_header(&line)
}

/// A header that names some columns and numbers the rest: `id,0,1,2,3`.
fn is_numbered_header(line: &str) -> bool {
    let cells = || line.split(['\t', ';', ',']).map(|cell| cell.trim_matches([' ', '"']));
    let numbers: Vec<u64> = cells().filter_map(words::number).collect();
    numbers.len() > 3
        && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
        && cells().any(|cell| is_other(&name(cell)))
}

/// The header of a data frame with an index and no names: `,0,1,2,3`.
fn is_frame_header(line: &str) -> bool {
    let mut cells = line.trim_end().split(['\t', ';', ',']);
    cells.next() == Some("")
        && cells.clone().count() > 3
        && cells.enumerate().all(|(column, cell)| cell.parse() == Ok(column))
}

fn names(line: &str, delimiter: Delimiter) -> Option<Vec<String>> {
    Some(delimiter.split(line).ok()?.iter().map(|cell| name(cell)).collect())
}
