//! All that a run writes: its results, and the journal from which it can be resumed.
//!
//! A journal speaks of the file beside it. So a run that replaces a file opens its journal only when
//! it does, which is at its first result or checkpoint.

use anyhow::Result;
use taquin_board::Record;
use taquin_client::NewBatch;

use crate::output::OutputFlags;
use crate::resume::{Checkpoints, Journal, ServerBatch, Settings};
use crate::sink::Sink;
use crate::terminal::note;
use crate::unfinished::{RESULTS, Unfinished};

pub(super) struct Recorder<'a> {
    pub(super) sink: Sink,
    pub(super) journal: Option<Journal>,
    /// What a journal needs that is still to be opened.
    unopened: Option<(&'a OutputFlags, NewBatch, Settings)>,
    on_server: Option<ServerBatch>,
}

impl<'a> Recorder<'a> {
    /// For a new run. Without `settings` it has no journal.
    pub(super) fn new(
        sink: Sink,
        flags: &'a OutputFlags,
        batch: NewBatch,
        settings: Option<Settings>,
    ) -> Recorder<'a> {
        let unopened = settings.map(|settings| (flags, batch, settings));
        Recorder { sink, journal: None, unopened, on_server: None }
    }

    pub(super) fn resumed(sink: Sink, journal: Journal) -> Recorder<'a> {
        Recorder { sink, journal: Some(journal), unopened: None, on_server: None }
    }

    /// Notes the run's last batch, if that may outlive it.
    pub(super) fn start_batch(&mut self, on_server: Option<ServerBatch>) -> Result<()> {
        self.on_server = on_server;
        self.record();
        if self.sink.file.replaces() { Ok(()) } else { self.begin() }
    }

    pub(super) fn write(&mut self, records: &[Record]) -> Result<()> {
        if !records.is_empty() {
            self.begin()?;
        }
        self.sink.write_all(records)
    }

    pub(super) fn takes_checkpoints(&self) -> bool {
        self.journal.is_some() || self.unopened.is_some()
    }

    /// Gives how many checkpoints the journal then holds.
    pub(super) fn save(&mut self, newest: Checkpoints) -> Result<usize> {
        if !newest.is_empty() {
            self.begin()?;
        }
        let Some(journal) = &mut self.journal else { return Ok(0) };
        journal.save(newest).map(|()| journal.checkpoints().len())
    }

    fn begin(&mut self) -> Result<()> {
        self.sink.file.begin()?;
        let Some((flags, batch, settings)) = self.unopened.take() else { return Ok(()) };
        let Some(path) = flags.path() else { return Ok(()) };
        let journal = Unfinished::create(path).and_then(|directory| {
            flags.keep_copy(&mut self.sink, &directory.path(RESULTS), (&batch).into())?;
            Ok(Journal::new(directory, settings, Checkpoints::new()))
        });
        self.journal = journal.inspect_err(warn_of_journal).ok();
        self.record();
        Ok(())
    }

    fn record(&self) {
        if let Some(journal) = &self.journal {
            journal.record(self.on_server.clone()).unwrap_or_else(|error| warn_of_journal(&error));
        }
    }
}

pub(super) fn warn_of_journal(error: &anyhow::Error) {
    note(format_args!(
        "warning: {error:#}; no checkpoints are saved, and --resume needs this mended first"
    ));
}
