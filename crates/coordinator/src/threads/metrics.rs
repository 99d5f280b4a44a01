//! Prometheus metrics.

use std::sync::{Mutex, PoisonError};

use prometheus_client::encoding::text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use taquin_proto::v1;

use crate::model::{SearchTimes, by_status};

type Labelled = Family<[(&'static str, &'static str); 1], Counter>;

/// The counters, from the start of the coordinator.
#[derive(Default)]
pub(crate) struct Metrics {
    boards: Labelled,
    nodes: Counter,
    leases_lost: Labelled,
    solve_seconds: Mutex<SearchTimes>,
}

/// The name, help and value of a gauge.
pub(crate) type Gauge = (&'static str, &'static str, u64);

impl Metrics {
    pub(crate) fn count_results(&self, counts: v1::Counts, nodes: u64) {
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
    pub(crate) fn render(&self, gauges: Vec<Gauge>) -> String {
        // A series that starts at zero has a rate from its first event on.
        self.count_results(v1::Counts::default(), 0);
        for cause in ["crashed", "silent", "replaced", "blocked", "rejected"] {
            self.count_lost_leases(cause, 0);
        }
        let mut registry = Registry::with_prefix("taquin");
        registry.register("boards", "Results stored", self.boards.clone());
        registry.register("nodes", "Nodes generated for them", self.nodes.clone());
        registry.register("leases_lost", "Leases taken from workers", self.leases_lost.clone());
        let times = self.solve_seconds.lock().unwrap_or_else(PoisonError::into_inner).clone();
        registry.register("solve_seconds", "Search time of a board", times);
        for (name, help, level) in gauges {
            registry.register(name, help, ConstGauge::new(level.min(i64::MAX as u64) as i64));
        }
        let mut rendered = String::new();
        text::encode(&mut rendered, &registry).expect("writing to a string cannot fail");
        rendered
    }
}
