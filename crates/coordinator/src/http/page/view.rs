//! What one viewer is sent: a page of batches and a page of workers. `assets/status.d.ts` has the
//! same types for the script.
//!
//! Invariant: text that a client or a worker chose, and the tiles of a board, go through
//! [`Access::show`]. Only a worker's back end and version do not.

use std::net::SocketAddr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use taquin_board::{Entry, Metric, Options};
use taquin_proto::v1;

use super::snapshot::Snapshot;
use crate::Config;
use crate::model::histogram::Histogram;
use crate::model::ids::BatchId;
use crate::model::refusal::Refusal;
use crate::model::result_set::by_status;
use crate::model::spec::Spec;
use crate::store::{Store, StoreError};
use crate::threads::Threads;
use crate::threads::engine::{Described, Sample};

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

/// How workers and clients reach the coordinator.
#[derive(Serialize)]
pub(super) struct Endpoint {
    tls: bool,
    /// `None` if it listens on every address.
    host: Option<String>,
    port: u16,
    worker_token: bool,
}

#[derive(Serialize)]
pub(super) struct View<'a> {
    version: &'static str,
    access: Access,
    endpoint: &'a Endpoint,
    threads: u64,
    busy_threads: u64,
    seconds_left: Option<f64>,
    seconds_left_is_partial: bool,
    disk_full: bool,
    /// Oldest first: seconds ago, boards a second, nodes a second, busy threads, and threads.
    history: Vec<(f32, f32, f32, u64, u64)>,
    unfinished_batches: usize,
    batches: Listing<Batch<'a>>,
    building_workers: usize,
    leases_lost: u64,
    workers: Listing<Worker<'a>>,
    lost_workers: Vec<LostWorker<'a>>,
}

#[derive(Serialize)]
struct Listing<T> {
    total: usize,
    offset: usize,
    per_page: usize,
    rows: Vec<T>,
}

#[derive(Serialize)]
struct Batch<'a> {
    id: &'a str,
    label: Option<&'a str>,
    state: &'static str,
    boards: u64,
    results: u64,
    /// By status.
    counts: [(&'static str, u64); 6],
    boards_per_second: f64,
    seconds_left: Option<f64>,
    /// How long a finished batch took.
    seconds: Option<f64>,
    workers: u32,
    reason: &'a str,
    multi_tile: bool,
    lengths: Lengths<'a>,
    long_searches: usize,
    searches: Vec<Search>,
    #[serde(skip)]
    source: Option<(BatchId, &'a Arc<Spec>)>,
}

/// A histogram, from its first bin that is not empty.
#[derive(Default, Serialize)]
struct Lengths<'a> {
    least: u64,
    width: u64,
    counts: &'a [u64],
}

#[derive(Serialize)]
struct Search {
    index: u64,
    /// Its rows.
    board: Option<Vec<Vec<u8>>>,
    lower_bound: u32,
    best_length: Option<u32>,
    nodes: u64,
    threads: u32,
    seconds: f64,
    seconds_left: Option<f64>,
}

#[derive(Serialize)]
struct Worker<'a> {
    name: Option<&'a str>,
    version: &'a str,
    backend: &'a str,
    threads: u32,
    busy_threads: u32,
    /// The width and the height that the tables are for, and how much is done.
    building: Option<(u32, u32, f64)>,
    leaving: bool,
    results: u64,
    leases_lost: u64,
}

#[derive(Serialize)]
struct LostWorker<'a> {
    name: Option<&'a str>,
    cause: &'static str,
    leases: u64,
    seconds_ago: f64,
}

impl Access {
    fn show<T>(self, private: T) -> Option<T> {
        (self != Access::Locked).then_some(private)
    }
}

impl Endpoint {
    pub(super) fn new(config: &Config, grpc: SocketAddr) -> Endpoint {
        let host = if grpc.is_ipv6() { format!("[{}]", grpc.ip()) } else { grpc.ip().to_string() };
        Endpoint {
            tls: config.tls.is_some(),
            host: (!grpc.ip().is_unspecified()).then_some(host),
            port: grpc.port(),
            worker_token: config.worker_token.is_some(),
        }
    }
}

impl<'a> View<'a> {
    pub(super) fn new(
        snapshot: &'a Snapshot,
        endpoint: &'a Endpoint,
        offsets: Offsets,
        access: Access,
    ) -> View<'a> {
        let Snapshot { taken, overview, finished, lengths, leases_lost } = snapshot;
        let history = overview.history.iter().map(|sample: &Sample| {
            let (boards, nodes) = (sample.boards_per_second as f32, sample.nodes_per_second as f32);
            let ago = (*taken - sample.ended).as_secs_f32();
            (ago, boards, nodes, sample.busy_threads, sample.threads)
        });
        let unfinished = overview.batches.len();
        let batch = |at: usize| match overview.batches.get(at) {
            Some(open) => Batch::unfinished(open, lengths.get(&open.id), access),
            None => {
                let (id, batch) = &finished[at - unfinished];
                Batch::new(batch, lengths.get(id), access)
            }
        };
        let worker = |at: usize| {
            let worker = &overview.workers[at];
            Worker::new(worker, leases_lost.get(&*worker.id).copied().unwrap_or(0), access)
        };
        let lost_workers = overview.losses.iter().take(LOST_WORKERS).map(|loss| LostWorker {
            name: access.show(&*loss.worker),
            cause: loss.cause,
            leases: loss.leases,
            seconds_ago: (*taken - loss.time).as_secs_f64(),
        });
        let batches = unfinished + finished.len();
        View {
            version: env!("CARGO_PKG_VERSION"),
            access,
            endpoint,
            threads: overview.totals.threads,
            busy_threads: overview.totals.busy_threads,
            seconds_left: overview.time_left.map(|left| left.seconds),
            seconds_left_is_partial: overview.time_left.is_some_and(|left| left.is_partial),
            disk_full: overview.is_disk_full,
            history: history.collect(),
            unfinished_batches: unfinished,
            batches: Listing::new(batches, offsets.batches, BATCHES_PER_PAGE, batch),
            building_workers: overview.workers.partition_point(|one| one.building.is_some()),
            leases_lost: overview.leases_lost,
            workers: Listing::new(
                overview.workers.len(),
                offsets.workers,
                WORKERS_PER_PAGE,
                worker,
            ),
            lost_workers: lost_workers.collect(),
        }
    }

    /// Loads the boards of the searches in view, for a viewer who may see them.
    pub(super) async fn add_boards(&mut self, threads: &Threads) -> Result<(), Refusal> {
        let Some(batches) = self.access.show(&mut self.batches.rows) else { return Ok(()) };
        for Batch { source, searches, .. } in batches {
            let Some((id, spec)) = source.filter(|_| !searches.is_empty()) else { continue };
            let indices: Vec<u64> = searches.iter().map(|search| search.index).collect();
            let spec = Arc::clone(spec);
            let load = move |store: &Store| -> Result<Vec<Entry>, StoreError> {
                indices.into_iter().map(|index| store.entry(id, &spec, index)).collect()
            };
            let entries = threads.read(|store| Ok(load(store)?)).await?;
            for (search, entry) in searches.iter_mut().zip(entries) {
                search.board = entry.board.ok().map(|board| {
                    board.tiles().chunks(board.size().width()).map(<[u8]>::to_vec).collect()
                });
            }
        }
        Ok(())
    }
}

impl<T> Listing<T> {
    /// An `offset` past the end gives the last page.
    fn new(total: usize, offset: usize, per_page: usize, row: impl Fn(usize) -> T) -> Listing<T> {
        let offset = offset.min(total.saturating_sub(1)) / per_page * per_page;
        let rows = (offset..total).take(per_page).map(row).collect();
        Listing { total, offset, per_page, rows }
    }
}

impl<'a> Batch<'a> {
    fn new(batch: &'a v1::Batch, lengths: Option<&'a Histogram>, access: Access) -> Batch<'a> {
        let options = batch.options.and_then(|options| Options::try_from(options).ok());
        let millis = batch.finished_unix_millis.map(|end| end - batch.created_unix_millis);
        Batch {
            id: &batch.id,
            label: access.show(&*batch.label),
            state: match batch.state() {
                v1::BatchState::Uploading => "uploading",
                v1::BatchState::Running => "running",
                v1::BatchState::Done => "done",
                v1::BatchState::Cancelled => "cancelled",
                _ => "damaged",
            },
            boards: batch.boards,
            results: batch.results,
            counts: by_status(&batch.counts.unwrap_or_default()),
            boards_per_second: batch.boards_per_second,
            seconds_left: batch.seconds_left,
            seconds: millis.map(|millis| millis.max(0) as f64 / 1e3),
            workers: batch.workers,
            reason: &batch.reason,
            multi_tile: options.is_some_and(|options| options.metric == Metric::Mtm),
            lengths: lengths.map(Lengths::new).unwrap_or_default(),
            long_searches: 0,
            searches: batch.searches.iter().map(Search::new).collect(),
            source: None,
        }
    }

    fn unfinished(
        open: &'a Described,
        lengths: Option<&'a Histogram>,
        access: Access,
    ) -> Batch<'a> {
        let Described { id, batch, spec, searches, plain_reason } = open;
        Batch {
            reason: access.show(&*batch.reason).or(*plain_reason).unwrap_or(&batch.reason),
            long_searches: *searches,
            source: Some((*id, spec)),
            ..Batch::new(batch, lengths, access)
        }
    }
}

impl Lengths<'_> {
    fn new(histogram: &Histogram) -> Lengths<'_> {
        let (width, counts) = (histogram.width(), histogram.counts());
        let empty = counts.iter().take_while(|&&count| count == 0).count();
        Lengths { least: empty as u64 * width, width, counts: &counts[empty..] }
    }
}

impl Search {
    fn new(search: &v1::Search) -> Search {
        let &v1::Search {
            index, bound, nodes, threads, seconds, best_length, seconds_left, ..
        } = search;
        let (board, lower_bound) = (None, bound);
        Search { index, board, lower_bound, best_length, nodes, threads, seconds, seconds_left }
    }
}

impl Worker<'_> {
    fn new(worker: &v1::Worker, leases_lost: u64, access: Access) -> Worker<'_> {
        Worker {
            name: access.show(&*worker.id),
            version: &worker.version,
            backend: &worker.backend,
            threads: worker.threads,
            busy_threads: worker.busy_threads,
            building: worker.building.map(|build| (build.width, build.height, build.done)),
            leaving: worker.leaving,
            results: worker.results,
            leases_lost,
        }
    }
}
