//! A batch's progress in words.

use std::time::Duration;

use taquin_client::{Batch, Search};
use taquin_formats::grouped;

/// A hundred years, in seconds.
pub const LIFETIME: f64 = 100.0 * 365.25 * 86_400.0;

/// `running`.
pub fn state(batch: &Batch) -> &'static str {
    batch.state().name()
}

/// `12 of 100 boards`. A `+` marks an upload that is not whole.
pub fn share(batch: &Batch, done: u64) -> String {
    let more = if batch.committed { "" } else { "+" };
    let noun = if batch.boards == 1 && batch.committed { "board" } else { "boards" };
    format!("{} of {}{more} {noun}", grouped(done), grouped(batch.boards))
}

/// `12 of 100 boards, 4.0/s, 22s left`.
pub fn progress(batch: &Batch, done: u64) -> String {
    let left = time_left(batch).map(|time| format!("{time} left"));
    let parts: Vec<String> =
        [Some(share(batch, done)), rate(batch), left].into_iter().flatten().collect();
    parts.join(", ")
}

/// `4.00/s`, if it is under way.
pub fn rate(batch: &Batch) -> Option<String> {
    match batch.boards_per_second {
        rate @ 10.0.. => Some(format!("{}/s", grouped(rate as u64))),
        rate @ 0.01.. => Some(format!("{rate:.2}/s")),
        _ => None,
    }
}

/// `22s`, once all its boards are known.
pub fn time_left(batch: &Batch) -> Option<String> {
    batch.seconds_left.filter(|_| batch.committed).map(time)
}

/// `board 0: between 95 and 99 moves, 1,200,000 nodes, about 3m 10s left, 8 threads`. A board of
/// up to 16 cells has no forecast: `board 0: at least 72 moves, 1,200,000 nodes`.
pub fn search(search: &Search) -> String {
    let Search { index, nodes, threads, .. } = *search;
    let mut text = format!("board {index}: {}, {} nodes", length(search), grouped(nodes));
    match (search.seconds_left, search.iteration_done) {
        _ if is_out_of_reach(search) => text += ", a proof is out of reach",
        (Some(left), _) => text += &format!(", about {} left", time(left)),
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
pub fn length(search: &Search) -> String {
    match search.best_length {
        Some(best) if best == search.bound => format!("{best} moves"),
        Some(best) => format!("between {} and {best} moves", search.bound),
        None => format!("at least {} moves", search.bound),
    }
}

/// Whether its proof would take over a [`LIFETIME`].
pub fn is_out_of_reach(search: &Search) -> bool {
    search.seconds_left.is_some_and(|left| left > LIFETIME)
}

/// The two largest units: `3h 20m`.
pub fn time(seconds: f64) -> String {
    if seconds > LIFETIME {
        return "over 100 years".to_owned();
    }
    let whole = Duration::from_secs(seconds.ceil() as u64);
    let text = humantime::format_duration(whole).to_string();
    text.split(' ').take(2).collect::<Vec<_>>().join(" ")
}
