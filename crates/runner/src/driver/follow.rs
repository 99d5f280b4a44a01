//! Following one batch: its upload, its results and its checkpoints, all at once.

use std::cell::RefCell;
use std::future;
use std::time::Duration;

use anyhow::{Context, Result};
use taquin_board::{Record, Status};
use taquin_client::{Batch, Client, Code, Results};
use tokio::task::JoinSet;
use tokio::time::sleep;

use super::create::{PendingUpload, is_refusal};
use super::feed::InputEnd;
use super::recorder::Recorder;
use super::signals::{Signals, Stop};
use crate::notes::note;
use crate::resume::{IndexMap, Indices, Remaining};

/// Without a server, checkpoints are saved every 2 s, and any older than 5 s is taken anew. So a kill
/// loses at most 7 s of each thread's search.
pub(super) const SAVE_EVERY: Duration = Duration::from_secs(2);
const CHECKPOINT_AGE: Duration = Duration::from_secs(5);
/// A server takes its own checkpoints. They are copied this often, in case its batch is lost.
const COPY_EVERY: Duration = Duration::from_secs(10);

/// The server no longer has a batch, or some of its results.
pub(super) const LOST: [Code; 2] = [Code::NotFound, Code::DataLoss];

/// A run whose output is open.
pub(super) struct Driver<'a> {
    pub(super) client: &'a Client,
    pub(super) is_remote: bool,
    /// Its batch is never cancelled, since a later run may take it up.
    pub(super) has_request_id: bool,
    pub(super) signals: Signals,
    /// Results and checkpoints reach it from two futures on one thread.
    pub(super) recorder: RefCell<Recorder<'a>>,
}

/// A batch whose results are being written.
pub(super) struct OpenBatch {
    pub(super) id: String,
    pub(super) results: Results,
    pub(super) index_map: IndexMap,
}

/// For a batch that an earlier run left on the server. Some of its results are written already.
pub(super) struct Inherited<'a> {
    /// The boards whose results are written.
    pub(super) done: &'a mut Indices,
    /// The input, unless its checksum has shown that it is the batch's.
    pub(super) unchecked: Option<&'a mut Remaining>,
}

/// Why a batch was not followed to its end.
pub(super) enum EarlyEnd {
    Stopped(Stop),
    /// The input cannot be read further.
    Input(anyhow::Error),
    Failed(anyhow::Error),
}

impl Driver<'_> {
    /// Uploads the `rest` of a batch's boards, and writes its results.
    pub(super) async fn follow(
        &self,
        OpenBatch { id, results, index_map }: &mut OpenBatch,
        rest: PendingUpload,
        inherited: Option<Inherited<'_>>,
    ) -> Result<(), EarlyEnd> {
        if self.is_remote {
            note(format_args!("batch {id}"));
        }
        let (is_inherited, is_repeat) = (inherited.is_some(), rest.is_repeat());
        // The upload is a task of its own, since writing may block this thread. Dropping the set aborts
        // it.
        let mut upload = JoinSet::new();
        upload.spawn(feed(self.client.clone(), id.clone(), rest, self.has_request_id));
        let fed = async { upload.join_next().await.context("the upload was lost")?? };
        let written = write_results(&self.recorder, results, index_map, inherited);
        let work = async {
            if is_repeat {
                // The stored results are for these boards only if the upload is not refused.
                let fed = fed.await?;
                return written.await.map(|()| fed);
            }
            tokio::try_join!(written, fed).map(|((), fed)| fed)
        };
        let end = async {
            tokio::select! {
                end = work => end,
                never = self.keep_saving(id, index_map) => never,
            }
        };
        match self.signals.unless(end).await {
            Ok(Ok(InputEnd::Whole)) => Ok(()),
            Ok(Ok(InputEnd::Broken(error))) => Err(EarlyEnd::Input(error)),
            // If the server has lost the old batch, its missing boards go into the new one.
            Ok(Err(error)) if is_inherited && is_refusal(&error, &LOST) => {
                note(format_args!("note: {error}; the boards with no result are solved again"));
                Ok(())
            }
            Ok(Err(error)) => Err(EarlyEnd::Failed(error)),
            Err(stop) => Err(EarlyEnd::Stopped(stop)),
        }
    }

    /// Puts a batch's checkpoints in the journal, and gives how many that then holds. A search that
    /// has run for `age` without one takes a new one first.
    pub(super) async fn save(&self, id: &str, index_map: &IndexMap, age: Duration) -> usize {
        if !self.recorder.borrow().takes_checkpoints() {
            return 0;
        }
        let Ok(checkpoints) = self.client.checkpoints(id, age).await else { return 0 };
        let placed =
            checkpoints.into_iter().map(|saved| (index_map.in_input(saved.index()), saved));
        self.recorder.borrow_mut().save(placed.collect())
    }

    async fn keep_saving<T>(&self, id: &str, index_map: &IndexMap) -> T {
        let (every, age) =
            if self.is_remote { (COPY_EVERY, Duration::MAX) } else { (SAVE_EVERY, CHECKPOINT_AGE) };
        while self.recorder.borrow().takes_checkpoints() {
            sleep(every).await;
            self.save(id, index_map, age).await;
        }
        future::pending().await
    }
}

impl Inherited<'_> {
    /// Keeps the results that are not written yet. Returns whether they are the last of any use.
    fn keep_new(&mut self, records: &mut Vec<Record>, id: &str) -> Result<bool> {
        // Cancelled results come last. Stop there: the new batch solves those boards.
        let end = records.iter().position(|record| record.answer.status == Status::Cancelled);
        records.truncate(end.unwrap_or(usize::MAX));
        records.retain(|record| !self.done.contains(&record.index));
        if let Some(input) = &mut self.unchecked {
            for Record { index, board, .. } in records.iter() {
                anyhow::ensure!(
                    input.has(*index, board.as_ref())?,
                    "cannot resume batch {id}: its board {index} is not this input's\n\
                     hint: leave out `resume` to start again"
                );
            }
        }
        self.done.extend(records.iter().map(|record| record.index..record.index.saturating_add(1)));
        Ok(end.is_some())
    }
}

/// Passes a batch's results to `recorder`. Dropping the future leaves no result half written.
pub(super) async fn write_results(
    recorder: &RefCell<Recorder<'_>>,
    results: &mut Results,
    index_map: &IndexMap,
    mut inherited: Option<Inherited<'_>>,
) -> Result<()> {
    let show = |results: &Results| {
        let (batch, written) = progress(results, index_map);
        recorder.borrow_mut().observer.progress(&batch, written)
    };
    show(results)?;
    while let Some(mut records) = results.next().await? {
        if records.is_empty() {
            show(results)?;
        }
        index_map.renumber(&mut records);
        let is_last = match &mut inherited {
            Some(inherited) => inherited.keep_new(&mut records, &results.batch().id)?,
            None => false,
        };
        recorder.borrow_mut().write(records)?;
        if is_last {
            break;
        }
    }
    Ok(())
}

/// A batch's progress and how many results are written, both as part of the whole input.
pub(super) fn progress(results: &Results, index_map: &IndexMap) -> (Batch, u64) {
    let (mut batch, before) = (results.batch().clone(), index_map.left_out());
    (batch.boards, batch.results) =
        (batch.boards.saturating_add(before), batch.results.saturating_add(before));
    batch.searches.iter_mut().for_each(|search| search.index = index_map.in_input(search.index));
    batch.best_solutions.iter_mut().for_each(|best| best.index = index_map.in_input(best.index));
    (batch, results.position().saturating_add(before))
}

/// Uploads the boards. If the input breaks off, the boards before the break are solved, and then
/// the batch is cancelled, so that it never passes for a whole one.
async fn feed(
    client: Client,
    id: String,
    rest: PendingUpload,
    has_request_id: bool,
) -> Result<InputEnd> {
    match rest.send().await? {
        InputEnd::Whole => Ok(InputEnd::Whole),
        InputEnd::Broken(error) if has_request_id => Err(error),
        broken => {
            while client.batch(&id).await.map(|batch| batch.results < batch.boards)? {
                sleep(Duration::from_millis(20)).await;
            }
            client.cancel(&id).await?;
            Ok(broken)
        }
    }
}
