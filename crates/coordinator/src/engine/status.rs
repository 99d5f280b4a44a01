//! Describes batches and workers.

use taquin_proto::v1;
use tonic::Status;

use super::Engine;
use crate::ids::BatchId;
use crate::metrics::Levels;
use crate::scheduler::Wait;

impl Engine {
    pub(crate) fn describe(&self, id: BatchId) -> Result<v1::Batch, Status> {
        let mut batch = self.outline(id)?;
        (batch.searches, batch.best_solutions) = self.scheduler.searches(id);
        Ok(batch)
    }

    pub(crate) fn list(&self, before: i64, most: u32) -> Result<v1::ListBatchesResponse, Status> {
        let mut page = self.store.list(before, most + 1)?;
        let more = page.len() > most as usize;
        page.truncate(most as usize);
        let last = page.last().filter(|_| more);
        Ok(v1::ListBatchesResponse {
            batches: page.iter().map(|&(_, id)| self.outline(id)).collect::<Result<_, _>>()?,
            next_page_token: last.map(|(seq, _)| seq.to_string()).unwrap_or_default(),
        })
    }

    pub(crate) fn workers(&self) -> Vec<v1::Worker> {
        self.scheduler.workers().collect()
    }

    pub(crate) fn levels(&self) -> Levels {
        Levels {
            backlog: self.scheduler.backlog(),
            batches: self.open.len() as u64,
            workers: self.scheduler.workers().count() as u64,
            threads: self.scheduler.workers().map(|worker| u64::from(worker.threads)).sum(),
            busy_threads: self.scheduler.workers().map(|w| u64::from(w.busy_threads)).sum(),
            disk_full: self.stalled,
        }
    }

    fn outline(&self, id: BatchId) -> Result<v1::Batch, Status> {
        let mut batch = self.summary(id)?;
        if let Some(open) = self.open.get(&id) {
            batch.boards_per_second = open.rate.per_second(batch.results);
            let known = batch.committed && batch.boards_per_second > 0.0;
            let left = (batch.boards - batch.results) as f64;
            let searches = self.scheduler.seconds_left(id).filter(|_| batch.committed);
            batch.seconds_left = searches.or(known.then(|| left / batch.boards_per_second));
            batch.workers = self.scheduler.workers_on(id).len() as u32;
            batch.reason = self.reason(id, &batch);
        } else if let Some(finished) = batch.finished_unix_millis {
            let searched = batch.results - batch.counts.map_or(0, |counts| counts.cancelled);
            let millis = (finished - batch.created_unix_millis).max(1);
            batch.boards_per_second = searched as f64 * 1000.0 / millis as f64;
            batch.expires_unix_millis = Some(finished.saturating_add(self.retention_millis()));
        }
        Ok(batch)
    }

    fn reason(&self, id: BatchId, batch: &v1::Batch) -> String {
        match self.scheduler.wait(id) {
            _ if self.stalled => "the coordinator's disk is full: delete batches or add space",
            Some(Wait::Held) => "its results are not being read",
            Some(Wait::NoWorkers) => "no worker is connected",
            Some(Wait::OldWorkers) => "every worker is too old for what it asks: upgrade one",
            Some(Wait::NoTables(cells)) => {
                return format!(
                    "no worker can hold the tables for {cells} cells: start one with more `memory`"
                );
            }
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
