//! A run on threads of its own, for a caller that brings the boards and must never wait for long.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender, TrySendError};
use std::time::{Duration, Instant};
use std::{mem, process, thread};

use anyhow::{Result, anyhow};
use taquin_board::{Answer, Entry, Record};
use taquin_client::{Batch, NewBatch};
use tokio::sync::watch;

use super::job::Job;
use super::recorder::Observer;
use super::signals::{Signals, Stop, block_on};
use crate::Error;
use crate::connect::Place;
use crate::output::Output;
use crate::source::{Entries, Origin, Source};

/// Boards cross to the run's threads this many at a time, and so many such chunks may wait.
const CHUNK: usize = 1024;
const CHUNKS: usize = 16;
/// How long a stop waits for the last results. One that also saves checkpoints may wait longer.
const STOP_TIME: Duration = Duration::from_secs(2);
const SAVE_TIME: Duration = Duration::from_secs(30);

/// A batch under way. Dropping it stops it, as Ctrl-C would.
pub struct Background {
    /// `None` once it has been stopped.
    channels: Option<Channels>,
    unsent: Chunk,
    has_ended: bool,
    sent: u64,
    batch: Option<Batch>,
    stop_time: Duration,
    /// A forked child has a copy of this, and none of its threads.
    process: u32,
}

struct Channels {
    boards: SyncSender<Chunk>,
    news: Receiver<News>,
    stop: watch::Sender<Option<Stop>>,
}

#[derive(Default)]
struct Chunk {
    entries: Vec<Entry>,
    end: Option<Result<()>>,
}

enum News {
    Results(Vec<Record>),
    Progress(Box<Batch>),
    End(Result<bool>),
}

impl Background {
    /// Starts a [`Job`]. Any failure shows in [`Background::receive`].
    pub fn start(
        place: Place,
        batch: NewBatch,
        origin: Origin,
        output: Option<Output>,
        resume: bool,
    ) -> Result<Background> {
        let ((boards, chunks), (mut teller, news)) =
            (mpsc::sync_channel(CHUNKS), mpsc::sync_channel(4));
        let ((stop, signals), source) = (Signals::channel(), Source::Entries(entries(chunks)));
        let stop_time = if output.is_some() { SAVE_TIME } else { STOP_TIME };
        thread::Builder::new().name("batch".to_owned()).spawn(move || {
            let job = Job::prepare(batch, &origin, source, output, resume);
            let threads = place.threads();
            let end = job.and_then(|job| block_on(threads, job.run(place, signals, &mut teller)));
            let _ = teller.send(News::End(end));
        })?;
        let (channels, process) = (Some(Channels { boards, news, stop }), process::id());
        let (unsent, has_ended, sent, batch) = Default::default();
        Ok(Background { channels, unsent, has_ended, sent, batch, stop_time, process })
    }

    /// Whether the input has not ended, and another board can be sent.
    pub fn has_room(&mut self) -> bool {
        if self.unsent.entries.len() >= CHUNK {
            self.flush();
        }
        !self.has_ended && self.unsent.entries.len() < CHUNK
    }

    /// Sends the next board. Call it only when there [is room](Background::has_room).
    pub fn send(&mut self, entry: Entry) {
        self.sent += 1;
        self.unsent.entries.push(entry);
    }

    /// Says that no more boards come. If the input broke off, the error follows their results.
    pub fn end(&mut self, end: Result<()>) {
        (self.unsent.end, self.has_ended) = (Some(end), true);
    }

    /// How many boards have been sent.
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// The latest known progress, once the batch exists.
    pub fn batch(&self) -> Option<&Batch> {
        self.batch.as_ref()
    }

    /// The next results in order of completion, or none if `patience` runs out. `None` at the end.
    pub fn receive(&mut self, patience: Duration) -> Result<Option<Vec<Record>>> {
        anyhow::ensure!(self.process == process::id(), Error::Forked);
        self.flush();
        let Some(channels) = &self.channels else { return Ok(None) };
        match channels.news.recv_timeout(patience) {
            Ok(News::Results(records)) => return Ok(Some(records)),
            Ok(News::Progress(batch)) => self.batch = Some(*batch),
            Ok(News::End(end)) => {
                self.channels = None;
                return end.map(|_| None);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => Err(Error::Stopped)?,
        }
        Ok(Some(Vec::new()))
    }

    /// Ends the run early, and gives the last results, with what the searches under way had found.
    pub fn stop(&mut self) -> Vec<Record> {
        if self.process != process::id() {
            mem::forget(self.channels.take());
        }
        let Some(Channels { boards, news, stop }) = self.channels.take() else { return Vec::new() };
        stop.send_replace(Some(Stop::Interrupt));
        // A run that resumes may be waiting for boards, where it hears no stop.
        drop(boards);
        let (deadline, mut last) = (Instant::now() + self.stop_time, Vec::new());
        while let Ok(news) = news.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            if let News::Results(mut records) = news {
                last.append(&mut records);
            }
        }
        last
    }

    fn flush(&mut self) {
        let is_empty = self.unsent.entries.is_empty() && self.unsent.end.is_none();
        if let Some(channels) =
            self.channels.as_ref().filter(|_| !is_empty && self.process == process::id())
            && let Err(TrySendError::Full(chunk) | TrySendError::Disconnected(chunk)) =
                channels.boards.try_send(mem::take(&mut self.unsent))
        {
            self.unsent = chunk;
        }
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Observer for SyncSender<News> {
    fn results(&mut self, records: Vec<Record>) -> Result<()> {
        // A caller that has gone has also stopped the run.
        let _ = self.send(News::Results(records));
        Ok(())
    }

    fn progress(&mut self, batch: &Batch, _: u64) -> Result<()> {
        let _ = self.send(News::Progress(Box::new(batch.clone())));
        Ok(())
    }

    fn wants_cancelled(&self, _: &Answer) -> bool {
        true
    }
}

/// A caller that goes without an end has broken off its input.
fn entries(chunks: Receiver<Chunk>) -> Entries {
    let (mut entries, mut end) = (Vec::new().into_iter(), None);
    Box::new(std::iter::from_fn(move || {
        while entries.len() == 0 && end.is_none() {
            let chunk = chunks.recv();
            let chunk = chunk.unwrap_or_else(|_| Chunk {
                entries: Vec::new(),
                end: Some(Err(anyhow!("interrupted"))),
            });
            (entries, end) = (chunk.entries.into_iter(), chunk.end);
        }
        entries.next().map(Ok).or_else(|| end.replace(Ok(()))?.err().map(Err))
    }))
}
