//! A worker that does what `worker.proto` says.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use taquin_board::{Answer, Heuristic, Part};
use taquin_proto::v1;

use super::disk::StoredBatch;
use super::jobs::{Finish, Job, Step};
use crate::model::{BatchId, Indices, LeaseId};
use crate::scheduler::queue::just;
use crate::scheduler::{End, Grant, HeldLease, Key, Order, PartialResult};

#[derive(Default)]
pub(super) struct Worker {
    /// The most cells whose tables its hello promises, and the most whose tables really fit.
    pub(super) cells: u32,
    pub(super) real_cells: u32,
    /// The boards and parts that it has started, over all its lives.
    pub(super) starts: u64,
    pub(super) leaving: bool,
    /// All its running threads share the device's speed.
    pub(super) device: Option<v1::Device>,
    /// It finds no solution in a part.
    pub(super) drops_solutions: bool,
    leases: Vec<Lease>,
    threads: Vec<Option<Thread>>,
    /// Reports not yet sent.
    outbox: Vec<(Key, Report)>,
    /// Reports sent on this connection and not yet stored, and how many came before them.
    kept: VecDeque<(Key, Report)>,
    stored: u64,
}

#[derive(Clone)]
pub(super) enum Report {
    Answer(u64, Answer),
    Partial(PartialResult),
    Returned(Indices, Option<&'static str>),
}

struct Lease {
    grant: Grant,
    unstarted: VecDeque<u64>,
    pause_after: Option<Duration>,
}

struct Thread {
    lease: LeaseId,
    index: u64,
    job: Job,
    nodes: u64,
    started: Duration,
    elapsed: Duration,
    /// When the step in progress ends, and how.
    due: Duration,
    end: Option<Finish>,
}

/// A poison board was started.
pub(super) struct Crash;

impl Worker {
    pub(super) fn new(threads: u32, cells: u32) -> Worker {
        let threads = (0..threads).map(|_| None).collect();
        Worker { cells, real_cells: cells, threads, ..Worker::default() }
    }

    /// A new process on the same machine.
    pub(super) fn successor(&self) -> Worker {
        Worker {
            real_cells: self.real_cells,
            starts: self.starts,
            device: self.device.clone(),
            ..Worker::new(self.threads(), self.cells)
        }
    }

    /// The reports to send, each with its number on this connection.
    pub(super) fn send(&mut self) -> Vec<(u64, Key, Report)> {
        let first = self.stored + self.kept.len() as u64 + 1;
        self.kept.extend(self.outbox.iter().cloned());
        (first..).zip(self.outbox.drain(..)).map(|(at, (key, report))| (at, key, report)).collect()
    }

    pub(super) fn acknowledge(&mut self, count: u64) {
        let news = count.saturating_sub(self.stored);
        self.kept.drain(..news as usize);
        self.stored += news;
    }

    pub(super) fn threads(&self) -> u32 {
        self.threads.len() as u32
    }

    pub(super) fn is_idle(&self) -> bool {
        self.threads.iter().all(Option::is_none)
    }

    pub(super) fn obey(&mut self, order: Order) {
        match order {
            Order::Lease(_, grant) => {
                let unstarted = grant.key.range.clone().collect();
                self.leases.push(Lease { grant, unstarted, pause_after: None });
            }
            Order::Recall(_, id, pause_after) => {
                let Some(lease) = self.leases.iter_mut().find(|l| l.grant.key.id == id) else {
                    return;
                };
                lease.pause_after = lease.pause_after.or(pause_after);
                let returned = lease.unstarted.drain(..).map(|index| index..index + 1).collect();
                self.outbox.push((lease.grant.key.clone(), Report::Returned(returned, None)));
            }
            Order::Revoke(_, id) => {
                self.leases.retain(|lease| lease.grant.key.id != id);
                self.threads.iter_mut().for_each(|t| drop(t.take_if(|t| t.lease == id)));
            }
            _ => {}
        }
    }

    /// Moves every thread on to `now`, and returns when the next step ends.
    pub(super) fn work(
        &mut self,
        now: Duration,
        batches: &BTreeMap<BatchId, StoredBatch>,
    ) -> Result<Option<Duration>, Crash> {
        for at in 0..self.threads.len() {
            loop {
                let mut thread = match self.threads[at].take().or_else(|| self.start(now, batches))
                {
                    Some(thread) if thread.due <= now => thread,
                    waiting => break self.threads[at] = waiting,
                };
                let lease = self.leases.iter().find(|l| l.grant.key.id == thread.lease).unwrap();
                let Thread { index, nodes, elapsed, .. } = thread;
                let report = match thread.end.take() {
                    Some(Finish::Crash) => return Err(Crash),
                    Some(Finish::Answer(mut answer)) => {
                        (answer.elapsed, answer.nodes) = (elapsed, nodes);
                        Report::Answer(index, answer)
                    }
                    Some(Finish::Partial(mut end)) => {
                        if self.drops_solutions && matches!(end, End::Found(_)) {
                            end = End::Exhausted;
                        }
                        Report::Partial(PartialResult { index, nodes, elapsed, memory: 0, end })
                    }
                    None => {
                        let pause = nodes > 0 && (self.leaving || lease.wants_pause(&thread));
                        let Step { time, nodes, end } = (thread.job)(pause);
                        let time = self.time_for(time);
                        thread.nodes += nodes;
                        thread.elapsed += time;
                        self.threads[at] = Some(Thread { due: now + time, end, ..thread });
                        continue;
                    }
                };
                self.outbox.push((lease.grant.key.clone(), report));
            }
        }
        let running = self.threads.iter().flatten();
        self.leases.retain(|lease| {
            !lease.unstarted.is_empty() || running.clone().any(|t| t.lease == lease.grant.key.id)
        });
        Ok(running.map(|thread| thread.due).min())
    }

    /// How long a step takes here that takes a plain thread `time`.
    fn time_for(&self, time: Duration) -> Duration {
        let Some(device) = &self.device else { return time };
        let sharing = 1 + self.threads.iter().flatten().count() as u32;
        (time * sharing).mul_f64(device.thread_nodes_per_second / device.nodes_per_second)
    }

    /// Starts a new connection. Returns everything that the coordinator may still be waiting for.
    pub(super) fn reconnect(&mut self, now: Duration) -> Vec<HeldLease> {
        self.outbox.splice(..0, self.kept.drain(..));
        self.stored = 0;
        let mut held: BTreeMap<LeaseId, HeldLease> = BTreeMap::new();
        let mut add = |key: &Key, index: u64, searched: Duration| {
            let empty = || HeldLease { key: key.clone(), open: Indices::new(), searched };
            let held = held.entry(key.id).or_insert_with(empty);
            held.open.insert(index..index + 1);
            held.searched = held.searched.max(searched);
        };
        for Lease { grant, unstarted, .. } in &self.leases {
            let running = self.threads.iter().flatten().filter(|t| t.lease == grant.key.id);
            running.for_each(|thread| add(&grant.key, thread.index, now - thread.started));
            unstarted.iter().for_each(|&index| add(&grant.key, index, Duration::ZERO));
        }
        for (key, report) in &self.outbox {
            match report {
                Report::Answer(index, Answer { elapsed, .. })
                | Report::Partial(PartialResult { index, elapsed, .. }) => {
                    add(key, *index, *elapsed)
                }
                Report::Returned(set, _) => {
                    set.clone().into_iter().flatten().for_each(|i| add(key, i, Duration::ZERO))
                }
            }
        }
        held.into_values().collect()
    }

    fn start(&mut self, now: Duration, batches: &BTreeMap<BatchId, StoredBatch>) -> Option<Thread> {
        let waiting = self.leases.iter_mut().filter(|l| !self.leaving && !l.unstarted.is_empty());
        let Lease { grant, unstarted, .. } = waiting.min_by_key(|lease| !lease.grant.urgent)?;
        let (index, batch) = (unstarted.pop_front()?, &batches[&grant.key.batch]);
        self.starts += 1;
        if batch.options.heuristic == Heuristic::Pdb && self.real_cells < batch.cells.into() {
            self.outbox.push((grant.key.clone(), Report::Returned(just(index), Some("too small"))));
            return self.start(now, batches);
        }
        let part = grant.part.as_ref().map(|part| Part::try_from(part.subtrees.clone()).unwrap());
        let job = batch.puzzles[index as usize].job(&batch.options, part);
        let (lease, elapsed) = (grant.key.id, Duration::ZERO);
        Some(Thread { lease, index, job, nodes: 0, started: now, elapsed, due: now, end: None })
    }
}

impl Lease {
    fn wants_pause(&self, thread: &Thread) -> bool {
        let budget = self.grant.part.as_ref().map(|part| part.budget).unwrap_or_default();
        self.pause_after.is_some_and(|after| thread.elapsed >= after)
            || budget.nodes.is_some_and(|nodes| thread.nodes >= nodes)
            || budget.nanos.is_some_and(|nanos| thread.elapsed.as_nanos() >= nanos.into())
    }
}
