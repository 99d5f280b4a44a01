//! The boards of a batch, and its goal.

use anyhow::Result;
use taquin_board::{Board, Entry, Goal, Size};
use taquin_formats::Item;

use super::files::Origin;
use super::random::{Entries, Random};

/// How many bad boards may come before the one whose goal the batch takes.
const GOAL_SEARCH: usize = 64;

/// The boards of a batch.
pub enum Source {
    /// They are made where they are needed.
    Random(Box<Random>),
    /// They are uploaded.
    Entries(Entries),
}

/// A source, and what is known of it before it is read.
pub struct Input {
    /// The goal of the boards that have none of their own.
    pub goal: Goal,
    /// The size of the first board.
    pub first: Option<Size>,
    /// The boards.
    pub source: Source,
}

impl Input {
    /// Opens the files. It may block until the first board has been read.
    ///
    /// The batch takes the first board's goal, so that the others carry theirs only where it differs.
    pub fn read(origin: &Origin) -> Result<Input> {
        let (mut items, mut first) = (origin.items()?, Vec::<Item>::new());
        while first.len() < GOAL_SEARCH && first.iter().all(|item| item.entry.board.is_err()) {
            let Some(item) = items.next().transpose()? else { break };
            first.push(item);
        }
        let own = first.last().and_then(|item| item.entry.goal.clone());
        let goal = origin.hints.goal.clone().or(own).unwrap_or_default();
        let size = first.last().and_then(|item| item.entry.board.as_ref().ok()).map(Board::size);
        let batch_goal = goal.clone();
        let entries = first.into_iter().map(Ok).chain(items).map(move |item| {
            let Item { entry, .. } = item?;
            let own = entry.goal.unwrap_or_default();
            let is_other =
                |board: &Board| own.board(board.size()) != batch_goal.board(board.size());
            let differs = own != batch_goal && entry.board.as_ref().is_ok_and(is_other);
            Ok(Entry { goal: differs.then_some(own), ..entry })
        });
        Ok(Input { goal, first: size, source: Source::Entries(Box::new(entries)) })
    }
}

impl From<Random> for Input {
    fn from(random: Random) -> Input {
        let (goal, first) = (random.goal.clone(), Some(random.recipe.size));
        Input { goal, first, source: Source::Random(random.into()) }
    }
}

impl Source {
    /// Every board in turn, for a caller that does not hand the recipe on.
    pub fn entries(self) -> Entries {
        match self {
            Source::Random(random) => {
                random.report_seed();
                random.entries(Default::default())
            }
            Source::Entries(entries) => entries,
        }
    }
}
