//! A batch's life: created, uploaded, finished, and deleted.

use std::sync::Arc;
use std::time::Instant;

use taquin_proto::v1;
use tokio::sync::watch;
use tonic::{Code, Status};

use super::rate::Rate;
use super::{Engine, Open, unix_millis};
use crate::ids::BatchId;
use crate::intake::Intake;
use crate::scheduler::Span;
use crate::spec::Spec;
use crate::store::StoreError;
use crate::{checkpoint, refusal};

/// In memory, an upload waits while this many bytes of boards have no result, and searches wait
/// while this many bytes of results are unread.
const WINDOW_BYTES: u64 = 8 << 20;

/// A checked request for a batch.
pub(crate) struct NewBatch {
    pub(crate) request_id: String,
    pub(crate) fingerprint: i64,
    /// With the label, goal, options and recipe, and whether it is committed.
    pub(crate) summary: v1::Batch,
    pub(crate) spec: Spec,
    pub(crate) intake: Intake,
}

/// One message of an upload, checked as far as it can be without its batch.
pub(crate) struct NewBoards {
    pub(crate) first: u64,
    pub(crate) intake: Intake,
    pub(crate) commit: Option<u64>,
    /// For the last board.
    pub(crate) checkpoint: Option<v1::Checkpoint>,
}

/// The outcome of one message of an upload.
pub(crate) struct Appended {
    pub(crate) response: v1::UploadResponse,
    /// Keeps the upload from counting as abandoned.
    pub(crate) presence: Option<Arc<()>>,
}

impl Engine {
    pub(crate) fn create(&mut self, new: NewBatch) -> Result<BatchId, Status> {
        let NewBatch { request_id, fingerprint, mut summary, spec, intake } = new;
        match self.store.made_by(&request_id)? {
            Some((id, same)) if same == fingerprint => return Ok(id),
            Some((id, _)) => {
                let message = format!("a different request with this request_id made batch {id}");
                return Err(refusal::because(Code::AlreadyExists, "REQUEST_ID_USED", message));
            }
            None => {}
        }
        if self.open.len() >= self.config.max_open_batches {
            let most = self.config.max_open_batches;
            return Err(refusal::limit("max_open_batches", most, "unfinished batches"));
        }
        summary.boards = summary.random.map_or(0, |random| random.count);
        self.check_room(summary.boards.saturating_add(intake.count()))?;

        let mut id = BatchId::random();
        while !self.store.is_unused(id)? {
            id = BatchId::random();
        }
        summary.id = id.to_string();
        summary.created_unix_millis = unix_millis();
        summary.counts = Some(v1::Counts::default());
        let stored = self.store.create(id, (&request_id, fingerprint), &mut summary, &intake);
        let mut spans = stored.map_err(|error| self.refuse(error))?;
        spans.extend(spec.random.as_ref().map(|random| random.span(0..summary.boards)));
        tracing::info!(batch = %id, label = ?summary.label, boards = summary.boards, "batch created");
        self.open_batch(id, &summary, spec);
        self.add_boards(id, spans);
        self.publish(id, &summary);
        Ok(id)
    }

    pub(crate) fn append(&mut self, id: BatchId, boards: NewBoards) -> Result<Appended, Status> {
        let NewBoards { first, mut intake, commit, checkpoint } = boards;
        let mut summary = self.summary(id)?;
        let refuse = |reason, message: String| {
            Err(refusal::because(Code::FailedPrecondition, reason, message))
        };
        let stored = summary.boards;
        if summary.state() == v1::BatchState::Cancelled {
            return refuse("CANCELLED", format!("batch {id} is cancelled: {}", summary.reason));
        }
        if first > stored {
            let message = format!("batch {id} has {stored} boards, so the next cannot be {first}");
            return refuse("UPLOAD_GAP", message);
        }
        intake.skip(stored - first);
        let total = stored + intake.count();
        if summary.committed && total > stored {
            return refuse("COMMITTED", format!("batch {id} is complete, with {stored} boards"));
        }
        if let Some(count) = commit.filter(|&count| count != total) {
            let message = format!("the commit counts {count} boards, but batch {id} has {total}");
            return refuse("COUNT_MISMATCH", message);
        }
        if total > stored || (commit.is_some() && !summary.committed) {
            self.check_room(total)?;
            let resumed = checkpoint.filter(|_| total > stored).zip(self.open.get(&id));
            let resumed = resumed.map(|(wire, open)| checkpoint::read(wire, &open.spec));
            let resumed = resumed.transpose().map_err(|why| refusal::field("checkpoint", why))?;
            summary.committed = commit.is_some();
            let spans = self.store.append(id, &mut summary, &intake, unix_millis());
            let spans = spans.map_err(|error| self.refuse(error))?;
            self.add_boards(id, spans);
            self.publish(id, &summary);
            resumed.map_or(Ok(()), |resumed| self.resume(id, total - 1, resumed))?;
        }
        let presence = self.open.get_mut(&id).and_then(|open| {
            open.upload_seen = Instant::now();
            open.upload.clone()
        });
        let response = v1::UploadResponse { stored: total, committed: summary.committed };
        Ok(Appended { response, presence })
    }

    /// If an upload must wait for the workers to catch up, what to wait on.
    pub(crate) fn upload_delay(&self, id: BatchId) -> Result<Option<watch::Receiver<()>>, Status> {
        let Some(open) = self.open.get(&id).filter(|_| !self.store.is_durable()) else {
            return Ok(None);
        };
        let summary = self.summary(id)?;
        let waiting = (summary.boards - summary.results).saturating_mul(open.weight);
        Ok((waiting > WINDOW_BYTES).then(|| open.changed.subscribe()))
    }

    pub(crate) fn delete(&mut self, id: BatchId) -> Result<(), Status> {
        self.summary(id)?;
        self.store.delete(&[id]).map_err(|error| self.refuse(error))?;
        tracing::info!(batch = %id, "batch deleted");
        self.close_batch(id);
        self.untidy = true;
        Ok(())
    }

    pub(super) fn recover(&mut self) -> Result<(), StoreError> {
        for batch in self.store.unfinished()? {
            let (id, summary) = (batch.id, batch.summary);
            let spec = Spec::of(&summary).map_err(|s| StoreError::Damaged(s.message().into()))?;
            let mut spans = batch.inputs;
            spans.extend(spec.random.as_ref().map(|random| random.span(0..summary.boards)));
            let undone = spans.iter().flat_map(|span| {
                batch.done.gaps(&span.range).map(|range| Span { range, ..span.clone() })
            });
            let undone: Vec<Span> = undone.collect();
            let left: u64 = undone.iter().map(|span| span.range.end - span.range.start).sum();
            if left + summary.results != summary.boards {
                return Err(StoreError::Damaged(format!("batch {id} has lost boards")));
            }
            self.open_batch(id, &summary, spec);
            self.add_boards(id, undone);
            tracing::info!(batch = %id, left, searches = batch.searches.len(), "batch resumed");
            self.scheduler.restore(id, batch.assigned, batch.searches);
        }
        Ok(())
    }

    /// Acts on a summary that has just been stored.
    pub(super) fn publish(&mut self, id: BatchId, summary: &v1::Batch) {
        let Some(open) = self.open.get_mut(&id) else { return };
        open.rate.observe(summary.results);
        open.upload.take_if(|_| summary.committed);
        open.changed.send_replace(());
        self.pace(id);
        if summary.finished_unix_millis.is_some() {
            let (boards, reason) = (summary.boards, &summary.reason);
            match summary.state() {
                v1::BatchState::Done => tracing::info!(batch = %id, boards, "batch done"),
                _ => tracing::info!(batch = %id, boards, reason, "batch cancelled"),
            }
            self.close_batch(id);
        }
    }

    /// In memory, keeps the workers from running far ahead of the reader.
    pub(super) fn pace(&mut self, id: BatchId) {
        if let Some(open) = self.open.get(&id).filter(|_| !self.store.is_durable()) {
            self.scheduler.hold(id, open.unread > WINDOW_BYTES);
        }
    }

    pub(super) fn summary(&self, id: BatchId) -> Result<v1::Batch, Status> {
        self.store.summary(id)?.ok_or_else(|| refusal::no_batch(&id.to_string()))
    }

    fn check_room(&self, boards: u64) -> Result<(), Status> {
        // SQLite's integers are signed.
        let most = self.config.max_batch_boards.min(1 << 62);
        if boards > most {
            Err(refusal::limit("max_batch_boards", most, "boards in a batch"))
        } else if self.stalled {
            Err(refusal::disk_full())
        } else {
            Ok(())
        }
    }

    fn open_batch(&mut self, id: BatchId, summary: &v1::Batch, spec: Spec) {
        self.scheduler.add_batch(id, spec.options.clone(), spec.demands());
        let open = Open {
            spec: Arc::new(spec),
            changed: watch::Sender::new(()),
            rate: Rate::new(summary.results),
            upload: (!summary.committed).then(Arc::default),
            upload_seen: Instant::now(),
            followed: false,
            given_up: None,
            unread: 0,
            weight: 0,
        };
        self.open.insert(id, open);
    }

    fn add_boards(&mut self, id: BatchId, spans: Vec<Span>) {
        let Some(open) = self.open.get_mut(&id) else { return };
        for span in spans {
            open.weight = open.weight.max(span.weight);
            self.scheduler.add_boards(id, open.spec.fit(span));
        }
    }

    fn close_batch(&mut self, id: BatchId) {
        self.scheduler.remove_batch(id);
        self.unsaved.remove(&id);
        self.open.remove(&id);
    }
}
