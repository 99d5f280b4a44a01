//! Runs work that reads tables, and runs it again if their files changed meanwhile.

use std::panic::{self, AssertUnwindSafe};

use taquin_board::Size;

use crate::ground::meter::Signal;
use crate::resources::library::Library;

/// A search is checked each time it has asked its `watch` this often, which takes some
/// milliseconds. On a damaged table it might never end by itself.
const POLLS: u64 = 64;

/// Marks a result whose tables have yet to be checked, by [`Solver::confirm`](crate::Solver::confirm).
/// Confirming the least of several confirms them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[must_use]
pub struct Unchecked(pub(super) u64);

/// The result of `work` on boards of this `size`. Its `watch` also cancels it if a table changes.
/// Given a place for a `mark`, brief work leaves one there in place of being checked.
pub(super) fn run<T>(
    library: &Library,
    size: Size,
    mut mark: Option<&mut Option<Unchecked>>,
    watch: &mut dyn FnMut(u64) -> Signal,
    mut work: impl FnMut(&mut dyn FnMut(u64) -> Signal) -> T,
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
