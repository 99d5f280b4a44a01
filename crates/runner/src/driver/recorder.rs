//! Where a run's results go: its file, the journal from which it can be resumed, and its caller.
//!
//! A journal describes the file beside it. So a run that replaces a file opens its journal only when
//! it does, which is at its first result or checkpoint.

use anyhow::Result;
use taquin_board::{Answer, Record};
use taquin_client::Batch;

use crate::notes::note;
use crate::output::Sink;
use crate::output::unfinished::{RESULTS, Unfinished};
use crate::resume::{Checkpoints, Journal, ServerBatch, Settings};

/// What a run shows its caller. It may block, which holds up only the reading of results.
pub trait Observer {
    /// Takes results that are in the run's file, if it has one. Those that a resumed run has kept
    /// come first.
    fn results(&mut self, records: Vec<Record>) -> Result<()>;

    /// Is told a few times a second how far the whole input has come, and how many results it has had.
    fn progress(&mut self, batch: &Batch, results: u64) -> Result<()>;

    /// Is told that no more results come, and that the file is on disk. A run that fails before its
    /// first result does not say this.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    /// Is told that the run has ended early, and can be resumed.
    fn offer_resume(&mut self) {}

    /// Whether a search that a stop has cancelled is worth a result.
    fn wants_cancelled(&self, answer: &Answer) -> bool {
        answer.best_moves.is_some()
    }
}

pub(super) struct Recorder<'a> {
    pub(super) observer: &'a mut dyn Observer,
    pub(super) sink: Option<Sink>,
    pub(super) journal: Option<Journal>,
    /// Held until the journal is created.
    pub(super) journal_settings: Option<Settings>,
    on_server: Option<ServerBatch>,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(observer: &'a mut dyn Observer) -> Recorder<'a> {
        Recorder { observer, sink: None, journal: None, journal_settings: None, on_server: None }
    }

    /// Stores the id of a server's batch for a later resume. An old output is replaced only at the
    /// first result.
    pub(super) fn start_batch(&mut self, on_server: Option<ServerBatch>) -> Result<()> {
        self.on_server = on_server;
        self.write_run_file();
        if self.sink.as_ref().is_some_and(|sink| sink.file.replaces()) {
            Ok(())
        } else {
            self.begin()
        }
    }

    pub(super) fn write(&mut self, records: Vec<Record>) -> Result<()> {
        if records.is_empty() {
            return Ok(());
        }
        self.begin()?;
        if let Some(sink) = &mut self.sink {
            records.iter().try_for_each(|record| sink.write(record))?;
            sink.flush()?;
        }
        self.observer.results(records)
    }

    /// Writes what was held back for its order, and waits until all is on disk.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.sink.take().map_or(Ok(()), Sink::finish)?;
        self.observer.finish()
    }

    /// Results that wait for their turn in input order must not be lost with the run.
    pub(super) fn finish_after_failure(&mut self) {
        self.finish().unwrap_or_else(|error| note(format_args!("warning: {error:#}")));
    }

    pub(super) fn takes_checkpoints(&self) -> bool {
        self.journal.is_some() || self.journal_settings.is_some()
    }

    /// Gives how many checkpoints the journal then holds, or 0 after a failure. Without them a search
    /// only starts again, so that is no error.
    pub(super) fn save(&mut self, newest: Checkpoints) -> usize {
        let save = || {
            if !newest.is_empty() {
                self.begin()?;
            }
            let Some(journal) = &mut self.journal else { return Ok(0) };
            journal.save(newest).map(|()| journal.checkpoints().len())
        };
        save().inspect_err(warn_of_journal).unwrap_or(0)
    }

    fn begin(&mut self) -> Result<()> {
        let Some(sink) = &mut self.sink else { return Ok(()) };
        sink.file.begin()?;
        let Some((settings, path)) = self.journal_settings.take().zip(sink.path()) else {
            return Ok(());
        };
        let journal = Unfinished::create(path).and_then(|directory| {
            sink.keep_copy(&directory.path(RESULTS))?;
            Ok(Journal::new(directory, settings, Checkpoints::new()))
        });
        self.journal = journal.inspect_err(warn_of_journal).ok();
        self.write_run_file();
        Ok(())
    }

    fn write_run_file(&self) {
        if let Some(journal) = &self.journal {
            journal
                .write_run_file(self.on_server.clone())
                .unwrap_or_else(|error| warn_of_journal(&error));
        }
    }
}

fn warn_of_journal(error: &anyhow::Error) {
    note(format_args!(
        "warning: {error:#}; no checkpoints are saved, and `resume` needs this mended first"
    ));
}
