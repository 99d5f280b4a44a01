//! A batch's life in the store: created, uploaded and deleted.

use std::sync::Arc;

use taquin_proto::v1;

use super::Writer;
use crate::model::{BatchId, Digest, Intake, Refusal, Spec, refusal};
use crate::scheduler::SplitSearch;
use crate::store::{Store, StoredBatch, unix_millis};
use crate::verify::checkpoint;

/// A checked request for a batch.
pub(crate) struct NewBatch {
    pub(crate) request_id: String,
    /// An earlier batch with this request id may have another seed.
    pub(crate) any_seed: bool,
    /// With the label, goal, options and recipe, and whether it is committed.
    pub(crate) summary: v1::Batch,
    pub(crate) spec: Spec,
    pub(crate) intake: Intake,
}

/// One message of an upload, checked as far as it can be without its batch.
pub(crate) struct NewBoards {
    pub(crate) first: u64,
    /// Of the boards that the client has before `first`, if that is known.
    pub(crate) before: Option<Digest>,
    pub(crate) intake: Intake,
    pub(crate) commit: Option<u64>,
    /// A search of the last board, to go on from.
    pub(crate) checkpoint: Option<v1::Checkpoint>,
}

/// A response, and a token: the upload does not count as abandoned while that is held.
type Appended = (v1::UploadResponse, Option<Arc<()>>);

impl NewBatch {
    /// Whether it asks for what an `earlier` batch was made for. Boards that an upload sends later
    /// are compared as they come, by [`Writer::append`].
    fn is_repeat_of(&self, earlier: &StoredBatch, store: &Store) -> Result<bool, Refusal> {
        let (mine, theirs, digest) = (&self.summary, &earlier.summary, self.intake.digest());
        let (my_spec, their_spec) = (Spec::of(mine)?, Spec::of(theirs)?);
        let seed = theirs.random.filter(|_| self.any_seed).map(|random| random.seed);
        let random = mine.random.map(|mine| v1::Random { seed: seed.unwrap_or(mine.seed), ..mine });
        if (&mine.label, my_spec.goal, my_spec.options, random)
            != (&theirs.label, their_spec.goal, their_spec.options, theirs.random)
        {
            Ok(false)
        } else if mine.committed {
            Ok(theirs.committed && digest == earlier.digest)
        } else if let Some(first_digest) = earlier.first_digest {
            Ok(digest == first_digest)
        } else {
            Ok(digest == store.digest_before(earlier, self.intake.count())?)
        }
    }
}

impl Writer {
    pub(crate) fn create(&mut self, new: NewBatch) -> Result<BatchId, Refusal> {
        let store = self.store.lock();
        if let Some(earlier) = store.made_by(&new.request_id)? {
            return match new.is_repeat_of(&earlier, &store)? {
                true => Ok(earlier.id),
                false => Err(Refusal::RequestIdUsed { id: earlier.id, what: "another request" }),
            };
        }
        let NewBatch { request_id, mut summary, spec, intake, .. } = new;
        if store.count_unfinished()? >= self.config.max_open_batches {
            let most = self.config.max_open_batches;
            return Err(refusal::limit("max_open_batches", most, "unfinished batches"));
        }
        summary.boards = summary.random.map_or(0, |random| random.count);
        self.check_room(summary.boards.saturating_add(intake.count()))?;

        let mut id = BatchId::random();
        while store.is_taken(id)? {
            id = BatchId::random();
        }
        summary.id = id.to_string();
        summary.created_unix_millis = unix_millis();
        summary.counts = Some(v1::Counts::default());
        let stored = store.create(id, &request_id, summary, &intake);
        drop(store);
        let (summary, mut spans) = stored.map_err(|error| self.refuse(error))?;
        spans.extend(spec.random.as_ref().map(|random| random.span(0..summary.boards)));
        tracing::info!(batch = %id, label = summary.label, boards = summary.boards, "batch created");
        self.engine.blocking_cast(move |engine| engine.open_batch(id, summary, spec, spans));
        Ok(id)
    }

    /// Stores one message of an upload, and returns the response to it.
    pub(crate) fn append(&mut self, id: BatchId, boards: NewBoards) -> Result<Appended, Refusal> {
        let NewBoards { first, before, mut intake, commit, checkpoint } = boards;
        let mut batch = self.store.lock().requested_batch(id)?;
        let StoredBatch { summary, digest, .. } = &mut batch;
        let stored = summary.boards;
        if summary.state() == v1::BatchState::Cancelled {
            return Err(Refusal::Cancelled { id, reason: batch.summary.reason });
        }
        if first > stored {
            return Err(Refusal::UploadGap { id, stored, first });
        }
        let (after, end) = (before.map(|before| before + intake.digest()), first + intake.count());
        intake.skip(stored - first);
        // Only the digest of all stored boards is kept. So boards that are sent again are compared
        // once the client has caught up with the store, or commits.
        if (end >= stored || commit == Some(end))
            && after.is_some_and(|after| after != *digest + intake.digest())
        {
            return Err(Refusal::RequestIdUsed { id, what: "other boards" });
        }
        let total = stored + intake.count();
        if summary.committed && total > stored {
            return Err(Refusal::Committed { id, stored });
        }
        if let Some(count) = commit.filter(|&count| count != total) {
            return Err(Refusal::CountMismatch { id, count, total });
        }
        let committed = summary.committed || commit.is_some();
        if total > stored || committed != summary.committed {
            self.check_room(total)?;
            let checkpoint = checkpoint.filter(|_| total > stored);
            let resumed = checkpoint.map(|wire| read_checkpoint(wire, summary, &intake));
            let resumed = resumed.transpose()?;
            summary.committed = committed;
            let appended = self.store.lock().append(batch, &intake);
            let (summary, spans) = appended.map_err(|error| self.refuse(error))?;
            // In one call, so that the last board is not leased before it has its checkpoint.
            self.engine.blocking_cast(move |engine| {
                engine.add_boards(id, spans);
                engine.publish(id, summary);
                if let Some((search, rest)) = resumed {
                    engine.scheduler.resume(id, total - 1, search, rest);
                }
            });
        }
        let presence = self.engine.blocking_call(move |engine| engine.hear_upload(id)).flatten();
        Ok((
            v1::UploadResponse { stored: total, committed, digest: after.map(|sum| sum.0) },
            presence,
        ))
    }

    pub(crate) fn delete(&mut self, id: BatchId) -> Result<(), Refusal> {
        // A damaged batch can be deleted too.
        if let Ok(None) = self.store.lock().batch(id) {
            return Err(Refusal::NoBatch(id.to_string()));
        }
        let deleted = self.store.lock().delete(&[id]);
        deleted.map_err(|error| self.refuse(error))?;
        tracing::info!(batch = %id, "batch deleted");
        self.pending.iter_mut().for_each(|pending| pending.remove_batch(id));
        self.engine.blocking_cast(move |engine| engine.close_batch(id));
        self.has_space_to_free = true;
        Ok(())
    }

    fn check_room(&self, boards: u64) -> Result<(), Refusal> {
        // SQLite's integers are signed.
        let most = self.config.max_batch_boards.min(1 << 62);
        if boards > most {
            Err(Refusal::Limit { setting: "max_batch_boards", most, of: "boards in a batch" })
        } else {
            self.stall.clone().map_or(Ok(()), |stall| Err(stall.into()))
        }
    }
}

/// A checkpoint must fit the batch, and be for the last board of `intake`.
fn read_checkpoint(
    wire: v1::Checkpoint,
    batch: &v1::Batch,
    intake: &Intake,
) -> Result<(SplitSearch, v1::Part), Refusal> {
    let (spec, refuse) = (Spec::of(batch)?, |cause| refusal::field("checkpoint", cause));
    let (ends, search, rest) = checkpoint::read(wire, &spec).map_err(refuse)?;
    match intake.last().and_then(|last| spec.ends(last).ok()) {
        Some(last) if last == ends => Ok((search, rest)),
        Some([board, _]) if board == ends[0] => Err(refuse("it is for another goal".into())),
        _ => Err(refuse(format!("it is not for board {}", batch.boards + intake.count() - 1))),
    }
}
