//! One board's search, shared out in parts.
//!
//! Invariant: a search's parts together cover all that is unsearched of its iteration. A part is
//! removed only when it is exhausted or in exchange for parts that cover its rest, so the bound
//! rises only when the iteration is proven empty.

use std::collections::BTreeMap;
use std::time::Duration;

use taquin_board::{Answer, Limit, Part};
use taquin_proto::v1;

use super::queue::{Category, Standing, just};
use super::search::{End, Progress, Run, Search};
use super::{Order, Scheduler, Unsaved};
use crate::ids::{BatchId, LeaseId, PartId, WorkerId};

impl Scheduler {
    /// A worker paused a board of a chunk, or finished its run of a part.
    pub(crate) fn ran(&mut self, worker: WorkerId, id: LeaseId, run: Run) {
        let Run { index, nodes, elapsed, memory, end } = run;
        let began = self.leases.get(&id).map_or(Duration::ZERO, |lease| lease.search_elapsed);
        let seconds = elapsed.as_secs_f64();
        let Some((key, category, _)) = self.account(worker, id, &just(index), seconds) else {
            return;
        };
        self.note_progress(worker, &key, category);
        let batch = self.batch(key.batch);
        if let (None, End::Paused(rest)) = (key.part, &end) {
            let progress = Progress { bound: rest.bound, ..Progress::default() };
            batch.searches.insert(index, Search { progress, parts: BTreeMap::new() });
            batch.cost.observe(1, seconds);
        }
        self.unsaved.insert(Unsaved::Search(key.batch, index));
        if let Some(part) = key.part {
            self.remove_part(key.batch, index, part);
        }

        let progress = &mut self.search(key.batch, index).progress;
        progress.nodes = progress.nodes.saturating_add(nodes);
        progress.elapsed = progress.elapsed.max(began.saturating_add(elapsed));
        progress.work = progress.work.saturating_add(elapsed);
        progress.memory = progress.memory.max(memory);
        let bound = progress.bound;
        let category = Category { standing: Standing::Clear, ..category };
        match end {
            End::Found(moves) => {
                // A shorter solution than the bound disproves some worker's earlier claim. It is
                // still a solution, but nothing is then known about the optimum.
                let proven = moves.len() == bound as usize;
                let mut answer = Answer::solved(moves, bound);
                answer.lower_bound.take_if(|_| !proven);
                return self.conclude(key.batch, index, answer);
            }
            End::Paused(rest) => self.queue_part(key.batch, category, index, rest),
            End::Exhausted => self.deepen_if_done(key.batch, category, index),
        }
        self.enforce_limits(key.batch, index);
    }

    /// Has the search of a queued board go on from a checkpoint, of which `rest` is unsearched.
    pub(crate) fn resume(&mut self, id: BatchId, index: u64, progress: Progress, rest: v1::Part) {
        let Some(batch) = self.batches.get_mut(&id) else { return };
        let Some((category, _)) = batch.queue.take_boards(&(index..index + 1)).pop() else {
            return;
        };
        batch.searches.insert(index, Search { progress, parts: BTreeMap::new() });
        batch.suspects.remove(&(index, None));
        self.unsaved.insert(Unsaved::Search(id, index));
        self.queue_part(id, Category { standing: Standing::Clear, ..category }, index, rest);
        self.enforce_limits(id, index);
    }

    /// Takes a queued part for a lease, first dividing it among the threads that have nothing.
    pub(super) fn take_share(
        &mut self,
        id: BatchId,
        category: Category,
        index: u64,
        mut part: PartId,
    ) -> (PartId, (v1::Part, v1::Budget)) {
        let idle_threads = self.idle_threads;
        let batch = self.batch(id);
        batch.queue.take_part(index, part);
        let shares = idle_threads.saturating_sub(batch.queue.len()) as usize;
        if shares > 1
            && category.standing != Standing::Suspect
            && let Ok(whole) = Part::try_from(batch.searches[&index].parts[&part].clone())
            && whole.prefixes.len() > 1
        {
            self.remove_part(id, index, part);
            let mut shares = whole.divide(shares).into_iter().map(|share| v1::Part::from(&share));
            part = self.add_part(id, index, shares.next().expect("a part has a prefix"));
            shares.for_each(|share| self.queue_part(id, category, index, share));
        }

        let batch = &self.batches[&id];
        let Search { progress, parts } = &batch.searches[&index];
        let nodes_left = batch.options.max_nodes.map(|most| most.saturating_sub(progress.nodes));
        let time_left = batch.options.timeout.map(|most| most.saturating_sub(progress.elapsed));
        let budget = v1::Budget {
            nodes: nodes_left.map(|nodes| nodes.div_ceil(parts.len() as u64)),
            nanos: time_left.map(|time| time.as_nanos().try_into().unwrap_or(u64::MAX)),
        };
        (part, (parts[&part].clone(), budget))
    }

    /// Records a board's result, with what its search has cost if it was split.
    pub(super) fn conclude(&mut self, id: BatchId, index: u64, mut answer: Answer) {
        let batch = self.batch(id);
        batch.left -= 1;
        if let Some(Search { progress, .. }) = batch.searches.get(&index) {
            (answer.nodes, answer.elapsed) = (progress.nodes, progress.elapsed);
            answer.memory = progress.memory;
            if answer.moves.is_none() {
                answer.lower_bound = Some(progress.bound);
            }
        }
        self.end_search(id, index);
        self.orders.push(Order::Record(id, index, answer));
    }

    /// Drops a search and stops those who hold its parts.
    fn end_search(&mut self, id: BatchId, index: u64) {
        let Some(search) = self.batch(id).searches.remove(&index) else { return };
        self.unsaved.insert(Unsaved::Search(id, index));
        for part in search.parts.into_keys() {
            let batch = self.batch(id);
            batch.queue.take_part(index, part);
            batch.reserve.take_part(index, part);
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

    fn deepen_if_done(&mut self, id: BatchId, category: Category, index: u64) {
        let Search { progress, parts } = self.search(id, index);
        if parts.is_empty() {
            progress.bound += 2;
            progress.nodes_before = [progress.nodes, progress.nodes_before[0]];
            let whole = v1::Part::from(&Part::whole(progress.bound));
            self.queue_part(id, category, index, whole);
        }
    }

    fn enforce_limits(&mut self, id: BatchId, index: u64) {
        let batch = &self.batches[&id];
        let (options, progress) = (&batch.options, batch.searches[&index].progress);
        let limit = if options.max_length.is_some_and(|most| progress.bound > most) {
            Limit::MaxLength
        } else if options.max_nodes.is_some_and(|most| progress.nodes >= most) {
            Limit::MaxNodes
        } else if options.timeout.is_some_and(|most| progress.elapsed >= most) {
            Limit::Timeout
        } else {
            return;
        };
        self.conclude(id, index, Answer::limit(limit, progress.bound));
    }

    fn queue_part(&mut self, id: BatchId, category: Category, index: u64, subtrees: v1::Part) {
        let part = self.add_part(id, index, subtrees);
        self.batch(id).queue.push_part(category, index, part);
    }

    fn add_part(&mut self, id: BatchId, index: u64, subtrees: v1::Part) -> PartId {
        let part = PartId(self.new_id());
        self.search(id, index).parts.insert(part, subtrees);
        self.unsaved.insert(Unsaved::Part(id, index, part));
        part
    }

    fn remove_part(&mut self, id: BatchId, index: u64, part: PartId) {
        self.search(id, index).parts.remove(&part);
        self.unsaved.insert(Unsaved::Part(id, index, part));
    }

    fn search(&mut self, id: BatchId, index: u64) -> &mut Search {
        self.batch(id).searches.get_mut(&index).expect("a search outlives its parts")
    }
}
