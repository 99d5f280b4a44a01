//! One batch, for a caller that is not async and must never be blocked for long.

use std::convert::Infallible;
use std::time::Duration;
use std::{mem, process};

use taquin_board::{Entry, Record, Status};
use taquin_client::{Batch, BatchState, Client, NewBatch, Results};
use taquin_worker::Worker;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use crate::{Embedded, Error, Feed, Filler};

/// How long a run that is stopped waits for its last results, and for its threads to end.
const LAST_RESULTS: Duration = Duration::from_secs(1);

/// Where a batch is solved.
pub enum Place {
    /// By this worker, in this process.
    Here(Worker),
    /// On a cluster.
    Server(Client),
}

/// A batch under way. Dropping it stops it.
pub struct Run {
    runtime: Option<Runtime>,
    filler: Option<Filler<Infallible>>,
    news: mpsc::Receiver<Result<News, Error>>,
    stopping: CancellationToken,
    batch: Option<Batch>,
    sent: u64,
    /// A forked child has a copy of the run, and none of its threads.
    process: u32,
}

enum News {
    Results(Vec<Record>),
    Progress(Box<Batch>),
}

impl Run {
    /// Starts the batch in the background. Any failure shows in [`Run::receive`].
    pub fn start(place: Place, batch: NewBatch) -> Result<Run, Error> {
        let threads = if matches!(place, Place::Here(_)) { 2 } else { 1 };
        let runtime = Builder::new_multi_thread().worker_threads(threads).enable_all().build()?;
        let ((feed, filler), (sender, news)) = (Feed::open(), mpsc::channel(4));
        let stopping = CancellationToken::new();
        let task = Task { batch, news: sender, stopping: stopping.clone() };
        runtime.spawn(task.run(place, feed));
        let (runtime, filler) = (Some(runtime), Some(filler));
        Ok(Run { runtime, filler, news, stopping, batch: None, sent: 0, process: process::id() })
    }

    /// Whether the input has not ended, and another board can be sent at once.
    pub fn has_room(&self) -> bool {
        self.filler.as_ref().is_some_and(Filler::has_room)
    }

    /// Sends the next board. Call it only when there [is room](Run::has_room).
    pub fn send(&mut self, instance: &Entry) {
        self.sent += 1;
        self.filler.iter().for_each(|filler| filler.push(instance, None));
    }

    /// Says that every board has been sent.
    pub fn commit(&mut self) {
        self.filler.take().into_iter().for_each(|filler| filler.end(Ok(())));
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
    pub fn receive(&mut self, patience: Duration) -> Result<Option<Vec<Record>>, Error> {
        if self.process != process::id() {
            return Err(Error::Forked);
        }
        let Some(runtime) = &self.runtime else { return Ok(None) };
        let Ok(news) = runtime.block_on(async { timeout(patience, self.news.recv()).await }) else {
            return Ok(Some(Vec::new()));
        };
        match news.transpose()? {
            Some(News::Progress(batch)) => self.batch = Some(*batch),
            Some(News::Results(records)) => return Ok(Some(records)),
            None => return self.check_end().map(|()| None),
        }
        Ok(Some(Vec::new()))
    }

    /// Ends the run early, and gives the last results, with what the searches under way had found.
    /// The batch is cancelled, unless it has a request id under which a later run may go on with it.
    pub fn stop(&mut self) -> Vec<Record> {
        if self.process != process::id() {
            mem::forget(self.runtime.take());
            return Vec::new();
        }
        self.stopping.cancel();
        let (Some(runtime), mut last) = (self.runtime.take(), Vec::new()) else {
            return Vec::new();
        };
        let drain = async {
            while let Some(news) = self.news.recv().await {
                if let Ok(News::Results(mut records)) = news {
                    last.append(&mut records);
                }
            }
        };
        let _ = runtime.block_on(async { timeout(2 * LAST_RESULTS, drain).await });
        runtime.shutdown_background();
        last
    }

    fn check_end(&self) -> Result<(), Error> {
        match self.batch.as_ref().map(|batch| batch.state) {
            Some(BatchState::Done | BatchState::Cancelled) => Ok(()),
            _ => Err(Error::Stopped),
        }
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.stop();
    }
}

/// The async side of a run.
struct Task {
    batch: NewBatch,
    news: mpsc::Sender<Result<News, Error>>,
    stopping: CancellationToken,
}

impl Task {
    async fn run(self, place: Place, feed: Feed<Infallible>) {
        let end = match place {
            Place::Server(client) => self.drive(&client, feed).await,
            Place::Here(worker) => self.drive_here(worker, feed).await,
        };
        if let Err(error) = end {
            let _ = self.news.send(Err(error)).await;
        }
    }

    async fn drive_here(&self, worker: Worker, feed: Feed<Infallible>) -> Result<(), Error> {
        let mut cluster = Embedded::start(worker).await?;
        let client = cluster.client();
        let end = tokio::select! {
            end = self.drive(&client, feed) => end,
            () = cluster.failed() => Err(Error::Stopped),
        };
        cluster.stop().await.and(end)
    }

    async fn drive(&self, client: &Client, feed: Feed<Infallible>) -> Result<(), Error> {
        let Some(upload) = self.stopping.run_until_cancelled(client.upload(&self.batch)).await
        else {
            return Ok(());
        };
        let upload = upload?;
        let (id, is_repeat) = (upload.batch().id.clone(), upload.batch().boards > 0);
        let mut results = client.follow(&id, 0).await?;
        let work = async {
            if is_repeat {
                // The stored results are for these boards only if the upload is not refused.
                feed.pour(upload).await?;
                return self.forward(&mut results).await;
            }
            tokio::try_join!(feed.pour(upload), self.forward(&mut results)).map(drop)
        };
        if let Some(end) = self.stopping.run_until_cancelled(work).await {
            end?;
        } else if self.batch.request_id.is_none() {
            let last = async {
                client.cancel(&id).await?;
                self.forward(&mut results).await
            };
            let _ = timeout(LAST_RESULTS, last).await;
        }
        Ok(())
    }

    /// Dropping the future loses nothing.
    async fn forward(&self, results: &mut Results) -> Result<(), taquin_client::Error> {
        let progress = |results: &Results| News::Progress(Box::new(results.batch().clone()));
        let _ = self.news.send(Ok(progress(results))).await;
        while let Ok(room) = self.news.reserve().await {
            let Some(mut records) = results.next().await? else {
                room.send(Ok(progress(results)));
                break;
            };
            // The boards that were never searched come last, and may be millions.
            let is_searched = |Record { answer, .. }: &Record| {
                answer.status != Status::Cancelled || answer.lower_bound.is_some()
            };
            let is_last = self.stopping.is_cancelled() && !records.iter().all(is_searched);
            records.retain(|record| !is_last || is_searched(record));
            room.send(Ok(if records.is_empty() {
                progress(results)
            } else {
                News::Results(records)
            }));
            if is_last {
                break;
            }
        }
        Ok(())
    }
}
