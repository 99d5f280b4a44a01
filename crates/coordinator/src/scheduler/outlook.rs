//! How far each split search has come, and how long it still has to go.

use std::cmp::Reverse;

use taquin_board::{Answer, Options, Status};
use taquin_proto::v1;

use super::Scheduler;
use super::lease::Lease;
use super::search::SplitSearch;
use crate::model::BatchId;

/// By what factor one more iteration multiplies a search's nodes, if it has no forecast and too few
/// iterations to measure that.
const GROWTH: f64 = 6.0;
/// An iteration that outruns its forecast is taken to have this share of its nodes still to come.
const OVERRUN: f64 = 0.1;
const SEARCHES_SHOWN: usize = 16;

impl Scheduler {
    /// A batch's longest split searches, and their best solutions.
    pub(crate) fn searches(&self, id: BatchId) -> (Vec<v1::Search>, Vec<v1::BestSolution>) {
        let mut searches: Vec<(&u64, &SplitSearch)> = self.split_searches(id).collect();
        searches.sort_by_key(|(_, search)| Reverse(search.progress.work));
        searches.truncate(SEARCHES_SHOWN);
        let best = |&(&index, search): &(&u64, &SplitSearch)| {
            Some(v1::BestSolution { index, moves: search.plan.best.as_ref()?.to_string() })
        };
        let described = searches.iter().map(|&(&index, search)| self.describe(id, index, search));
        (described.collect(), searches.iter().filter_map(best).collect())
    }

    /// The expected time left of a batch that has only a few split searches left. Each thread that
    /// comes free joins the others.
    pub(crate) fn seconds_left(&self, id: BatchId) -> Option<f64> {
        let batch = self.batches.get(&id)?;
        let count = batch.searches.len();
        if batch.left != count as u64 || !(1..=SEARCHES_SHOWN).contains(&count) {
            return None;
        }
        let (mut work, mut threads, mut longest) = (0.0, 0, 0.0_f64);
        for (&index, search) in &batch.searches {
            let described = self.describe(id, index, search);
            let own = self.speed_of_search(id, index);
            longest = longest.max(described.seconds_left?);
            (work, threads) = (work + described.seconds_left? * own as f64, threads + own);
        }
        // A time limit ends a search however many threads it has.
        let shared = work / threads.min(self.speed(batch)) as f64;
        Some(if batch.options.timeout.is_some() { longest } else { shared })
    }

    /// The answers of a batch's split searches, if it is cancelled now for this `reason`.
    pub(crate) fn cancelled_searches(&self, id: BatchId, reason: &str) -> Vec<(u64, Answer)> {
        let answer = |(&index, SplitSearch { progress, plan, .. }): (&u64, &SplitSearch)| {
            let mut answer = plan.stopped(Answer::stopped(Status::Cancelled, reason));
            (answer.nodes, answer.elapsed) = (progress.nodes, progress.elapsed);
            (index, answer)
        };
        self.split_searches(id).map(answer).collect()
    }

    fn split_searches(&self, id: BatchId) -> impl Iterator<Item = (&u64, &SplitSearch)> {
        self.batches.get(&id).into_iter().flat_map(|batch| &batch.searches)
    }

    /// The speed that a search has, or can count on.
    fn speed_of_search(&self, id: BatchId, index: u64) -> u64 {
        let batch = &self.batches[&id];
        let workers = self.part_leases(id, index).map(|id| &self.workers[&self.leases[&id].worker]);
        workers.map(|worker| worker.speed(1, batch)).sum::<u64>().max(self.speed_per_board(batch))
    }

    fn describe(&self, id: BatchId, index: u64, search: &SplitSearch) -> v1::Search {
        let (SplitSearch { progress, plan, .. }, options) = (search, &self.batches[&id].options);
        let leases: Vec<&Lease> = self.part_leases(id, index).map(|id| &self.leases[&id]).collect();
        let (mut nodes, mut elapsed) = (progress.nodes, progress.elapsed);
        for lease in leases.iter().filter(|lease| lease.nodes > 0) {
            nodes = nodes.saturating_add(lease.nodes);
            elapsed = elapsed.max(lease.search_elapsed.saturating_add(self.now - lease.since));
        }

        // The current rate of its threads predicts better than its average, which includes
        // planning. A lease's own rate may be a device's, which counts in the speed instead.
        let batch = &self.batches[&id];
        let thread_rate = |lease: &&Lease| {
            let worker = &self.workers[&lease.worker];
            worker
                .thread_rate()
                .filter(|_| worker.speed(worker.threads(), batch) > worker.threads())
                .or(lease.rate)
        };
        let rates: Vec<f64> = leases.iter().filter_map(thread_rate).collect();
        let rate = match rates.len() {
            0 => progress.nodes as f64 / progress.work.as_secs_f64(),
            count => rates.iter().sum::<f64>() / count as f64,
        };
        let threads = self.speed_of_search(id, index).min(self.speed(batch));
        let seconds_left =
            nodes_left(search, options, nodes).map(|left| left / rate / threads as f64);
        let time_allowed = options.timeout.map(|most| most.saturating_sub(elapsed).as_secs_f64());
        v1::Search {
            index,
            bound: plan.lower_bound,
            nodes,
            iteration_done: iteration_done(search, nodes),
            threads: leases.len() as u32,
            seconds: elapsed.as_secs_f64(),
            best_length: plan.best_length(),
            seconds_left: seconds_left
                .filter(|seconds| seconds.is_finite())
                .map(|seconds| seconds.min(time_allowed.unwrap_or(f64::MAX))),
            backward: plan.backward,
        }
    }
}

/// The nodes that a search is expected to make after the `nodes` that it has.
fn nodes_left(
    SplitSearch { progress, plan, .. }: &SplitSearch,
    options: &Options,
    nodes: u64,
) -> Option<f64> {
    let iteration = plan.forecast?.nodes(progress.bound);
    let later = (plan.nodes_from(progress.bound, options)? - iteration).max(0.0);
    let done = nodes.saturating_sub(progress.nodes_before[0]) as f64;
    let allowed = options.max_nodes.map_or(f64::MAX, |most| most.saturating_sub(nodes) as f64);
    Some(allowed.min(later + (iteration - done).max(OVERRUN * done)))
}

fn iteration_done(SplitSearch { progress, plan, .. }: &SplitSearch, nodes: u64) -> Option<f64> {
    let [before, earlier] = progress.nodes_before.map(|nodes| nodes as f64);
    let growth = if earlier > 0.0 { (before / earlier).max(1.5) } else { GROWTH };
    let whole = plan.forecast.map_or(before * (growth - 1.0), |known| known.nodes(progress.bound));
    (before > 0.0).then(|| ((nodes as f64 - before) / whole).clamp(0.0, 0.99))
}
