//! The flags that ask for random boards.

use anyhow::Result;
use taquin_board::{Lengths, Metric, Size};
use taquin_formats::ShapedGoal;
use taquin_runner::source::{Random, RandomSpec};

use super::resources::Resources;

/// The flags that make random boards. Size and goal apply to files too.
#[derive(Clone, Debug, clap::Args)]
pub(crate) struct RecipeFlags {
    /// Make N random solvable boards
    #[arg(long, value_name = "N")]
    pub(crate) random: Option<u64>,
    /// The seed of --random: the same seed gives the same boards [default: a new one, which is reported]
    #[arg(long, value_name = "S", requires = "random")]
    seed: Option<u64>,
    /// Make each random board by K random moves from the goal, not by a uniform draw
    #[arg(long, value_name = "K", requires = "random")]
    scramble: Option<u32>,
    /// Only random boards whose optimal length is N, or from A to B
    #[arg(long, value_name = "N|A..B", requires = "random", conflicts_with = "scramble")]
    length: Option<Lengths>,
    /// Width by height [default: from the input, or 4x4 for --random]
    #[arg(long, value_name = "WxH")]
    pub(crate) size: Option<Size>,
    /// last, first, snail, or tiles, spelled as a board is [default: the input's own, or last]
    #[arg(long)]
    pub(crate) goal: Option<ShapedGoal>,
}

impl RecipeFlags {
    /// The boards that `--random` asks for, if it was given. `--length` counts in `metric`, and its
    /// searches use `resources` if they are run in this process.
    pub(crate) fn random(&self, metric: Metric, resources: &Resources) -> Result<Option<Random>> {
        let RecipeFlags { random: Some(count), seed, scramble, length, size, .. } = *self else {
            return Ok(None);
        };
        let ShapedGoal { goal, size: own } = self.goal.clone().unwrap_or_default();
        let size = size.or(own);
        size.map(|size| ShapedGoal::check(own, size)).transpose().map_err(anyhow::Error::msg)?;
        let spec = RandomSpec { count, size, seed, scramble, length, metric, goal };
        Random::new(spec, resources.sampler(count)).map(Some)
    }

    /// Whether they ask for boards that are drawn from all that can be solved.
    pub(crate) fn is_uniform(&self) -> bool {
        self.random.is_some() && self.scramble.is_none() && self.length.is_none()
    }
}
