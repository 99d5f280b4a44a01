//! What a results file claims, and checking it.

use std::collections::HashSet;

use taquin_board::{Answer, Board, Entry, Goal, Metric, Moves, Status};

use super::names::name;
use super::tiles::words;
use crate::attempt::Attempt;
use crate::columns::SOLUTION_SEPARATOR;
use crate::text::notation::{Notation, letters};
use crate::text::quoted;

/// What a file says of one board. Nothing in it is checked until [`Claim::check`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim {
    /// Its position in its batch.
    pub index: Option<u64>,
    /// How the search ended.
    pub status: Status,
    /// The solution's length.
    pub length: Option<u32>,
    /// Whether the solution is said to be shortest.
    pub optimal: bool,
    /// No solution is said to be shorter.
    pub lower_bound: Option<u32>,
    /// Generated nodes.
    pub nodes: Option<u64>,
    /// Search time.
    pub seconds: Option<f64>,
    /// How its length and its bound are counted, if the file says. The default is single tiles.
    pub metric: Option<Metric>,
    notation: Option<Notation>,
    moves: Option<String>,
    solutions: Option<String>,
    best_length: Option<u32>,
    best_moves: Option<String>,
    first_moves: Option<String>,
}

impl Claim {
    /// The solution of `board`, if the file has one. `notation` is used if the file names none.
    pub fn moves(&self, board: &Board, notation: Notation) -> Option<Result<Moves, String>> {
        Some(self.read(board, self.moves_text()?, notation))
    }

    /// What it gives for `board` and its `goal`, to be graded.
    pub fn attempt(&self, board: &Board, goal: &Board, notation: Notation) -> Attempt {
        match (self.status, self.moves_text()) {
            (Status::Unsolvable, _) => Attempt::Unsolvable,
            (_, None) => Attempt::Nothing,
            (_, Some(text)) => {
                Attempt::read(board, goal, &words::narrow(text), self.notation.unwrap_or(notation))
            }
        }
    }

    /// The moves that are said to begin a shortest solution of `board`, in order, if the file has any.
    pub fn first_moves(
        &self,
        board: &Board,
        notation: Notation,
    ) -> Option<Result<Vec<Moves>, String>> {
        let (text, metric) = (self.first_moves.as_ref()?, self.metric.unwrap_or_default());
        let read =
            self.notation.unwrap_or(notation).read_choices(board, &words::narrow(text), metric);
        Some(read.map(|mut moves| {
            moves.sort();
            moves
        }))
    }

    /// Checks all that takes no search: it replays every solution, and holds the status, the lengths,
    /// the bound and the first moves to those. That no solution is shorter is taken on trust.
    pub fn check(&self, board: &Board, goal: &Goal, notation: Notation) -> Result<(), String> {
        let status = self.status;
        if self.optimal && !matches!(status, Status::Solved | Status::Unsolvable) {
            return Err(format!("said to be optimal, but its status is {status}"));
        }
        if matches!(status, Status::Solved | Status::Unsolvable | Status::Limit) {
            let target = goal.board(board.size()).map_err(|error| error.to_string())?;
            match (status, board.can_reach(&target)) {
                (Status::Unsolvable, true) => {
                    return Err(format!("said to be unsolvable, but it can reach the goal {goal}"));
                }
                (Status::Limit, false) => {
                    return Err("said to have reached a limit, but it is unsolvable".to_owned());
                }
                _ => {}
            }
        }
        if let Some(text) = &self.best_moves {
            let best = self.replay(text, board, goal, notation, self.best_length);
            best.map_err(|cause| format!("its best solution: {cause}"))?;
        }
        match status {
            Status::Solved => self.check_solved(board, goal, notation),
            _ if self.first_moves.as_ref().is_some_and(|text| !text.is_empty()) => {
                Err(format!("it has first moves, but its status is {status}"))
            }
            _ => Ok(()),
        }
    }

    fn check_solved(&self, board: &Board, goal: &Goal, notation: Notation) -> Result<(), String> {
        let metric = self.metric.unwrap_or_default();
        let text = self.moves_text().ok_or("said to be solved, but there are no moves")?;
        let moves = self.replay(text, board, goal, notation, self.length)?;
        let length = metric.length(&moves);
        if let Some(bound) = self.lower_bound.filter(|&bound| self.optimal && bound < length) {
            return Err(format!("said to be optimal at {length}, but the bound is only {bound}"));
        } else if self.optimal && moves.len() > Entry::MAX_MOVES {
            return Err(format!("said to be optimal at {length}, which no board needs"));
        }
        let mut listed = HashSet::new();
        for (number, text) in (1..).zip(self.solutions()) {
            let other = self.replay(text, board, goal, notation, None);
            let other = other.map_err(|cause| format!("solution {number}: {cause}"))?;
            if metric.length(&other) < length {
                return Err(format!("solution {number} is shorter than the length {length}"));
            } else if !listed.insert(other) {
                return Err(format!("solution {number} is listed twice"));
            }
        }
        let Some(first_moves) = self.first_moves(board, notation) else { return Ok(()) };
        let first_moves = first_moves.map_err(|cause| format!("its first moves: {cause}"))?;
        let is_move = |first: &Moves| metric.length(first) == 1 && board.replay(first).is_ok();
        let is_left_out = |solution: &Moves| {
            metric.length(solution) == length
                && !first_moves.iter().any(|first| metric.starts_with(solution, first))
        };
        let cause = if !first_moves.iter().all(is_move) {
            "one of its first moves cannot be made"
        } else if !first_moves.is_sorted_by(|a, b| a < b) {
            "one of its first moves is listed twice"
        } else if length == 0 && !first_moves.is_empty() {
            "it is at its goal, and so has no first moves"
        } else if length > 0 && self.optimal && listed.iter().chain([&moves]).any(is_left_out) {
            "its first moves leave out that of a shortest solution"
        } else {
            return Ok(());
        };
        Err(cause.to_owned())
    }

    /// Reads a solution, which must reach the goal in the length that is `said`, and not under the bound.
    fn replay(
        &self,
        text: &str,
        board: &Board,
        goal: &Goal,
        notation: Notation,
        said: Option<u32>,
    ) -> Result<Moves, String> {
        let target = goal.board(board.size()).map_err(|error| error.to_string())?;
        let played = self.read(board, text, notation).and_then(|moves| {
            match board.replay(&moves).map_err(|error| error.to_string())? {
                end if end == target => Ok(moves),
                end => Err(format!("the moves end at {end}, not at the goal {goal}")),
            }
        });
        let hint = || Notation::hint(board, &words::narrow(text), &target);
        let moves = played.map_err(|cause| cause + &hint())?;
        let length = self.metric.unwrap_or_default().length(&moves);
        match (said, self.lower_bound) {
            (Some(said), _) if said != length => {
                let other = Metric::ALL.iter().find(|other| other.length(&moves) == said);
                let hint =
                    other.map(|other| format!("; that is their length with `metric` {other}"));
                let hint = hint.filter(|_| self.metric.is_none()).unwrap_or_default();
                Err(format!("the length is given as {said}, but there are {length} moves{hint}"))
            }
            (_, Some(bound)) if bound > length => {
                Err(format!("the lower bound {bound} is above the length {length}"))
            }
            _ => Ok(moves),
        }
    }

    /// `field` gives the text in a column of results, unless that is empty. `None` for a record
    /// that says nothing of a search.
    pub(super) fn new<'a>(
        field: impl Fn(&str) -> Option<&'a str>,
        moves: Option<&str>,
    ) -> Result<Option<Claim>, String> {
        let text = |name: &str| field(name).map(str::to_owned);
        let length = parse(field("length"), "a length", small)?;
        // Another solver's column of moves may say that there are none.
        let verdict =
            moves.filter(|text| text.len() < 16 && status(text) == Some(Status::Unsolvable));
        let status = parse(verdict.or(field("status")), "a status", status)?;
        let is_solved = moves.is_some() || length.is_some();
        let Some(status) = status.or(is_solved.then_some(Status::Solved)) else { return Ok(None) };
        Ok(Some(Claim {
            index: parse(field("index"), "an index", words::number)?,
            status,
            length,
            optimal: parse(field("optimal"), "true or false", truth)?.unwrap_or(false),
            lower_bound: parse(field("lower_bound").or(field("bound")), "a bound", small)?,
            nodes: parse(field("nodes"), "a count of nodes", count)?,
            seconds: parse(field("seconds"), "a time", decimal)?,
            // Another solver's column of this name may hold its heuristic.
            metric: field("metric").and_then(|text| name(text).parse().ok()),
            notation: parse(field("notation"), "a notation", |name: &str| name.parse().ok())?,
            moves: moves.filter(|_| verdict.is_none()).map(str::to_owned),
            solutions: text("solutions"),
            best_length: parse(field("best_length"), "a length", small)?,
            best_moves: text("best_moves"),
            first_moves: text("first_moves"),
        }))
    }

    /// A board that is at its goal has an empty cell for its moves.
    fn moves_text(&self) -> Option<&str> {
        self.moves.as_deref().or((self.length == Some(0)).then_some(""))
    }

    fn read(&self, board: &Board, text: &str, notation: Notation) -> Result<Moves, String> {
        let text = words::narrow(text);
        self.notation.unwrap_or(notation).read_any(board, &text)
    }

    /// The items of a JSON list, or of a CSV cell.
    fn solutions(&self) -> impl Iterator<Item = &str> {
        let text = self.solutions.as_deref().map(|text| text.trim_matches(['[', ']', ' ']));
        let items = text.into_iter().filter(|text| !text.is_empty());
        let items = items.flat_map(|text| text.split([',', SOLUTION_SEPARATOR.into()]));
        items.map(|item| item.trim().trim_matches(['"', '\'']))
    }
}

impl From<&Answer> for Claim {
    /// What a file would say of it.
    fn from(answer: &Answer) -> Claim {
        let joined = |list: &Vec<Moves>| {
            list.iter().map(Moves::to_string).collect::<Vec<String>>().join("|")
        };
        Claim {
            index: None,
            status: answer.status,
            length: answer.length(),
            optimal: answer.is_optimal(),
            lower_bound: answer.lower_bound,
            nodes: Some(answer.nodes),
            seconds: Some(answer.elapsed.as_secs_f64()),
            metric: Some(answer.metric),
            notation: Some(Notation::Blank),
            moves: answer.moves.as_ref().map(Moves::to_string),
            solutions: Some(joined(&answer.solutions)),
            best_length: answer.best_length(),
            best_moves: answer.best_moves.as_ref().map(Moves::to_string),
            first_moves: answer.first_moves.as_ref().map(joined),
        }
    }
}

/// Whether `text` is an answer, in a column such as `path` that may hold something else.
pub(super) fn looks_like_moves(text: &str) -> bool {
    let numbers = text.split(|c: char| !c.is_ascii_digit()).filter(|n| !n.is_empty()).count();
    let fitting = text.bytes().filter(|byte| b"UDLR0123456789".contains(byte)).count();
    letters(text).is_ok()
        || (text.starts_with(['U', 'D', 'L', 'R']) && fitting * 2 >= text.len())
        || (numbers > 1 && !text.contains(['/', '.']))
        || text.starts_with('[')
        || status(text) == Some(Status::Unsolvable)
}

fn status(text: &str) -> Option<Status> {
    match name(text).as_str() {
        "success" | "ok" | "found" => Some(Status::Solved),
        "no_solution" | "not_solvable" | "impossible" => Some(Status::Unsolvable),
        other => other.parse().ok(),
    }
}

fn parse<T>(
    field: Option<&str>,
    noun: &str,
    read: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>, String> {
    let read = |text: &str| {
        read(words::narrow(text).trim()).ok_or_else(|| format!("{} is not {noun}", quoted(text)))
    };
    field.map(read).transpose()
}

fn small(text: &str) -> Option<u32> {
    words::number(text)?.try_into().ok()
}

/// Spreadsheets write a large count as `1.2E+11`.
fn count(text: &str) -> Option<u64> {
    let grouped = text.len() > 4 && text.split([',', '.']).skip(1).all(|group| group.len() == 3);
    if grouped { text.replace([',', '.'], "").parse().ok() } else { words::number(text) }
}

fn decimal(text: &str) -> Option<f64> {
    let value: f64 = text.parse().or_else(|_| text.replace(',', ".").parse()).ok()?;
    (value.is_finite() && value >= 0.0).then_some(value)
}

fn truth(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_false = is_any(["false", "no", "0", "unproven"]);
    is_any(["true", "yes", "1", "proven"]).then_some(true).or(is_false.then_some(false))
}
