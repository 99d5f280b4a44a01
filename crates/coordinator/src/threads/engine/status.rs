//! Describes the unfinished batches and the workers.

use taquin_proto::v1;

use super::{Engine, OpenBatch};
use crate::model::BatchId;
use crate::scheduler::Wait;
use crate::store::StoreError;

impl Engine {
    /// An unfinished batch, with its long searches.
    pub(crate) fn describe(&self, id: BatchId) -> Option<v1::Batch> {
        let mut batch = self.list(id)?;
        (batch.searches, batch.best_solutions) = self.scheduler.searches(id);
        Some(batch)
    }

    /// An unfinished batch, without them.
    pub(crate) fn list(&self, id: BatchId) -> Option<v1::Batch> {
        Some(self.outline(id, self.open.get(&id)?, self.scheduler.wait(id)))
    }

    pub(crate) fn render_metrics(&self) -> String {
        self.metrics.render(&self.scheduler, self.open.len(), self.stall.is_some())
    }

    /// A batch's stored summary, with its rate, its time left and why it waits.
    pub(super) fn outline(&self, id: BatchId, open: &OpenBatch, wait: Option<Wait>) -> v1::Batch {
        let mut batch = open.summary.clone();
        batch.boards_per_second = open.rate.per_second(batch.results);
        let known = batch.committed && batch.boards_per_second > 0.0;
        let left = (batch.boards - batch.results) as f64;
        let searches = self.scheduler.seconds_left(id).filter(|_| batch.committed);
        batch.seconds_left = searches.or(known.then(|| left / batch.boards_per_second));
        batch.workers = self.scheduler.workers_on(id).len() as u32;
        batch.reason = self.explain(wait, &batch);
        batch
    }

    fn explain(&self, wait: Option<Wait>, batch: &v1::Batch) -> String {
        match (&self.stall, wait) {
            (Some(damage @ StoreError::Damaged(_)), _) => {
                format!("results cannot be stored, since {damage}")
            }
            (Some(_), _) => "the coordinator's disk is full: delete batches or add space".into(),
            (_, Some(Wait::Held)) if self.is_durable => {
                "the coordinator's disk is slower than the workers".into()
            }
            (_, Some(wait)) => wait.to_string(),
            _ if !batch.committed && batch.results == batch.boards => {
                "the upload has sent no more boards, and has not been committed".into()
            }
            _ => String::new(),
        }
    }
}
