//! A split search: its parts, what it has proven, and what workers report of it.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use taquin_board::{Moves, Plan};
use taquin_proto::{packed, v1};

use crate::model::PartId;

#[derive(Clone)]
pub(crate) struct SplitSearch {
    pub(crate) progress: Progress,
    /// What it has proven, its best solution, and the way that its parts run.
    pub(crate) plan: Plan,
    pub(crate) parts: BTreeMap<PartId, v1::Part>,
    /// How many more leases of this iteration may plan further before they search it.
    pub(super) replans: u8,
    pub(super) devices: Devices,
}

/// The workers whose devices may have had a part in a search, as one bit for each hash of a name.
/// So it stays small however many come and go, and errs only towards searching again.
#[derive(Clone, Copy)]
pub(super) struct Devices(u64);

/// The iteration that a search is at, and what it has spent. Only what was reported counts, and only once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Progress {
    pub(crate) bound: u32,
    pub(crate) nodes: u64,
    /// Wall time: parts that were searched side by side count once.
    pub(crate) elapsed: Duration,
    /// The time of all threads together. A device counts as the threads whose work it did.
    pub(crate) work: Duration,
    pub(crate) memory: u64,
    /// What `nodes` was at the start of this iteration, and of the one before. It is 0 if unknown.
    pub(crate) nodes_before: [u64; 2],
}

/// Work on a board that did not give its answer. It has been checked against the board.
#[derive(Clone, Debug)]
pub(crate) struct PartialResult {
    pub(crate) index: u64,
    pub(crate) nodes: u64,
    pub(crate) elapsed: Duration,
    pub(crate) memory: u64,
    pub(crate) end: End,
}

#[derive(Clone, Debug)]
pub(crate) enum End {
    Paused(v1::Part),
    Exhausted,
    /// From the board to the goal, whichever way the search runs.
    Found(Moves),
    /// The search has a new plan, and this is left of its iteration. With `None`, none has begun.
    Planned(Box<Plan>, Option<v1::Part>),
}

impl SplitSearch {
    pub(crate) fn new(
        progress: Progress,
        plan: Plan,
        parts: BTreeMap<PartId, v1::Part>,
    ) -> SplitSearch {
        SplitSearch { progress, plan, parts, replans: 0, devices: Devices::ANY }
    }
}

impl Devices {
    pub(super) const NONE: Devices = Devices(0);
    /// For a search from the disk or from a client, of which nothing is known.
    const ANY: Devices = Devices(u64::MAX);

    pub(super) fn of(worker: &v1::Worker) -> Devices {
        let mut hasher = DefaultHasher::new();
        worker.id.hash(&mut hasher);
        Devices(u64::from(worker.device.is_some()) << (hasher.finish() % 64))
    }

    pub(super) fn add(&mut self, other: Devices) {
        self.0 |= other.0;
    }

    pub(super) fn overlaps(self, other: Devices) -> bool {
        self.0 & other.0 != 0
    }
}

impl Progress {
    /// The form in which it is stored, and travels in a checkpoint.
    pub(crate) fn pack(&self) -> Vec<u8> {
        let Progress { bound, nodes, elapsed, work, memory, nodes_before: [this, last] } = *self;
        let [elapsed, work] =
            [elapsed.as_nanos(), work.as_micros()].map(|time| time.try_into().unwrap_or(u64::MAX));
        let mut bytes = Vec::new();
        for number in [bound.into(), nodes, elapsed, work, memory, this, last] {
            packed::put::<u64>(&mut bytes, &number);
        }
        bytes
    }

    pub(crate) fn unpack(bytes: &[u8]) -> Option<Progress> {
        let numbers = packed::read::<u64>(bytes).take(8).collect::<Result<Vec<u64>, _>>().ok()?;
        let [bound, nodes, elapsed, work, memory, this, last] = numbers[..] else { return None };
        Some(Progress {
            bound: bound.try_into().ok()?,
            nodes,
            elapsed: Duration::from_nanos(elapsed),
            work: Duration::from_micros(work),
            memory,
            nodes_before: [this, last],
        })
    }
}
