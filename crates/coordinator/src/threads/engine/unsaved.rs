//! What the scheduler has accepted and the store does not have yet.

use std::collections::BTreeMap;

use taquin_board::Answer;

use crate::model::{BatchId, Indices, ResultSet, WorkerId};
use crate::scheduler::Change;

/// A commit is closed at this many bytes, which keeps SQLite's write-ahead log short.
const COMMIT_BYTES: u64 = 4 << 20;
/// With more than this waiting for the disk, no more work goes out.
const BACKLOG_BYTES: u64 = 32 << 20;
/// The bytes that a report or an answer is taken to have beyond its records.
const ITEM_BYTES: u64 = 256;

#[derive(Default)]
pub(super) struct Unsaved {
    /// Oldest first. The writer has not taken them yet.
    commits: Vec<Commit>,
    /// Their bytes, and those of the commits that the writer has taken and not stored.
    bytes: u64,
}

/// What to store in one transaction.
#[derive(Default)]
pub(crate) struct Commit {
    pub(crate) reports: Vec<Accepted>,
    /// What the scheduler worked out itself, by batch and board.
    pub(crate) answers: BTreeMap<BatchId, Vec<(u64, Answer)>>,
    /// The writer gathers both of those into these, since the engine has no time for single boards.
    pub(crate) results: BTreeMap<BatchId, ResultSet>,
    pub(crate) changes: Vec<Change>,
    pub(crate) receipt: Receipt,
}

/// The results of a report, and the boards for which they were accepted. A result for any other
/// board is a repeat, and is not stored.
type Accepted = (BatchId, ResultSet, Indices);

/// Goes back to the engine once its commit is on disk.
#[derive(Default)]
pub(crate) struct Receipt {
    /// How many of each worker's reports the commit holds.
    pub(super) reports: BTreeMap<WorkerId, u64>,
    bytes: u64,
}

impl Commit {
    pub(crate) fn remove_batch(&mut self, id: BatchId) {
        self.reports.retain(|&(batch, ..)| batch != id);
        self.answers.remove(&id);
        self.results.remove(&id);
        self.changes.retain(|change| change.batch() != id);
    }
}

impl Unsaved {
    pub(super) fn is_waiting(&self) -> bool {
        !self.commits.is_empty()
    }

    pub(super) fn is_too_large(&self) -> bool {
        self.bytes > BACKLOG_BYTES
    }

    /// Adds a worker's next report, and its results for a batch if any were accepted.
    pub(super) fn add_report(&mut self, worker: WorkerId, results: Option<Accepted>) {
        let bytes = results.as_ref().map_or(0, |(_, results, _)| results.bytes());
        let commit = self.make_room(bytes);
        *commit.receipt.reports.entry(worker).or_default() += 1;
        commit.reports.extend(results);
    }

    pub(super) fn add_answer(&mut self, id: BatchId, index: u64, answer: Answer) {
        self.make_room(0);
        self.commits[0].answers.entry(id).or_default().push((index, answer));
    }

    pub(super) fn remove_batch(&mut self, id: BatchId) {
        self.commits.iter_mut().for_each(|commit| commit.remove_batch(id));
    }

    /// Everything so far, to be stored in order. The scheduler's `changes` and its own answers all go
    /// in the first commit: a search must end in the transaction that stores its answer, and be on
    /// disk before any report about it is acknowledged.
    pub(super) fn take(&mut self, changes: Vec<Change>) -> Vec<Commit> {
        let mut commits = std::mem::take(&mut self.commits);
        match commits.first_mut() {
            Some(first) => first.changes = changes,
            None if changes.is_empty() => {}
            None => commits.push(Commit { changes, ..Commit::default() }),
        }
        commits
    }

    pub(super) fn settle(&mut self, receipt: &Receipt) {
        self.bytes -= receipt.bytes;
    }

    fn make_room(&mut self, bytes: u64) -> &mut Commit {
        if self.commits.last().is_none_or(|commit| commit.receipt.bytes >= COMMIT_BYTES) {
            self.commits.push(Commit::default());
        }
        let commit = self.commits.last_mut().expect("a commit was just added");
        commit.receipt.bytes += bytes + ITEM_BYTES;
        self.bytes += bytes + ITEM_BYTES;
        commit
    }
}

#[cfg(test)]
mod tests {
    use taquin_board::{Record, Status};

    use super::*;

    #[test]
    fn a_backlog_is_cut_into_commits_and_a_search_ends_with_its_answer_in_the_first() {
        let (mut unsaved, batch, worker) = (Unsaved::default(), BatchId(1), WorkerId(2));
        let answer = || Answer::stopped(Status::Invalid, "x".repeat(1000));
        let mut count = 0;
        while !unsaved.is_too_large() {
            let results = ResultSet::of(&Record::new(count, None, None, answer()));
            let accepted = results.indices.clone();
            unsaved.add_report(worker, Some((batch, results, accepted)));
            count += 1;
        }
        unsaved.add_answer(batch, count, answer());

        let commits = unsaved.take(vec![Change::Search(batch, count, None)]);
        let ends = |commit: &Commit| (commit.changes.len(), commit.answers.len());
        assert_eq!(commits.len() as u64, BACKLOG_BYTES / COMMIT_BYTES);
        assert_eq!(ends(&commits[0]), (1, 1));
        assert!(commits[1..].iter().all(|commit| ends(commit) == (0, 0)));
        assert_eq!(commits.iter().map(|one| one.receipt.reports[&worker]).sum::<u64>(), count);

        assert!(unsaved.is_too_large() && !unsaved.is_waiting());
        commits.iter().for_each(|commit| unsaved.settle(&commit.receipt));
        assert_eq!(unsaved.bytes, 0);
    }
}
