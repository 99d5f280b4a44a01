//! A lease, checked and ready for the search threads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use taquin_board::{Board, Goal, Instance, Options, Part, Plan};
use taquin_proto::{Malformed, packed, v1};
use taquin_search::Signal;

/// What to search, and the orders that reach its running searches.
pub(crate) struct Lease {
    pub(crate) key: v1::LeaseKey,
    pub(crate) urgent: bool,
    pub(crate) goal: Goal,
    pub(crate) options: Options,
    /// Each board or why it is not one, and any goal of its own.
    pub(crate) boards: Vec<(Result<Board, String>, Option<Goal>)>,
    /// The share of the one board to search, if not all of it.
    pub(crate) part: Option<Part>,
    /// The plan of the part's search, and whether the worker may take that further instead.
    pub(crate) plan: Option<Plan>,
    pub(crate) replan: bool,
    /// Whether the coordinator knows of plans and best solutions.
    pub(crate) takes_plans: bool,
    pub(crate) budget: v1::Budget,
    /// Nodes generated so far in the part.
    pub(crate) progress: AtomicU64,
    /// How long its longest search has run.
    searched_millis: AtomicU64,
    pause_after_nanos: AtomicU64,
    cancelled: AtomicBool,
    /// It was cancelled along with its batch, which wants the best solutions so far.
    given_up: AtomicBool,
}

impl Lease {
    /// A lease that cannot be read is an error in the stream, since no report could be right.
    /// `revision` is the coordinator's.
    pub(crate) fn read(lease: v1::Lease, revision: u32) -> Result<Lease, String> {
        let cause = |error: Malformed| error.to_string();
        let key = lease.key.ok_or("it has no key")?;
        let entries = packed::read::<Instance>(&lease.entries).take(key.count as usize + 1);
        let boards = entries.map(|one| one.map(|one| (one.entry.board, one.goal)));
        let boards: Vec<_> = boards.collect::<Result<_, _>>().map_err(cause)?;
        let part = lease.part.map(Part::try_from).transpose().map_err(cause)?;
        if boards.len() != key.count as usize || boards.is_empty() {
            return Err(format!("it holds {} boards, and says {}", boards.len(), key.count));
        }
        let budget = lease.budget.unwrap_or_default();
        Ok(Lease {
            key,
            urgent: lease.urgent,
            goal: lease.goal.unwrap_or_default().try_into().map_err(cause)?,
            options: lease.options.unwrap_or_default().try_into().map_err(cause)?,
            boards,
            part,
            plan: packed::read(&lease.plan).next().transpose().map_err(cause)?,
            replan: lease.replan,
            takes_plans: revision >= 2,
            budget,
            progress: AtomicU64::new(0),
            searched_millis: AtomicU64::new(0),
            pause_after_nanos: AtomicU64::new(budget.nanos.unwrap_or(u64::MAX)),
            cancelled: AtomicBool::new(false),
            given_up: AtomicBool::new(false),
        })
    }

    /// Pauses each of its searches once that has run this long.
    pub(crate) fn pause_after(&self, time: Duration) {
        self.pause_after_nanos.fetch_min(time.as_nanos() as u64, Relaxed);
    }

    pub(crate) fn searched_millis(&self) -> u64 {
        self.searched_millis.load(Relaxed)
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub(crate) fn give_up(&self) {
        self.given_up.store(true, Relaxed);
        self.cancel();
    }

    pub(crate) fn is_given_up(&self) -> bool {
        self.given_up.load(Relaxed)
    }

    /// What a search should do that has generated `nodes` in `elapsed`.
    pub(crate) fn signal(&self, nodes: u64, elapsed: Duration) -> Signal {
        if self.part.is_some() {
            self.progress.store(nodes, Relaxed);
        }
        // Reading first keeps the threads from fighting over the cache line.
        let millis = elapsed.as_millis() as u64;
        if millis > self.searched_millis() {
            self.searched_millis.fetch_max(millis, Relaxed);
        }
        let pause_after = Duration::from_nanos(self.pause_after_nanos.load(Relaxed));
        // With no nodes yet it is getting its tables, which a pause would not stop.
        if self.cancelled.load(Relaxed) || (nodes == 0 && pause_after.is_zero()) {
            Signal::Cancel
        } else if self.budget.nodes.is_some_and(|most| nodes >= most) || elapsed >= pause_after {
            Signal::Pause
        } else {
            Signal::Continue
        }
    }
}
