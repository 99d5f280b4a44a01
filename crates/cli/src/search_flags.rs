//! The flags that choose a method and its limits.

use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use taquin_board::{Algorithm, Heuristic, Metric, Options, OptionsError, Size, Solutions, Weight};

use crate::flag_names::with_flags;

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub(crate) struct SearchFlags {
    /// ida and astar find a shortest solution; beam finds a short one for any size
    #[arg(long, value_name = "NAME", default_value = "ida", ignore_case = true)]
    #[arg(value_parser = algorithm_parser())]
    algorithm: Algorithm,
    /// The estimate of the moves left; auto is the strongest that fits in memory
    #[arg(long, value_name = "NAME", default_value = "auto", ignore_case = true)]
    #[arg(value_parser = heuristic_parser())]
    heuristic: Heuristic,
    /// Accept a solution up to W times as long as the shortest
    #[arg(long, value_name = "W")]
    weight: Option<Weight>,
    /// List the N shortest solutions, or all the optimal ones
    #[arg(long, value_name = "N|all", value_parser = solutions)]
    solutions: Option<Solutions>,
    /// Also find every move that begins an optimal solution
    #[arg(long)]
    first_moves: bool,
    #[command(flatten)]
    pub(crate) metric: MetricFlag,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, clap::Args)]
pub(crate) struct MetricFlag {
    /// What is one move: stm is one tile, and mtm is a slide of several in one line [default: stm]
    #[arg(id = "metric", long = "metric", value_name = "NAME", ignore_case = true)]
    #[arg(value_parser = one_of::<Metric>(Metric::ALL.iter().map(|value| value.name())))]
    pub(crate) given: Option<Metric>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits for each board")]
pub(crate) struct Limits {
    /// Give up after this much search time, such as 500ms, 2s or 1h
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
    /// Give up after about this many nodes
    #[arg(long, value_name = "N")]
    max_nodes: Option<u64>,
    /// Give up once no solution this short is possible
    #[arg(long, value_name = "N")]
    max_length: Option<u32>,
}

impl SearchFlags {
    /// Refuses a combination that makes no sense, on boards of `size` if that is known.
    pub(crate) fn options(&self, size: Option<Size>) -> Result<Options, OptionsError> {
        let mut options = self.limits.options();
        options.algorithm = self.algorithm;
        options.heuristic = self.heuristic;
        options.weight = self.weight.unwrap_or_default();
        options.solutions = self.solutions;
        options.first_moves = self.first_moves;
        options.metric = self.metric.get();
        size.map_or_else(|| options.check(), |size| options.check_size(size))?;
        Ok(options)
    }
}

impl MetricFlag {
    pub(crate) fn get(self) -> Metric {
        self.given.unwrap_or_default()
    }
}

impl Limits {
    /// The default method under these limits, not yet checked.
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.timeout = self.timeout;
        options.max_nodes = self.max_nodes;
        options.max_length = self.max_length;
        options
    }
}

/// Reads a time with a unit, or a bare number of seconds.
pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let time = seconds.or_else(|| humantime::parse_duration(text).ok());
    time.ok_or_else(|| "a time is a number and a unit, such as 500ms, 2s, 10m or 7d".to_owned())
}

fn solutions(text: &str) -> Result<Solutions, String> {
    text.parse().map_err(|error: OptionsError| with_flags(&error.to_string()).into_owned())
}

pub(crate) fn algorithm_parser() -> impl TypedValueParser<Value = Algorithm> {
    one_of(Algorithm::ALL.iter().map(|value| value.name()))
}

pub(crate) fn heuristic_parser() -> impl TypedValueParser<Value = Heuristic> {
    one_of(Heuristic::ALL.iter().map(|value| value.name()))
}

/// Lists `names` in the help and in completions.
fn one_of<T>(names: impl Iterator<Item = &'static str>) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = OptionsError> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}
