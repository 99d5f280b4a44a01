//! Reading boards, in whatever form a file has them.
//!
//! ```text
//! decode   bytes to text: gzip and encodings
//! layout   a file to records: plain text and JSON, tables, or .npy. It is chosen once
//! fields   a record's columns or keys to a board, a goal, an id and a result      (with names)
//! tiles    a line, a row or a cell to tiles, and those to a board or a goal
//! ```
//!
//! What a file states is used, or the file is refused. [`context`] holds what it states of the
//! boards under it.

mod claim;
mod context;
mod decode;
mod error;
mod fields;
mod hints;
mod layout;
mod names;
mod pairs;
mod tiles;

use std::io::Read;

use taquin_board::{Board, Entry, Goal};

pub use self::claim::Claim;
use self::context::{Context, FileGoal, Found};
use self::error::Result;
pub use self::error::{ReadError, ReadErrorKind};
pub use self::hints::{Encoding, Hints};
use self::layout::Layout;
use self::pairs::PairWatch;
pub use self::tiles::ShapedGoal;
use crate::text::printable;

const MAYBE_PAIRS: &str =
    "each board is solved by itself; if every other one is a goal, give `pairs`";

/// A board as a file has it.
#[derive(Clone, Debug)]
pub struct Item {
    /// The board. Its goal is [`Hints::goal`], or else the one that the file gives for it.
    pub entry: Entry,
    /// Its line, from 1. In a `.npy` file, its number.
    pub line: u64,
    /// Under [`Hints::claims`], the result that the file gives for it, or the place and the
    /// cause of what is wrong with that.
    pub claim: Option<Result<Box<Claim>, String>>,
}

/// The boards of one file, read as a stream in bounded memory. They depend on its bytes alone.
///
/// A bad board is an [`Item`] like any other, and keeps its place. An error is the last thing that
/// a reader gives.
pub struct Reader {
    name: String,
    layout: Layout,
    context: Context,
    watch: PairWatch,
    has_ended: bool,
}

impl Reader {
    /// Will read `input`, which messages call `name`.
    pub fn new(input: impl Read + Send + 'static, name: &str, hints: &Hints) -> Reader {
        Reader {
            name: printable(name).into_owned(),
            layout: Layout::Unopened(Box::new(input)),
            context: Context::new(hints),
            watch: PairWatch(
                (!hints.pairs && !hints.claims && hints.from_moves.is_none()).then(Vec::new),
            ),
            has_ended: false,
        }
    }

    /// For someone who types and waits: gives each board as soon as it is whole, without looking
    /// for a further row or a goal under it.
    pub fn typed(mut self) -> Reader {
        self.context.is_typed = true;
        self
    }

    /// Takes the warnings so far, such as of lines that were skipped. A file gives only a few.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.context.warnings.drain(..).map(|warning| format!("{}:{warning}", self.name)).collect()
    }

    /// After the last item: advice on a sound file that may have been meant otherwise.
    pub fn note(&self) -> Option<String> {
        self.watch.has_two().then(|| format!("{} has two boards, and {MAYBE_PAIRS}", self.name))
    }

    #[inline]
    fn read(&mut self) -> Result<Option<Item>> {
        let context = &mut self.context;
        let Some(Found { line, mut id, mut board, goal, claim }) = self.layout.next(context)?
        else {
            if let Some(line) = context.unserved {
                context.lose_goal(line, "no board follows this goal: put it above the boards")?;
            } else if self.watch.has_many() && context.hints.goal.is_none() {
                context.warn(1, MAYBE_PAIRS);
            }
            return Ok(None);
        };
        context.unserved = None;
        let own = match goal {
            Some(own) => Some(*own),
            None if context.hints.pairs => Some(second_of_pair(self.layout.next(context)?)),
            None => context.goal.clone().map(Ok),
        };
        self.watch.add(board.as_ref().ok().filter(|_| own.is_none()));
        if let Some(id) = &mut id {
            check_id(id, line, context);
            let is_last = |board: &Board| Goal::Last.board(board.size()).as_ref() == Ok(board);
            let is_free = own.is_none() && claim.is_none() && id.contains(['g', 'G']);
            if is_free && !board.as_ref().is_ok_and(is_last) {
                check_not_goal(&names::name(id), line, context)?;
            }
        }
        let mut goal = context.hints.goal.clone();
        match (&board, own) {
            (Ok(_), None) if context.hints.goal_size.is_none() => {}
            (Ok(valid), own) => match weigh_goals(valid, own, line, context) {
                Ok(own) => goal = goal.or(own),
                Err(cause) => board = Err(cause),
            },
            (Err(_), own) => goal = goal.or(own.and_then(Result::ok).map(|own| own.goal)),
        }
        let place = |cause: String| {
            let hint =
                cause.contains('\u{fffd}').then_some("; if it is not UTF-8, give `encoding`");
            format!("{}:{line}: {cause}{}", self.name, hint.unwrap_or_default())
        };
        let entry = Entry { id, board: board.map_err(place), goal, solution: None };
        Ok(Some(Item { entry, line, claim: claim.map(|claim| claim.map_err(place)) }))
    }
}

impl Iterator for Reader {
    type Item = Result<Item>;

    fn next(&mut self) -> Option<Result<Item>> {
        if self.has_ended {
            return None;
        }
        let item = self.read().map_err(|error| error.in_file(&self.name)).transpose();
        self.has_ended = !matches!(item, Some(Ok(_)));
        item
    }
}

fn second_of_pair(found: Option<Found>) -> FileGoal {
    let Found { line, board, .. } = found.ok_or("none follows this board")?;
    let board = board.map_err(|cause| format!("on line {line}, {cause}"))?;
    let goal = Goal::Tiles(board.tiles().to_vec());
    Ok(ShapedGoal { goal, size: Some(board.size()) }.by_name(None))
}

fn check_id(id: &mut String, line: u64, context: &mut Context) {
    if id.len() > Entry::MAX_ID_BYTES {
        id.truncate(id.floor_char_boundary(Entry::MAX_ID_BYTES));
        context.warn(line, format!("the id is cut to {} bytes", Entry::MAX_ID_BYTES));
    }
    if !id.is_ascii() && id.contains('\u{fffd}') {
        context.warn(line, "an id cannot be decoded: give `encoding`, such as windows-1252");
    }
}

/// For a board that is to be solved, under a `name` that may say that it is a goal.
fn check_not_goal(name: &str, line: u64, context: &mut Context) -> Result<()> {
    if names::is_goal_label(name) {
        context
            .lose_goal(line, "this row is named as a goal: give `pairs`, or a column of goals")?;
    } else if names::says_goal(name) && context.hints.goal.is_none() {
        context
            .warn(line, "this is read as a board to solve; if it is the goal, label it \"Goal:\"");
    }
    Ok(())
}

/// Checks the goal that is used for `board`: the caller's, or else its `own`, which is returned.
fn weigh_goals(
    board: &Board,
    own: Option<FileGoal>,
    line: u64,
    context: &mut Context,
) -> Result<Option<Goal>, String> {
    let size = board.size();
    let fitted = |own: FileGoal| {
        let own = own.map_err(|cause| format!("in the goal, {cause}"))?;
        ShapedGoal::check(own.size, size)?;
        own.goal.board(size).map(|_| own.goal).map_err(|error| error.to_string())
    };
    let own = own.map(fitted);
    let Some(given) = &context.hints.goal else {
        return own.transpose().map_err(|cause| cause + "; `goal` overrides it");
    };
    ShapedGoal::check(context.hints.goal_size, size)?;
    if let Some(own) = own
        && !own.as_ref().is_ok_and(|own| own.board(size) == given.board(size))
    {
        let name = own.ok().and_then(|own| own.name());
        let own = name.map_or("another goal".to_owned(), |name| format!("the goal {name}"));
        context.warn(line, format!("the file gives {own}, but `goal` {given} is used"));
    }
    Ok(None)
}
