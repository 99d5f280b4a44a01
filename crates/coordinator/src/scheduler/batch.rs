//! What the scheduler knows of a batch.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use taquin_board::{Options, Size, TableNeed};

use super::queue::{Queue, Task};
use super::search::{SavedSearch, SplitSearch};
use super::suspect::Suspect;
use crate::model::ids::LeaseId;

/// How many seconds of search a batch may be owed. A new batch starts with this much credit.
const CREDIT: f64 = 1.0;
/// A batch is *fresh* until it has used this much of its credit, which is less than a long search
/// runs before it is paused.
const FRESH: f64 = 0.2;
/// Boards with tables of up to so many cells are all quick.
const QUICK_CELLS: u8 = 12;

/// A batch's place in line. The least goes next.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Turn {
    /// [`Batch::served`], which is the same for all that are fresh.
    served: f64,
    may_be_slow: bool,
    /// Nothing else tells a quick batch from a hard one before it has run. A newcomer that went
    /// last would wait for a first search of each hard one.
    newest: Reverse<u64>,
}

pub(super) struct Batch {
    /// It is greater for each batch that is added.
    number: u64,
    pub(super) options: Options,
    /// Whether its searches can be paused, and shared out in parts.
    pub(super) can_split: bool,
    pub(super) queue: Queue,
    /// Work that was out before a restart.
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
    pub(super) held: bool,
    pub(super) cost: Cost,
    /// Seconds of search received, counting open leases at their estimates. The batch that has
    /// received the least goes next.
    pub(super) served: f64,
    /// Whether its untried boards go ahead of its paused searches. See [`preempt`](super::preempt).
    pub(super) boards_first: bool,
    /// Seconds spent on tries that ended in a pause, less the seconds since given to parts.
    pub(super) owed_to_parts: f64,
}

/// The recent mean search time of a board.
#[derive(Default)]
pub(super) struct Cost {
    seconds: f64,
    boards: f64,
}

impl Batch {
    pub(super) fn new(number: u64, options: Options, can_split: bool, fair_clock: f64) -> Batch {
        Batch {
            number,
            options,
            can_split,
            queue: Queue::default(),
            reserve: Queue::default(),
            searches: BTreeMap::new(),
            suspects: BTreeMap::new(),
            leases: BTreeSet::new(),
            left: 0,
            weight: 1,
            cells: 0,
            assigned: 0,
            assigned_saved: 0,
            held: false,
            cost: Cost::default(),
            served: fair_clock - CREDIT,
            boards_first: false,
            owed_to_parts: 0.0,
        }
    }

    pub(super) fn has_work(&self) -> bool {
        !self.held && !self.queue.is_empty()
    }

    /// Whether its searches cannot run without their pattern tables.
    pub(super) fn needs_tables(&self) -> bool {
        self.options.table_need(Size::FIFTEEN) == TableNeed::Required
    }

    pub(super) fn is_fresh(&self, fair_clock: f64) -> bool {
        self.served < fair_clock - CREDIT + FRESH
    }

    pub(super) fn turn(&self, fair_clock: f64) -> Turn {
        Turn {
            served: self.served.max(fair_clock - CREDIT + FRESH),
            may_be_slow: !(1..=QUICK_CELLS).contains(&self.cells),
            newest: Reverse(self.number),
        }
    }

    /// Keeps a batch that had nothing to run from saving up its turn.
    pub(super) fn cap_credit(&mut self, fair_clock: f64) {
        self.served = self.served.max(fair_clock - CREDIT);
    }

    pub(super) fn restore_search(&mut self, saved: SavedSearch) {
        let SavedSearch { index, progress, plan, parts } = saved;
        if let Some((category, _)) = self.queue.take_boards(&(index..index + 1)).pop() {
            parts.keys().for_each(|&id| self.reserve.push_part(category, index, id));
            self.searches.insert(
                index,
                SplitSearch { parts, replans: 1, ..SplitSearch::new(progress, plan) },
            );
        }
    }
}

impl Cost {
    const FIRST_GUESS: f64 = 0.001;
    /// What even a solved board costs a worker.
    const OVERHEAD: f64 = 0.5e-6;

    pub(super) fn observe(&mut self, boards: u64, seconds: f64) {
        // Old samples fade, but only once there are enough to tame the heavy tail.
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
