//! Reading boards, in whatever form a file has them.
//!
//! Bytes become text in [`source`]. [`detect`] picks one of three readers: [`plain`], [`table`] or
//! [`json`]. All three find tiles with [`tokens`], and the last two share [`columns`].

mod cell;
mod choose;
mod claim;
mod columns;
mod decode;
mod detect;
mod error;
mod found;
mod hints;
mod json;
mod names;
mod plain;
mod row;
mod source;
mod stated;
mod table;
mod tokens;
mod words;

use std::io::Read;

use taquin_board::{Entry, Goal};

use crate::text::printable;
pub use claim::Claim;
use detect::Form;
pub use error::{ReadError, ReadErrorKind};
use found::Found;
pub use hints::{Encoding, Hints};
use source::Source;

/// A board as a file has it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Item {
    /// The board and its label, or the place and the cause of what is wrong with it.
    pub entry: Entry,
    /// [`Hints::goal`], or else the goal that the file gives for it.
    pub goal: Option<Goal>,
    /// Its line, from 1.
    pub line: u64,
    /// Under [`Reader::with_claims`], the result that the file gives for it, or the place and the
    /// cause of what is wrong with that.
    pub claim: Option<Result<Box<Claim>, String>>,
}

/// The boards of one file, read as a stream in bounded memory.
///
/// A bad board is an [`Item`] like any other, and keeps its place. An error is the last thing that
/// a reader gives.
pub struct Reader {
    /// Until the first board is asked for.
    start: Option<(Source, Hints)>,
    form: Option<Form>,
    results: bool,
    goal: Option<Goal>,
    warned_of_goal: bool,
    warned_of_encoding: bool,
}

impl Reader {
    /// Will read `input`, which messages call `name`.
    pub fn new(input: impl Read + Send + 'static, name: &str, hints: &Hints) -> Reader {
        let source = Source::new(Box::new(input), printable(name).into_owned(), hints);
        let start = Some((source, hints.clone()));
        Reader {
            start,
            form: None,
            results: false,
            goal: hints.goal.clone(),
            warned_of_goal: false,
            warned_of_encoding: false,
        }
    }

    /// Also reads each board's result, in a file of any [`Format`](crate::Format).
    pub fn with_claims(self) -> Reader {
        Reader { results: true, ..self }
    }

    /// Takes the warnings so far: lines skipped and guesses made. A file gives only a few.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.form
            .as_mut()
            .map(|form| std::mem::take(&mut form.source().warnings))
            .unwrap_or_default()
    }

    fn find(&mut self) -> Option<Result<Found, ReadError>> {
        if let Some((source, hints)) = self.start.take() {
            self.form = Some(Form::detect(source, hints, self.results));
        }
        let form = self.form.as_mut()?;
        let found = form.next();
        let source = form.source();
        let Some(mut found) = found else {
            let failure = source.failure.take()?;
            source.end();
            return Some(Err(failure));
        };
        let shows_text =
            || found.board.is_err() || found.id.as_ref().is_some_and(|id| !id.is_ascii());
        if source.is_guessed() && !self.warned_of_encoding && shows_text() {
            self.warned_of_encoding = true;
            let cause = "not UTF-8, so read as windows-1252; if that is wrong, give `encoding`";
            source.warn(found.line, cause);
        }
        if let Some(id) = found.id.as_mut().filter(|id| id.len() > Entry::MAX_ID_BYTES) {
            id.truncate(id.floor_char_boundary(Entry::MAX_ID_BYTES));
            source.warn(found.line, format!("the id is cut to {} bytes", Entry::MAX_ID_BYTES));
        }
        match (&self.goal, &found.goal, &found.board) {
            (Some(given), Some(own), Ok(board))
                if !self.warned_of_goal
                    && !own.as_ref().is_ok_and(|own| {
                        own == given || own.board(board.size()) == given.board(board.size())
                    }) =>
            {
                self.warned_of_goal = true;
                let own =
                    own.as_ref().map_or("another goal".to_owned(), |own| format!("the goal {own}"));
                source
                    .warn(found.line, format!("the file gives {own}, but `goal` {given} is used"));
            }
            (None, Some(Err(cause)), Ok(_)) => {
                found.board = Err(format!("in the goal, {cause}; `goal` overrides it"));
            }
            (None, None, Ok(board))
                if found.id.as_deref().is_some_and(is_goal_label)
                    && Goal::Last.board(board.size()).as_ref() != Ok(board) =>
            {
                let cause = "this is read as a board to solve; if it is the goal, give `goal`";
                source.warn(found.line, format!("{cause} \"{board}\""));
            }
            _ => {}
        }
        Some(Ok(found))
    }

    /// `cause`, after the file's name and `line`.
    fn place(&mut self, line: u64, cause: &str) -> String {
        let name = self.form.as_mut().map_or("", |form| &form.source().name);
        format!("{name}:{line}: {cause}")
    }
}

impl Iterator for Reader {
    type Item = Result<Item, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.find()?.map(|Found { line, id, board, goal, fields }| {
            let board = board.map_err(|cause| self.place(line, &cause));
            let goal = self.goal.clone().or(goal.and_then(Result::ok));
            let claim = fields.and_then(|fields| Claim::new(*fields).transpose());
            let claim = claim.map(|claim| claim.map(Box::new).map_err(|e| self.place(line, &e)));
            Item { entry: Entry { id, board }, goal, line, claim }
        }))
    }
}

/// Whether a board's label says that it is where the others should end.
fn is_goal_label(id: &str) -> bool {
    let first = id.split([' ', '_']).next().unwrap_or(id);
    ["goal", "target"].iter().any(|word| word.eq_ignore_ascii_case(first))
}
