//! The unfinished batches, as the writer tells of them and as readers and uploads wait on them.

use std::sync::Arc;
use std::time::Instant;

use taquin_proto::v1;
use tokio::sync::watch;

use super::rate::Rate;
use super::saving::WINDOW_BYTES;
use super::{Engine, OpenBatch};
use crate::model::{BatchId, Span, Spec};

/// How many results of a batch may be shown. It closes when the batch is finished or deleted.
pub(crate) type Log = watch::Receiver<u64>;

impl Engine {
    /// Takes on a stored batch, and its boards that have no result.
    pub(crate) fn open_batch(
        &mut self,
        id: BatchId,
        summary: v1::Batch,
        spec: Spec,
        spans: Vec<Span>,
    ) {
        self.scheduler.add_batch(id, spec.options.clone(), spec.can_split());
        let open = OpenBatch {
            spec: Arc::new(spec),
            summary: summary.clone(),
            stored: watch::Sender::new(summary.results),
            rate: Rate::new(summary.results),
            upload: Some(Arc::default()),
            upload_seen: Instant::now(),
            followed: false,
            given_up: None,
            unread: 0,
            weight: 0,
        };
        self.open.insert(id, open);
        self.add_boards(id, spans);
        self.publish(id, summary);
    }

    pub(crate) fn add_boards(&mut self, id: BatchId, spans: Vec<Span>) {
        let Some(open) = self.open.get_mut(&id) else { return };
        for span in spans {
            open.weight = open.weight.max(span.weight);
            self.scheduler.add_boards(id, open.spec.fit(span));
        }
    }

    /// Acts on a summary that has just been stored.
    pub(crate) fn publish(&mut self, id: BatchId, summary: v1::Batch) {
        let Some(open) = self.open.get_mut(&id) else { return };
        self.metrics.count_results(open.summary.counts, summary.counts);
        if summary.finished_unix_millis.is_some() {
            let (boards, reason) = (summary.boards, &summary.reason);
            match summary.state() {
                v1::BatchState::Done => tracing::info!(batch = %id, boards, "batch done"),
                _ => tracing::info!(batch = %id, boards, reason, "batch cancelled"),
            }
            return self.close_batch(id);
        }
        open.rate.observe(summary.results);
        open.upload.take_if(|_| summary.committed);
        open.stored.send_replace(summary.results);
        open.summary = summary;
    }

    pub(crate) fn close_batch(&mut self, id: BatchId) {
        self.scheduler.remove_batch(id);
        self.unsaved.remove_batch(id);
        self.open.remove(&id);
    }

    /// An unfinished batch, and its log. A batch that is followed outlives the `Solve` call that
    /// made it.
    pub(crate) fn start_reading(&mut self, id: BatchId, follow: bool) -> Option<(v1::Batch, Log)> {
        let open = self.open.get_mut(&id)?;
        open.followed |= follow;
        let log = open.stored.subscribe();
        Some((self.describe(id)?, log))
    }

    /// A message of an upload has come. The upload does not time out while the caller holds what
    /// this returns.
    pub(crate) fn hear_upload(&mut self, id: BatchId) -> Option<Arc<()>> {
        let open = self.open.get_mut(&id)?;
        open.upload_seen = Instant::now();
        open.upload.clone()
    }

    /// If an upload must wait for the workers to catch up, what to wait on.
    pub(crate) fn upload_delay(&self, id: BatchId) -> Option<Log> {
        let open = self.open.get(&id).filter(|_| !self.is_durable)?;
        let waiting = (open.summary.boards - open.summary.results).saturating_mul(open.weight);
        (waiting > WINDOW_BYTES).then(|| open.stored.subscribe())
    }

    /// The uploads that have had no stream for the upload timeout.
    pub(crate) fn abandoned_uploads(&mut self) -> Vec<BatchId> {
        let mut abandoned = Vec::new();
        for (&id, open) in &mut self.open {
            match open.upload.as_ref().map(Arc::strong_count) {
                Some(1) if open.upload_seen.elapsed() >= self.config.upload_timeout => {
                    abandoned.push(id);
                }
                Some(2..) => open.upload_seen = Instant::now(),
                _ => {}
            }
        }
        abandoned
    }
}
