//! What a file says of all its boards, and what must be said about the file.
//!
//! The reader's one rule is kept here. Every stage hands the text that it does not use to
//! [`Context::unused`], and whatever of that looks like a board or a goal is named in a warning.

use std::fmt::Display;

use taquin_board::{Board, Goal, Size};

use super::hints::Hints;
use super::names::{self, ByRole, Role, name};
use super::tiles::{self, words};
use crate::text::quoted;

const MAX_WARNINGS: usize = 12;
pub(super) const MAYBE_PAIRS: &str =
    "each board is solved by itself; if every other one is a goal, give `pairs`";

pub(super) struct Context {
    pub(super) name: String,
    pub(super) hints: Hints,
    /// What the latest comments, or the objects around the boards, have said.
    pub(super) goal: Option<Goal>,
    pub(super) stated_size: Option<Size>,
    /// The line of a goal that no board has had yet.
    pub(super) unserved: Option<u64>,
    /// The line that gave a count of boards, and the count.
    pub(super) count: Option<(u64, u64)>,
    pub(super) warnings: Vec<String>,
    causes: Vec<String>,
}

/// One record, as every layout gives it.
pub(super) struct Found {
    pub(super) line: u64,
    pub(super) id: Option<String>,
    /// The name that it stands under, as a label or in an assignment. It may say that it is a goal.
    pub(super) key: Option<String>,
    pub(super) board: Result<Board, String>,
    /// Its own goal, and the one that was stated above it.
    pub(super) goal: Option<Result<Goal, String>>,
    pub(super) stated: Option<Goal>,
    pub(super) fields: Option<Box<ByRole<String>>>,
}

impl Found {
    pub(super) fn of(board: Result<Board, String>) -> Found {
        Found { line: 0, id: None, key: None, board, goal: None, stated: None, fields: None }
    }
}

impl Context {
    pub(super) fn new(name: String, hints: Hints) -> Context {
        let (goal, stated_size, unserved, count, warnings, causes) = Default::default();
        Context { name, hints, goal, stated_size, unserved, count, warnings, causes }
    }

    pub(super) fn size(&self) -> Option<Size> {
        self.hints.size.or(self.stated_size)
    }

    /// The goal that is stated for a board that comes now.
    pub(super) fn serve(&mut self) -> Option<Goal> {
        self.unserved = None;
        self.goal.clone()
    }

    /// Each cause is told once.
    pub(super) fn warn(&mut self, line: u64, cause: impl Display) {
        let cause = cause.to_string();
        if self.causes.len() > MAX_WARNINGS || self.causes.contains(&cause) {
            return;
        }
        self.warnings.push(match self.causes.len() {
            MAX_WARNINGS => format!("{}: further warnings are not shown", self.name),
            _ => format!("{}:{line}: {cause}", self.name),
        });
        self.causes.push(cause);
    }

    /// Takes note of `text`, which stands under the name `key` and is not used. True if it was
    /// worth a warning.
    pub(super) fn unused(&mut self, line: u64, key: &str, text: &str) -> bool {
        let is_tiles = tiles::resembles_board(text)
            && !matches!(names::role(key), Some(Role::Index | Role::Width));
        let under =
            || if key.is_empty() { "here".to_owned() } else { format!("under {}", quoted(key)) };
        let cause = if names::says_goal(key) && (is_tiles || tiles::named_goal(text).is_some()) {
            self.hints
                .goal
                .is_none()
                .then(|| format!("the goal {} is not used: give `goal`", under()))
        } else if names::role(key) == Some(Role::Size) && pair(text).is_some() {
            self.hints
                .size
                .is_none()
                .then(|| format!("the size {} is not used: give `size`", under()))
        } else {
            (is_tiles && self.hints.column.is_none()).then(|| {
                format!("what looks like a board {} is skipped; `column` picks one", under())
            })
        };
        cause.map(|cause| self.warn(line, cause)).is_some()
    }

    /// Follows a comment or a title, if it states a goal or a size for the boards under it. True if
    /// it does.
    pub(super) fn statement(&mut self, line: u64, text: &str) -> bool {
        let text = words::narrow(text);
        let Some((key, value)) = key_and_value(&text) else {
            // A bare `# 8x2` may only be a heading, but flat tiles under it would pass for a square.
            let size = text.trim_start_matches(['#', '/', ' ']).parse::<Size>().ok();
            let is_misleading =
                |size: &Size| Size::square(size.cells()).is_some_and(|s| s != *size);
            if let Some(size) = size.filter(is_misleading).filter(|_| self.size().is_none()) {
                self.warn(
                    line,
                    format!("this size is not used: write \"# size: {size}\", or give `size`"),
                );
            }
            return false;
        };
        if names::is_goal_label(&key) {
            let is_prose = value.contains(' ') && !value.contains(|c: char| c.is_ascii_digit());
            match tiles::goal(value, None) {
                Ok(goal) => {
                    self.warn_of_unserved();
                    (self.goal, self.unserved) = (Some(goal), Some(line));
                    return true;
                }
                Err(_)
                    if is_prose
                        || !value.contains(char::is_alphanumeric)
                        || names::role(&key).is_none() => {}
                Err(cause) => {
                    self.warn(line, format!("this goal is not used: {cause}; `goal` sets one"))
                }
            }
        } else if names::says_goal(&key) {
            self.unused(line, &key, value);
        }
        // A lone number under `size` or `rows` may be a count of boards, and is let be.
        let is_vague = match (names::role(&key), value.parse::<Size>()) {
            (Some(Role::Size), Ok(own)) => {
                if let Some(given) = self.hints.size.filter(|&given| given != own) {
                    self.warn(
                        line,
                        format!("the file gives the size {own}, but `size` {given} is used"),
                    );
                }
                self.stated_size = Some(own);
                return true;
            }
            (Some(Role::Size), _) => pair(value).is_some(),
            (Some(Role::Width | Role::Height), _) => {
                key != "rows" && words::number(value).is_some()
            }
            _ => false,
        };
        if is_vague && self.hints.size.is_none() {
            self.warn(
                line,
                format!("this {key} is not used: write \"# size: WxH\", or give `size`"),
            );
        }
        false
    }

    pub(super) fn warn_of_unserved(&mut self) {
        if let Some(line) = self.unserved.take().filter(|_| self.hints.goal.is_none()) {
            self.warn(line, "this goal is not used, since no board follows it: give `goal`");
        }
    }
}

/// The name and the value in `key: value`, `key = value`, or words and then tiles.
pub(super) fn key_and_value(text: &str) -> Option<(String, &str)> {
    let before_tiles = || {
        let (key, value) = text.split_at(text.find(|c: char| c.is_ascii_digit() || c == '[')?);
        tiles::resembles_board(value).then_some((key, value))
    };
    let (key, value) = text.split_once([':', '=']).or_else(before_tiles)?;
    let value = value.trim_end().trim_end_matches("*/");
    Some((name(key), value.trim_end_matches([',', ';']).trim()))
}

/// The name of a comment that only says that a board is a start or a goal, as `# goal` does.
pub(super) fn heading(comment: &str) -> Option<String> {
    let key =
        name(comment.get(..comment.len().min(40)).filter(|start| start.len() == comment.len())?);
    let is_brief = key.split('_').count() <= 2 && !key.contains(|c: char| c.is_ascii_digit());
    let is_end = ["final", "final_state", "end_state"].contains(&key.as_str());
    (names::is_goal_label(&key)
        || is_end
        || (is_brief && names::is_board(&key) && names::is_start_label(&key)))
    .then_some(key)
}

/// Whether a line is a goal under its label, as in `Goal: 1 2 3 0`.
pub(super) fn states_goal(line: &str) -> bool {
    key_and_value(line).is_some_and(|(key, _)| names::is_goal_label(&key))
}

/// The two numbers in `text`, if it has exactly two.
pub(super) fn pair(text: &str) -> Option<(u64, u64)> {
    let mut numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok());
    numbers.next().zip(numbers.next()).filter(|_| numbers.next().is_none())
}
