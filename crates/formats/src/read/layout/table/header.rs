//! Telling a table from plain text, and finding its header under any titles.

use super::split::Delimiter;
use crate::read::context::{Context, statements};
use crate::read::decode::{GLANCE, Source};
use crate::read::error::{Result, refuse};
use crate::read::names::{is_board, is_goal_label, name, role};
use crate::read::tiles::{self, Row, words};

/// How many lines of titles may stand above a header, and how many bytes of those and of comments.
const MAX_TITLES: usize = 20;
const MAX_ABOVE: usize = 1 << 20;

/// How a table's records are laid out.
pub(crate) struct Header {
    pub(super) delimiter: Delimiter,
    /// Empty names, in a table without a header.
    pub(super) names: Vec<String>,
    /// Where the records start.
    pub(super) end: usize,
}

impl Header {
    /// Looks as far as the first line of data, and uses up nothing.
    pub(crate) fn find(source: &mut Source, context: &Context) -> Result<Option<Header>> {
        let is_scrambles = context.hints.from_moves.is_some();
        // Each title, and where it ends. The last comment may be a header, as numpy.savetxt's is.
        let (mut titles, mut comment, mut record) = (Vec::new(), None, String::new());
        let mut start = 0;
        while titles.len() < if is_scrambles { 1 } else { MAX_TITLES } && start < MAX_ABOVE {
            let Some(end) = source.glance(start, GLANCE)? else { break };
            let line = source.unread()[start..end].to_owned();
            let narrow = words::narrow(&line);
            let body = words::split_comment(&narrow).0.trim();
            let is_list = body.starts_with('[') && titles.is_empty() && !body.contains('\t');
            let is_long = line.len() > GLANCE - 4;
            if is_list || body.starts_with('{') || (is_long && titles.is_empty()) {
                return Ok(None);
            } else if is_long {
                record = line;
                break;
            } else if body.is_empty() && !line.trim().is_empty() {
                comment = Some((line, end + 1));
            } else if body.is_empty() || !statements(body).is_empty() {
            } else if is_scrambles || !(is_data(body) || is_data(&narrow)) {
                titles.push((line, end + 1));
            } else {
                record = line;
                break;
            }
            start = end + 1;
        }
        let all =
            comment.iter().chain(&titles).flat_map(|title| Delimiter::ALL.map(|own| (title, own)));
        let weighed = all.filter_map(|((title, end), delimiter)| {
            let (score, names) = weigh(title, &record, delimiter, context)?;
            Some((score, Header { delimiter, names, end: *end }))
        });
        // Of equals the first counts, so that no row is passed over.
        let best = weighed.rev().max_by_key(|(score, _)| *score);
        let is_sure = best.as_ref().is_some_and(|([holds, ..], _)| *holds > 0);
        if !is_sure
            && record.len() < GLANCE / 2
            && let Some(header) = Header::numbered(&record, start, source, context)?
        {
            return Ok(Some(header));
        }
        Ok(match best {
            Some((_, header)) => Some(header),
            None if is_scrambles => {
                let end =
                    titles.iter().find(|(title, _)| is_board(&name(title))).map_or(0, |own| own.1);
                let names = vec![name("id"), name("scramble")];
                Some(Header { delimiter: Delimiter::Label, names, end })
            }
            None => Delimiter::ALL
                .into_iter()
                .find_map(|own| Header::headless(&record, start, own, context)),
        })
    }

    /// The `line` at `start`, if it numbers the columns as pandas does: `0,1,2,...`, perhaps among names.
    fn numbered(
        line: &str,
        start: usize,
        source: &mut Source,
        context: &Context,
    ) -> Result<Option<Header>> {
        let byte = b"\t;,".iter().copied().find(|byte| line.as_bytes().contains(byte));
        let (delimiter, end) =
            (byte.map_or(Delimiter::Spaces, Delimiter::Byte), start + line.len() + 1);
        let mut names: Vec<String> = delimiter.cells(line).iter().map(|cell| name(cell)).collect();
        let numbers: Vec<u64> = names.iter().filter_map(|name| name.parse().ok()).collect();
        let count = numbers.len();
        let counts_up =
            count > 3 && numbers[0] < 2 && (numbers[0]..).take(count).eq(numbers.clone());
        if !counts_up || context.is_typed || line.contains([':', '=', '[']) {
            return Ok(None);
        }
        let Some(next) = source.glance(end, GLANCE)? else { return Ok(None) };
        let (cells, top) = (delimiter.cells(&source.unread()[end..next]), tiles::line(line, None));
        let is_over = |(name, cell): (&String, &String)| {
            name.contains(char::is_alphabetic) && cell.parse::<f64>().is_ok()
        };
        let is_named = names.iter().any(|name| role(name).is_some() && !is_board(name))
            || names.iter().zip(&cells).skip(count).any(is_over);
        let is_frame = is_named || (numbers[0] == 0 && names[0].is_empty());
        // The next row of a grid has other tiles.
        let is_alike =
            top.shared(&tiles::spread(cells.iter().map(String::as_str)).tiles) * 2 > count;
        let is_bare =
            names.iter().filter(|name| numbers[0] > 0 || !name.is_empty()).count() == count;
        let is_chosen = context.hints.column.as_ref().is_some_and(|own| own.starts_with("0-"));
        let has_index = cells.len() == count + 1 && numbers[0] == 0 && cells[0] == "0";
        if has_index && names.len() == count && count > 5 {
            // It has no name for its index.
            names.insert(0, String::new());
        } else if cells.len() != names.len()
            || !(is_frame || (is_alike && byte.is_some() && is_bare))
        {
            return Ok(None);
        } else if !is_frame && !is_chosen && top.is_board(0, context.size()) {
            let flag = (numbers[0] == 0).then(|| format!(", or give `column` 0-{}", count - 1));
            let header = format!("if it is a header, start it with #{}", flag.unwrap_or_default());
            let line = source.line + source.unread()[..start].matches('\n').count() as u64;
            let doubt = "this may be a board, or only number the columns";
            let board = "if it is a board, write it with spaces";
            return refuse(line, format!("{doubt}: {header}; {board}"));
        }
        Ok(Some(Header { delimiter, names, end }))
    }

    /// A table without a header shows itself by a whole board in one cell among others.
    fn headless(
        record: &str,
        end: usize,
        delimiter: Delimiter,
        context: &Context,
    ) -> Option<Header> {
        let (cells, size) = (delimiter.cells(record), context.size());
        // `1 2 3 4` is likelier the top of a grid that stands beside another.
        let is_whole = |row: Row| row.is_board(0, size) && (row.has_blank() || row.tiles.len() > 4);
        let is_board = |cell: &String| cell.len() > 7 && is_whole(tiles::cell(cell, size));
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        let is_table = match delimiter.byte() {
            _ if filled < 2 || delimiter == Delimiter::Aligned => false,
            _ if context.hints.column.is_some() => true,
            // An id and a board alone need no table, and would hide ids written otherwise.
            Some(_) => is_board(&cells[0]) || (filled > 2 && cells.iter().any(is_board)),
            // In plain text, the first of `812043765 26` would pass for an id.
            None => is_board(&cells[0]) && words::number(&cells[1]).is_some(),
        };
        is_table.then(|| Header { delimiter, names: vec![String::new(); cells.len()], end })
    }
}

/// If `title` can be the header over `record`: how likely it is, and its names.
fn weigh(
    title: &str,
    record: &str,
    delimiter: Delimiter,
    context: &Context,
) -> Option<([usize; 5], Vec<String>)> {
    let names: Vec<String> = delimiter.cells(title).iter().map(|cell| name(cell)).collect();
    let count = |test: fn(&str) -> bool| names.iter().filter(|name| test(name)).count();
    let (named, known) =
        (count(|name| !name.is_empty()), count(|name| role(name).is_some() || is_goal_label(name)));
    // `Initial state:` names the board under it, and not two columns.
    (named > 1 && !words::narrow(title).trim_end().ends_with(':')).then_some(())?;
    let (cells, size, hints) = (delimiter.cells(record), context.size(), &context.hints);
    let (board, fits) = (names.iter().position(|name| is_board(name)), cells.len() == names.len());
    // Most of a line that is one board can be a smaller board.
    let is_cut = cells.len() > names.len() && tiles::cell(record, size).is_board(0, size);
    let has_board = |extra: usize| {
        let row = tiles::cell(&cells.get(board?..=board? + extra)?.join(","), size);
        row.sizes().next().filter(|_| !is_cut && (row.tiles.len() > 4 || row.shape.is_some()))
    };
    let holds = has_board(0).or(has_board(cells.len().saturating_sub(names.len()))).is_some();
    let (is_delimited, is_named) = (delimiter.byte().is_some(), known > 1 && board.is_some());
    let is_header = if words::split_comment(title).0.trim().is_empty() {
        fits && is_named
    } else if hints.from_moves.is_some() {
        is_named || (is_delimited && (board.is_some() || hints.column.is_some()))
    } else if is_delimited {
        // Four tiles may be the top of a grid. If not, they need no header.
        let is_four = cells.len() == 4
            && names.is_sorted_by_key(|name| (name.len(), name.clone()))
            && tiles::line(record, None).numbers() == 4;
        (fits && !(is_four && known == 0))
            || (!is_cut && (known > 1 || board.is_some()))
            || (named > 3 && record.is_empty())
    } else {
        // A title has spaces too, and may well say `puzzle` and `size`.
        let is_numbered = fits && count(|name| name.contains(char::is_numeric)) > 4;
        is_numbered || (is_named && (holds || (known > 2 && known * 3 > named * 2)))
    };
    is_header.then_some(([holds.into(), is_delimited.into(), fits.into(), known, named], names))
}

/// Whether a line has tiles, or more numbers than words, as no title does.
fn is_data(line: &str) -> bool {
    let cells = line
        .split(['\t', ';', ',', '|'])
        .flat_map(|cell| cell.split("  "))
        .map(|cell| cell.trim_matches([' ', '"']));
    let cells: Vec<&str> = cells.filter(|cell| !cell.is_empty()).collect();
    let numbers = cells.iter().filter(|cell| words::number(cell).is_some()).count();
    let row = tiles::line(line, None);
    let is_tiles = row.fault.is_none() && row.tiles.len() > 2 * row.label.iter().len();
    let has_board = cells.iter().any(|cell| tiles::resembles_board(cell));
    line.contains(char::is_numeric)
        && (is_tiles || has_board || numbers > 3.min(cells.len() - numbers))
}
