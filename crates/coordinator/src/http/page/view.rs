//! What one viewer is sent: a page of batches and a page of workers. `assets/status.d.ts` gives the
//! types of this JSON.
//!
//! Invariant: text that a client or a worker chose, and the tiles of a board, go through
//! [`Access::show`]. Only a worker's back end, device and version do not.

use std::net::SocketAddr;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taquin_board::Board;
use taquin_proto::v1;

use super::snapshot::{Snapshot, Snapshots};
use crate::model::{Refusal, Spec};
use crate::store::Store;
use crate::threads::Threads;
use crate::threads::engine::{Described, Sample};
use crate::{Config, Token};

const BATCHES_PER_PAGE: usize = 10;
const WORKERS_PER_PAGE: usize = 25;
const LOST_WORKERS: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Access {
    /// There is no client token.
    Open,
    /// The viewer has not given it.
    Locked,
    Unlocked,
}

/// How many batches and workers to skip.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
pub(super) struct Offsets {
    batches: usize,
    workers: usize,
}

pub(super) struct Page {
    threads: Threads,
    snapshots: Snapshots,
    pub(super) token: Option<Token>,
    /// How workers and clients reach the coordinator. It has no host if it listens on every address.
    endpoint: Value,
}

#[derive(Serialize)]
pub(super) struct View {
    /// Oldest first: seconds ago, boards a second, nodes a second, busy threads, and threads. It is
    /// most of the JSON, and a `Value` would write each number with a double's digits.
    history: Vec<(f32, f32, f32, u64, u64)>,
    #[serde(flatten)]
    rest: Value,
}

impl Access {
    fn show<T>(self, private: T) -> Option<T> {
        (self != Access::Locked).then_some(private)
    }
}

impl Page {
    pub(super) fn new(config: &Config, grpc: SocketAddr, threads: Threads) -> Page {
        let host = if grpc.is_ipv6() { format!("[{}]", grpc.ip()) } else { grpc.ip().to_string() };
        let endpoint = json!({
            "tls": config.tls.is_some(),
            "host": (!grpc.ip().is_unspecified()).then_some(host),
            "port": grpc.port(),
            "worker_token": config.worker_token.is_some(),
        });
        Page {
            threads,
            snapshots: Snapshots::default(),
            token: config.client_token.clone(),
            endpoint,
        }
    }

    pub(super) async fn view(&self, offsets: Offsets, access: Access) -> Result<View, Refusal> {
        let Page { threads, snapshots, endpoint, .. } = self;
        let snapshot = &*snapshots.latest(threads).await?;
        let Snapshot { taken, overview, unfinished, leases_lost, .. } = snapshot;
        let history = overview.history.iter().map(|sample: &Sample| {
            let (boards, nodes) = (sample.boards_per_second as f32, sample.nodes_per_second as f32);
            let ago = (*taken - sample.ended).as_secs_f32();
            (ago, boards, nodes, sample.busy_threads, sample.threads)
        });

        let mut batches = Listing::new(overview.batches.len(), offsets.batches, BATCHES_PER_PAGE);
        for one in &overview.batches[batches.in_view()] {
            batches.rows.push(batch(one, &boards(threads, one, access).await?, access));
        }
        let mut workers = Listing::new(overview.workers.len(), offsets.workers, WORKERS_PER_PAGE);
        for one in &overview.workers[workers.in_view()] {
            workers.rows.push(worker(one, leases_lost.get(&*one.id).copied().unwrap_or(0), access));
        }
        let lost_workers = overview.losses.iter().take(LOST_WORKERS).map(|loss| {
            json!({
                "name": access.show(&*loss.worker),
                "cause": loss.cause,
                "leases": loss.leases,
                "seconds_ago": (*taken - loss.time).as_secs_f64(),
            })
        });
        let lacks_estimate =
            overview.batches[..*unfinished].iter().any(|one| one.batch.seconds_left.is_none());
        let rest = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "access": access,
            "endpoint": endpoint,
            "threads": overview.totals.threads,
            "busy_threads": overview.totals.busy_threads,
            "seconds_left": overview.seconds_left,
            "seconds_left_is_partial": overview.seconds_left.is_some() && lacks_estimate,
            "disk_full": overview.is_disk_full,
            "unfinished_batches": unfinished,
            "batches": batches,
            "building_workers": overview.workers.partition_point(|one| one.building.is_some()),
            "leases_lost": overview.leases_lost,
            "workers": workers,
            "lost_workers": Value::from_iter(lost_workers),
        });
        Ok(View { history: history.collect(), rest })
    }
}

#[derive(Serialize)]
struct Listing {
    total: usize,
    offset: usize,
    per_page: usize,
    rows: Vec<Value>,
}

impl Listing {
    /// An `offset` past the end gives the last page.
    fn new(total: usize, offset: usize, per_page: usize) -> Listing {
        let offset = offset.min(total.saturating_sub(1)) / per_page * per_page;
        Listing { total, offset, per_page, rows: Vec::new() }
    }

    fn in_view(&self) -> Range<usize> {
        self.offset..self.total.min(self.offset + self.per_page)
    }
}

fn batch(described: &Described, boards: &[Option<Board>], access: Access) -> Value {
    let Described { batch, searches: long_searches, plain_reason, lengths, .. } = described;
    let searches = batch.searches.iter().enumerate();
    let searches = searches.map(|(at, one)| search(one, boards.get(at).and_then(Option::as_ref)));
    let millis = batch.finished_unix_millis.map(|end| end - batch.created_unix_millis);
    // The histogram is sent from its first bin that is not empty.
    let (width, bins) = lengths.as_ref().map_or((0, &[][..]), |all| (all.width(), all.counts()));
    let empty = bins.iter().take_while(|&&count| count == 0).count();
    json!({
        "id": batch.id,
        "label": access.show(&batch.label),
        "state": batch.state().name(),
        "boards": batch.boards,
        "results": batch.results,
        "counts": batch.counts.unwrap_or_default().by_status(),
        "boards_per_second": batch.boards_per_second,
        "seconds_left": batch.seconds_left,
        "seconds": millis.map(|millis| millis.max(0) as f64 / 1e3),
        "workers": batch.workers,
        "reason": access.show(&*batch.reason).or(*plain_reason).unwrap_or(&batch.reason),
        "multi_tile": batch.options.is_some_and(|options| options.metric() == v1::Metric::Mtm),
        "lengths": { "least": empty as u64 * width, "width": width, "counts": bins[empty..] },
        "long_searches": long_searches,
        "searches": Value::from_iter(searches),
    })
}

/// The boards of a batch's longest searches. They are loaded only for a viewer who may see them.
async fn boards(
    threads: &Threads,
    of: &Described,
    access: Access,
) -> Result<Vec<Option<Board>>, Refusal> {
    let indices: Vec<u64> = of.batch.searches.iter().map(|search| search.index).collect();
    let Some(indices) = access.show(indices).filter(|indices| !indices.is_empty()) else {
        return Ok(Vec::new());
    };
    let (id, spec) = (of.id, Spec::of(&of.batch)?);
    let load = move |store: &Store| {
        indices.iter().map(|&index| Ok(store.entry(id, &spec, index)?.board.ok())).collect()
    };
    threads.read(load).await
}

fn search(search: &v1::Search, board: Option<&Board>) -> Value {
    json!({
        "index": search.index,
        "board": board.map(|board| Vec::from_iter(board.tiles().chunks(board.size().width()))),
        "lower_bound": search.bound,
        "best_length": search.best_length,
        "nodes": search.nodes,
        "threads": search.threads,
        "seconds": search.seconds,
        "seconds_left": search.seconds_left,
    })
}

fn worker(worker: &v1::Worker, leases_lost: u64, access: Access) -> Value {
    json!({
        "name": access.show(&worker.id),
        "version": worker.version,
        "backend": worker.backend,
        "threads": worker.threads,
        "busy_threads": worker.busy_threads,
        "building": worker.building.map(|build| (build.width, build.height, build.done)),
        "device": worker.device.as_ref().map(|one| (&one.name, one.state().name(), one.nodes_per_second)),
        "leaving": worker.leaving,
        "results": worker.results,
        "leases_lost": leases_lost,
    })
}
