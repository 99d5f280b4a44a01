//! The whole cluster at one moment, for the status page.

use taquin_proto::v1;

use super::Engine;
use super::history::Sample;
use super::losses::Loss;
use crate::model::{BatchId, Histogram};
use crate::scheduler::{Totals, Wait};
use crate::store::StoreError;

pub(crate) struct Overview {
    pub(crate) totals: Totals,
    /// Until every batch is finished, leaving out those that have no estimate yet.
    pub(crate) seconds_left: Option<f64>,
    pub(crate) is_disk_full: bool,
    /// Oldest first.
    pub(crate) history: Vec<Sample>,
    pub(crate) batches: Vec<Described>,
    pub(crate) workers: Vec<v1::Worker>,
    /// Newest first.
    pub(crate) losses: Vec<Loss>,
    pub(crate) leases_lost: u64,
}

#[derive(Default)]
pub(crate) struct Described {
    pub(crate) id: BatchId,
    pub(crate) batch: v1::Batch,
    /// How many split searches it has. Only the longest are in `batch`.
    pub(crate) searches: usize,
    /// If its reason quotes a worker, which may name its files: the reason without the quote.
    pub(crate) plain_reason: Option<&'static str>,
    /// Of its solutions. Only the store has them, so the engine leaves them out.
    pub(crate) lengths: Option<Histogram>,
}

impl Engine {
    pub(crate) fn overview(&self) -> Overview {
        let describe = |(&id, open): (&BatchId, &super::OpenBatch)| {
            let wait = self.scheduler.wait(id);
            let plain_reason = matches!(wait, Some(Wait::Unable(_)))
                .then_some("no worker can search it: start one with more `memory`");
            let mut batch = self.outline(id, open, wait);
            batch.searches = self.scheduler.searches(id).0;
            let searches = self.scheduler.count_searches(id);
            Described { id, batch, searches, plain_reason, lengths: None }
        };
        let batches: Vec<Described> = self.open.iter().map(describe).collect();
        Overview {
            totals: self.scheduler.totals(),
            seconds_left: self.seconds_left(&batches),
            is_disk_full: self.stall == Some(StoreError::Full),
            history: self.history.samples.iter().copied().collect(),
            batches,
            workers: self.scheduler.workers().collect(),
            losses: self.losses.recent.iter().cloned().collect(),
            leases_lost: self.losses.leases,
        }
    }

    /// Each batch's own estimate holds for the threads that it has now, and those go to the others
    /// when it ends. So the whole takes the mean of the estimates, weighted by threads.
    fn seconds_left(&self, batches: &[Described]) -> Option<f64> {
        let (mut work, mut threads) = (0.0, 0.0);
        for Described { id, batch, searches, .. } in batches {
            let own = match batch.boards - batch.results == *searches as u64 {
                true => batch.searches.iter().map(|one| f64::from(one.threads.max(1))).sum(),
                false => batch.boards_per_second * self.scheduler.seconds_per_board(*id),
            };
            if let Some(seconds) = batch.seconds_left {
                (work, threads) = (work + seconds * own, threads + own);
            }
        }
        Some(work / threads).filter(|seconds| seconds.is_finite() && !self.links.is_empty())
    }
}
