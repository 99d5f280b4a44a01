//! A small table of text, aligned.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::text::printable;

/// Rows of cells, which display with each column as wide on a terminal as its widest cell.
#[derive(Clone, Debug)]
pub struct TextTable {
    to_the_right: Vec<bool>,
    rows: Vec<Vec<String>>,
}

impl TextTable {
    /// `headings` are separated by spaces. A leading `>` aligns a column to the right.
    pub fn new(headings: &str) -> TextTable {
        let headings = headings.split(' ');
        TextTable {
            to_the_right: headings.clone().map(|heading| heading.starts_with('>')).collect(),
            rows: vec![headings.map(|heading| heading.replace('>', "")).collect()],
        }
    }

    /// Adds a row, with a cell for each heading. Cells may hold text from another machine, so
    /// control characters are escaped.
    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().map(|cell| printable(&cell).into_owned()).collect());
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width =
            |column: usize| self.rows.iter().filter_map(|row| Some(row.get(column)?.width())).max();
        let widths: Vec<usize> = (0..self.to_the_right.len()).filter_map(width).collect();
        for row in &self.rows {
            let mut line = String::new();
            for ((cell, &width), &right) in row.iter().zip(&widths).zip(&self.to_the_right) {
                let gap = " ".repeat(width - cell.width());
                line.extend(if right { [&gap, cell, "  "] } else { [cell, &gap, "  "] });
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_and_combining_characters_keep_the_columns_straight() {
        let mut table = TextTable::new("label >n");
        table.push(["数字推盘", "1"].map(String::from));
        table.push(["e\u{301}", "22"].map(String::from));
        assert_eq!(table.to_string(), "label      n\n数字推盘   1\ne\u{301}         22\n");
    }
}
