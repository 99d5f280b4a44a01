//! A split search: its parts, what it has proven, and what workers report of it.

use std::collections::BTreeMap;
use std::time::Duration;

use taquin_board::{Moves, Plan};
use taquin_proto::{packed, v1};

use crate::model::ids::PartId;

pub(super) struct Search {
    pub(super) progress: Progress,
    /// What it has proven, its best solution, and the way that its parts run.
    pub(super) plan: Plan,
    pub(super) parts: BTreeMap<PartId, v1::Part>,
    /// How many more leases of this iteration may plan further before they search it.
    pub(super) replans: u8,
}

/// The iteration that a search is at, and what it has spent. Only reported runs count, each of them once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Progress {
    pub(crate) bound: u32,
    pub(crate) nodes: u64,
    /// The longest chain of runs, one after another: threads that overlap count once.
    pub(crate) elapsed: Duration,
    /// The time of all runs together.
    pub(crate) work: Duration,
    pub(crate) memory: u64,
    /// `nodes` when this iteration began and when the one before did, or 0 if not seen.
    pub(crate) nodes_before: [u64; 2],
}

/// A split search as it was stored.
#[derive(Clone)]
pub(crate) struct SavedSearch {
    pub(crate) index: u64,
    pub(crate) progress: Progress,
    pub(crate) plan: Plan,
    pub(crate) parts: BTreeMap<PartId, v1::Part>,
}

/// Work on a board that did not give its answer. It has been checked against the board.
#[derive(Clone, Debug)]
pub(crate) struct Run {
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
    /// The search has this plan now. It is between iterations, or this is left of one.
    Planned(Box<Plan>, Option<v1::Part>),
}

impl Search {
    pub(super) fn new(progress: Progress, plan: Plan) -> Search {
        Search { progress, plan, parts: BTreeMap::new(), replans: 0 }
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
