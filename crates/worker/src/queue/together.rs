//! Many 4x4 boards of one batch at once, on the device. Only the threads that a device adds to a
//! worker do this: the others go on with one board at a time.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::time::{Duration, Instant};

use taquin_board::Answer;
use taquin_search::{Signal, Solver};

use super::held::Held;
use crate::lease::{Lease, Tables};
use crate::search::{Job, Outcome};

/// Fewer boards are solved sooner on threads.
const LEAST_BOARDS: usize = 256;
/// Enough to keep a fast device busy for a tenth of a second, in about 15 MB.
const MOST_BOARDS: usize = 32_768;
/// Boards that are solved together are reported together, so that should not take longer.
const TIME: Duration = Duration::from_millis(500);
/// Boards that turn out to be far slower are left to be searched one by one.
const LONGEST: Duration = Duration::from_secs(4);

/// One thread's use of the device.
pub(crate) struct Together<'a> {
    solver: &'a Solver,
    /// How many boards it takes next.
    boards: usize,
}

/// The boards of one lease that are running with others.
pub(super) struct Share {
    pub(super) lease: Arc<Lease>,
    pub(super) tables: Tables,
    offsets: Vec<u32>,
    answers: Vec<Option<Answer>>,
}

impl Together<'_> {
    pub(crate) fn new(solver: &Solver) -> Together<'_> {
        Together { solver, boards: 4 * LEAST_BOARDS }
    }

    /// Starts boards that want these `tables`, from the first of `leases` and the others of its batch.
    /// `None` if they are few, or not for the device.
    pub(super) fn start(&self, leases: &mut [Held], tables: Tables) -> Option<Vec<Share>> {
        let first = Arc::clone(&leases.first()?.lease);
        if !tables.may_go_together() || !self.solver.can_solve_many(&first.options) {
            return None;
        }
        let group = |held: &Held| {
            let Lease { key, recipe, part, .. } = &*held.lease;
            let is_fit = key.batch_id == first.key.batch_id && recipe.is_none() && part.is_none();
            held.unstarted.iter().position(|group| is_fit && group.0 == tables)
        };
        let sizes = leases.iter().filter_map(|held| Some(held.unstarted[group(held)?].1.len()));
        if group(&leases[0]).is_none() || sizes.sum::<usize>() < LEAST_BOARDS {
            return None;
        }
        let mut wanted = self.boards;
        let share = |held: &mut Held| {
            let group = group(held).filter(|_| wanted > 0)?;
            let unstarted = &mut held.unstarted[group].1;
            let offsets =
                Vec::from_iter(unstarted.drain(unstarted.len().saturating_sub(wanted)..).rev());
            wanted -= offsets.len();
            held.unstarted.retain(|group| !group.1.is_empty());
            held.running.extend(&offsets);
            Some(Share { lease: Arc::clone(&held.lease), tables, offsets, answers: Vec::new() })
        };
        Some(leases.iter_mut().filter_map(share).collect())
    }

    /// Fills in the shares' answers. Returns whether one of their leases called the search off.
    pub(super) fn solve(&mut self, shares: &mut [Share]) -> bool {
        let boards = Vec::from_iter(shares.iter().flat_map(|Share { lease, offsets, .. }| {
            offsets.iter().map(|&offset| &lease.boards[offset as usize]).map(|entry| {
                let board = entry.board.as_ref().expect("an invalid board wants no tables");
                (board, entry.goal.as_ref().unwrap_or(&lease.goal))
            })
        }));
        // No one board has run for long, so only an order to stop at once applies.
        let (started, mut is_called_off) = (Instant::now(), false);
        let watch = &mut |_| {
            let is_wanted =
                |share: &Share| share.lease.signal(0, Duration::ZERO) == Signal::Continue;
            is_called_off |= !shares.iter().all(is_wanted);
            if is_called_off || started.elapsed() > LONGEST {
                Signal::Cancel
            } else {
                Signal::Continue
            }
        };
        // After a panic the boards are searched one by one, and only the one that causes it fails.
        let solve = || self.solver.solve_many(&boards, &shares[0].lease.options, watch);
        let answers = panic::catch_unwind(AssertUnwindSafe(solve));
        let answers = answers.unwrap_or_else(|_| vec![None; boards.len()]);

        let solved = answers.iter().flatten().count() as f64;
        let fitting = solved * TIME.div_duration_f64(started.elapsed());
        self.boards = (fitting as usize).min(4 * self.boards).clamp(LEAST_BOARDS, MOST_BOARDS);
        let mut answers = answers.into_iter();
        for share in shares {
            share.answers.extend(answers.by_ref().take(share.offsets.len()));
        }
        is_called_off
    }
}

impl Share {
    /// Adds its answers to its lease's reports, and returns the bytes that they take. Boards with none
    /// go back to the coordinator if they are `unwanted`, and otherwise wait to be searched one by one.
    pub(super) fn record(self, held: &mut Held, unwanted: bool) -> usize {
        let mut is_over = vec![false; self.lease.boards.len()];
        let (mut job, mut alone, mut bytes) = (Job::new(self.lease, 0), Vec::new(), 0);
        for (offset, answer) in self.offsets.into_iter().zip(self.answers) {
            (job.offset, is_over[offset as usize]) = (offset, true);
            match answer {
                Some(answer) => bytes += held.record(&job, Outcome::Answer(answer)),
                None if unwanted => bytes += held.record(&job, Outcome::Returned),
                None => alone.push(offset),
            }
            if held.is_draft_due() {
                held.close_draft();
            }
        }
        held.running.retain(|&offset| !is_over[offset as usize]);
        alone.reverse();
        held.unstarted.extend((!alone.is_empty()).then_some((self.tables.alone(), alone)));
        bytes
    }
}
