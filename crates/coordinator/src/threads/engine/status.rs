//! Describes the unfinished batches and the workers.

use taquin_proto::v1;

use super::{Engine, OpenBatch};
use crate::model::ids::BatchId;
use crate::scheduler::Wait;
use crate::store::StoreError;
use crate::threads::metrics::Levels;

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

    pub(crate) fn workers(&self) -> Vec<v1::Worker> {
        self.scheduler.workers().collect()
    }

    pub(crate) fn levels(&self) -> Levels {
        Levels {
            backlog: self.scheduler.backlog(),
            batches: self.open.len() as u64,
            totals: self.scheduler.totals(),
            disk_full: self.stall.is_some(),
        }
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
        match wait {
            _ if let Some(damage @ StoreError::Damaged(_)) = &self.stall => {
                return format!("results cannot be stored, since {damage}");
            }
            _ if self.stall.is_some() => {
                "the coordinator's disk is full: delete batches or add space"
            }
            Some(Wait::Held) if self.is_durable => {
                "the coordinator's disk is slower than the workers"
            }
            Some(Wait::Held) => "its results are not being read",
            Some(Wait::NoWorkers) => "no worker is connected",
            Some(Wait::Unable(cause)) => {
                return format!("no worker can search it ({cause}): start one with more `memory`");
            }
            Some(Wait::Suspected) => {
                "workers died while they held what is left of it, which waits to be tried again"
            }
            Some(Wait::Absent) => "the workers that hold it are disconnected, and may come back",
            Some(Wait::Building(v1::TableBuild { width, height, done })) => {
                let percent = done * 100.0;
                return format!("the {width}x{height} tables are being built ({percent:.0}%)");
            }
            Some(Wait::Reserved) => "the coordinator has restarted, and workers are reconnecting",
            Some(Wait::OtherBatches) => "the workers are busy with other batches",
            None if !batch.committed && batch.results == batch.boards => {
                "the upload has sent no more boards, and has not been committed"
            }
            None => "",
        }
        .to_owned()
    }
}
