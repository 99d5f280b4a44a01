//! The flags that say which files of results to read, and how.

use std::path::PathBuf;

use taquin_board::{Goal, Size};
use taquin_formats::{Claim, Encoding, Hints, Notation};

use crate::files::Items;
use crate::output::notation_parser;
use crate::search_flags::MetricFlag;

#[derive(clap::Args)]
pub(crate) struct ResultsInput {
    /// Results as a table, JSON Lines or CSV; `-` reads standard input
    #[arg(value_name = "FILE", default_value = "-")]
    pub(crate) files: Vec<PathBuf>,
    /// last, first, snail, or the tiles in row order [default: each result's own, or last]
    #[arg(long)]
    goal: Option<Goal>,
    /// How moves are spelled, in a file that does not say
    #[arg(long, value_parser = notation_parser(), ignore_case = true, default_value = "blank")]
    pub(crate) moves: Notation,
    #[command(flatten)]
    pub(crate) metric: MetricFlag,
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
    /// Gives `--metric` to a result that names none.
    pub(crate) fn settle(&self, mut claim: Box<Claim>) -> Box<Claim> {
        claim.metric = claim.metric.or(self.metric.given);
        claim
    }

    pub(crate) fn open(&self) -> anyhow::Result<Items> {
        let mut hints = Hints::default();
        (hints.goal, hints.size) = (self.goal.clone(), self.size);
        (hints.column, hints.encoding) = (self.column.clone(), self.encoding);
        Items::new(self.files.clone(), hints, true)
    }
}
