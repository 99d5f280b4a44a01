//! What a file states of the boards under it, and what must be said about the file.

use std::fmt::Display;

use taquin_board::{Board, Goal, Size};

use super::claim::Claim;
use super::error::{Result, refuse};
use super::hints::Hints;
use super::names::{self, Role, name};
use super::tiles::{self, ShapedGoal, Sides, words};
use crate::text::quoted;

const MAX_WARNINGS: usize = 12;

/// A goal that a file gives, or what is wrong with it.
pub(super) type FileGoal = Result<ShapedGoal, String>;
/// A name, and the goal or the size that is stated under it.
pub(super) type Statement = (String, String);

#[derive(Default)]
pub(super) struct Context {
    pub(super) hints: Hints,
    /// Whether someone types the file, and waits for each answer.
    pub(super) is_typed: bool,
    /// What holds for the boards that come now.
    pub(super) goal: Option<ShapedGoal>,
    pub(super) sides: Sides,
    /// The line of that goal, until a board has had it.
    pub(super) unserved: Option<u64>,
    /// Those that have not been taken, each after its line.
    pub(super) warnings: Vec<String>,
    causes: Vec<String>,
}

/// One record, as every layout gives it.
pub(super) struct Found {
    pub(super) line: u64,
    pub(super) id: Option<String>,
    pub(super) board: Result<Board, String>,
    /// Its own goal.
    pub(super) goal: Option<Box<FileGoal>>,
    pub(super) claim: Option<Result<Box<Claim>, String>>,
}

impl Found {
    #[inline]
    pub(super) fn new(line: u64, board: Result<Board, String>) -> Found {
        Found { line, id: None, board, goal: None, claim: None }
    }
}

impl Context {
    pub(super) fn new(hints: &Hints) -> Context {
        Context { hints: hints.clone(), sides: hints.size.into(), ..Context::default() }
    }

    #[inline]
    pub(super) fn size(&self) -> Option<Size> {
        self.sides.exact()
    }

    /// The goal of a board that comes now, and may have its `own`.
    pub(super) fn goal_of(&self, own: Option<&FileGoal>) -> Goal {
        let stated = own.and_then(|own| own.as_ref().ok()).or(self.goal.as_ref());
        self.hints.goal.as_ref().or(stated.map(|stated| &stated.goal)).cloned().unwrap_or_default()
    }

    /// Each cause is told once.
    pub(super) fn warn(&mut self, line: u64, cause: impl Display) {
        let cause = cause.to_string();
        if self.causes.len() <= MAX_WARNINGS && !self.causes.contains(&cause) {
            let is_last = self.causes.len() == MAX_WARNINGS;
            let shown = if is_last { "further warnings are not shown" } else { &cause };
            self.warnings.push(format!("{line}: {shown}"));
            self.causes.push(cause);
        }
    }

    /// Warns if `text`, which stands under the name `key` and is not used, looks like a board.
    pub(super) fn skips_board(&mut self, line: u64, key: &str, text: &str) -> bool {
        let is_board = self.hints.column.is_none() && tiles::resembles_board(text);
        if is_board {
            let key = quoted(key);
            self.warn(
                line,
                format!("what looks like a board under {key} is skipped; `column` picks one"),
            );
        }
        is_board
    }

    /// Refuses a file whose goal cannot be used, unless the caller's overrides it anyway.
    pub(super) fn lose_goal(&mut self, line: u64, cause: impl Display) -> Result<()> {
        if self.hints.goal.is_none() {
            return refuse(line, format!("{cause}; `goal` overrides it"));
        }
        self.warn(line, format!("{cause}; `goal` is used"));
        Ok(())
    }

    /// The goal that `line` states for many boards, if it is one.
    pub(super) fn usable(&mut self, line: u64, goal: FileGoal) -> Result<Option<ShapedGoal>> {
        if let Err(cause) = &goal {
            self.lose_goal(line, format!("this goal cannot be used: {cause}"))?;
        }
        Ok(goal.ok())
    }

    /// Sets the goal of the boards under `line`.
    pub(super) fn state_goal(&mut self, line: u64, goal: FileGoal) -> Result<()> {
        let goal = self.usable(line, goal)?;
        if let Some(first) = self.unserved.replace(line).filter(|_| self.goal != goal) {
            self.lose_goal(first, "another goal follows this one before any board does")?;
        }
        self.goal = goal;
        Ok(())
    }

    /// Makes the `statements` of a comment, a title or an object hold for the boards under them.
    pub(super) fn follow(&mut self, line: u64, statements: &[Statement]) -> Result<()> {
        for (key, value) in statements {
            if names::is_goal_label(key) {
                let goal = value.parse().map_err(|cause| format!("{}: {cause}", quoted(value)));
                self.state_goal(line, goal)?;
            } else if names::says_goal(key) {
                let cause = "it is not clear what this goal is for: write \"# goal: ...\"";
                self.lose_goal(line, cause)?;
            } else if names::is_among(key, "width height")
                && !value.contains(char::is_numeric)
                && self.hints.size.is_none()
            {
                return refuse(line, format!("{} is no {key}: write a number", quoted(value)));
            } else {
                state_sides(&mut self.sides, key, value);
                self.sides = self.overrule(line, self.sides);
            }
        }
        Ok(())
    }

    /// What holds for many boards, of which `line` has stated `sides`. The caller's size wins.
    pub(super) fn overrule(&mut self, line: u64, sides: Sides) -> Sides {
        // Over many boards, a lone number may be how many they are.
        let sides = Sides { number: None, ..sides };
        let Some(given) = self.hints.size else { return sides };
        if sides.confirm(given).is_err() {
            let own =
                sides.exact().map_or("another size".to_owned(), |own| format!("the size {own}"));
            self.warn(line, format!("the file gives {own}, but `size` {given} is used"));
        }
        Some(given).into()
    }
}

/// Adds what stands under `key` to `sides`. With no key it is a heading, as `# 8x2` is.
pub(super) fn state_sides(sides: &mut Sides, key: &str, value: &str) {
    let (said, may_count) =
        (Sides::of_size(value), key.ends_with("rows") || key.ends_with("columns"));
    let side = said.number.filter(|&side| !may_count || side as usize <= Size::MAX_SIDE);
    match names::role(key) {
        Some(Role::Width) if side.is_some() => *sides = Sides { width: side, may_count, ..*sides },
        Some(Role::Height) if side.is_some() => {
            *sides = Sides { height: side, may_count, ..*sides }
        }
        Some(Role::Size) if said.width.is_some() || said.either.is_some() => *sides = said,
        Some(Role::Size) => sides.number = said.number,
        None => sides.heading = said.exact(),
        _ => {}
    }
}

/// What a comment or a title says of goals and sizes, as in `goal: first, width = 3` or `size 8x2`.
pub(super) fn statements(text: &str) -> Vec<Statement> {
    if text.is_empty() {
        return Vec::new();
    }
    let text = words::narrow(&text[..text.floor_char_boundary(4096)]);
    let text = text.trim_end_matches("*/").trim_matches([' ', '\t', ',', ';', '"']);
    let is_digit = |c: char| c.is_ascii_digit();
    let mut pairs = Vec::new();
    if let Some((mut key, mut rest)) = text.split_once([':', '=']) {
        // The last word before each further colon is the next key.
        while let Some((between, after)) = rest.split_once([':', '=']) {
            let (value, next) =
                between.trim_end().rsplit_once([' ', ',', ';']).unwrap_or(("", between));
            pairs.push((key, value));
            (key, rest) = (next, after);
        }
        pairs.push((key, rest));
    } else if let Some(at) = text.find(|c| is_digit(c) || c == '[') {
        // Words may follow a size, as in `8x2 puzzles`.
        let size = text.trim_start_matches(['#', '/', '*', ' ']);
        let size = size.trim_end_matches(|c: char| c.is_alphabetic() || c == ' ');
        pairs.push(if size.parse::<Size>().is_ok() { ("", size) } else { text.split_at(at) });
        pairs.retain(|(key, value)| !names::says_goal(&name(key)) || tiles::resembles_board(value));
    } else {
        let last = text.rsplit_once([' ', ',', ';', '\t']);
        pairs.extend(last.filter(|(_, word)| names::resembles_goal(word)));
    }
    let statement = |(key, value): (&str, &str)| {
        let key = name(key.trim_end_matches([' ', ',', ';']).rsplit([',', ';']).next()?);
        let value = value.trim_matches([' ', '\t', ',', ';', '"']);
        let is_end = names::is_among(&key, "end end_state final_state");
        let key = if is_end && tiles::resembles_board(value) { name("goal") } else { key };
        let numbers = value.split(|c| !is_digit(c)).filter(|word| !word.is_empty()).count();
        let is_stated = match &*key {
            "" => value.parse::<Size>().is_ok(),
            "width" | "height" if numbers == 0 => name(value) == value && !value.is_empty(),
            // A target may be a number to be learnt.
            "target" if words::number(value).is_some() => tiles::resembles_board(value),
            _ if names::is_goal_label(&key) => value.contains(char::is_alphanumeric),
            _ if names::says_goal(&key) => {
                ShapedGoal::named(value).is_some() || tiles::resembles_board(value)
            }
            _ => {
                names::is_size(&key) && (1..=2).contains(&numbers) && !tiles::resembles_board(value)
            }
        };
        is_stated.then(|| (key, value.to_owned()))
    };
    pairs.into_iter().filter_map(statement).collect()
}
