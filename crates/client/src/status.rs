//! What a coordinator tells of its batches.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use taquin_board::{Goal, Moves, Options};
use taquin_proto::v1::{self, BatchState, Counts};

use crate::Error;

/// A batch and its progress.
#[derive(Clone, Debug, PartialEq)]
pub struct Batch {
    /// Chosen by the coordinator.
    pub id: String,
    /// Chosen by whoever submitted it.
    pub label: String,
    /// Where it is in its life. A state that only a later release knows is `Unspecified`.
    pub state: BatchState,
    /// Why it is waiting or was cancelled, as a sentence.
    pub reason: Option<String>,
    /// The goal of every board, unless only a later release knows it.
    pub goal: Option<Goal>,
    /// The options of every search, unless only a later release knows them.
    pub options: Option<Options>,
    /// The seed of its boards, if they are random.
    pub seed: Option<u64>,
    /// Boards accepted so far.
    pub boards: u64,
    /// Whether those are all the boards. False during an upload, and after an interrupted one.
    pub committed: bool,
    /// Results so far.
    pub results: u64,
    /// Those results by status.
    pub counts: Counts,
    /// Nodes generated for those results.
    pub nodes: u64,
    /// The recent rate of results.
    pub boards_per_second: f64,
    /// The time left at that rate, or that of its searches once only those are left.
    pub time_left: Option<Duration>,
    /// How many workers hold some of it.
    pub workers: u32,
    /// When it was submitted.
    pub created: SystemTime,
    /// When it was done or cancelled.
    pub finished: Option<SystemTime>,
    /// When it will be deleted, if the coordinator runs on. `None` until it has been read to its end.
    pub expires: Option<SystemTime>,
    /// Its longest searches, the longest first. A list of batches leaves them out.
    pub searches: Vec<SearchProgress>,
}

/// The progress of a long search for one board.
#[derive(Clone, Debug, PartialEq)]
pub struct SearchProgress {
    /// The board's position in its batch.
    pub index: u64,
    /// No solution is shorter.
    pub bound: u32,
    /// The shortest solution known. The optimum lies from `bound` to its length.
    pub best: Option<Moves>,
    /// That length, in the batch's metric.
    pub best_length: Option<u32>,
    /// An estimate of the time until the whole search ends, on the threads that it has. It is
    /// [`Duration::MAX`] if it is longer than that.
    pub time_left: Option<Duration>,
    /// Whether it runs from the goal to the board.
    pub backward: bool,
    /// Nodes generated so far.
    pub nodes: u64,
    /// An estimate of how much of the current iteration is done, from 0 to 1.
    pub iteration_done: Option<f64>,
    /// Threads that hold a part of it.
    pub threads: u32,
    /// Search time so far.
    pub elapsed: Duration,
}

impl Batch {
    /// Reads a response's `batch`, which the coordinator always sets.
    pub(crate) fn read(wire: Option<v1::Batch>) -> Result<Batch, Error> {
        let wire = wire.ok_or_else(|| Error::Protocol("it describes no batch".to_owned()))?;
        let searches =
            wire.searches.iter().map(|one| SearchProgress::read(one, &wire.best_solutions));
        Ok(Batch {
            state: wire.state(),
            id: wire.id,
            label: wire.label,
            reason: Some(wire.reason).filter(|reason| !reason.is_empty()),
            goal: wire.goal.unwrap_or_default().try_into().ok(),
            options: wire.options.unwrap_or_default().try_into().ok(),
            seed: wire.random.map(|random| random.seed),
            boards: wire.boards,
            committed: wire.committed,
            results: wire.results,
            counts: wire.counts.unwrap_or_default(),
            nodes: wire.nodes,
            boards_per_second: wire.boards_per_second,
            time_left: wire.seconds_left.and_then(duration),
            workers: wire.workers,
            created: time(wire.created_unix_millis),
            finished: wire.finished_unix_millis.map(time),
            expires: wire.expires_unix_millis.map(time),
            searches: searches.collect(),
        })
    }
}

impl SearchProgress {
    fn read(wire: &v1::Search, solutions: &[v1::BestSolution]) -> SearchProgress {
        let best = solutions.iter().find(|best| best.index == wire.index);
        SearchProgress {
            index: wire.index,
            bound: wire.bound,
            best: best.and_then(|best| best.moves.parse().ok()),
            best_length: wire.best_length,
            time_left: wire.seconds_left.and_then(duration),
            backward: wire.backward,
            nodes: wire.nodes,
            iteration_done: wire.iteration_done,
            threads: wire.threads,
            elapsed: duration(wire.seconds).unwrap_or_default(),
        }
    }
}

fn duration(seconds: f64) -> Option<Duration> {
    (seconds >= 0.0).then(|| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// Held within the years 1970 to 9999, which every platform and RFC 3339 can express.
fn time(unix_millis: i64) -> SystemTime {
    UNIX_EPOCH + Duration::from_millis(unix_millis.clamp(0, 253_402_300_799_000) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_from_a_later_release_is_still_described() {
        let batch = Batch::read(Some(v1::Batch {
            state: 99,
            options: Some(v1::Options { algorithm: 99, ..Default::default() }),
            seconds_left: Some(f64::NAN),
            expires_unix_millis: Some(i64::MAX),
            boards: 7,
            ..Default::default()
        }));
        let Batch { state, options, time_left, boards, .. } = batch.unwrap();
        assert_eq!((state, options, time_left, boards), (BatchState::Unspecified, None, None, 7));
    }
}
