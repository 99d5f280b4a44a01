//! The flags that say which boards to take, and for which goal.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use taquin_board::{Goal, Metric, Size};
use taquin_client::NewBatch;
use taquin_formats::{Encoding, Hints, Notation, ShapedGoal};
use taquin_runner::source::{Input, Origin, Source};

use super::recipe::RecipeFlags;
use super::resources::Resources;
use super::search::{SearchFlags, one_of};
use crate::terminal::advice::Advice;
use crate::terminal::note;

pub(crate) const BOARD_EXAMPLE: &str = "--board '1 2 3/4 5 6/7 0 8'";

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
    #[arg(value_parser = one_of::<Notation>(Notation::NAMES), ignore_case = true)]
    from_moves: Option<Notation>,
    #[command(flatten)]
    pub(crate) recipe: RecipeFlags,
}

/// The flags of `solve` and `submit` that say what a batch is.
#[derive(clap::Args)]
pub(crate) struct BatchFlags {
    #[command(flatten)]
    pub(crate) input: InputFlags,
    #[command(flatten)]
    search: SearchFlags,
}

/// A batch whose flags make sense, not yet sent.
pub(crate) struct CheckedBatch {
    pub(crate) batch: NewBatch,
    pub(crate) source: Source,
    /// The size of every board, where that is known ahead.
    pub(crate) size: Option<Size>,
    /// What to say if results are long in coming.
    pub(crate) advice: Option<Advice>,
}

impl InputFlags {
    /// Checks the flags and the files. It may block until the first board has been read.
    pub(crate) fn open(&self, metric: Metric, resources: &Resources) -> Result<Input> {
        if let Some(random) = self.recipe.random(metric, resources)? {
            return Ok(random.into());
        }
        let input = Input::read(&self.origin()?)?;
        if self.recipe.goal.is_none() && input.goal != Goal::default() {
            note(format_args!(
                "note: the goal is {}, as the input says of its first board",
                input.goal
            ));
        }
        Ok(input)
    }

    pub(crate) fn origin(&self) -> Result<Origin> {
        let InputFlags { board, column, encoding, pairs, from_moves, recipe, .. } = self.clone();
        let RecipeFlags { size, goal, .. } = recipe;
        let (goal, goal_size) = (goal.clone().map(|own| own.goal), goal.and_then(|own| own.size));
        if let (Some(size), Some(goal)) = (size, &goal) {
            goal.board(size)?;
            ShapedGoal::check(goal_size, size).map_err(anyhow::Error::msg)?;
        }
        if board.as_ref().is_some_and(|text| text.trim().is_empty()) {
            bail!("--board is empty: give the tiles, as in {BOARD_EXAMPLE}");
        }
        let hints =
            Hints { size, goal, goal_size, column, encoding, pairs, from_moves, claims: false };
        Ok(Origin { paths: self.paths(), text: board, hints, metric: None })
    }

    /// The files that will be read, with `-` for standard input.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        if self.files.is_empty() && self.board.is_none() && self.recipe.random.is_none() {
            return vec!["-".into()];
        }
        self.files.clone()
    }
}

impl BatchFlags {
    /// Refuses what makes no sense. It may block until the first board has been read.
    pub(crate) fn open(&self, resources: &Resources) -> Result<CheckedBatch> {
        let (options, paths) = (&self.search.options, self.input.paths());
        options.check()?;
        if let Some(path) = paths.first().filter(|path| is_tiles(path) && !path.exists()) {
            let name = path.display();
            bail!("there is no file named '{name}'\nhint: give one board as {BOARD_EXAMPLE}");
        }
        let Input { goal, first, source } = self.input.open(options.metric, resources)?;
        self.input.recipe.size.map(|size| goal.board(size)).transpose()?;
        // With no file to read, the first board is the recipe's, or the one that --board gives.
        let size = self.input.recipe.size.or(first.filter(|_| paths.is_empty()));
        size.map(|size| options.check_size(size)).transpose()?;
        let mut advice = Advice::of(options, first, self.input.recipe.is_uniform());
        if let Some(advice) = advice.take_if(|advice| advice.after().is_zero()) {
            note(advice);
        }
        let batch = NewBatch { goal, options: options.clone(), ..NewBatch::default() };
        Ok(CheckedBatch { batch, source, size, advice })
    }
}

fn is_tiles(path: &Path) -> bool {
    let is_part = |letter: char| letter.is_ascii_digit() || " ,/[]".contains(letter);
    path.to_str().is_some_and(|text| text.chars().all(is_part))
}
