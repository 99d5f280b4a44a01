//! The lines ahead, as rows of tiles.
//!
//! Looking ahead stops at a statement and at a record, so that each is acted on in its turn.

use std::collections::VecDeque;

use taquin_board::Size;

use crate::read::context::{Context, Statement, statements};
use crate::read::decode::{GLANCE, Source};
use crate::read::error::{Result, refuse};
use crate::read::layout::json::{Kind, Value, kind};
use crate::read::names::{self, name};
use crate::read::tiles::words::{narrow, split_comment};
use crate::read::tiles::{self, Row, packed};
use crate::text::quoted;

pub(super) struct Lines {
    pub(super) source: Source,
    /// Those that have been looked at and not used.
    pub(super) ahead: VecDeque<Line>,
    /// What comes after them, if it is no line of tiles or words.
    pub(super) stop: Option<Stop>,
    /// What is known of the next line so far.
    pub(super) next: Line,
    pub(super) size: Option<Size>,
    pub(super) is_typed: bool,
    are_pairs: bool,
    /// The memory of a line that has been used, for the next.
    pub(super) spare: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Line {
    pub(super) number: u64,
    pub(super) after_gap: bool,
    pub(super) row: Row,
    /// What a comment or a header calls it, as `# goal` does. That is no id.
    pub(super) heading: Option<String>,
    /// Its start, unless it is only small numbers.
    pub(super) text: String,
}

pub(super) enum Stop {
    /// On this line, and whether that is a comment.
    Statements(u64, Vec<Statement>, bool),
    /// A record or a list of boards, and the name before it.
    Value(Option<String>),
}

impl Line {
    /// The name that it stands under.
    pub(super) fn key(&self) -> String {
        self.heading.clone().or_else(|| self.row.label.as_deref().map(name)).unwrap_or_default()
    }

    #[inline]
    pub(super) fn is_goal(&self) -> bool {
        let is_named = self.row.is_named || self.heading.is_some();
        let is_end = |key| is_named && names::is_among(key, "end end_state final_state");
        let may_be = |label: &String| label.contains(['g', 'G', 'e', 'E']);
        let key = self.heading.as_ref().or(self.row.label.as_ref()).filter(|label| may_be(label));
        key.map(|key| name(key))
            .as_deref()
            .is_some_and(|key| names::is_goal_label(key) || is_end(key))
    }

    /// Whether these words would name a board under them.
    pub(super) fn is_caption(&self) -> bool {
        let key = name(&self.text);
        let tests = [names::is_board, names::is_start_label, names::is_end_label];
        (self.row.is_named && self.row.tiles.is_empty())
            || (tests.iter().any(|test| test(&key)) && !key.starts_with("end_of"))
    }
}

impl Lines {
    pub(super) fn new(source: Source, context: &Context) -> Lines {
        let (ahead, stop, next, spare) = Default::default();
        let (size, is_typed, are_pairs) = (context.size(), context.is_typed, context.hints.pairs);
        Lines { source, ahead, stop, next, size, is_typed, are_pairs, spare }
    }

    /// Whether there is a line `at` places ahead. It may wait for one.
    #[inline]
    pub(super) fn has(&mut self, at: usize) -> Result<bool> {
        while self.ahead.len() <= at && self.stop.is_none() {
            // Most lines are empty, or just small numbers, perhaps in a list.
            let (unread, number) = (self.source.unread().as_bytes(), self.source.line);
            if unread.starts_with(b"\n") {
                self.next.after_gap = true;
                self.source.pass_line(0);
                continue;
            }
            let mut row = Row { tiles: std::mem::take(&mut self.spare), ..Row::default() };
            if let Some(end) = tiles::bare_line(unread, &mut row) {
                self.push(number, row);
                self.source.pass_line(end);
            } else if unread.len() < GLANCE && !unread.contains(&b'\n') && self.source.fill()? {
                // A line is read in the same way, however much of it had come at first.
            } else if !self.read()? {
                break;
            }
        }
        Ok(self.ahead.len() > at)
    }

    #[inline]
    pub(super) fn row(&self, at: usize) -> &Row {
        &self.ahead[at].row
    }

    /// The next line, for a message.
    pub(super) fn quote(&self) -> String {
        let Line { text, row, .. } = &self.ahead[0];
        let tiles: Vec<String> = row.tiles.iter().map(u32::to_string).collect();
        quoted(&if text.is_empty() { tiles.join(" ") } else { text.clone() })
    }

    /// Refuses the file for what the next line `does`, and shows forms that work.
    pub(super) fn refuse<T>(&self, does: &str) -> Result<T> {
        let way =
            "write a board a line, as in \"1 2 3/4 5 6/7 0 8\", or grids with empty lines between";
        refuse(self.ahead[0].number, format!("{} {does}: {way}", self.quote()))
    }

    #[inline]
    fn push(&mut self, number: u64, row: Row) {
        self.ahead.push_back(Line { number, row, ..std::mem::take(&mut self.next) });
    }

    /// Takes a line, or the lines that a board's brackets span. False at the end of the file.
    fn read(&mut self) -> Result<bool> {
        let Some(end) = self.source.glance(0, GLANCE)? else { return Ok(false) };
        let (number, mut start, mut text) = (self.source.line, 0, String::new());
        if let Some(open) = opening(&self.source.unread()[..end]) {
            let is_object = self.source.unread()[open..].starts_with("{\"");
            let value =
                if is_object { None } else { Value::measure(&mut self.source, open, GLANCE)? };
            let (label, rest) = self.source.unread().split_at(open);
            let (length, json) =
                value.as_ref().map_or((0, "{"), |own| (own.length, own.json(rest)));
            let Kind::Board(row) = kind(json, false, self.size) else {
                self.stop = Some(Stop::Value((open > 0).then(|| name(label))));
                self.source.advance(open);
                return Ok(true);
            };
            if open == 0 && row.shape.is_some() && rest[length..].starts_with('\n') {
                self.push(number, row);
                self.source.advance(length + 1);
                return Ok(true);
            } else if open + length > end {
                self.next.heading = (open > 0).then(|| name(label)).or(self.next.heading.take());
                (start, text) = (open + length, json.to_owned());
            }
        }
        let end = self.source.line_end(start)?.unwrap_or(start);
        text += &narrow(&self.source.unread()[start..end]);
        self.source.advance(end + 1);
        self.take(number, &text).map(|()| true)
    }

    fn take(&mut self, number: u64, text: &str) -> Result<()> {
        let word = text.trim();
        if word.len() > 2 && word.bytes().all(|byte| b"-=+*~| ".contains(&byte)) {
            // A line of a box parts its rows, and not its boards.
            self.next.after_gap |= !word.contains('+');
            return Ok(());
        } else if word.get(..7).is_some_and(|start| start.eq_ignore_ascii_case("(define")) {
            let way = "write its :init as rows of tiles, and its :goal under a line \"Goal:\"";
            return refuse(number, format!("this is PDDL, which is not read: {way}"));
        }
        let (mut row, comment) = self.row_and_comment(text)?;
        let is_words = row.label.is_some() && row.numbers() <= 2;
        let mut said = statements(if is_words { split_comment(text).0 } else { comment });
        said.retain(|(key, _)| !is_words || !key.is_empty());
        let goes_on = row.is_empty() && !comment.is_empty() && self.next.is_goal();
        if goes_on
            || (!is_words && !row.is_empty() && said.iter().any(|(key, _)| names::says_goal(key)))
        {
            let form = "# goal: 1 2 3/4 5 6/7 8 0";
            return refuse(number, format!("a goal needs one line of its own: {form:?}"));
        } else if !said.is_empty() && (is_words || row.is_empty()) {
            self.stop = Some(Stop::Statements(number, said, !is_words));
            return Ok(());
        }
        let heading = (1..40).contains(&comment.len()).then(|| name(comment));
        let heading = heading.filter(|key| names::is_heading(key));
        self.next.after_gap |= row.is_empty() && (comment.is_empty() || heading.is_some());
        self.next.heading = heading.or(self.next.heading.take());
        if row.is_empty() {
            return Ok(());
        }
        let size = said.iter().find_map(|(_, value)| value.parse::<Size>().ok());
        row.shape = row.shape.or(size.filter(|size| size.cells() == row.tiles.len()));
        self.next.text = word[..word.floor_char_boundary(512)].to_owned();
        if let Some([board, goal]) = tiles::halves(split_comment(text).0, &row, self.size) {
            if self.are_pairs
                || goal.label.as_deref().is_some_and(|own| names::is_end_label(&name(own)))
            {
                self.push(number, board);
                row = goal;
            } else {
                row.fault =
                    Some("this line has two boards: if one is the goal, give `pairs`".into());
            }
        }
        self.push(number, row);
        Ok(())
    }

    /// Settles what only the rows around a line can: whether its digits are tiles, and `#` its blank.
    fn row_and_comment<'a>(&mut self, text: &'a str) -> Result<(Row, &'a str)> {
        let (word, above) = (text.trim(), self.ahead.back().filter(|_| !self.next.after_gap));
        let digits = |row: &str| packed::digit_row(row).filter(|_| row.len() == word.len());
        let may_be_size = above.is_none() && word.len() < 8 && word.contains(' ');
        let is_size = word.split_once('x').is_some_and(|(width, height)| width == height);
        if let Some(tiles) = digits(word).filter(|_| !is_size) {
            let is_under = above.is_some_and(|above| {
                above.row.label.is_none()
                    && digits(&above.text).is_some()
                    && above.row.tiles.len() > 1
            });
            let is_top = |both: &str| {
                both.chars().all(|c| both.matches(c).count() == 1)
                    && both.contains(char::is_numeric)
            };
            let is_over = |below: &String| {
                digits(below.trim()).is_some() && is_top(&[word, below.trim()].concat())
            };
            if is_under || self.below(1)?.iter().any(is_over) {
                return Ok((tiles::line(&tiles, None), ""));
            }
        }
        // `3 x 4` is a size, unless it can be a row with its blank.
        if may_be_size && let Ok(size) = word.parse::<Size>() {
            let below = tiles::line(&self.below(1)?.concat(), None).numbers();
            if size.width() == size.height() || below > 3 {
                return Ok((tiles::line(&size.to_string(), None), ""));
            }
        }
        let (body, comment) = split_comment(text);
        let row = tiles::line(body, self.size);
        let Some(rest) = comment.strip_prefix('#') else { return Ok((row, comment)) };
        let last = split_comment(rest).1;
        let other = tiles::line(&text[..text.len() - last.len()], self.size);
        let is_comment = other.fault.is_some() || (row.is_empty() && other.label.is_some());
        if is_comment || row.has_zero() || other.tiles.len() < 3 {
            return Ok((row, comment));
        }
        let has_id = !row.is_empty() && other.is_board(1, self.size) && !row.is_board(0, self.size);
        let mut is_row = other.tiles.len() > 5 && (other.is_board(0, self.size) || has_id);
        let fits = |full: &Row| full.tiles.len() == other.tiles.len();
        let is_beside =
            |full: &Row| fits(full) && !full.has_zero() && full.shared(&other.tiles) == 0;
        is_row |=
            !self.next.after_gap && self.ahead.back().is_some_and(|above| is_beside(&above.row));
        if !is_row {
            let below = self.below(2)?;
            let mut rows = below.iter().map(|line| tiles::line(split_comment(line).0, None));
            is_row = rows.next().is_some_and(|row| is_beside(&row));
            is_row &= rows.all(|row| is_beside(&row) || !fits(&row));
        }
        Ok(if is_row { (other, last) } else { (row, comment) })
    }

    /// The next `count` lines, less those of a box.
    pub(super) fn below(&mut self, count: usize) -> Result<Vec<String>> {
        let (mut lines, mut start) = (Vec::new(), 0);
        while lines.len() < count && start < 1024 {
            let Some(end) = self.source.glance(start, 2048)? else { break };
            let line = narrow(&self.source.unread()[start..end]);
            lines.extend((!line.contains('+')).then(|| line.into_owned()));
            start = end + 1;
        }
        Ok(lines)
    }
}

/// Where a list or an object opens in `line`: at its start, after `name =`, or inside a call.
#[inline]
fn opening(line: &str) -> Option<usize> {
    if line.starts_with("{\"") || line.starts_with("[[") {
        return Some(0);
    }
    let head = split_comment(&line[..line.floor_char_boundary(256)]).0;
    let is_bare = head.trim_ascii_start().starts_with(['[', '(', '{']);
    let is_name = |&at: &usize| !is_bare && head[at..].starts_with('=');
    let from = head.find(['=', ',']).filter(is_name).unwrap_or(0);
    let is_call =
        |at: usize| head[at..].starts_with("([") && head[..at].ends_with(char::is_alphanumeric);
    let mut brackets = head.match_indices(['[', '(', '{']).map(|(at, _)| at);
    let open = brackets.find(|&at| at >= from && !head[at..].starts_with("[]") && !is_call(at))?;
    // A title may have words in brackets, and a board a remark.
    let is_words =
        head[open..].starts_with('(') && head[open + 1..].starts_with(char::is_alphabetic);
    let is_named = is_bare || from > 0 || head[..open].trim_end().ends_with([':', '(']);
    (is_named && !is_words).then_some(open)
}
