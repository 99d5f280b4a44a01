//! Tries a board without its pattern database, so that an easy one never waits for a build.
//!
//! Each goal class has an allowance of nodes, worth about the time that getting its tables would
//! take. Probes spend it. Once it is gone the tables are loaded, so at most that time is lost.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use taquin_board::{Answer, Options, Status};

use super::method::Methods;
use super::outcome::Start;
use crate::cache::table_cache::Loaded;
use crate::error::Error;
use crate::kernel::manhattan::PackedManhattan;
use crate::limits::meter::{Watch, unpaused};
use crate::limits::wait::Wait;
use crate::puzzle::Puzzle;

/// The board's answer, if the `allowance` was enough to settle it.
pub(super) fn solve(
    methods: &Methods,
    puzzle: &Puzzle,
    options: &Options,
    allowance: &AtomicU64,
    watch: Watch,
) -> Result<Option<Answer>, Error> {
    let heuristic = match allowance.load(Relaxed) < PackedManhattan::SET_UP_NODES {
        true => Loaded::Computed(options.heuristic),
        false => methods.load_without_patterns(puzzle.class, options, &mut Wait::new(watch))?,
    };
    // The allowance is in nodes of the kernel on Manhattan distance. A node of another search costs
    // roughly this many of those.
    let cost = match heuristic {
        Loaded::Packed(_) => 1,
        _ if options.can_split() => 10,
        _ => 50,
    };
    let nodes = allowance.load(Relaxed) / cost;
    if nodes == 0 {
        return Ok(None);
    }
    let mut brief = options.clone();
    brief.max_nodes = Some(options.max_nodes.map_or(nodes, |most| most.min(nodes)));
    let start = methods.solve(|_| Ok(heuristic.clone()), puzzle, &brief, &mut unpaused(watch))?;
    let Start::Done(answer) = start else { return Ok(None) };
    let spent = answer.nodes * cost;
    let _ = allowance.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(spent)));

    // After a limit, the board is searched again with its tables, unless it is proven that every
    // solution is longer than `max_length`.
    let too_long = options.max_length.is_some_and(|most| answer.lower_bound > Some(most));
    let stands = answer.status != Status::Limit || too_long;
    Ok((stands && !answer.solutions_cut).then_some(answer))
}
