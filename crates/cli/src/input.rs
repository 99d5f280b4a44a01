//! The flags that say which boards to take, and for which goal.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use rangemap::RangeSet;
use taquin_board::{Board, Entry, Goal, Metric, Size};
use taquin_formats::{Encoding, Hints, Item, Notation};

use crate::files::Items;
use crate::output::notation_parser;
use crate::random::{Entries, Random, RecipeFlags};
use crate::resources::Resources;
use crate::terminal::note;

pub(crate) const BOARD_EXAMPLE: &str = "--board '1 2 3/4 5 6/7 0 8'";

/// How many bad boards may come before the one whose goal the batch takes. Other boards
/// then carry theirs only where it differs.
const GOAL_SEARCH: usize = 64;

/// Where the boards come from.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct InputFlags {
    /// Files of boards, in any common form; `-` or no source reads standard input
    #[arg(value_name = "FILE", conflicts_with_all = ["board", "random"])]
    files: Vec<PathBuf>,
    /// One board, such as "1 2 3/4 5 6/0 7 8"
    #[arg(long, value_name = "TEXT", conflicts_with = "random")]
    board: Option<String>,
    /// The column or key that holds the boards: a name, a path such as meta.board, a number from 1,
    /// or a range such as 2-17
    #[arg(long, value_name = "NAME", conflicts_with = "random")]
    column: Option<String>,
    /// The encoding of files without a byte-order mark, such as windows-1251 [default: UTF-8]
    #[arg(long, value_name = "NAME", conflicts_with = "random")]
    encoding: Option<Encoding>,
    /// Each board is followed by its goal
    #[arg(long, conflicts_with_all = ["random", "from_moves"])]
    pairs: bool,
    /// Each line is a scramble: moves of the blank or of the tile, made from the goal
    #[arg(long, value_name = "NOTATION", conflicts_with = "random", requires = "size")]
    #[arg(value_parser = notation_parser(), ignore_case = true)]
    from_moves: Option<Notation>,
    #[command(flatten)]
    pub(crate) recipe: RecipeFlags,
}

/// The boards of a batch, and the goal of those that have none of their own.
pub(crate) struct Input {
    pub(crate) goal: Goal,
    /// The size of every board, when the flags fix it.
    pub(crate) size: Option<Size>,
    /// The size of the first board.
    pub(crate) first: Option<Size>,
    pub(crate) source: Source,
}

pub(crate) enum Source {
    Random(Random),
    Entries(Entries),
}

/// [`Entries`], each with its position in the input.
pub(crate) type Numbered = Box<dyn Iterator<Item = Result<(u64, Entry)>> + Send>;

impl InputFlags {
    /// Checks the flags and the files. It may block until the first board has been read.
    pub(crate) fn open(&self, metric: Metric) -> Result<Input> {
        if let Some(random) = self.recipe.random(metric)? {
            let (goal, size) = (random.goal.clone(), Some(random.size));
            return Ok(Input { goal, size, first: size, source: Source::Random(random) });
        }
        let mut items = self.items(false)?;
        let mut first = Vec::new();
        while first.len() < GOAL_SEARCH && first.iter().all(is_bad) {
            let Some(item) = items.next().transpose()? else { break };
            first.push(item);
        }
        let own = first.last().and_then(|item| item.entry.goal.clone());
        let goal = self.recipe.goal.clone().or(own).unwrap_or_default();
        if self.recipe.goal.is_none() && goal != Goal::default() {
            note(format_args!("note: the goal is {goal}, as the input says of its first board"));
        }
        let board = first.last().and_then(|item| item.entry.board.as_ref().ok());
        let (first_size, batch_goal) = (board.map(Board::size), goal.clone());
        let mut is_surprise = goal != Goal::default();
        let entries = first.into_iter().map(Ok).chain(items).map(move |item| {
            let Item { mut entry, line, .. } = item?;
let own = entry.goal.take();
            if own.is_none() && entry.board.is_ok() && std::mem::take(&mut is_surprise) {
                note(format_args!(
                    "warning: the board on line {line} is given no goal, so it takes the first board's"
                ));
            }
            let size = entry.board.as_ref().map(Board::size);
            let differs = |own: &Goal| *own != batch_goal && size.is_ok_and(|size| own.board(size) != batch_goal.board(size));
            let own = own.filter(differs);
            Ok(Entry { goal: own, ..entry })
        });
        let source = Source::Entries(Box::new(entries));
        Ok(Input { goal, size: self.recipe.size, first: first_size, source })
    }

    /// The boards of the files or of `--board`, with the results given for them if `claims` is set.
    pub(crate) fn items(&self, claims: bool) -> Result<Items> {
        let mut hints = Hints::default();
        (hints.size, hints.goal) = (self.recipe.size, self.recipe.goal.clone());
        (hints.column, hints.encoding) = (self.column.clone(), self.encoding);
        (hints.pairs, hints.from_moves) = (self.pairs, self.from_moves);
        if let (Some(size), Some(goal)) = (hints.size, &hints.goal) {
            goal.board(size)?;
        }
        let mut items = Items::new(self.paths(), hints, claims)?;
        if let Some(text) = &self.board {
            if text.trim().is_empty() {
                bail!("--board is empty: give the tiles, as in {BOARD_EXAMPLE}");
            }
            items.start(io::Cursor::new(text.clone()), "--board");
        }
        Ok(items)
    }

    /// The flags that were given, other than the goal and the files.
    pub(crate) fn describe(&self) -> Vec<String> {
        let RecipeFlags { random, scramble, length, size, .. } = &self.recipe;
        let flags = [
            self.board.as_ref().map(|text| format!("--board '{text}'")),
            self.column.as_ref().map(|name| format!("--column {name}")),
            self.encoding.map(|encoding| format!("--encoding {encoding:?}")),
            self.pairs.then(|| "--pairs".to_owned()),
            self.from_moves.map(|notation| format!("--from-moves {}", notation.name())),
            random.map(|count| format!("--random {count} --seed {}", self.recipe.seed())),
            scramble.map(|moves| format!("--scramble {moves}")),
            length.map(|lengths| format!("--length {lengths}")),
            size.map(|size| format!("--size {size}")),
        ];
        flags.into_iter().flatten().collect()
    }

    /// The files that will be read, with `-` for standard input.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        if self.files.is_empty() && self.board.is_none() && self.recipe.random.is_none() {
            return vec![Path::new("-").to_owned()];
        }
        self.files.clone()
    }
}

impl Source {
    /// Every board in turn, for commands that do not hand the recipe on. A board that takes a search
    /// to draw uses `resources`, and is left undrawn if it is among the `unwanted`.
    pub(crate) fn entries(self, resources: &Resources, unwanted: RangeSet<u64>) -> Result<Entries> {
        match self {
            Source::Random(random) => random.entries(resources, unwanted),
            Source::Entries(entries) => Ok(entries),
        }
    }
}

fn is_bad(item: &Item) -> bool {
    item.entry.board.is_err()
}
