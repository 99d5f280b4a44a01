//! One picture of the cluster that all viewers share, so that many cost the engine no more than one.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;

use crate::model::Refusal;
use crate::store::{Store, StoreError, StoredBatch};
use crate::threads::Threads;
use crate::threads::engine::{Described, Engine, Loss, Overview};

/// A little under the second between a viewer's requests, so that each of those gets a new one.
const FRESH_FOR: Duration = Duration::from_millis(900);
/// A snapshot is kept for at least this many times as long as it took the engine. So viewers take at
/// most about 2% of the engine's time in a cluster of any size.
const KEPT_PER_COST: u32 = 50;
const FINISHED_BATCHES: u32 = 100;

pub(super) struct Snapshot {
    pub(super) taken: Instant,
    expires: Instant,
    /// Its unfinished batches come first, newest first, and then those that finished last. Workers
    /// that build tables come first, and then those that have lost leases. Its losses are only those
    /// of workers that have not come back.
    pub(super) overview: Overview,
    pub(super) unfinished: usize,
    /// By worker.
    pub(super) leases_lost: HashMap<Arc<str>, u64>,
}

#[derive(Default)]
pub(super) struct Snapshots(Arc<Mutex<Option<Arc<Snapshot>>>>);

impl Snapshots {
    pub(super) async fn latest(&self, threads: &Threads) -> Result<Arc<Snapshot>, Refusal> {
        let mut latest = Arc::clone(&self.0).lock_owned().await;
        if let Some(snapshot) = latest.as_ref().filter(|snapshot| Instant::now() < snapshot.expires)
        {
            return Ok(Arc::clone(snapshot));
        }
        // On a task of its own, so that the snapshot is kept even if this viewer hangs up.
        let threads = threads.clone();
        let renewed = tokio::spawn(async move {
            Ok(Arc::clone(latest.insert(Arc::new(Snapshot::take(&threads).await?))))
        });
        renewed.await.map_err(|_| Refusal::ShuttingDown)?
    }
}

impl Snapshot {
    async fn take(threads: &Threads) -> Result<Snapshot, Refusal> {
        let look = |engine: &mut Engine| {
            let taken = Instant::now();
            Ok((taken, engine.overview(), taken.elapsed()))
        };
        let (taken, mut overview, cost) = threads.engine.call(look).await?;
        let (open, workers) = (std::mem::take(&mut overview.batches), &mut overview.workers);
        let (unfinished, losses) = (open.len(), &mut overview.losses);
        overview.batches = threads.read(|store| Ok(add_stored(store, open)?)).await?;
        let leases_lost: HashMap<Arc<str>, u64> =
            losses.iter().map(|Loss { worker, leases, .. }| (worker.clone(), *leases)).collect();
        workers.sort_by_cached_key(|worker| {
            (worker.building.is_none(), Reverse(leases_lost.get(&*worker.id).copied()))
        });
        let connected: HashSet<&str> = workers.iter().map(|worker| &*worker.id).collect();
        losses.retain(|loss| !connected.contains(&*loss.worker));
        let expires = taken + FRESH_FOR.max(cost * KEPT_PER_COST);
        Ok(Snapshot { taken, expires, overview, unfinished, leases_lost })
    }
}

/// Sorts the unfinished `batches`, and adds those that finished last, and the lengths of all.
fn add_stored(store: &Store, mut batches: Vec<Described>) -> Result<Vec<Described>, StoreError> {
    batches.sort_by_key(|one| Reverse((one.batch.created_unix_millis, one.id)));
    for StoredBatch { id, summary: batch, .. } in store.list_finished(FINISHED_BATCHES)? {
        // It may have finished since the engine was asked.
        if batches.iter().all(|open| open.id != id) {
            batches.push(Described { id, batch, ..Described::default() });
        }
    }
    // A damaged batch just has no histogram here. Its row in the list names the damage.
    let lengths = |id| store.batch(id).ok()??.lengths().ok();
    batches.iter_mut().for_each(|one| one.lengths = lengths(one.id));
    Ok(batches)
}
