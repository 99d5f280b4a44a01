//! The lines ahead, as rows of tiles. Spellings that only a line's neighbours can confirm are
//! settled here, so that whoever reads on sees plain rows.

use std::collections::VecDeque;

use taquin_board::{Goal, Size};

use crate::read::context::{Context, heading, key_and_value};
use crate::read::layout::file::File;
use crate::read::names::{self, name};
use crate::read::tiles::{self, Row, words};

#[derive(Default)]
pub(super) struct Lines {
    /// Those looked at and not yet used.
    pub(super) ahead: VecDeque<Line>,
    /// The edges at which the last row that showed its blank had empty cells.
    padding: [bool; 2],
    /// Whether some row has had a blank that was not `#`.
    has_blanks: bool,
    /// The tiles in the line above, and whether they were digits in one word.
    above: (usize, bool),
}

pub(super) struct Line {
    pub(super) number: u64,
    pub(super) after_gap: bool,
    /// What was stated above it.
    pub(super) goal: Option<Goal>,
    pub(super) size: Option<Size>,
    pub(super) row: Row,
    /// What a comment above it or beside it calls it.
    pub(super) heading: Option<String>,
}

impl Lines {
    /// Whether there is a line `at` places ahead. It may wait for one.
    pub(super) fn has(&mut self, at: usize, file: &mut File) -> bool {
        let (mut after_gap, mut above) = (false, None);
        while self.ahead.len() <= at {
            let Some(range) = file.source.line_at(0) else { return false };
            if range.is_empty() {
                (after_gap, self.above) = (true, (0, false));
                file.source.pass_line(0);
                continue;
            }
            let size = file.context.size();
            let mut row = tiles::line(&file.source.unread()[range.clone()], size);
            self.settle(&mut row, range.end, file);
            let File { source, context } = &mut *file;
            let (number, text) = (source.line, &source.unread()[range.clone()]);
            let comment = row.comment.and_then(|at| text.get(at as usize..));
            above = comment.and_then(heading).or(above);
            if is_skipped(&row, text, number, context) {
                // A line of a box parts its rows, and not its boards.
                after_gap |= !is_box_line(&row);
            } else {
                if let Some((key, value)) =
                    comment.and_then(key_and_value).filter(|(key, _)| names::says_goal(key))
                {
                    context.unused(number, &key, value);
                }
                let second = second_board(&mut row, text, context);
                let (after_gap, heading) = (std::mem::take(&mut after_gap), above.take());
                let goal = context.serve();
                self.ahead.push_back(Line { number, after_gap, goal, size, row, heading });
                if let Some(row) = second {
                    let (after_gap, goal, heading) = Default::default();
                    self.ahead.push_back(Line { number, after_gap, goal, size, row, heading });
                }
            }
            source.pass_line(range.end);
        }
        true
    }

    /// What [`Lines::settle`] would learn, if the line ahead is a [bare](super::bare) one under a board.
    #[inline]
    pub(super) fn note_bare(&mut self) {
        (self.has_blanks, self.above) = (true, (self.ahead[0].row.tiles.len(), false));
    }

    /// Reads the line that ends at `end` again, if the lines around it show that `#` is its blank,
    /// that its digits are tiles, or which of its empty cells is padding.
    fn settle(&mut self, row: &mut Row, end: usize, file: &mut File) {
        let (source, (width, is_under_digits)) = (&mut file.source, self.above);
        let is_plain = row.tiles.len() > 1 && row.comment.is_none();
        let word = if is_plain { "" } else { source.unread()[..end].trim_ascii() };
        let is_digits = |word: &str| {
            (3..=5).contains(&word.len())
                && words::is_run(word)
                && word.contains(char::is_alphanumeric)
                && word.chars().all(|c| word.matches(c).count() == 1)
        };
        let mut was_digits = false;
        if is_box_line(row) {
            return;
        } else if row.tiles.len() < 2 && is_digits(word) {
            let word = word.to_owned();
            let shares = |other: &str| other.contains(|c| word.contains(c));
            was_digits = (is_under_digits && width == word.len())
                || source.line_at(end + 1).is_some_and(|next| {
                    let next = source.unread()[next].trim_ascii();
                    is_digits(next)
                        && next.len() == word.len()
                        && !shares(next)
                        && (word.clone() + next).contains(['1', '2', '3', '4', '5'])
                });
            if was_digits {
                *row = tiles::line(&tiles::spaced(&word), None);
            }
        } else if row.comment.is_some()
            && !self.has_blanks
            && word.contains('#')
            && let Some(other) =
                tiles::with_sign_as_blank(&words::narrow(&source.unread()[..end]), row, None)
            && other.tiles.len() > 2
        {
            let (count, mut start) = (other.tiles.len(), end + 1);
            let below = std::iter::from_fn(|| {
                let next = source.line_at(start)?;
                start = next.end + 1;
                Some(tiles::line(&source.unread()[next], None))
            });
            let below = below.take(2 * count + 1).filter(|row| !is_box_line(row));
            let is_new = |row: &Row| !row.tiles.iter().any(|tile| other.tiles.contains(tile));
            let is_row = |row: &Row| row.tiles.len() == count && is_new(row);
            let is_top = |next: Vec<Row>| {
                let rows = || next.iter().take_while(|row| !row.is_empty());
                rows().count() > 0
                    && rows().take(2).all(is_row)
                    && rows().all(|row| !row.tiles.contains(&0))
            };
            if count == width || is_top(below.take(count).collect()) {
                self.above = (count, false);
                return *row = other;
            }
        }
        self.has_blanks |= row.tiles.len() > 2 && row.tiles.contains(&0);
        self.above = (row.tiles.len(), was_digits);
        if row.edges == [true; 2] && self.padding[0] != self.padding[1] {
            row.edges = self.padding.map(|is_padded| !is_padded);
        } else if row.delimited && row.has_blank() {
            self.padding = row.edges;
        }
    }
}

/// Whether a line is empty, a rule, a comment, or a statement that `context` has taken.
#[inline]
fn is_skipped(row: &Row, text: &str, number: u64, context: &mut Context) -> bool {
    if row.tiles.len() > 1 && row.fault.is_none() && !row.may_have_label {
        return false;
    }
    let text = words::narrow(text);
    let is_rule = text.bytes().all(|byte| b"-=+*~| ".contains(&byte))
        && text.contains(['-', '=', '+', '*', '~'])
        && text.trim().len() > 2;
    let may_state = row.is_empty() || (row.tiles.is_empty() && text.contains([':', '=']));
    is_rule || (may_state && context.statement(number, &text)) || row.is_empty()
}

/// If the line `text` is a board and its goal: makes `row` the first, and gives the second.
#[inline]
fn second_board(row: &mut Row, text: &str, context: &Context) -> Option<Row> {
    let size = context.size();
    let is_one = || row.fills(0, size) || row.valid(1, size).is_some();
    let has_digits = |label: &String| label.bytes().filter(u8::is_ascii_digit).count() >= 8;
    let may_be_two = row.fault.is_some()
        || (row.tiles.len() > 1 && row.is_first_long())
        || (row.tiles.len() > 17 && !is_one())
        || row.label.as_ref().is_some_and(has_digits);
    let [board, goal] = may_be_two.then(|| tiles::halves(text, size)).flatten()?;
    if context.hints.pairs
        || goal.label.as_deref().is_some_and(|label| names::is_end_label(&name(label)))
    {
        *row = board;
        return Some(goal);
    }
    row.fault = Some("this line has two boards: if the second is the goal, give `pairs`".into());
    None
}

fn is_box_line(row: &Row) -> bool {
    row.tiles.is_empty() && row.label.as_ref().is_some_and(|label| label.starts_with('+'))
}
