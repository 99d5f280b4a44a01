//! A histogram of search times, for the metrics.

use std::fmt;

use prometheus_client::encoding::{EncodeMetric, MetricEncoder, NoLabelSet};
use prometheus_client::metrics::MetricType;

/// The upper bounds of the buckets of search times, in seconds. The library writes the last as +Inf.
const BUCKETS: [f64; 12] = [1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 100.0, 1e3, 1e4, 1e5, f64::MAX];

/// The library's own histogram takes a lock for each value, which the tasks of all workers would
/// contend for. This one is filled for a whole report, and then added to the total at once.
#[derive(Clone, Debug, Default)]
pub(crate) struct SearchTimes {
    pub(crate) seconds: f64,
    counts: [u64; BUCKETS.len()],
}

impl SearchTimes {
    #[inline]
    pub(crate) fn add(&mut self, seconds: f64) {
        self.seconds += seconds;
        self.counts[BUCKETS.iter().filter(|&&bound| seconds > bound).count()] += 1;
    }

    pub(crate) fn absorb(&mut self, more: &SearchTimes) {
        self.seconds += more.seconds;
        self.counts.iter_mut().zip(more.counts).for_each(|(count, more)| *count += more);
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
