//! Random boards: the flags that ask for them, and making them in this process.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use anyhow::{Context, Result};
use rangemap::RangeSet;
use taquin_board::{Board, Entry, Goal, LengthRecipe, Lengths, Metric, Recipe, Size};
use taquin_search::Signal;

use crate::progress::Activity;
use crate::resources::Resources;
use crate::terminal::note;

/// Boards of a known length are drawn this many to a thread at a time.
const DRAWN_TOGETHER: usize = 64;

/// Blocks while it waits for input. An error is its last item: the input cannot be read further.
pub(crate) type Entries = Box<dyn Iterator<Item = Result<Entry>> + Send>;

/// The flags that make random boards. Size and goal apply to files too.
#[derive(Clone, Debug, clap::Args)]
pub(crate) struct RecipeFlags {
    /// Make N random solvable boards
    #[arg(long, value_name = "N")]
    pub(crate) random: Option<u64>,
    /// The seed of --random: the same seed gives the same boards [default: a new one, which is reported]
    #[arg(long, value_name = "S", requires = "random")]
    seed: Option<u64>,
    /// The seed if none is given. `--resume` puts its run's here.
    #[arg(skip = draw_seed())]
    pub(crate) drawn_seed: u64,
    /// Make each random board by K random moves from the goal, not by a uniform draw
    #[arg(long, value_name = "K", requires = "random")]
    pub(crate) scramble: Option<u32>,
    /// Only random boards whose optimal length is N, or from A to B
    #[arg(long, value_name = "N|A..B", requires = "random", conflicts_with = "scramble")]
    pub(crate) length: Option<Lengths>,
    /// Width by height [default: from the input, or 4x4 for --random]
    #[arg(long, value_name = "WxH")]
    pub(crate) size: Option<Size>,
    /// last, first, snail, or the tiles in row order [default: the input's own, or last]
    #[arg(long)]
    pub(crate) goal: Option<Goal>,
}

/// The first `count` boards of a recipe.
#[derive(Clone, Debug)]
pub(crate) struct Random {
    pub(crate) count: u64,
    pub(crate) size: Size,
    pub(crate) seed: u64,
    /// Whether the seed was drawn, not given, and so must be [reported](report_seed).
    pub(crate) is_drawn: bool,
    pub(crate) scramble: Option<u32>,
    pub(crate) length: Option<Lengths>,
    pub(crate) goal: Goal,
    maker: Maker,
}

#[derive(Clone, Debug)]
enum Maker {
    Plain(Recipe),
    Searched(Arc<LengthRecipe>),
}

impl RecipeFlags {
    pub(crate) fn seed(&self) -> u64 {
        self.seed.unwrap_or(self.drawn_seed)
    }

    /// The boards that `--random` asks for, if it was given. `--length` counts in `metric`.
    pub(crate) fn random(&self, metric: Metric) -> Result<Option<Random>> {
        let Some(count) = self.random else { return Ok(None) };
        let goal = self.goal.clone().unwrap_or_default();
        let size = match (self.size, &goal) {
            (Some(size), _) => size,
            (None, Goal::Tiles(tiles)) => {
                Size::square(tiles.len()).context("this goal is not square: give --size")?
            }
            (None, _) => Size::FIFTEEN,
        };
        let (start, seed, is_drawn) = (goal.board(size)?, self.seed(), self.seed.is_none());
        let RecipeFlags { scramble, length, .. } = *self;
        let too_long = || format!("--scramble takes at most {} moves", Recipe::MAX_SCRAMBLE);
        let maker = match (scramble, length) {
            (_, Some(lengths)) => {
                Maker::Searched(LengthRecipe::new(metric, start, seed, lengths)?.into())
            }
            (Some(moves), _) => {
                Maker::Plain(Recipe::scrambled(start, seed, moves).with_context(too_long)?)
            }
            _ => Maker::Plain(Recipe::uniform(start, seed)),
        };
        Ok(Some(Random { count, size, seed, is_drawn, scramble, length, goal, maker }))
    }
}

impl Random {
    /// Whether the boards are drawn from all that can be solved.
    pub(crate) fn is_uniform(&self) -> bool {
        self.scramble.is_none() && self.length.is_none()
    }

    pub(crate) fn drawn_seed(&self) -> Option<u64> {
        self.is_drawn.then_some(self.seed)
    }

    pub(crate) fn board(&self, index: u64, resources: &Resources) -> Result<Board> {
        report_seed(self.drawn_seed());
        Ok(match &self.maker {
            Maker::Plain(recipe) => recipe.board(index),
            Maker::Searched(recipe) => {
                resources.solver()?.draw(recipe, index, &mut |_| Signal::Continue)?
            }
        })
    }

    /// See [`Source::entries`](crate::input::Source::entries).
    pub(crate) fn entries(self, resources: &Resources, unwanted: RangeSet<u64>) -> Result<Entries> {
        report_seed(self.drawn_seed());
        let count = self.count;
        let recipe = match self.maker {
            Maker::Searched(recipe) => recipe,
            Maker::Plain(recipe) => {
                return Ok(Box::new(
                    (0..count).map(move |index| Ok(Entry::from(recipe.board(index)).into())),
                ));
            }
        };
        let (solver, threads) = (resources.solver()?, resources.capacity().threads);
        let mut drawn = Vec::new().into_iter();
        Ok(Box::new((0..count).map(move |index| {
            if unwanted.contains(&index) {
                return Ok(Entry::new(None, Err(String::new())).into());
            }
            if drawn.len() == 0 {
                let (rest, activity) = (index..count, Activity::new());
                let next: Vec<u64> =
                    unwanted.gaps(&rest).flatten().take(DRAWN_TOGETHER * threads).collect();
                activity.say(format!("drawing board {index} of {count}"));
                drawn =
                    solver.draw_many(&recipe, &next, threads, &|_| Signal::Continue)?.into_iter();
            }
            Ok(Entry::from(drawn.next().context("no board was drawn")?).into())
        })))
    }
}

/// Tells the user a seed that they did not give, if there is one.
pub(crate) fn report_seed(drawn: Option<u64>) {
    if let Some(seed) = drawn {
        note(format_args!("note: the same boards come again with --seed {seed}"));
    }
}

/// From the system's randomness. It has 53 bits, so that a reader of JSON does not round it.
fn draw_seed() -> u64 {
    RandomState::new().hash_one(()) >> 11
}
