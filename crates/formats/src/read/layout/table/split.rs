//! Splitting a record into cells.
//!
//! A quote that is never closed must cost one record and not the rest of the file, which is why no
//! general CSV parser does this.

use std::borrow::Cow;

/// More columns than any file of boards has. Those after it are dropped.
const MAX_COLUMNS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Delimiter {
    Char(char),
    /// Two or more spaces, as in taquin's own tables.
    Aligned,
    Spaces,
    /// A colon or a tab, after a label that a line need not have.
    Label,
}

/// A quoted cell that did not end as one should.
pub(super) enum Quote {
    /// It may go on in the next line.
    Open,
    /// Text follows the closing quote.
    Broken,
}

impl Delimiter {
    /// The likelier first.
    pub(super) const ALL: [Delimiter; 8] = [
        Delimiter::Char('\t'),
        Delimiter::Char(';'),
        Delimiter::Char(','),
        Delimiter::Char('|'),
        Delimiter::Char('，'),
        Delimiter::Char('；'),
        Delimiter::Aligned,
        Delimiter::Spaces,
    ];

    pub(super) fn split(self, text: &str) -> Result<Vec<Cow<'_, str>>, Quote> {
        let text = text.trim_start_matches('\u{feff}');
        Ok(match self {
            Delimiter::Char(delimiter) => return split_quoted(text, delimiter),
            Delimiter::Aligned => {
                let cells = text.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
                let cells = cells.map(|cell| if cell == "-" { "" } else { cell });
                cells.take(MAX_COLUMNS).map(Cow::from).collect()
            }
            Delimiter::Label => {
                let (label, rest) = text
                    .split_once([':', '\t'])
                    .filter(|(label, _)| !label.contains('#'))
                    .unwrap_or(("", text));
                vec![label.trim().into(), rest.trim().into()]
            }
            Delimiter::Spaces => text.split_whitespace().take(MAX_COLUMNS).map(Cow::from).collect(),
        })
    }
}

fn split_quoted(mut text: &str, delimiter: char) -> Result<Vec<Cow<'_, str>>, Quote> {
    let mut cells = Vec::with_capacity(16);
    loop {
        let rest = if let Some(quoted) = text.trim_start_matches(' ').strip_prefix('"') {
            let (cell, rest) = unquote(quoted)?;
            cells.push(cell);
            rest.trim_start_matches(' ')
        } else {
            let (cell, rest) = text.split_at(cell_end(text, delimiter));
            let is_bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
            let is_bare = is_bare(cell.as_bytes().first()) && is_bare(cell.as_bytes().last());
            cells.push(if is_bare { cell } else { cell.trim() }.into());
            rest
        };
        match rest.strip_prefix(delimiter) {
            Some(rest) if cells.len() < MAX_COLUMNS => text = rest,
            None if !rest.is_empty() => return Err(Quote::Broken),
            _ => return Ok(cells),
        }
    }
}

#[inline]
fn cell_end(text: &str, delimiter: char) -> usize {
    // Cells are short, and a plain loop starts faster than a vector search.
    let end = match u8::try_from(delimiter) {
        Ok(delimiter) => text.bytes().position(|byte| byte == delimiter),
        Err(_) => text.find(delimiter),
    };
    end.unwrap_or(text.len())
}

/// The cell after an opening quote, and the text after its closing one.
fn unquote(text: &str) -> Result<(Cow<'_, str>, &str), Quote> {
    let mut end = 0;
    loop {
        end += text[end..].find('"').ok_or(Quote::Open)?;
        if !text[end + 1..].starts_with('"') {
            let cell = &text[..end];
            let cell =
                if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() };
            return Ok((cell, &text[end + 1..]));
        }
        end += 2;
    }
}
