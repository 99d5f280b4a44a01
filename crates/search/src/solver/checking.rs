//! Runs work that reads tables, and runs it again if their files changed meanwhile.

use std::panic::{self, AssertUnwindSafe};

use taquin_board::Size;

use crate::cache::library::Library;
use crate::limits::meter::{Signal, Watch};

/// The tables are also checked after each so many calls of `watch`, which is every few
/// milliseconds. On a damaged table a search might never end by itself.
const POLLS: u64 = 64;

/// Marks a result whose tables have yet to be checked, by [`Solver::confirm`](crate::Solver::confirm).
/// Confirming the least of several confirms them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[must_use]
pub struct Unchecked(pub(super) u64);

/// Runs `work`, which reads tables for boards of this `size`, until it ends with no table changed.
/// The `watch` that it is given cancels it as soon as one has. If the caller passes a `mark` and
/// the work is brief, the last check is skipped, and the mark is set so that the caller can make
/// it.
pub(super) fn run<T>(
    library: &Library,
    size: Size,
    mut mark: Option<&mut Option<Unchecked>>,
    watch: Watch,
    mut work: impl FnMut(Watch) -> T,
) -> T {
    // This ends, because after the first change the library maps no more files.
    loop {
        let since = library.changes.count();
        let is_sound = || library.changes.are_none_since(since, Some(size), &library.memory);
        let (mut polls, mut has_changed) = (0, false);
        let mut watch = |nodes| {
            polls += 1;
            has_changed |= polls % POLLS == 0 && !is_sound();
            if has_changed { Signal::Cancel } else { watch(nodes) }
        };
        // A damaged table may break what a search takes for granted.
        let end = panic::catch_unwind(AssertUnwindSafe(|| work(&mut watch)));
        match mark.take_if(|_| end.is_ok() && polls < POLLS) {
            Some(mark) => *mark = Some(Unchecked(since)),
            None if is_sound() => {}
            None => continue,
        }
        return end.unwrap_or_else(|cause| panic::resume_unwind(cause));
    }
}
