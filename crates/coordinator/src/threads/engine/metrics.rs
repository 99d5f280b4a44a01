//! Prometheus metrics.

use prometheus_client::encoding::text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use taquin_proto::v1;

use crate::model::SearchTimes;
use crate::scheduler::Scheduler;

type Labelled = Family<[(&'static str, &'static str); 1], Counter>;

/// The counters, from the start of the coordinator.
#[derive(Default)]
pub(super) struct Metrics {
    boards: Labelled,
    pub(super) nodes: Counter,
    leases_lost: Labelled,
    pub(super) solve_seconds: SearchTimes,
}

impl Metrics {
    /// Counts the results that a batch has gained.
    pub(super) fn count_results(&self, before: Option<v1::Counts>, after: Option<v1::Counts>) {
        let [before, after] = [before, after].map(|counts| counts.unwrap_or_default().by_status());
        for ((status, after), (_, before)) in after.into_iter().zip(before) {
            self.boards.get_or_create(&[("status", status)]).inc_by(after - before);
        }
    }

    pub(super) fn count_lost_leases(&self, cause: &'static str, count: u64) {
        self.leases_lost.get_or_create(&[("cause", cause)]).inc_by(count);
    }

    /// The metrics in the OpenMetrics text format.
    pub(super) fn render(&self, scheduler: &Scheduler, batches: usize, is_stalled: bool) -> String {
        let (backlog, totals) = (scheduler.backlog(), scheduler.totals());
        // A series that starts at zero has a rate from its first event on.
        self.count_results(None, None);
        for cause in ["crashed", "silent", "replaced", "blocked", "rejected"] {
            self.count_lost_leases(cause, 0);
        }
        let mut registry = Registry::with_prefix("taquin");
        registry.register("boards", "Results stored", self.boards.clone());
        registry.register("nodes", "Nodes generated for them", self.nodes.clone());
        registry.register("leases_lost", "Leases taken from workers", self.leases_lost.clone());
        registry.register("solve_seconds", "Search time of a board", self.solve_seconds.clone());
        for (name, help, level) in [
            ("backlog_boards", "Boards with no result", backlog.boards),
            ("backlog_threads", "Threads that they could keep busy", backlog.threads),
            ("open_batches", "Unfinished batches", batches as u64),
            ("workers", "Connected workers", totals.workers),
            ("worker_threads", "Their search threads", totals.threads),
            ("busy_threads", "Threads that have work", totals.busy_threads),
            ("disk_full", "1 while results cannot be stored", is_stalled.into()),
        ] {
            registry.register(name, help, ConstGauge::new(level.min(i64::MAX as u64) as i64));
        }
        let mut rendered = String::new();
        text::encode(&mut rendered, &registry).expect("writing to a string cannot fail");
        rendered
    }
}
