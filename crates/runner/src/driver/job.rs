//! One run: the checks before it, and which batches it takes.

use std::cell::RefCell;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use taquin_client::{BatchState, NewBatch};
use taquin_formats::printable;

use super::create::{PendingUpload, UNCONFIRMED, create, is_refusal};
use super::ending::conclude;
use super::follow::{Driver, Inherited, LOST, OpenBatch};
use super::recorder::{Observer, Recorder};
use super::signals::{Signals, block_on};
use crate::connect::Place;
use crate::notes::note;
use crate::output::Output;
use crate::output::file::check_not_input;
use crate::resume::{
    Checkpoints, Earlier, IndexMap, Indices, Remaining, ServerBatch, Settings, stored_seed,
};
use crate::source::{Origin, Source, report_seed};

/// A run whose settings and files make sense. Nothing has been written yet.
pub struct Job {
    batch: NewBatch,
    start: Start,
    drawn_seed: Option<u64>,
}

enum Start {
    /// It has settings if its output is a plain file, and so can be resumed.
    Anew {
        source: Source,
        output: Option<Output>,
        inputs: Vec<PathBuf>,
        settings: Option<Settings>,
    },
    /// With the boards that the earlier run did not finish, and whether all its input has checksums.
    Resumed { earlier: Box<Earlier>, boards: Remaining, has_checksums: bool },
}

impl Job {
    /// With `resume` it keeps the results in `output`, and blocks until it has read as many boards as
    /// the earlier run had.
    pub fn prepare(
        batch: NewBatch,
        origin: &Origin,
        mut source: Source,
        output: Option<Output>,
        resume: bool,
    ) -> Result<Job> {
        // The boards that are left make another batch, which the same request id cannot name.
        ensure!(
            !resume || batch.request_id.is_none(),
            "give `resume` or `request_id`, not both: each takes up an earlier run"
        );
        let output = output.map(|output| output.of_batch(&batch.goal, &batch.options));
        let file = output.as_ref().and_then(|output| Some((output, output.to.plain_file()?)));
        let resumed = resume.then(|| file.context("`resume` needs `output` to name a plain file"));
        let (resumed, mut drawn_seed) = (resumed.transpose()?, None);
        if let Source::Random(random) = &mut source
            && random.drawn_seed().is_some()
        {
            resumed
                .and_then(|(_, path)| stored_seed(path))
                .map(|seed| random.reseed(seed))
                .transpose()?;
            drawn_seed = random.drawn_seed();
        }
        let settings = file.map(|(output, _)| Settings::of(origin, &source, output)).transpose()?;
        if let Some(((output, path), settings)) = resumed.zip(settings.as_ref()) {
            check_not_input(Some(path), &origin.paths)?;
            if let Some(earlier) = Earlier::read(output, path, settings)? {
                let boards = earlier.compare(source)?;
                // The seed is reported only once it has proven to be the earlier run's.
                report_seed(drawn_seed);
                let has_checksums = !settings.has_stream();
                let start = Start::Resumed { earlier: earlier.into(), boards, has_checksums };
                return Ok(Job { batch, start, drawn_seed });
            }
        }
        let start = Start::Anew { source, output, inputs: origin.paths.clone(), settings };
        Ok(Job { batch, start, drawn_seed })
    }

    /// Returns false if a signal stopped the run, or someone cancelled its batch. It hears signals from
    /// what `listen` gives.
    pub fn run(
        self,
        place: Place,
        listen: impl FnOnce() -> io::Result<Signals>,
        observer: &mut dyn Observer,
    ) -> Result<bool> {
        let (is_remote, has_request_id) = (place.is_remote(), self.batch.request_id.is_some());
        let run = async |client: &_| {
            let (signals, recorder) = (listen()?, RefCell::new(Recorder::new(observer)));
            self.drive(Driver { client, is_remote, has_request_id, signals, recorder }).await
        };
        block_on(if is_remote { 1 } else { 2 }, place.serve(run))
    }

    async fn drive(self, mut driver: Driver<'_>) -> Result<bool> {
        let (started, done) = match self.start {
            Start::Anew { source, output, inputs, settings } => {
                let recorder = driver.recorder.get_mut();
                recorder.sink = output.map(|output| output.open(&inputs)).transpose()?;
                recorder.journal_settings = settings;
                (driver.start(&self.batch, source, Checkpoints::new()).await?, Indices::new())
            }
            Start::Resumed { earlier, boards, has_checksums } => {
                let mut done = earlier.done.clone();
                let started =
                    driver.resume(&self.batch, *earlier, boards, has_checksums, &mut done).await;
                (started?, done)
            }
        };
        let Some((mut batch, rest)) = started else { return Ok(false) };
        batch.index_map = IndexMap::without(&done);
        let on_server = driver.is_remote.then(|| ServerBatch::new(&batch.id, &done));
        driver.recorder.get_mut().start_batch(on_server)?;
        if let Err(cut) = driver.follow(&mut batch, rest, None).await {
            return driver.abandon(&mut batch, cut, true).await.map(|()| false);
        }
        let mut recorder = driver.recorder.into_inner();
        recorder.finish()?;
        let is_whole = conclude(&batch.results)?;
        if let Some(journal) = recorder.journal.filter(|_| is_whole) {
            journal.close(self.drawn_seed)?;
        }
        Ok(is_whole)
    }
}

impl Driver<'_> {
    /// Creates the batch, and starts to read its results. `None` if that is interrupted.
    async fn start(
        &self,
        batch: &NewBatch,
        source: Source,
        checkpoints: Checkpoints,
    ) -> Result<Option<(OpenBatch, PendingUpload)>> {
        let client = self.client;
        let Ok(created) = self.signals.unless(create(client, batch, source, checkpoints)).await
        else {
            note(UNCONFIRMED);
            return Ok(None);
        };
        let (id, rest) = created?;
        match self.signals.unless(client.follow(&id, 0)).await {
            Ok(Ok(results)) => {
                Ok(Some((OpenBatch { id, results, index_map: IndexMap::default() }, rest)))
            }
            Ok(Err(error)) => {
                if !self.has_request_id {
                    let _ = client.delete(&id).await;
                }
                Err(error.into())
            }
            Err(stop) => {
                note(format_args!("interrupted: {}", self.cancel_or_leave(&id, stop).await));
                Ok(None)
            }
        }
    }

    /// Takes what the earlier run has left in its file and on the server, and starts a batch of the
    /// boards that are still not `done`.
    async fn resume(
        &mut self,
        batch: &NewBatch,
        earlier: Earlier,
        mut boards: Remaining,
        has_checksums: bool,
        done: &mut Indices,
    ) -> Result<Option<(OpenBatch, PendingUpload)>> {
        if earlier.drops_rows() {
            // Check that the server answers before removing rows that it must solve again.
            self.client.batches(1).await?;
        }
        let (left_behind, recorder) = (earlier.batch.clone(), self.recorder.get_mut());
        let (sink, journal) = earlier.reopen(|kept| recorder.observer.results(kept))?;
        (recorder.sink, recorder.journal) = (Some(sink), Some(journal));
        // In input order, some of the results that were kept are not in the output until it is finished.
        let finish = || self.recorder.borrow_mut().finish();
        let rejoined = self.rejoin(left_behind).await.or_else(|error| finish().and(Err(error)))?;
        if let Some(mut old) = rejoined {
            let inherited = Inherited { done, unchecked: (!has_checksums).then_some(&mut boards) };
            if let Err(cut) = self.follow(&mut old, PendingUpload::default(), Some(inherited)).await
            {
                return self.abandon(&mut old, cut, false).await.map(|()| None);
            }
        }
        let checkpoints =
            self.recorder.borrow().journal.as_ref().map(|it| it.of_batch_without(done));
        let checkpoints = checkpoints.unwrap_or_default();
        match async { self.start(batch, boards.without(done.clone())?, checkpoints).await }.await {
            Ok(Some(started)) => Ok(Some(started)),
            ended => finish().and(ended),
        }
    }

    /// Goes back to the batch that an earlier run left on the server, if it is still there.
    async fn rejoin(&self, left_behind: Option<ServerBatch>) -> Result<Option<OpenBatch>> {
        let Some(old) = left_behind else { return Ok(None) };
        let (index_map, id) = (IndexMap::without(&old.left_out()), old.id);
        if !self.is_remote {
            note(format_args!("note: batch {} may still be running on a server", printable(&id)));
            return Ok(None);
        }
        let batch = match self.client.batch(&id).await.map_err(anyhow::Error::from) {
            Err(error) if is_refusal(&error, &LOST) => return Ok(None),
            batch => batch?,
        };
        // From the start, since a restore from a backup may have put its results in another order.
        let results = self.client.follow(&id, 0).await?;
        // Its uploader is gone, so cancel it and take the results that it has.
        if batch.state() == BatchState::Uploading {
            self.save(&id, &index_map, Duration::ZERO).await;
            self.client.cancel(&id).await?;
        }
        Ok(Some(OpenBatch { id, results, index_map }))
    }
}
