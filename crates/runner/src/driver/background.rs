//! A run on threads of its own, for a caller that brings the boards and must never wait for long.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender, TrySendError};
use std::time::{Duration, Instant};
use std::{io, mem, process, thread};

use anyhow::{Result, anyhow};
use taquin_board::{Answer, Entry, Record};
use taquin_client::{Batch, NewBatch};
use tokio::sync::watch;

use super::job::Job;
use super::recorder::Observer;
use super::signals::{Signals, Stop};
use crate::Error;
use crate::connect::Place;
use crate::notes::note;
use crate::output::Output;
use crate::source::{Entries, Origin, Source};

/// Boards cross to the run's threads this many at a time, and so many such groups may wait.
const GROUP_BOARDS: usize = 1024;
const GROUPS: usize = 16;
/// How long a stop waits for the last results. One that also saves checkpoints may wait longer.
const STOP_TIME: Duration = Duration::from_secs(2);
const SAVE_TIME: Duration = Duration::from_secs(30);

/// A batch under way. Dropping it stops it, as Ctrl-C would.
pub struct Background {
    /// `None` once it has been stopped.
    channels: Option<Channels>,
    unsent: BoardGroup,
    has_ended: bool,
    sent: u64,
    received: u64,
    batch: Option<Batch>,
    stop_time: Duration,
    /// A forked child has a copy of this, and none of its threads.
    process: u32,
}

struct Channels {
    boards: SyncSender<BoardGroup>,
    events: Receiver<Event>,
    stop: watch::Sender<Option<Stop>>,
}

#[derive(Default)]
struct BoardGroup {
    entries: Vec<Entry>,
    end: Option<Result<()>>,
}

enum Event {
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
        let ((boards, groups), (mut observer, events)) =
            (mpsc::sync_channel(GROUPS), mpsc::sync_channel(4));
        let ((stop, signals), source) = (Signals::channel(), Source::Entries(entries(groups)));
        let stop_time = if output.is_some() { SAVE_TIME } else { STOP_TIME };
        thread::Builder::new().name("batch".to_owned()).spawn(move || {
            let job = Job::prepare(batch, &origin, source, output, resume);
            let end = job.and_then(|job| job.run(place, || Ok(signals), &mut observer));
            let _ = observer.send(Event::End(end));
        })?;
        let (channels, process) = (Some(Channels { boards, events, stop }), process::id());
        let (unsent, has_ended, sent, received, batch) = Default::default();
        Ok(Background { channels, unsent, has_ended, sent, received, batch, stop_time, process })
    }

    /// Whether the input has not ended, and another board can be sent.
    pub fn has_room(&mut self) -> bool {
        if self.unsent.entries.len() >= GROUP_BOARDS {
            self.flush();
        }
        !self.has_ended && self.unsent.entries.len() < GROUP_BOARDS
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
        match channels.events.recv_timeout(patience) {
            Ok(Event::Results(records)) => {
                self.received += records.len() as u64;
                return Ok(Some(records));
            }
            Ok(Event::Progress(batch)) => self.batch = Some(*batch),
            Ok(Event::End(end)) => {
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
        self.flush();
        let Some(Channels { boards, events, stop }) = self.channels.take() else {
            return Vec::new();
        };
        // A run that has given all its results is about to end by itself, and to close its journal.
        if !self.has_ended || self.received < self.sent {
            stop.send_replace(Some(Stop::Interrupt));
        }
        // A run that resumes may be waiting for boards, where it hears no stop.
        drop(boards);
        let (deadline, mut last) = (Instant::now() + self.stop_time, Vec::new());
        while let Ok(event) =
            events.recv_timeout(deadline.saturating_duration_since(Instant::now()))
        {
            match event {
                Event::Results(mut records) => last.append(&mut records),
                Event::End(Err(error)) if error.is::<io::Error>() => {
                    note(format_args!("warning: {error:#}"))
                }
                _ => {}
            }
        }
        last
    }

    fn flush(&mut self) {
        let is_empty = self.unsent.entries.is_empty() && self.unsent.end.is_none();
        if let Some(channels) =
            self.channels.as_ref().filter(|_| !is_empty && self.process == process::id())
            && let Err(TrySendError::Full(group) | TrySendError::Disconnected(group)) =
                channels.boards.try_send(mem::take(&mut self.unsent))
        {
            self.unsent = group;
        }
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        // The run goes on saving after this, but its caller may hold a lock that others need.
        self.stop_time = STOP_TIME;
        self.stop();
    }
}

impl Observer for SyncSender<Event> {
    fn results(&mut self, records: Vec<Record>) -> Result<()> {
        // A caller that has gone has also stopped the run.
        let _ = self.send(Event::Results(records));
        Ok(())
    }

    fn progress(&mut self, batch: &Batch, _: u64) -> Result<()> {
        let _ = self.send(Event::Progress(Box::new(batch.clone())));
        Ok(())
    }

    fn wants_cancelled(&self, _: &Answer) -> bool {
        true
    }
}

/// If the sender is dropped before it has sent an end, the input ends with an error.
fn entries(groups: Receiver<BoardGroup>) -> Entries {
    let (mut entries, mut end) = (Vec::new().into_iter(), None);
    Box::new(std::iter::from_fn(move || {
        while entries.len() == 0 && end.is_none() {
            let group = groups.recv();
            let group = group.unwrap_or_else(|_| BoardGroup {
                entries: Vec::new(),
                end: Some(Err(anyhow!("interrupted"))),
            });
            (entries, end) = (group.entries.into_iter(), group.end);
        }
        entries.next().map(Ok).or_else(|| end.replace(Ok(()))?.err().map(Err))
    }))
}
