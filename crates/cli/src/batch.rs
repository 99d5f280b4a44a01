//! From the flags of `solve` and `submit` to a batch on a coordinator.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Error, Result, anyhow, bail};
use taquin_board::Size;
use taquin_client::{Batch, Checkpoint, Client, NewBatch, Random, Upload};
use taquin_runner::{Fed, Feed};

use crate::advice::Advice;
use crate::input::{BOARD_EXAMPLE, Input, InputFlags, Source};
use crate::random::{Entries, report_seed};
use crate::search_flags::SearchFlags;
use crate::terminal::note;

#[derive(clap::Args)]
pub(crate) struct BatchFlags {
    #[command(flatten)]
    pub(crate) input: InputFlags,
    #[command(flatten)]
    search: SearchFlags,
}

/// A batch whose flags make sense, not yet sent.
pub(crate) struct Plan {
    pub(crate) batch: NewBatch,
    /// The size of every board, where that is known ahead.
    pub(crate) size: Option<Size>,
    /// What to say if results are long in coming.
    pub(crate) advice: Option<Advice>,
    pub(crate) source: Source,
    /// Searches that go on from where they were, by position in the batch.
    pub(crate) checkpoints: BTreeMap<u64, Checkpoint>,
}

/// The boards that a created batch still lacks.
#[derive(Default)]
pub(crate) struct Rest(Option<(Feed<Error>, Upload)>);

impl BatchFlags {
    /// Refuses what makes no sense. It may block until the first board has been read.
    pub(crate) fn plan(&self) -> Result<Plan> {
        self.search.options(None)?;
        if let Some(path) = self.paths().first().filter(|path| is_tiles(path) && !path.exists()) {
            let name = path.display();
            bail!("there is no file named '{name}'\nhint: give one board as {BOARD_EXAMPLE}");
        }
        let Input { goal, size, first, source } = self.input.open(self.search.metric.get())?;
        if let Some(size) = size {
            goal.board(size)?;
        }
        // With no file to read, the first board is the one that --board gives.
        let size = size.or(first.filter(|_| self.paths().is_empty()));
        let mut batch = NewBatch::default();
        (batch.goal, batch.options) = (goal, self.search.options(size)?);
        let uniform = matches!(&source, Source::Random(random) if random.is_uniform());
        let mut advice = Advice::of(&batch.options, first, uniform);
        if let Some(advice) = advice.take_if(|advice| advice.after().is_zero()) {
            note(advice);
        }
        Ok(Plan { batch, size, advice, source, checkpoints: BTreeMap::new() })
    }

    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.input.paths()
    }
}

impl Plan {
    pub(crate) async fn create(self, client: &Client) -> Result<(Batch, Rest)> {
        match self.source {
            Source::Random(random) => {
                let mut recipe = Random::new(random.count, random.size, random.seed);
                (recipe.scramble, recipe.length) = (random.scramble, random.length);
                recipe.any_seed = random.is_drawn;
                let batch = client.submit_random(&self.batch, recipe).await?;
                report_seed(batch.seed.filter(|_| random.is_drawn));
                Ok((batch, Rest(None)))
            }
            Source::Entries(entries) => {
                let feed = start_reading(entries, self.checkpoints)?;
                let upload = client.upload(&self.batch).await?;
                let batch = upload.batch().clone();
                Ok((batch, Rest(Some((feed, upload)))))
            }
        }
    }
}

impl Rest {
    pub(crate) async fn send(self) -> Result<Fed<Error>> {
        match self.0 {
            Some((feed, upload)) => Ok(feed.pour(upload).await?),
            None => Ok(Fed::Whole),
        }
    }
}

/// Reads on a thread of its own. The searches of some boards, by position, go on from `checkpoints`.
fn start_reading(
    entries: Entries,
    mut checkpoints: BTreeMap<u64, Checkpoint>,
) -> Result<Feed<Error>> {
    let (feed, filler) = Feed::open();
    thread::Builder::new().name("input".to_owned()).spawn(move || {
        let fill = || {
            (0..).zip(entries).try_for_each(|(position, entry)| {
                entry.map(|entry| filler.push(&entry, checkpoints.remove(&position)))
            })
        };
        let end = panic::catch_unwind(AssertUnwindSafe(fill));
        filler.end(end.unwrap_or_else(|_| Err(anyhow!("the reader panicked"))));
    })?;
    Ok(feed)
}

fn is_tiles(path: &Path) -> bool {
    let is_part = |letter: char| letter.is_ascii_digit() || " ,/[]".contains(letter);
    path.to_str().is_some_and(|text| text.chars().all(is_part))
}
