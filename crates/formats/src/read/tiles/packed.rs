//! Spellings with several tiles to a word: `812043765`, `123/405/786` and `8_1_2_0`.

use taquin_board::Size;

use super::scan::SEPARATES;
use super::words;

/// `text` with a word for each tile, if it is packed. A label or an id may come first.
pub(super) fn unpack(text: &str, size: Option<Size>) -> Option<String> {
    let (label, rest) = text.split_at(text.rfind([':', '=']).map_or(0, |colon| colon + 1));
    let words = rest.split(|c: char| c.is_ascii() && SEPARATES[c as usize]);
    let is_tiles = |word: &&str| !word.is_empty() && word.len() < 1024;
    let words: Vec<&str> = words.filter(is_tiles).take(20).collect();
    // Two digits are a number, or part of a date, unless the size says otherwise.
    let least =
        if size.is_some_and(|size| size.width() == 2) && rest.contains('/') { 2 } else { 3 };
    (0..words.len().min(4)).find_map(|ids| {
        let (id, words) = words.split_at(ids);
        let tiles = match *words {
            [word] => whole(word, size)
                .or_else(|| rows(&word.split('-').collect::<Vec<_>>(), 3))
                .or_else(|| rows(&word.split('_').collect::<Vec<_>>(), 3)),
            _ => rows(words, least),
        };
        let colon = if ids > 0 { ":" } else { "" };
        Some(format!("{label}{}{colon} {}", id.join(" "), tiles.or_else(|| joined(words))?))
    })
}

/// A word whose characters are the blank and tiles up to `cells`, as words. `A` is 10.
fn spaced(word: &str, cells: usize) -> Option<String> {
    let tile = |c: char| match c {
        'x' | 'X' | '_' | '-' | '*' | '.' | '#' => Some("x ".to_owned()),
        'b' | 'B' => Some("B ".to_owned()),
        _ => c
            .to_digit(36)
            .filter(|&tile| tile as usize <= cells.max(9))
            .map(|tile| format!("{tile} ")),
    };
    let signs = word.bytes().filter(|byte| !byte.is_ascii_alphanumeric()).count();
    (signs <= 1).then(|| word.chars().map(tile).collect())?
}

/// A word that may be a row of a grid, as words.
pub(crate) fn digit_row(word: &str) -> Option<String> {
    (3..=5).contains(&word.len()).then(|| spaced(word, word.len().pow(2)))?
}

/// A board in one word.
fn whole(word: &str, size: Option<Size>) -> Option<String> {
    let literal = word.strip_prefix("0x").map(|hex| hex.trim_end_matches(['U', 'L', 'u', 'l']));
    let word = literal.filter(|hex| hex.len() == 16).unwrap_or(word);
    // Without a size, six or eight digits may as well be a count or a date.
    let fits =
        [9, 16, 25].contains(&word.len()) || size.is_some_and(|size| size.cells() == word.len());
    let is_whole =
        fits && word.contains(['1', '2']) && (word.len() <= 10 || word.contains(['a', 'A']));
    spaced(word, word.len()).filter(|_| is_whole)
}

/// A row in each word, of at `least` so many tiles.
fn rows(words: &[&str], least: usize) -> Option<String> {
    let (width, all) = (words.first()?.len(), words.concat());
    let has_blank = all.contains(['0', 'x', 'X', '_', '-', '*', '.', '#', 'b', 'B']);
    let is_even =
        words.len() > 1 && all.len() <= 16 && words.iter().all(|word| word.len() == width);
    let is_board = is_even && width >= least && (has_blank || width == words.len());
    let rows = words.iter().map(|word| spaced(word, all.len()));
    (is_board && all.contains(['1', '2']))
        .then(|| Some(rows.collect::<Option<Vec<_>>>()?.join("/")))?
}

/// Tiles joined by `-` or `_`, with a word for each row or one for all.
fn joined(words: &[&str]) -> Option<String> {
    let row = |word: &&str| {
        let parts: Vec<&str> =
            word.split(if word.matches('-').count() > 1 { '-' } else { '_' }).collect();
        let is_tile = |part: &&str| part.len() < 4 && words::tile(part).is_some();
        (parts.len() > 2 && parts.iter().all(is_tile)).then(|| parts.join(" "))
    };
    Some(words.iter().map(row).collect::<Option<Vec<_>>>()?.join("/"))
}
