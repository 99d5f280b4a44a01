//! Random boards: checking a recipe, and making its boards in this process.

use std::hash::{BuildHasher, RandomState};

use anyhow::{Context, Result, bail};
use rangemap::RangeSet;
use taquin_board::{Board, Entry, Goal, LengthRecipe, Lengths, Metric, Recipe, Size};

use crate::notes::note;

/// Boards that take no search are made this many at a time.
const BOARDS_PER_CALL: usize = 1024;

/// Blocks while it waits for input. An error is its last item: the input cannot be read further.
pub type Entries = Box<dyn Iterator<Item = Result<Entry>> + Send>;

/// Searches for the boards of a known length at the first few of some indices.
pub type LengthSampler =
    Box<dyn FnMut(&LengthRecipe, &mut dyn Iterator<Item = u64>) -> Result<Vec<Board>> + Send>;

/// What a user asks for.
#[derive(Clone, Default)]
pub struct RandomSpec {
    /// How many boards.
    pub count: u64,
    /// By default that of the goal, or else 4x4.
    pub size: Option<Size>,
    /// By default one is drawn.
    pub seed: Option<u64>,
    /// Make each board by this many random moves from the goal.
    pub scramble: Option<u32>,
    /// Only boards of these optimal lengths.
    pub length: Option<Lengths>,
    /// How those are counted.
    pub metric: Metric,
    /// The goal that the boards can reach.
    pub goal: Goal,
}

/// The first boards of a recipe that makes sense.
pub struct Random {
    /// As a coordinator takes it. With `any_seed`, the seed was drawn and must be reported.
    pub recipe: taquin_client::Random,
    /// The goal that the boards can reach.
    pub goal: Goal,
    metric: Metric,
    maker: Maker,
    sampler: LengthSampler,
}

enum Maker {
    Plain(Recipe),
    Searched(Box<LengthRecipe>),
}

impl Random {
    /// `sampler` is called only for boards of a known length.
    pub fn new(spec: RandomSpec, sampler: LengthSampler) -> Result<Random> {
        let RandomSpec { count, size, seed, scramble, length, metric, goal } = spec;
        let size = match (size, &goal) {
            (Some(size), _) => size,
            (None, Goal::Tiles(tiles)) => {
                Size::square(tiles.len()).context("this goal is not square: give `size`")?
            }
            (None, _) => Size::FIFTEEN,
        };
        let mut recipe = taquin_client::Random::new(count, size, seed.unwrap_or_else(draw_seed));
        (recipe.any_seed, recipe.scramble, recipe.length) = (seed.is_none(), scramble, length);
        Ok(Random { maker: Maker::new(&recipe, &goal, metric)?, recipe, goal, metric, sampler })
    }

    /// The seed, unless it was given.
    pub fn drawn_seed(&self) -> Option<u64> {
        self.recipe.any_seed.then_some(self.recipe.seed)
    }

    /// Tells the user the seed, unless it was given.
    pub fn report_seed(&self) {
        report_seed(self.drawn_seed());
    }

    /// Takes the `seed` that an earlier run drew.
    pub(crate) fn reseed(&mut self, seed: u64) -> Result<()> {
        self.recipe.seed = seed;
        self.maker = Maker::new(&self.recipe, &self.goal, self.metric)?;
        Ok(())
    }

    /// The boards at the first few `indices`, or none if there are no more.
    pub fn boards(&mut self, indices: &mut impl Iterator<Item = u64>) -> Result<Vec<Board>> {
        match &self.maker {
            Maker::Plain(recipe) => {
                Ok(indices.take(BOARDS_PER_CALL).map(|at| recipe.board(at)).collect())
            }
            Maker::Searched(recipe) => (self.sampler)(recipe, indices),
        }
    }

    /// Every board in turn, with a placeholder for each that is `unwanted`.
    pub(crate) fn entries(mut self, unwanted: RangeSet<u64>) -> Entries {
        let (count, mut made) = (self.recipe.count, Vec::new().into_iter());
        Box::new((0..count).map(move |index| {
            if unwanted.contains(&index) {
                return Ok(Entry::new(None, Err(String::new())));
            }
            if made.len() == 0 {
                made = self.boards(&mut unwanted.gaps(&(index..count)).flatten())?.into_iter();
            }
            Ok(made.next().context("no board was drawn")?.into())
        }))
    }
}

impl Maker {
    fn new(recipe: &taquin_client::Random, goal: &Goal, metric: Metric) -> Result<Maker> {
        let (goal, seed) = (goal.board(recipe.size)?, recipe.seed);
        let too_long = || format!("`scramble` takes at most {} moves", Recipe::MAX_SCRAMBLE);
        Ok(match (recipe.scramble, recipe.length) {
            (Some(_), Some(_)) => bail!("give `scramble` or `length`, not both"),
            (None, Some(lengths)) => {
                Maker::Searched(LengthRecipe::new(metric, goal, seed, lengths)?.into())
            }
            (Some(moves), None) => {
                Maker::Plain(Recipe::scrambled(goal, seed, moves).with_context(too_long)?)
            }
            (None, None) => Maker::Plain(Recipe::uniform(goal, seed)),
        })
    }
}

pub(crate) fn report_seed(drawn: Option<u64>) {
    if let Some(seed) = drawn {
        note(format_args!("note: the same boards come again with `seed` {seed}"));
    }
}

/// From the system's randomness. It has 53 bits, so that a reader of JSON does not round it.
fn draw_seed() -> u64 {
    RandomState::new().hash_one(()) >> 11
}
