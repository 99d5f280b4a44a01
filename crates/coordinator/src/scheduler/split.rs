//! One board's search, shared out in parts.
//!
//! Invariant: a search's parts together cover all that is unsearched of its iteration. A part is
//! removed only when it is exhausted or in exchange for parts that cover its rest, so the lower
//! bound rises only when the iteration is proven empty. A solution ends the iteration too, and the
//! next searches under it.

use std::time::Duration;

use taquin_board::{Answer, Limit, Moves, Options, Part, Plan};
use taquin_proto::v1;

use super::batch::Batch;
use super::queue::{Category, Suspicion, just};
use super::search::{Devices, End, PartialResult, Progress, SplitSearch};
use super::{GrantedPart, Order, Scheduler, Unsaved};
use crate::model::{BatchId, LeaseId, PartId, WorkerId};

/// How many leases in a row may be used for planning without a report coming back. Planning takes
/// seconds with no checkpoint, so where workers keep dying, the next lease searches instead.
const REPLANS: u8 = 2;

impl Scheduler {
    /// A worker paused a board of a chunk, or has stopped searching a part.
    pub(crate) fn searched(&mut self, worker: WorkerId, id: LeaseId, partial: PartialResult) {
        let PartialResult { index, nodes, elapsed, memory, end } = partial;
        let began = self.leases.get(&id).map_or(Duration::ZERO, |lease| lease.search_elapsed);
        let seconds = elapsed.as_secs_f64();
        // The nodes that heartbeats reported have been counted already.
        self.count_nodes(nodes.saturating_sub(self.leases.get(&id).map_or(0, |lease| lease.nodes)));
        let Some((key, category, _)) = self.account(worker, id, &just(index), seconds) else {
            return;
        };
        self.note_progress(worker, &key, category);
        let searcher = &self.workers[&worker];
        let work = searcher.thread_seconds(seconds, nodes, &self.batches[&key.batch]);
        let work =
            Duration::try_from_secs_f64(work).ok().filter(|_| work > seconds).unwrap_or(elapsed);
        let (device, batch) = (Devices::of(&searcher.about), self.batch(key.batch));
        if key.part.is_none() {
            let bound = if let End::Paused(rest) = &end { rest.bound } else { 0 };
            let progress = Progress { bound, ..Progress::default() };
            let plan = Plan::new(bound, batch.options.metric);
            let search = SplitSearch::new(progress, plan, Default::default());
            batch.searches.insert(index, SplitSearch { devices: Devices::NONE, ..search });
            batch.owed_to_parts += seconds;
            self.observe_cost(worker, key.batch, 1, seconds, nodes);
        }
        self.unsaved.insert(Unsaved::Search(key.batch, index));
        if let Some(part) = key.part {
            self.remove_part(key.batch, index, part);
        }

        let SplitSearch { progress, plan, parts, replans, devices } =
            self.search(key.batch, index).0;
        devices.add(device);
        progress.nodes = progress.nodes.saturating_add(nodes);
        progress.elapsed = progress.elapsed.max(began.saturating_add(elapsed));
        progress.work = progress.work.saturating_add(work);
        progress.memory = progress.memory.max(memory);
        let category = Category { suspicion: Suspicion::Clear, ..category };
        match end {
            End::Found(moves) => self.end_iteration(key.batch, category, index, Some(moves)),
            End::Exhausted if !parts.is_empty() => {}
            End::Exhausted => self.end_iteration(key.batch, category, index, None),
            End::Paused(rest) => self.queue_part(key.batch, category, index, rest),
            End::Planned(new, None) => {
                *plan = *new;
                self.begin_iteration(key.batch, category, index);
            }
            End::Planned(new, Some(rest)) => {
                if new.notes != plan.notes {
                    *replans = REPLANS;
                }
                (*plan, progress.bound, progress.nodes_before) =
                    (*new, rest.bound, [progress.nodes, 0]);
                self.queue_part(key.batch, category, index, rest);
            }
        }
        self.conclude_if_over(key.batch, index);
    }

    /// Resumes a queued board's search from a checkpoint, of whose iteration `rest` is unsearched.
    pub(crate) fn resume(&mut self, id: BatchId, index: u64, from: SplitSearch, rest: v1::Part) {
        let Some(batch) = self.batches.get_mut(&id) else { return };
        let Some((category, _)) = batch.queue.take(index..index + 1, None).pop() else {
            return;
        };
        batch.searches.insert(index, SplitSearch { replans: REPLANS, ..from });
        batch.suspects.remove(&(index, None));
        self.unsaved.insert(Unsaved::Search(id, index));
        self.queue_part(id, Category { suspicion: Suspicion::Clear, ..category }, index, rest);
        self.conclude_if_over(id, index);
    }

    /// Starts a search again from its first iteration. It keeps its best solution.
    pub(super) fn start_again(&mut self, id: BatchId, index: u64) {
        let search = self.search(id, index).0;
        search.plan.forget_bound();
        search.devices = Devices::NONE;
        self.unsaved.insert(Unsaved::Search(id, index));
        let category = Category { cells: self.batches[&id].cells, ..Category::default() };
        self.begin_iteration(id, category, index);
        self.conclude_if_over(id, index);
    }

    /// The speed that one search of a batch can count on, if all the boards with no result share it.
    pub(super) fn speed_per_board(&self, of: &Batch) -> u64 {
        let boards =
            self.batches.values().fold(0, |sum: u64, batch| sum.saturating_add(batch.left));
        (self.speed(of) / boards.max(1)).max(1)
    }

    /// Takes a queued part for a lease, first dividing it among the threads that have nothing, by
    /// their speeds.
    pub(super) fn take_part_to_lease(
        &mut self,
        worker: WorkerId,
        id: BatchId,
        category: Category,
        index: u64,
        mut part: PartId,
    ) -> (PartId, GrantedPart) {
        let (idle_threads, batch) = (self.idle_threads, &self.batches[&id]);
        let (speed, idle_speed) = (self.workers[&worker].speed(1, batch), self.idle_speed(batch));
        let batch = self.batch(id);
        batch.queue.take(index..index + 1, Some(part));
        let shares = idle_threads.saturating_sub(batch.queue.len()) as usize;
        if shares > 1
            && category.suspicion != Suspicion::Suspect
            && let Ok(mut whole) = Part::try_from(batch.searches[&index].parts[&part].clone())
            && whole.prefixes.len() > 1
        {
            self.remove_part(id, index, part);
            // A device takes its share, and what is left is divided when it is leased in turn.
            let others = idle_speed.saturating_sub(idle_threads - shares as u64);
            let shares = if speed > 1 {
                vec![whole.split_off(speed, others), whole]
            } else {
                whole.divide(shares)
            };
            let mut shares = shares.iter().map(v1::Part::from);
            part = self.add_part(id, index, shares.next().expect("a part has a prefix"));
            shares.for_each(|share| self.queue_part(id, category, index, share));
        }

        let threads = self.speed_per_board(&self.batches[&id]);
        let (SplitSearch { progress, plan, parts, replans, .. }, options) = self.search(id, index);
        let nodes_left = options.max_nodes.map(|most| most.saturating_sub(progress.nodes));
        let time_left = options.timeout.map(|most| most.saturating_sub(progress.elapsed));
        let budget = v1::Budget {
            nodes: nodes_left.map(|nodes| nodes.div_ceil(parts.len() as u64)),
            nanos: time_left.map(|time| time.as_nanos().try_into().unwrap_or(u64::MAX)),
        };
        let (subtrees, mut plan) = (parts[&part].clone(), plan.clone());
        plan.threads = threads.try_into().unwrap_or(u32::MAX);
        let replan = *replans > 0 && subtrees == v1::Part::from(&Part::whole(progress.bound));
        *replans -= u8::from(replan);
        (part, GrantedPart { subtrees, budget, plan, replan })
    }

    /// Records a board's result, with what its search has cost if it was split.
    pub(super) fn conclude(&mut self, id: BatchId, index: u64, mut answer: Answer) {
        let batch = self.batch(id);
        batch.left -= 1;
        answer.metric = batch.options.metric;
        if let Some(SplitSearch { progress, plan, .. }) = batch.searches.get(&index) {
            if answer.moves.is_none() {
                answer = plan.stopped(answer);
            }
            (answer.nodes, answer.elapsed) = (progress.nodes, progress.elapsed);
            answer.memory = progress.memory;
        }
        self.drop_parts(id, index);
        if self.batch(id).searches.remove(&index).is_some() {
            self.unsaved.insert(Unsaved::Search(id, index));
        }
        self.orders.push(Order::Record(id, index, answer));
    }

    /// Drops what is left of a search's iteration, and stops those who hold some of it.
    fn drop_parts(&mut self, id: BatchId, index: u64) {
        let Some(search) = self.batch(id).searches.get_mut(&index) else { return };
        for part in std::mem::take(&mut search.parts).into_keys() {
            let batch = self.batch(id);
            batch.queue.take(index..index + 1, Some(part));
            batch.reserve.take(index..index + 1, Some(part));
            batch.suspects.remove(&(index, Some(part)));
            self.unsaved.insert(Unsaved::Part(id, index, part));
        }
        let leases: Vec<LeaseId> = self.part_leases(id, index).collect();
        leases.into_iter().for_each(|lease| drop(self.revoke(lease)));
    }

    pub(super) fn part_leases(&self, id: BatchId, index: u64) -> impl Iterator<Item = LeaseId> {
        self.batches[&id].leases.iter().copied().filter(move |lease| {
            let key = &self.leases[lease].key;
            key.part.is_some() && key.range.start == index
        })
    }

    /// Tells the plan that its iteration has `found` a solution, or holds none.
    fn end_iteration(&mut self, id: BatchId, category: Category, index: u64, found: Option<Moves>) {
        let (SplitSearch { progress, plan, .. }, options) = self.search(id, index);
        if plan.end_iteration(progress.bound, found, options).is_some() {
            self.begin_iteration(id, category, index);
        } else {
            let answer = plan.clone().into_answer(options);
            self.conclude(id, index, answer);
        }
    }

    /// Queues the next iteration of the search's plan, in place of what is left of the last.
    fn begin_iteration(&mut self, id: BatchId, category: Category, index: u64) {
        self.drop_parts(id, index);
        let (SplitSearch { progress, plan, replans, .. }, options) = self.search(id, index);
        if let Some(bound) = plan.next_bound(options) {
            (progress.bound, *replans) = (bound, REPLANS);
            progress.nodes_before = [progress.nodes, progress.nodes_before[0]];
            self.queue_part(id, category, index, v1::Part::from(&Part::whole(bound)));
        }
    }

    /// Ends a search whose plan has its answer, or that has reached a limit.
    fn conclude_if_over(&mut self, id: BatchId, index: u64) {
        let batch = &self.batches[&id];
        let Some(SplitSearch { progress, plan, .. }) = batch.searches.get(&index) else { return };
        let options = &batch.options;
        let answer = if plan.next_bound(options).is_none() {
            plan.clone().into_answer(options)
        } else if options.max_nodes.is_some_and(|most| progress.nodes >= most) {
            Answer::limit(Limit::MaxNodes, plan.lower_bound)
        } else if options.timeout.is_some_and(|most| progress.elapsed >= most) {
            Answer::limit(Limit::Timeout, plan.lower_bound)
        } else {
            return;
        };
        self.conclude(id, index, answer);
    }

    fn queue_part(&mut self, id: BatchId, category: Category, index: u64, subtrees: v1::Part) {
        let part = self.add_part(id, index, subtrees);
        self.batch(id).queue.push(category, index..index + 1, Some(part));
    }

    fn add_part(&mut self, id: BatchId, index: u64, subtrees: v1::Part) -> PartId {
        let part = PartId(self.new_id());
        self.search(id, index).0.parts.insert(part, subtrees);
        self.unsaved.insert(Unsaved::Part(id, index, part));
        part
    }

    fn remove_part(&mut self, id: BatchId, index: u64, part: PartId) {
        self.search(id, index).0.parts.remove(&part);
        self.unsaved.insert(Unsaved::Part(id, index, part));
    }

    /// A split search, and the options of its batch.
    fn search(&mut self, id: BatchId, index: u64) -> (&mut SplitSearch, &Options) {
        let batch = self.batch(id);
        (batch.searches.get_mut(&index).expect("a search outlives its parts"), &batch.options)
    }
}
