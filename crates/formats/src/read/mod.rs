//! Reading boards, in whatever form a file has them.
//!
//! Every form passes through the same stages:
//!
//! ```text
//! decode   bytes to text: gzip, .npy and encodings
//! layout   text to records: lines and grids, tables, or JSON
//! fields   a record's columns or keys to a board, a goal, an id and a result      (with names)
//! tiles    a line, a row or a cell to tiles, and those to a board
//! goals    each board's goal, from its record, the next one, or a statement above
//! ```
//!
//! [`context`] holds what a file states of all its boards, and keeps the rule that whatever looks
//! like a board or a goal is used, or named in a warning.

mod claim;
mod context;
mod decode;
mod error;
mod fields;
mod goals;
mod hints;
mod layout;
mod names;
mod tiles;

use std::io::Read;

use taquin_board::Entry;

pub use self::claim::Claim;
use self::context::{Context, Found};
use self::decode::Source;
pub use self::error::{ReadError, ReadErrorKind};
use self::goals::Goals;
pub use self::hints::{Encoding, Hints};
use self::layout::{File, Layout};
use crate::text::printable;

/// A board as a file has it.
#[derive(Clone, Debug)]
pub struct Item {
    /// The board. Its goal is [`Hints::goal`], or else the one that the file gives for it.
    pub entry: Entry,
    /// Its line, from 1.
    pub line: u64,
    /// Under [`Hints::claims`], the result that the file gives for it, or the place and the
    /// cause of what is wrong with that.
    pub claim: Option<Result<Box<Claim>, String>>,
}

/// The boards of one file, read as a stream in bounded memory.
///
/// A bad board is an [`Item`] like any other, and keeps its place. An error is the last thing that
/// a reader gives.
pub struct Reader {
    layout: Layout,
    goals: Goals,
}

impl Reader {
    /// Will read `input`, which messages call `name`.
    pub fn new(input: impl Read + Send + 'static, name: &str, hints: &Hints) -> Reader {
        let (name, encoding) = (printable(name).into_owned(), hints.encoding.map(|named| named.0));
        let source = Source::new(Box::new(input), name.clone(), encoding);
        let file = File { source, context: Context::new(name, hints.clone()) };
        Reader { layout: Layout::new(file), goals: Goals::new() }
    }

    /// Takes the warnings so far: lines skipped and guesses made. A file gives only a few.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.layout.file.context.warnings)
    }
}

impl Iterator for Reader {
    type Item = Result<Item, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let found = self.goals.next(&mut self.layout);
        let File { source, context } = &mut self.layout.file;
        let Some(Found { line, mut id, board, goal, fields, .. }) = found else {
            let failure = source.failure.take()?;
            source.end();
            return Some(Err(failure));
        };
        if source.is_guessed() && (board.is_err() || id.as_ref().is_some_and(|id| !id.is_ascii())) {
            let cause = "not UTF-8, so read as windows-1252; if that is wrong, give `encoding`";
            context.warn(line, cause);
        }
        if let Some(id) = id.as_mut().filter(|id| id.len() > Entry::MAX_ID_BYTES) {
            id.truncate(id.floor_char_boundary(Entry::MAX_ID_BYTES));
            context.warn(line, format!("the id is cut to {} bytes", Entry::MAX_ID_BYTES));
        }
        let place = |cause: String| format!("{}:{line}: {cause}", context.name);
        let goal = context.hints.goal.clone().or(goal.and_then(Result::ok));
        let claim = fields.and_then(|fields| Claim::new(*fields).transpose());
        let claim = claim.map(|claim| claim.map(Box::new).map_err(place));
        Some(Ok(Item {
            entry: Entry { id, board: board.map_err(place), goal, solution: None },
            line,
            claim,
        }))
    }
}
