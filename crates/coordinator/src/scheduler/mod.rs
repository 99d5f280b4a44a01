//! Decides which worker searches what.
//!
//! A synchronous state machine: events and the time go in, [`Order`]s and [`Change`]s come out. It
//! knows boards only by their positions, and does no I/O.
//!
//! Invariant: a board with no result is in exactly one place, which is a batch's queue, its
//! reserve, a lease, or a split search. Likewise each part of a search is queued, reserved or
//! leased. Only the holder of a lease can account for its work, and only once.

mod assign;
mod balance;
mod batch;
mod cause;
mod device;
mod lease;
mod leasing;
mod load;
mod membership;
mod outlook;
mod preempt;
mod queue;
mod retry;
mod search;
#[cfg(test)]
mod simulation;
mod split;
mod suspect;
mod view;
mod worker;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use taquin_board::{Answer, Options, Plan};
use taquin_proto::v1;

use self::batch::Batch;
use self::lease::Lease;
use self::queue::Category;
use self::suspect::Control;
use self::worker::Worker;
use crate::model::{BatchId, LeaseId, PartId, Span, WorkerId};

pub(crate) use self::cause::Cause;
pub(crate) use self::lease::Key;
pub(crate) use self::membership::{HeldLease, Hello};
pub(crate) use self::search::{End, PartialResult, Progress, SplitSearch};
pub(crate) use self::view::{Totals, Wait};

/// How often [`Scheduler::tick`] should be called.
pub(crate) const TICK: Duration = Duration::from_millis(20);

/// Past this many ranges in a queue, new boards are queued as if they wanted the batch's largest
/// tables, so that their ranges merge.
const MAX_FRAGMENTS: usize = 4096;

#[derive(Default)]
pub(crate) struct Scheduler {
    lease_timeout: Duration,
    now: Duration,
    last_tick: Duration,
    next_id: u64,
    batches: BTreeMap<BatchId, Batch>,
    workers: BTreeMap<WorkerId, Worker>,
    leases: BTreeMap<LeaseId, Lease>,
    /// Workers with a thread that has nothing to do, and how many such threads there are.
    idle: BTreeSet<WorkerId>,
    idle_threads: u64,
    /// Those of them whose device makes them faster than their threads. They are served first.
    idle_devices: BTreeSet<WorkerId>,
    /// Workers that have room to queue more work behind what they run.
    has_room: BTreeSet<WorkerId>,
    /// How long workers live when they run no suspect.
    control: Control,
    /// When a worker last died.
    last_death: Option<Duration>,
    /// The worker being emptied so that a suspect can run alone on it.
    draining: Option<WorkerId>,
    /// The threads of the workers that are staying, and the most cells that any has tables for.
    threads: u64,
    best_cells: u32,
    /// The sum of their [`Worker::gain`]s.
    gain: u64,
    /// The virtual time of fair queueing: the [`Batch::served`] of the batch that last got a lease.
    virtual_time: f64,
    /// After a restart, work that was leased before it is reserved for its workers until this time,
    /// which is set when the first worker joins.
    awaits_first_worker: bool,
    reserved_until: Option<Duration>,
    nodes: u64,
    orders: Vec<Order>,
    unsaved: BTreeSet<Unsaved>,
}

/// Something for the caller to do.
#[derive(Debug)]
pub(crate) enum Order {
    Lease(WorkerId, Grant),
    /// Ask for a lease's unstarted boards, and pause its searches once they have run this long.
    Recall(WorkerId, LeaseId, Option<Duration>),
    Revoke(WorkerId, LeaseId),
    /// Close the connection.
    HangUp(WorkerId, Cause),
    /// Log that the worker of this name is gone, and has lost these leases.
    Departed(String, Cause, Vec<Key>),
    /// Log that the device of the worker of this name is wrong, and so many searches start again.
    Doubted(String, usize),
    /// Record a result that the scheduler worked out itself.
    Record(BatchId, u64, Answer),
}

/// A new lease.
#[derive(Debug)]
pub(crate) struct Grant {
    pub(crate) key: Key,
    pub(crate) part: Option<GrantedPart>,
    pub(crate) urgent: bool,
}

/// What a lease for a part holds.
#[derive(Debug, Default)]
pub(crate) struct GrantedPart {
    pub(crate) subtrees: v1::Part,
    pub(crate) budget: v1::Budget,
    pub(crate) plan: Plan,
    pub(crate) replan: bool,
}

/// State to store, in one transaction with the results accepted so far. `None` deletes.
pub(crate) enum Change {
    /// No board from this position on has ever been leased.
    Assigned(BatchId, u64),
    Search(BatchId, u64, Option<(Progress, Plan)>),
    Part(BatchId, u64, PartId, Option<v1::Part>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Unsaved {
    Assigned(BatchId),
    Search(BatchId, u64),
    Part(BatchId, u64, PartId),
}

impl Change {
    pub(crate) fn batch(&self) -> BatchId {
        let (Change::Assigned(id, _) | Change::Search(id, ..) | Change::Part(id, ..)) = *self;
        id
    }
}

impl Scheduler {
    /// Ids start from `seed`. It must be random, since workers bring ids from before a restart.
    pub(crate) fn new(lease_timeout: Duration, seed: u64) -> Scheduler {
        Scheduler { lease_timeout, next_id: seed >> 2, ..Scheduler::default() }
    }

    /// Tells the time since this scheduler was made.
    pub(crate) fn advance(&mut self, now: Duration) {
        // While the coordinator itself was stalled, it could not have heard anyone.
        let gap = now.saturating_sub(self.now);
        if gap > self.lease_timeout / 4 {
            self.workers.values_mut().for_each(|worker| worker.heard += gap);
            self.reserved_until = self.reserved_until.map(|until| until.saturating_add(gap));
        }
        self.now += gap;
    }

    pub(crate) fn add_batch(&mut self, id: BatchId, options: Options, can_split: bool) {
        let number = self.new_id();
        self.batches.insert(id, Batch::new(number, options, can_split, self.virtual_time));
    }

    pub(crate) fn add_boards(&mut self, id: BatchId, span: Span) {
        let Some(batch) = self.batches.get_mut(&id).filter(|_| !span.range.is_empty()) else {
            return;
        };
        batch.weight = batch.weight.max(span.weight);
        batch.cells = batch.cells.max(span.cells);
        batch.left += span.range.end - span.range.start;
        let cells = if batch.queue.fragments() < MAX_FRAGMENTS { span.cells } else { batch.cells };
        batch.queue.push(Category { cells, ..Category::default() }, span.range, None);
    }

    /// After a restart, once the boards with no result have been added: sets aside for a while
    /// the work that workers may still hold, so that they can claim it.
    pub(crate) fn restore(
        &mut self,
        id: BatchId,
        assigned: u64,
        searches: BTreeMap<u64, SplitSearch>,
    ) {
        let Some(batch) = self.batches.get_mut(&id) else { return };
        for (index, search) in searches {
            if let Some((category, board)) = batch.queue.take(index..index + 1, None).pop() {
                search
                    .parts
                    .keys()
                    .for_each(|&id| batch.reserve.push(category, board.clone(), Some(id)));
                batch.searches.insert(index, SplitSearch { replans: 1, ..search });
            }
        }
        (batch.assigned, batch.assigned_saved) = (assigned, assigned);
        if assigned > 0 {
            for (category, range) in batch.queue.take(0..assigned, None) {
                batch.reserve.push(category, range, None);
            }
        }
        self.awaits_first_worker = true;
    }

    /// Says of each batch whether its work must not be leased for now.
    pub(crate) fn hold(&mut self, is_held: impl Fn(&BatchId) -> bool) {
        self.batches.iter_mut().for_each(|(id, batch)| batch.held = is_held(id));
    }

    /// Forgets a batch that is finished, cancelled or deleted.
    pub(crate) fn remove_batch(&mut self, id: BatchId) {
        let leases = lease::ids(self.leases_of(id));
        leases.into_iter().for_each(|lease| drop(self.revoke(lease)));
        self.batches.remove(&id);
        for worker in self.workers.values_mut() {
            worker.unable.retain(|key, _| key.0 != id);
            worker.costs.remove(&id);
        }
    }

    pub(crate) fn take_orders(&mut self) -> Vec<Order> {
        std::mem::take(&mut self.orders)
    }

    pub(crate) fn has_changes(&self) -> bool {
        !self.unsaved.is_empty()
    }

    /// What has changed since the last call.
    pub(crate) fn take_changes(&mut self) -> Vec<Change> {
        let unsaved = std::mem::take(&mut self.unsaved);
        let change = |unsaved: Unsaved| match unsaved {
            Unsaved::Assigned(id) => Some(Change::Assigned(id, self.batches.get(&id)?.assigned)),
            Unsaved::Search(id, index) => {
                let search = self.batches.get(&id)?.searches.get(&index);
                Some(Change::Search(id, index, search.map(|one| (one.progress, one.plan.clone()))))
            }
            Unsaved::Part(id, index, part) => {
                let search = self.batches.get(&id)?.searches.get(&index);
                let subtrees = search.and_then(|search| search.parts.get(&part));
                Some(Change::Part(id, index, part, subtrees.cloned()))
            }
        };
        unsaved.into_iter().filter_map(change).collect()
    }

    /// Adds to [`Totals::nodes`].
    fn count_nodes(&mut self, nodes: u64) {
        self.nodes = self.nodes.wrapping_add(nodes);
    }

    fn new_id(&mut self) -> u64 {
        self.next_id += 1;
        // Adopted leases keep the ids that their workers bring.
        while self.leases.contains_key(&LeaseId(self.next_id)) {
            self.next_id += 1;
        }
        self.next_id
    }

    /// A batch's open leases.
    fn leases_of(&self, id: BatchId) -> impl Iterator<Item = &Lease> + Clone {
        let ids = self.batches.get(&id).into_iter().flat_map(|batch| &batch.leases);
        ids.map(|lease| &self.leases[lease])
    }

    /// A worker's open leases, oldest first.
    fn leases_on(&self, worker: &Worker) -> impl Iterator<Item = &Lease> {
        worker.leases.iter().map(|lease| &self.leases[lease])
    }

    fn batch(&mut self, id: BatchId) -> &mut Batch {
        self.batches.get_mut(&id).expect("a batch outlives its leases")
    }

    fn worker(&mut self, id: WorkerId) -> &mut Worker {
        self.workers.get_mut(&id).expect("a worker outlives its leases")
    }

    fn lease(&mut self, id: LeaseId) -> &mut Lease {
        self.leases.get_mut(&id).expect("the lease is open")
    }
}
