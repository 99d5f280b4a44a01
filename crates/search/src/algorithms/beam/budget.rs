//! Spreads what a beam search may spend over its layers.

use std::time::Duration;

use taquin_board::Options;

use crate::limits::meter::Meter;

/// The nodes for a search with no limit of its own. Unlike a time, it gives repeatable answers.
const DEFAULT_NODES: u64 = 10_000_000;
/// Children of a board in the beam: somewhat more than the mean on the largest boards.
const BRANCHING: f64 = 2.8;

pub(super) struct Budget {
    timeout: Option<Duration>,
    nodes: Option<u64>,
    /// The share spent when [`Budget::record`] was last called.
    recorded: f64,
    /// Decaying sums of the share that layers cost and of their widths.
    recent: (f64, f64),
}

impl Budget {
    pub(super) fn new(options: &Options) -> Budget {
        let nodes = options.max_nodes.or(options.timeout.is_none().then_some(DEFAULT_NODES));
        Budget { timeout: options.timeout, nodes, recorded: 0.0, recent: (0.0, 0.0) }
    }

    /// The share that is gone: 1 or more when the search must stop.
    pub(super) fn spent(&self, meter: &Meter) -> f64 {
        let time = self.timeout.map_or(0.0, |timeout| meter.elapsed().div_duration_f64(timeout));
        time.max(self.nodes.map_or(0.0, |nodes| meter.nodes() as f64 / nodes as f64))
    }

    /// Notes that `boards` were expanded since the last call. With none, nothing is learnt.
    pub(super) fn record(&mut self, boards: usize, meter: &Meter) {
        let spent = self.spent(meter);
        if boards > 0 {
            let (cost, width) = self.recent;
            self.recent = (0.9 * cost + spent - self.recorded, 0.9 * width + boards as f64);
        }
        self.recorded = spent;
    }

    /// The width at which `layers` more would use up what is left.
    pub(super) fn width(&self, layers: usize) -> usize {
        let measured = self.recent.0 / self.recent.1.max(1.0);
        let cost = measured.max(self.nodes.map_or(0.0, |nodes| BRANCHING / nodes as f64));
        ((1.0 - self.recorded) / (cost * layers as f64)) as usize
    }
}
