//! Checks a device. A subtree with no solution has the same nodes in any order, so a thread searches
//! some of each round's subtrees again, and must count the same.

use std::time::Instant;

use taquin_board::Options;

use super::Offload;
use crate::device::{Job, Round, Searched, State};
use crate::limits::meter::{Halt, Meter};
use crate::limits::wait::lock;
use crate::puzzle::tree::Pass;

/// An audit takes this share of its round's time, and at least one subtree. It runs while the device
/// is at another search's round.
const SHARE: f64 = 0.05;
/// A kernel's first use: every subtree is checked until so many nodes have agreed.
const FIRST_NODES: u64 = 1_000_000;
/// A larger subtree would overrun that share, and is picked only if the round has no smaller one.
const MAX_NODES: u32 = 500_000;

impl Offload<'_> {
    /// Whether the round passes. `search` searches under one of its roots on the CPU. It may decline,
    /// with [`Halt::Cancelled`].
    pub(super) fn audit(
        self,
        round: &Round,
        searched: &Searched,
        mut search: impl FnMut(usize, &mut Meter) -> Pass,
    ) -> bool {
        // The device adds up its nodes in two ways. Only a round that it ended early may differ.
        let Searched { subtrees, nodes, elapsed } = searched;
        let sum = subtrees.iter().fold(0u32, |sum, subtree| sum.wrapping_add(subtree.nodes));
        if sum != *nodes as u32 {
            return self.reject(format!("its subtrees have {sum} nodes, and their round {nodes}"));
        }

        let (job, wide) =
            (usize::from(round.job == Job::Boards), usize::from(round.tables.is_wide));
        let owed = FIRST_NODES.saturating_sub(lock(&self.link.record).checked_nodes[job][wide]);
        let mut picks = Vec::from_iter(0..subtrees.len());
        picks.retain(|&at| subtrees[at].solution.is_none());
        let most = picks.iter().map(|&at| subtrees[at].nodes).min().unwrap_or(0).max(MAX_NODES);
        picks.retain(|&at| subtrees[at].nodes <= most);
        let (started, mut checked) = (Instant::now(), 0);
        while !picks.is_empty() && (checked <= owed || started.elapsed() < elapsed.mul_f64(SHARE)) {
            let at = picks.swap_remove(fastrand::usize(..picks.len()));
            let (claimed, mut limits) = (u64::from(subtrees[at].nodes), Options::default());
            limits.max_nodes = Some(claimed + 1);
            let meter = &mut Meter::unwatched(&limits);
            let cause = match search(at, meter) {
                Pass::Halted(Halt::Cancelled, _) => continue,
                Pass::Exhausted if meter.nodes() == claimed => {
                    checked += claimed;
                    continue;
                }
                Pass::Exhausted => format!("it counted {claimed} nodes of {}", meter.nodes()),
                Pass::Halted(..) => format!("it counted only {claimed} nodes of a larger subtree"),
                Pass::Found(_) => "it missed a solution".to_owned(),
            };
            return self.reject(cause);
        }
        let mut record = lock(&self.link.record);
        record.checked_nodes[job][wide] += checked;
        record.thread.add(checked, started.elapsed());
        true
    }

    /// Stops using a device that is wrong, and returns false.
    ///
    /// Its earlier rounds passed only a sample, so they are in doubt too, and so is every bound that
    /// they raised. So every search under way starts again, as it does when a table has changed, and
    /// no result that has yet to be confirmed stands.
    pub(super) fn reject(self, cause: String) -> bool {
        self.link.retire(State::Wrong(cause));
        self.changes.doubt_all();
        false
    }
}
