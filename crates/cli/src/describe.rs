//! A batch's progress in words.

use std::time::Duration;

use indicatif::HumanCount;
use taquin_board::{Algorithm, Metric, Options, Solutions, Weight};
use taquin_client::{Batch, BatchState, SearchProgress};

use crate::flag_names::with_flags;

/// A hundred years, in seconds.
pub(crate) const LIFETIME: f64 = 100.0 * 365.25 * 86_400.0;

pub(crate) fn state(batch: &Batch) -> &'static str {
    match batch.state {
        BatchState::Uploading => "uploading",
        BatchState::Running => "running",
        BatchState::Done => "done",
        BatchState::Cancelled => "cancelled",
        BatchState::Damaged => "damaged",
        _ => "unknown",
    }
}

/// `12 of 100 boards`. A `+` marks an upload that is not whole.
pub(crate) fn share(batch: &Batch, done: u64) -> String {
    let more = if batch.committed { "" } else { "+" };
    let noun = if batch.boards == 1 && batch.committed { "board" } else { "boards" };
    format!("{} of {}{more} {noun}", HumanCount(done), HumanCount(batch.boards))
}

/// `12 of 100 boards, 4.0/s, 22s left`.
pub(crate) fn progress(batch: &Batch, done: u64) -> String {
    let left = time_left(batch).map(|time| format!("{time} left"));
    let parts: Vec<String> =
        [Some(share(batch, done)), rate(batch), left].into_iter().flatten().collect();
    parts.join(", ")
}

/// Why it waits, or why it was cancelled.
pub(crate) fn reason(batch: &Batch) -> Option<String> {
    batch.reason.as_deref().map(|reason| with_flags(reason).into_owned())
}

pub(crate) fn rate(batch: &Batch) -> Option<String> {
    match batch.boards_per_second {
        rate @ 10.0.. => Some(format!("{}/s", HumanCount(rate as u64))),
        rate @ 0.01.. => Some(format!("{rate:.2}/s")),
        _ => None,
    }
}

pub(crate) fn time_left(batch: &Batch) -> Option<String> {
    batch.time_left.filter(|_| batch.committed).map(|left| time(left.as_secs_f64()))
}

/// `board 0: between 95 and 99 moves, 1,200,000 nodes, about 3m 10s left, 8 threads`. A board of
/// up to 16 cells has no forecast: `board 0: at least 72 moves, 1,200,000 nodes`.
pub(crate) fn search(search: &SearchProgress) -> String {
    let SearchProgress { index, nodes, threads, .. } = *search;
    let mut text = format!("board {index}: {}, {} nodes", length(search), HumanCount(nodes));
    match (search.time_left, search.iteration_done) {
        _ if is_out_of_reach(search) => text += ", a proof is out of reach",
        (Some(left), _) => text += &format!(", about {} left", time(left.as_secs_f64())),
        (None, Some(done)) => {
            text += &format!(", {:.0}% of the way to ruling out {}", done * 100.0, search.bound)
        }
        (None, None) => {}
    }
    if threads > 1 {
        text += &format!(", {threads} threads");
    }
    text
}

/// `between 95 and 99 moves`.
pub(crate) fn length(search: &SearchProgress) -> String {
    match search.best_length {
        Some(best) if best == search.bound => format!("{best} moves"),
        Some(best) => format!("between {} and {best} moves", search.bound),
        None => format!("at least {} moves", search.bound),
    }
}

pub(crate) fn is_out_of_reach(search: &SearchProgress) -> bool {
    search.time_left.is_some_and(|left| left.as_secs_f64() > LIFETIME)
}

/// `ida, manhattan, --weight 2, --timeout 5s`.
pub(crate) fn method(options: &Options) -> String {
    let parts = [
        Some(options.algorithm.to_string()),
        (options.algorithm != Algorithm::Beam).then(|| options.heuristic.to_string()),
        (options.weight != Weight::ONE).then(|| format!("--weight {}", options.weight)),
        options.solutions.map(|solutions| match solutions {
            Solutions::Shortest(count) => format!("--solutions {count}"),
            _ => "--solutions all".to_owned(),
        }),
        (options.metric != Metric::Stm).then(|| format!("--metric {}", options.metric)),
        options.first_moves.then(|| "--first-moves".to_owned()),
        options.grade.then(|| "--grade".to_owned()),
        options.timeout.map(|time| format!("--timeout {time:?}")),
        options.max_nodes.map(|nodes| format!("--max-nodes {nodes}")),
        options.max_length.map(|length| format!("--max-length {length}")),
    ];
    parts.into_iter().flatten().collect::<Vec<String>>().join(", ")
}

/// The two largest units: `3h 20m`.
pub(crate) fn time(seconds: f64) -> String {
    if seconds > LIFETIME {
        return "over 100 years".to_owned();
    }
    let whole = Duration::from_secs(seconds.ceil() as u64);
    let text = humantime::format_duration(whole).to_string();
    text.split(' ').take(2).collect::<Vec<_>>().join(" ")
}
