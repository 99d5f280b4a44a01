//! Many 4x4 boards of one lease at once, on the device. Only the threads that a device adds to a
//! worker do this: the others go on with one board at a time.

use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use taquin_board::Answer;
use taquin_search::{Signal, Solver};

use crate::lease::{Lease, Tables};

/// Fewer boards are solved sooner on threads.
const LEAST_BOARDS: usize = 256;
/// Enough to keep a fast device busy for a tenth of a second, in about 15 MB.
const MOST_BOARDS: usize = 32_768;
/// Boards that are solved together are reported together, so that should not take longer.
const LONGEST: Duration = Duration::from_millis(500);

/// One thread's use of the device.
pub(crate) struct Together<'a> {
    solver: &'a Solver,
    /// How many boards it takes next.
    boards: usize,
}

impl Together<'_> {
    pub(crate) fn new(solver: &Solver) -> Together<'_> {
        Together { solver, boards: 4 * LEAST_BOARDS }
    }

    /// How many to take of a lease's `unstarted` boards that want these `tables`, if more than one.
    pub(crate) fn wants(&self, lease: &Lease, tables: Tables, unstarted: usize) -> Option<usize> {
        let is_fit = tables.may_go_together() && lease.recipe.is_none() && lease.part.is_none();
        (is_fit && unstarted >= LEAST_BOARDS && self.solver.can_solve_many(&lease.options))
            .then(|| unstarted.min(self.boards))
    }

    /// An answer for each board that was solved, and whether the lease called the search off.
    pub(crate) fn solve(&mut self, lease: &Lease, offsets: &[u32]) -> (Vec<Option<Answer>>, bool) {
        let entries = offsets.iter().map(|&offset| &lease.boards[offset as usize]);
        let boards = Vec::from_iter(entries.map(|entry| {
            let board = entry.board.as_ref().expect("an invalid board wants no tables");
            (board, entry.goal.as_ref().unwrap_or(&lease.goal))
        }));
        // No one board has run for long, so only an order to stop at once applies. Boards that turn out
        // to be far too slow are left to be searched one by one.
        let (started, mut is_called_off) = (Instant::now(), false);
        let watch = &mut |_| {
            is_called_off |= lease.signal(0, Duration::ZERO) != Signal::Continue;
            if is_called_off || started.elapsed() > 8 * LONGEST {
                Signal::Cancel
            } else {
                Signal::Continue
            }
        };
        // After a panic the boards are searched one by one, and only the one that causes it fails.
        let solve = || self.solver.solve_many(&boards, &lease.options, watch);
        let answers = panic::catch_unwind(AssertUnwindSafe(solve));
        let answers = answers.unwrap_or_else(|_| vec![None; offsets.len()]);

        let solved = answers.iter().flatten().count() as f64;
        let fitting = solved * LONGEST.div_duration_f64(started.elapsed());
        self.boards = (fitting as usize).min(4 * self.boards).clamp(LEAST_BOARDS, MOST_BOARDS);
        (answers, is_called_off)
    }
}
