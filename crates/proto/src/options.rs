//! What a batch asks for, as messages: its options and its recipe.

use std::time::Duration;

use taquin_board::{
    Algorithm, Goal, Heuristic, LengthRecipe, Lengths, Metric, Options, Recipe, Size, Solutions,
    Weight,
};

use crate::numbering::{METRICS, Numbering};
use crate::{Malformed, v1};

const ALGORITHMS: Numbering<Algorithm, v1::Algorithm> = Numbering(&[
    (Algorithm::Ida, v1::Algorithm::Ida),
    (Algorithm::Astar, v1::Algorithm::Astar),
    (Algorithm::Beam, v1::Algorithm::Beam),
    (Algorithm::Ida, v1::Algorithm::Unspecified),
]);

const HEURISTICS: Numbering<Heuristic, v1::Heuristic> = Numbering(&[
    (Heuristic::Auto, v1::Heuristic::Auto),
    (Heuristic::Pdb, v1::Heuristic::Pdb),
    (Heuristic::Walking, v1::Heuristic::Walking),
    (Heuristic::LinearConflict, v1::Heuristic::LinearConflict),
    (Heuristic::Manhattan, v1::Heuristic::Manhattan),
    (Heuristic::Chebyshev, v1::Heuristic::Chebyshev),
    (Heuristic::Misplaced, v1::Heuristic::Misplaced),
    (Heuristic::None, v1::Heuristic::None),
    (Heuristic::Auto, v1::Heuristic::Unspecified),
]);

impl From<&Options> for v1::Options {
    fn from(options: &Options) -> v1::Options {
        v1::Options {
            algorithm: ALGORITHMS.number(&options.algorithm),
            heuristic: HEURISTICS.number(&options.heuristic),
            weight: (options.weight != Weight::ONE).then(|| options.weight.factor()),
            solutions: options.solutions.map(|solutions| match solutions {
                Solutions::Shortest(count) => v1::options::Solutions::Shortest(count),
                _ => v1::options::Solutions::AllOptimal(true),
            }),
            timeout_seconds: options.timeout.map(|timeout| timeout.as_secs_f64()),
            max_nodes: options.max_nodes,
            max_length: options.max_length,
            first_moves: options.first_moves,
            grade: options.grade,
            metric: METRICS.number(&options.metric),
        }
    }
}

/// Also refuses what [`Options::check`] does.
impl TryFrom<v1::Options> for Options {
    type Error = Malformed;

    fn try_from(wire: v1::Options) -> Result<Options, Malformed> {
        let mut options = Options::default();
        options.algorithm = ALGORITHMS.value(wire.algorithm, "algorithm")?;
        options.heuristic = HEURISTICS.value(wire.heuristic, "heuristic")?;
        options.weight = Weight::new(wire.weight.unwrap_or(1.0)).map_err(Malformed::new)?;
        options.solutions = match wire.solutions {
            Some(v1::options::Solutions::Shortest(count)) => Some(Solutions::Shortest(count)),
            Some(v1::options::Solutions::AllOptimal(all)) => all.then_some(Solutions::AllOptimal),
            None => None,
        };
        options.timeout = wire.timeout_seconds.map(timeout).transpose()?;
        options.max_nodes = wire.max_nodes;
        options.max_length = wire.max_length;
        (options.first_moves, options.grade) = (wire.first_moves, wire.grade);
        options.metric = METRICS.value(wire.metric, "metric")?;
        options.check().map_err(Malformed::new)?;
        Ok(options)
    }
}

impl From<Lengths> for v1::Lengths {
    fn from(lengths: Lengths) -> v1::Lengths {
        v1::Lengths { min: lengths.min(), max: Some(lengths.max()) }
    }
}

impl v1::Random {
    /// The size of the boards, with the defaults applied.
    pub fn size(&self) -> Result<Size, Malformed> {
        let width = if self.width == 0 { 4 } else { self.width };
        let height = if self.height == 0 { width } else { self.height };
        Size::new(width as usize, height as usize).map_err(Malformed::new)
    }

    /// The boards that this describes for `goal`, if it has a `length`.
    pub fn length_recipe(
        &self,
        goal: &Goal,
        metric: Metric,
    ) -> Result<Option<LengthRecipe>, Malformed> {
        let Some(v1::Lengths { min, max }) = self.length else { return Ok(None) };
        if self.scramble.is_some() {
            return Err(Malformed::new("random boards have a scramble or a length, not both"));
        }
        let goal = goal.board(self.size()?).map_err(Malformed::new)?;
        let lengths = Lengths::new(min, max.unwrap_or(min)).map_err(Malformed::new)?;
        LengthRecipe::new(metric, goal, self.seed, lengths).map(Some).map_err(Malformed::new)
    }

    /// The boards that this describes for `goal`. Those with a `length` take a search to draw.
    pub fn recipe(&self, goal: &Goal) -> Result<Recipe, Malformed> {
        if self.length.is_some() {
            return Err(Malformed::new("boards of a known length have a recipe of their own"));
        }
        let goal = goal.board(self.size()?).map_err(Malformed::new)?;
        let Some(moves) = self.scramble else { return Ok(Recipe::uniform(goal, self.seed)) };
        Recipe::scrambled(goal, self.seed, moves).ok_or_else(|| {
            Malformed::new(format!("a scramble has at most {} moves", Recipe::MAX_SCRAMBLE))
        })
    }
}

fn timeout(seconds: f64) -> Result<Duration, Malformed> {
    Duration::try_from_secs_f64(seconds)
        .map_err(|_| Malformed::new(format!("timeout_seconds is {seconds:e}, which is not a time")))
}
