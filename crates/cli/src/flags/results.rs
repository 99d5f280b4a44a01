//! The flags that say which files of results to read, and how.

use std::path::PathBuf;

use taquin_board::Size;
use taquin_formats::{Encoding, Hints, Notation, ShapedGoal};
use taquin_runner::source::Origin;

use super::search::{MetricFlag, one_of};

#[derive(clap::Args)]
pub(crate) struct ResultsInput {
    /// Results as a table, JSON Lines or CSV; `-` reads standard input
    #[arg(value_name = "FILE", default_value = "-")]
    pub(crate) files: Vec<PathBuf>,
    /// last, first, snail, or tiles, spelled as a board is [default: each result's own, or last]
    #[arg(long)]
    goal: Option<ShapedGoal>,
    /// How moves are spelled, in a file that does not say
    #[arg(long, value_parser = one_of::<Notation>(Notation::NAMES), ignore_case = true, default_value = "blank")]
    pub(crate) moves: Notation,
    #[command(flatten)]
    metric: MetricFlag,
    /// Width by height, in a file that does not say
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// The column or key that holds the boards
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The encoding of files without a byte-order mark, such as windows-1251 [default: UTF-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
}

impl ResultsInput {
    pub(crate) fn origin(&self) -> Origin {
        let (goal, column) = (self.goal.clone().map(|own| own.goal), self.column.clone());
        let goal_size = self.goal.as_ref().and_then(|own| own.size);
        let ResultsInput { size, encoding, .. } = *self;
        let hints =
            Hints { goal, goal_size, size, column, encoding, claims: true, ..Hints::default() };
        Origin { paths: self.files.clone(), text: None, hints, metric: self.metric.metric }
    }
}
