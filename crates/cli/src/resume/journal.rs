//! What a run keeps beside its results, as it goes.

use std::collections::BTreeMap;
use std::ops::Range;
use std::{fs, io};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::checkpoints::{self, Checkpoints};
use super::places::Indices;
use super::settings::Settings;
use crate::terminal::note;
use crate::unfinished::{CHECKPOINTS, RUN, Unfinished};

pub(crate) struct Journal {
    pub(crate) directory: Unfinished,
    settings: Settings,
    /// Those of an earlier run, which stand until their boards have newer ones.
    inherited: Checkpoints,
    /// The last two sets that were read. A search that has just ended is in the older one still,
    /// since its result may not be in the file yet.
    recent: [Checkpoints; 2],
}

/// The contents of [`RUN`].
#[derive(Serialize, Deserialize)]
pub(super) struct Run {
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
        Journal { directory, settings, inherited, recent: Default::default() }
    }

    pub(crate) fn record(&self, batch: Option<ServerBatch>) -> Result<()> {
        let run = Run { settings: self.settings.clone(), batch };
        self.directory.write(RUN, &serde_json::to_vec_pretty(&run)?)
    }

    /// The newest checkpoint of each board.
    pub(crate) fn checkpoints(&self) -> BTreeMap<&u64, &taquin_client::Checkpoint> {
        self.inherited.iter().chain(self.recent.iter().flatten()).collect()
    }

    pub(crate) fn save(&mut self, newest: Checkpoints) -> Result<()> {
        let is_news = newest != self.recent[1];
        self.inherited.retain(|index, _| !newest.contains_key(index));
        self.recent = [std::mem::take(&mut self.recent[1]), newest];
        if is_news {
            self.directory.write(CHECKPOINTS, &checkpoints::encode(self.checkpoints()))?;
        }
        Ok(())
    }
}

impl Run {
    /// A record that a crash has damaged counts as none.
    pub(super) fn read(directory: &Unfinished) -> Option<Run> {
        serde_json::from_slice(&fs::read(directory.path(RUN)).ok()?).ok()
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

pub(super) fn read_checkpoints(directory: &Unfinished) -> Checkpoints {
    let path = directory.path(CHECKPOINTS);
    match fs::read(&path).map(|file| checkpoints::decode(&file)) {
        Ok(Some(checkpoints)) => return checkpoints,
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        _ => note(format_args!("warning: {} is damaged, so searches start again", path.display())),
    }
    Checkpoints::new()
}
