//! What a run keeps beside its results, as it goes.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::{fs, io};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::checkpoints::{self, Checkpoints};
use super::index_map::{IndexMap, Indices};
use super::migrate;
use super::settings::Settings;
use crate::notes::note;
use crate::output::unfinished::{CHECKPOINTS, RUN, SEED, Unfinished, beside, directory_of};

/// The version of [`RUN`] that is written.
const VERSION: u32 = 1;

pub(crate) struct Journal {
    directory: Unfinished,
    settings: Settings,
    /// Those of an earlier run, which stand until their boards have newer ones.
    inherited: Checkpoints,
    /// The last two sets that were read. A search that has just ended is in the older one still,
    /// since its result may not be in the file yet.
    recent: [Checkpoints; 2],
    /// Whether the last attempt to write them failed.
    is_behind: bool,
}

/// The contents of [`RUN`].
#[derive(Serialize, Deserialize)]
pub(super) struct RunFile {
    /// It is missing where the settings are prose.
    #[serde(default)]
    version: u32,
    pub(super) settings: Settings,
    pub(super) batch: Option<ServerBatch>,
}

/// A batch that may outlive the run that made it.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ServerBatch {
    pub(crate) id: String,
    /// The boards of the input that it does not hold.
    left_out: Vec<Range<u64>>,
}

impl Journal {
    pub(crate) fn new(
        directory: Unfinished,
        settings: Settings,
        inherited: Checkpoints,
    ) -> Journal {
        Journal { directory, settings, inherited, recent: Default::default(), is_behind: false }
    }

    pub(crate) fn write_run_file(&self, batch: Option<ServerBatch>) -> Result<()> {
        let run = RunFile { version: VERSION, settings: self.settings.clone(), batch };
        self.directory.write(&self.directory.path(RUN), &serde_json::to_vec_pretty(&run)?)
    }

    /// The newest checkpoint of each board.
    pub(crate) fn checkpoints(&self) -> BTreeMap<&u64, &taquin_client::Checkpoint> {
        self.inherited.iter().chain(self.recent.iter().flatten()).collect()
    }

    /// Those, by their positions in a batch of the boards that are not `done`.
    pub(crate) fn of_batch_without(&self, done: &Indices) -> Checkpoints {
        let index_map = IndexMap::without(done);
        let saved = self.checkpoints().into_iter().filter(|(index, _)| !done.contains(index));
        saved.map(|(&index, saved)| (index_map.in_batch(index), saved.clone())).collect()
    }

    pub(crate) fn save(&mut self, newest: Checkpoints) -> Result<()> {
        let is_news = std::mem::take(&mut self.is_behind) || newest != self.recent[1];
        self.inherited.retain(|index, _| !newest.contains_key(index));
        self.recent = [std::mem::take(&mut self.recent[1]), newest];
        if is_news {
            let path = self.directory.path(CHECKPOINTS);
            let written = self.directory.write(&path, &checkpoints::encode(self.checkpoints()));
            written.inspect_err(|_| self.is_behind = true)?;
        }
        Ok(())
    }

    /// Removes the journal of a run whose results are all on disk. A seed that was drawn stays
    /// beside them, since nothing else could bring it back.
    pub(crate) fn close(self, drawn_seed: Option<u64>) -> Result<()> {
        if let Some(seed) = drawn_seed {
            let path = beside(&self.directory.output, SEED);
            self.directory.write(&path, format!("{seed}\n").as_bytes())?;
        }
        self.directory.remove();
        Ok(())
    }
}

impl RunFile {
    /// A record that a crash has damaged counts as none.
    pub(super) fn read(output: &Path) -> Option<RunFile> {
        let file = fs::read(directory_of(output).join(RUN)).ok()?;
        let mut run: RunFile = serde_json::from_slice(&file).ok()?;
        if run.version == 0 {
            run.settings = migrate::from_prose(&run.settings)?;
        }
        Some(run)
    }
}

impl ServerBatch {
    pub(crate) fn new(id: &str, left_out: &Indices) -> ServerBatch {
        ServerBatch { id: id.to_owned(), left_out: left_out.iter().cloned().collect() }
    }

    pub(crate) fn left_out(&self) -> Indices {
        self.left_out.iter().filter(|range| !range.is_empty()).cloned().collect()
    }
}

/// The seed of the run in `output`, be it unfinished or finished.
pub(crate) fn stored_seed(output: &Path) -> Option<u64> {
    let finished = || fs::read_to_string(beside(output, SEED)).ok()?.trim().parse().ok();
    let unfinished = RunFile::read(output).and_then(|run| run.settings.seed());
    unfinished.or_else(|| finished().filter(|_| output.exists()))
}

pub(super) fn read_checkpoints(directory: &Unfinished) -> Checkpoints {
    let path = directory.path(CHECKPOINTS);
    match fs::read(&path).map(|file| checkpoints::decode(&file)) {
        Ok(Some(checkpoints)) => return checkpoints,
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        _ => note(format_args!("warning: {} is damaged, so searches start again", path.display())),
    }
    Checkpoints::new()
}
