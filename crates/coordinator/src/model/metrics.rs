//! Prometheus metrics.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use prometheus_client::encoding::{EncodeMetric, MetricEncoder, NoLabelSet, text};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use taquin_proto::v1;

use crate::model::result_set::by_status;
use crate::scheduler::{Backlog, Totals};

/// The upper bounds of the buckets of search times, in seconds. The library writes the last as +Inf.
const BUCKETS: [f64; 12] = [1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 100.0, 1e3, 1e4, 1e5, f64::MAX];

type Labelled = Family<[(&'static str, &'static str); 1], Counter>;

/// What has happened since the coordinator started.
pub(crate) struct Metrics {
    boards: Labelled,
    nodes: Counter,
    leases_lost: Labelled,
    solve_seconds: Mutex<SearchTimes>,
}

/// A histogram of search times. The library's own takes a lock for each, which all workers' tasks
/// would fight over. This one is filled for a whole report, and added at once.
#[derive(Clone, Debug, Default)]
pub(crate) struct SearchTimes {
    pub(crate) seconds: f64,
    counts: [u64; BUCKETS.len()],
}

/// How things stand.
pub(crate) struct Levels {
    pub(crate) backlog: Backlog,
    pub(crate) batches: u64,
    pub(crate) totals: Totals,
    pub(crate) disk_full: bool,
}

impl Metrics {
    pub(crate) fn new() -> Metrics {
        let metrics = Metrics {
            boards: Labelled::default(),
            nodes: Counter::default(),
            leases_lost: Labelled::default(),
            solve_seconds: Mutex::default(),
        };
        // A series that starts at zero has a rate from its first event on.
        metrics.count_results(&v1::Counts::default(), 0);
        for cause in ["crashed", "silent", "replaced", "blocked", "rejected"] {
            metrics.count_lost_leases(cause, 0);
        }
        metrics
    }

    pub(crate) fn count_results(&self, counts: &v1::Counts, nodes: u64) {
        for (status, count) in by_status(counts) {
            self.boards.get_or_create(&[("status", status)]).inc_by(count);
        }
        self.nodes.inc_by(nodes);
    }

    pub(crate) fn count_lost_leases(&self, cause: &'static str, count: u64) {
        self.leases_lost.get_or_create(&[("cause", cause)]).inc_by(count);
    }

    pub(crate) fn time_searches(&self, more: &SearchTimes) {
        let mut times = self.solve_seconds.lock().unwrap_or_else(PoisonError::into_inner);
        times.seconds += more.seconds;
        times.counts.iter_mut().zip(more.counts).for_each(|(count, more)| *count += more);
    }

    /// The metrics in the OpenMetrics text format.
    pub(crate) fn render(&self, levels: &Levels) -> String {
        let mut registry = Registry::with_prefix("taquin");
        registry.register("boards", "Results stored", self.boards.clone());
        registry.register("nodes", "Nodes generated for them", self.nodes.clone());
        registry.register("leases_lost", "Leases taken from workers", self.leases_lost.clone());
        let times = self.solve_seconds.lock().unwrap_or_else(PoisonError::into_inner).clone();
        registry.register("solve_seconds", "Search time of a board", times);
        for (name, help, level) in [
            ("backlog_boards", "Boards with no result", levels.backlog.boards),
            ("backlog_threads", "Threads that they could keep busy", levels.backlog.threads),
            ("open_batches", "Unfinished batches", levels.batches),
            ("workers", "Connected workers", levels.totals.workers),
            ("worker_threads", "Their search threads", levels.totals.threads),
            ("busy_threads", "Threads that have work", levels.totals.busy_threads),
            ("disk_full", "1 while results cannot be stored", levels.disk_full.into()),
        ] {
            registry.register(name, help, ConstGauge::new(level.min(i64::MAX as u64) as i64));
        }
        let mut rendered = String::new();
        text::encode(&mut rendered, &registry).expect("writing to a string cannot fail");
        rendered
    }
}

impl SearchTimes {
    pub(crate) fn of(seconds: f64) -> SearchTimes {
        let mut times = SearchTimes::default();
        times.add(seconds);
        times
    }

    #[inline]
    pub(crate) fn add(&mut self, seconds: f64) {
        self.seconds += seconds;
        self.counts[BUCKETS.iter().filter(|&&bound| seconds > bound).count()] += 1;
    }
}

impl EncodeMetric for SearchTimes {
    fn encode(&self, mut encoder: MetricEncoder) -> fmt::Result {
        let buckets: Vec<(f64, u64)> = BUCKETS.into_iter().zip(self.counts).collect();
        let count = self.counts.iter().sum();
        encoder.encode_histogram::<NoLabelSet>(self.seconds, count, &buckets, None)
    }

    fn metric_type(&self) -> MetricType {
        MetricType::Histogram
    }
}
