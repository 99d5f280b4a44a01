//! Prometheus metrics.

use std::sync::{Mutex, PoisonError};

use prometheus_client::encoding::text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use taquin_proto::v1;

use crate::model::result_set::by_status;
use crate::model::search_times::SearchTimes;
use crate::scheduler::{Backlog, Totals};

type Labelled = Family<[(&'static str, &'static str); 1], Counter>;

/// The counters, from the start of the coordinator.
pub(crate) struct Metrics {
    boards: Labelled,
    nodes: Counter,
    leases_lost: Labelled,
    solve_seconds: Mutex<SearchTimes>,
}

/// The values of the gauges at one moment.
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
        self.solve_seconds.lock().unwrap_or_else(PoisonError::into_inner).absorb(more);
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
