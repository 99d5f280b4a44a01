//! What the scheduler knows of a batch.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use taquin_board::{Metric, Options, Size, TableNeed};

use super::queue::{Queue, Task};
use super::search::SplitSearch;
use super::suspect::Suspect;
use crate::model::LeaseId;

/// How many seconds of search a batch may be owed. A new batch starts with this much credit.
const CREDIT: f64 = 1.0;
/// A batch is *fresh*, and goes ahead of the others, until it has had this many seconds. A long
/// search runs longer than that before it is paused, so one such search ends it.
const FRESH: f64 = 0.2;
/// Every board of up to so many cells is quick to solve with its tables.
const QUICK_CELLS: u8 = 12;

/// Orders the batches that have work. The least goes next.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Priority {
    /// [`Batch::served`], which is the same for all that are fresh.
    served: f64,
    may_be_slow: bool,
    /// Among fresh batches the newest goes first. Otherwise a quick one would wait until each of
    /// the hard ones before it had been tried.
    newest: Reverse<u64>,
}

#[derive(Default)]
pub(super) struct Batch {
    /// It is greater for each batch that is added.
    number: u64,
    pub(super) options: Options,
    /// Whether its searches can be paused, and shared out in parts.
    pub(super) can_split: bool,
    pub(super) queue: Queue,
    /// Work that was leased before a restart, kept for its workers to claim.
    pub(super) reserve: Queue,
    pub(super) searches: BTreeMap<u64, SplitSearch>,
    pub(super) suspects: BTreeMap<Task, Suspect>,
    pub(super) leases: BTreeSet<LeaseId>,
    /// Boards with no result.
    pub(super) left: u64,
    /// The greatest [`Span::weight`](super::Span::weight) and `cells` so far.
    pub(super) weight: u64,
    pub(super) cells: u8,
    /// One past the highest position ever leased, and that figure as last stored.
    pub(super) assigned: u64,
    pub(super) assigned_saved: u64,
    /// Nothing more of it is leased for now, since its results are piling up.
    pub(super) held: bool,
    /// For a thread with no device.
    pub(super) cost: Cost,
    /// Seconds of search received, counting open leases at their estimates. The batch that has
    /// received the least goes next.
    pub(super) served: f64,
    /// Whether its untried boards go ahead of its paused searches. See [`preempt`](super::preempt).
    pub(super) boards_first: bool,
    /// Seconds spent on untried boards that then had to be paused, less the seconds that parts have
    /// had since.
    pub(super) owed_to_parts: f64,
}

/// The recent mean search time of a board.
#[derive(Default)]
pub(super) struct Cost {
    seconds: f64,
    boards: f64,
}

impl Batch {
    pub(super) fn new(number: u64, options: Options, can_split: bool, virtual_time: f64) -> Batch {
        let served = virtual_time - CREDIT;
        Batch { number, options, can_split, weight: 1, served, ..Batch::default() }
    }

    pub(super) fn has_work(&self) -> bool {
        !self.held && !self.queue.is_empty()
    }

    /// Whether its searches cannot run without their pattern tables.
    pub(super) fn needs_tables(&self) -> bool {
        self.options.table_need(Size::FIFTEEN) == TableNeed::Required
    }

    /// Whether a device can speed up its searches: plain IDA* with tables, in single-tile moves.
    pub(super) fn suits_devices(&self) -> bool {
        let has_tables = self.options.table_need(Size::FIFTEEN) != TableNeed::Unused;
        self.can_split
            && has_tables
            && self.options.metric == Metric::Stm
            && self.cells > QUICK_CELLS
    }

    pub(super) fn is_fresh(&self, virtual_time: f64) -> bool {
        self.served < virtual_time - CREDIT + FRESH
    }

    pub(super) fn priority(&self, virtual_time: f64) -> Priority {
        Priority {
            served: self.served.max(virtual_time - CREDIT + FRESH),
            may_be_slow: !(1..=QUICK_CELLS).contains(&self.cells),
            newest: Reverse(self.number),
        }
    }

    /// Keeps a batch that had nothing to run from saving up credit, and then starving the others.
    pub(super) fn cap_credit(&mut self, virtual_time: f64) {
        self.served = self.served.max(virtual_time - CREDIT);
    }
}

impl Cost {
    pub(super) const UNKNOWN: Cost = Cost { seconds: 0.0, boards: 0.0 };
    const FIRST_GUESS: f64 = 0.001;
    /// The seconds that a worker spends on a board besides searching it.
    const OVERHEAD: f64 = 0.5e-6;

    pub(super) fn observe(&mut self, boards: u64, seconds: f64) {
        // Old samples fade, but only once there are enough that one slow board does not skew the mean.
        if self.boards > 20_000.0 || (self.boards > 32.0 && self.seconds > 5.0) {
            self.boards /= 2.0;
            self.seconds /= 2.0;
        }
        self.boards += boards as f64;
        self.seconds += seconds;
    }

    pub(super) fn per_board(&self) -> f64 {
        match self.samples() {
            0 => Self::FIRST_GUESS,
            _ => self.seconds / self.boards + Self::OVERHEAD,
        }
    }

    pub(super) fn samples(&self) -> u64 {
        self.boards as u64
    }
}
