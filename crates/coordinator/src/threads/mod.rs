//! The three threads behind the API, their start and end, and the queries that need more than one.
//!
//! ```text
//!            ┌──> writer ──┐          the writer commits; the reader has a connection of its own
//!   API ─────┼─────────────┼──> engine
//!            └──> reader ──┘          an arrow is "may wait for", and there is no circle
//! ```

pub(crate) mod engine;
pub(crate) mod mailbox;
pub(crate) mod open_reads;
pub(crate) mod reader;
pub(crate) mod writer;

use std::sync::Arc;
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use taquin_proto::v1;
use tokio::sync::{Notify, oneshot};
use tokio::time::MissedTickBehavior;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::model::{BatchId, LeaseId, Refusal};
use crate::scheduler::TICK;
use crate::store::{Shared, Store, StoreError, shown_as_damaged};
use crate::threads::engine::{Engine, Log};
use crate::threads::mailbox::Handle;
use crate::threads::open_reads::OpenReads;
use crate::threads::writer::Writer;
use crate::{Config, Error};

#[derive(Clone)]
pub(crate) struct Threads {
    pub(crate) engine: Handle<Engine>,
    pub(crate) writer: Handle<Writer>,
    pub(crate) reader: Handle<Shared>,
    pub(crate) open_reads: OpenReads,
    /// Cancelled once the coordinator is stopping, for whatever cause.
    pub(crate) stopping: CancellationToken,
}

/// Resolves once the threads have ended and the data directory is released.
pub(crate) struct Outcome {
    end: oneshot::Receiver<Result<(), Error>>,
    _stop_on_drop: DropGuard,
}

impl Threads {
    /// They run until `stopping` is cancelled. If one ends by itself, it cancels that.
    pub(crate) async fn start(
        config: Config,
        open: impl FnOnce(&Config) -> Result<Store, Error> + Send + 'static,
    ) -> Result<(Threads, Outcome), Error> {
        let (engine, engine_calls) = mailbox::open();
        let (writer, writer_calls) = mailbox::open();
        let (reader, mut reader_calls) = mailbox::open();
        let (open_reads, stopping) = Default::default();
        let threads = Threads { engine, writer, reader, open_reads, stopping };
        let ((started, start), (ended, end)) = (oneshot::channel(), oneshot::channel());
        let outcome = Outcome { end, _stop_on_drop: threads.stopping.clone().drop_guard() };
        let has_unsaved = Arc::new(Notify::new());

        let (own, wake) = (threads.clone(), has_unsaved.clone());
        let run = move || {
            let Threads { open_reads, stopping, .. } = own;
            let folder = config.data_dir.display().to_string();
            let broken =
                |error: StoreError| Error::Store(format!("the store in {folder} failed: {error}"));
            let (writing, mut reading) = Shared::pair(open(&config)?).map_err(broken)?;
            let is_durable = writing.lock().is_durable;
            let mut engine = Engine::new(config.clone(), is_durable, wake);
            writer::recover(&writing.lock(), &mut engine).map_err(broken)?;
            let read = move || while reader_calls.serve(&mut reading, |_| true) {};
            // SQLite folds its log into the database when the last connection closes. This clone
            // makes that the writer's, which holds the directory's lock.
            let _last = writing.clone();
            let writer = Writer::new(config, writing, own.engine.clone(), open_reads);
            thread::scope(|scope| {
                let guards = (own.reader.stop_guard(), own.engine.stop_guard());
                let others = [
                    spawn(scope, "coordinator", &stopping, || engine.run(engine_calls))?,
                    spawn(scope, "reader", &stopping, read)?,
                ];
                let _ = started.send(());
                let end = writer.run(writer_calls).map_err(broken);
                drop(guards);
                let ends = others.map(ScopedJoinHandle::join);
                if ends.iter().all(Result::is_ok) { end } else { Err(panicked()) }
            })
        };
        let run = supervised(&threads.stopping, move || drop(ended.send(run())));
        thread::Builder::new().name("writer".to_owned()).spawn(run).map_err(no_thread)?;

        if start.await.is_err() {
            return Err(outcome.wait().await.err().unwrap_or_else(panicked));
        }
        tokio::spawn(threads.clone().drive(has_unsaved));
        Ok((threads, outcome))
    }

    /// Runs `work` on the reader's thread.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Store) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        self.reader.call(|store| work(&store.lock())).await
    }

    pub(crate) async fn describe(&self, id: BatchId) -> Result<v1::Batch, Refusal> {
        Ok(self.start_reading(id, false).await?.0)
    }

    /// A batch and, if it is unfinished, the length of its log to wait on. A batch that someone has
    /// come to `follow` is not cancelled when its `Solve` call ends.
    pub(crate) async fn start_reading(
        &self,
        id: BatchId,
        follow: bool,
    ) -> Result<(v1::Batch, Option<Log>), Refusal> {
        let mut has_waited = false;
        loop {
            let open = self.engine.call(move |engine| Ok(engine.start_reading(id, follow))).await?;
            if let Some((batch, log)) = open {
                if !batch.searches.is_empty() {
                    // The searches' bounds and best solutions may not be on disk yet.
                    self.writer.call(Writer::catch_up).await?;
                }
                return Ok((batch, Some(log)));
            }
            let stored = self
                .read(move |store| Ok(store.describe(store.requested_batch(id)?).summary))
                .await?;
            if stored.finished_unix_millis.is_some() || stored.state() == v1::BatchState::Damaged {
                return Ok((stored, None));
            } else if std::mem::replace(&mut has_waited, true) {
                // The engine did not take it up at the start, so it will never finish.
                let cause = "taquin.db is damaged, and this batch cannot go on";
                return Ok((shown_as_damaged(stored, cause), None));
            }
            // It may have been stored just now. Then the engine has it once the writer answers this.
            self.writer.call(|_| Ok(())).await?;
        }
    }

    /// The newest batches with a sequence number below `before`, and the `before` of the next page.
    pub(crate) async fn list(
        &self,
        before: i64,
        most: u32,
    ) -> Result<(Vec<v1::Batch>, Option<i64>), Refusal> {
        let mut page = self.read(move |store| Ok(store.list(before, most + 1)?)).await?;
        let more = page.len() > most as usize;
        page.truncate(most as usize);
        let next = page.last().filter(|_| more).map(|listed| listed.seq);
        let update = |engine: &mut Engine| {
            Ok(page.into_iter().map(|one| engine.list(one.id).unwrap_or(one.summary)).collect())
        };
        Ok((self.engine.call(update).await?, next))
    }

    /// Waits until these leases have ended, or for `patience`.
    pub(crate) async fn await_leases(
        &self,
        mut leases: Vec<LeaseId>,
        patience: Duration,
    ) -> Result<(), Refusal> {
        let deadline = Instant::now() + patience;
        while !leases.is_empty() && Instant::now() < deadline {
            tokio::time::sleep(TICK).await;
            let open = move |engine: &mut Engine| {
                leases.retain(|&lease| engine.scheduler.is_leased(lease));
                Ok(leases)
            };
            leases = self.engine.call(open).await?;
        }
        Ok(())
    }

    /// Has the engine tick and the writer commit until the coordinator is stopping. Then it stops the
    /// writer, which stops the other two.
    async fn drive(self, has_unsaved: Arc<Notify>) {
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let keep_time = async {
            loop {
                ticks.tick().await;
                // Waiting for each tick keeps them from piling up.
                let tick = self.engine.call(|engine| {
                    engine.tick();
                    Ok(())
                });
                let _ = tick.await;
            }
        };
        tokio::select! {
            () = self.stopping.cancelled() => {}
            () = keep_time => {}
            () = writer::keep_saving(&self.writer, &has_unsaved) => {}
        }
        self.writer.stop().await;
    }
}

impl Outcome {
    pub(crate) async fn wait(self) -> Result<(), Error> {
        self.end.await.unwrap_or_else(|_| Err(panicked()))
    }
}

fn spawn<'scope>(
    scope: &'scope Scope<'scope, '_>,
    name: &str,
    stopping: &CancellationToken,
    run: impl FnOnce() + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, ()>, Error> {
    let builder = thread::Builder::new().name(name.to_owned());
    builder.spawn_scoped(scope, supervised(stopping, run)).map_err(no_thread)
}

/// Wraps a thread's work, so that it logs to the caller's subscriber, and its end, even by a panic,
/// stops the coordinator.
fn supervised<F: FnOnce()>(stopping: &CancellationToken, run: F) -> impl FnOnce() + use<F> {
    let (stop, logs) =
        (stopping.clone().drop_guard(), tracing::dispatcher::get_default(Clone::clone));
    move || {
        let _stop = stop;
        tracing::dispatcher::with_default(&logs, run);
    }
}

fn no_thread(error: std::io::Error) -> Error {
    Error::Internal(format!("cannot start a thread: {error}"))
}

fn panicked() -> Error {
    Error::Internal("a thread of the coordinator panicked".into())
}
