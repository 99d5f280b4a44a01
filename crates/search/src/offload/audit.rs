//! Checks a device. A subtree with no solution has the same nodes in any order, so a thread searches
//! some of each round's subtrees again, and must count the same.

use std::time::Instant;

use taquin_board::Options;

use super::Offload;
use super::link::{GRACE, Unfinished};
use crate::device::{Job, Round, Searched, State};
use crate::limits::meter::{Meter, Signal};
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
    /// A round that does not pass is handed back. `search` searches under one of its roots on the CPU.
    /// The caller's `meter` can stop an audit that takes long, and the round then does not count.
    pub(super) fn audit(
        self,
        round: &Round,
        Searched { subtrees, nodes, unexpanded, elapsed }: &Searched,
        meter: &mut Meter,
        mut search: impl FnMut(usize, &mut Meter) -> Pass,
    ) -> Result<(), Unfinished> {
        // The device adds up its nodes in two ways, and pops every node that it pushes.
        let sum = subtrees.iter().fold(0u32, |sum, subtree| sum.wrapping_add(subtree.nodes));
        if sum != *nodes as u32 {
            return Err(
                self.reject(format!("its subtrees have {sum} nodes, and their round {nodes}"))
            );
        } else if *unexpanded != 0 {
            return Err(self.reject(format!("it left {unexpanded} nodes on its stacks")));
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
            let claimed = u64::from(subtrees[at].nodes.saturating_sub(subtrees[at].beyond));
            let mut limits = Options::default();
            limits.max_nodes = Some(claimed + 1);
            let mut halt = None;
            let watch = &mut |_| {
                halt = (started.elapsed() > GRACE).then(|| meter.poll_ahead(0).err()).flatten();
                halt.map_or(Signal::Continue, |_| Signal::Cancel)
            };
            let own = &mut Meter::new(&limits, watch);
            let (end, counted) = (search(at, own), own.nodes());
            halt.map_or(Ok(()), |halt| Err(Unfinished::Halted(halt)))?;
            let cause = match end {
                Pass::Exhausted if counted == claimed => {
                    checked += claimed;
                    continue;
                }
                Pass::Exhausted => format!("it counted {claimed} nodes of {counted}"),
                Pass::Halted(..) => format!("it counted only {claimed} nodes of a larger subtree"),
                Pass::Found(_) => "it missed a solution".to_owned(),
            };
            return Err(self.reject(cause));
        }
        let mut record = lock(&self.link.record);
        record.checked_nodes[job][wide] += checked;
        record.thread.add(checked, started.elapsed());
        Ok(())
    }

    /// Stops using a device that is wrong.
    ///
    /// Its earlier rounds passed only a sample, so they are in doubt too, and so is every bound that
    /// they raised. So every search under way starts again, as it does when a table has changed, and
    /// no result that has yet to be confirmed stands.
    pub(super) fn reject(self, cause: String) -> Unfinished {
        self.link.retire(State::Wrong(cause));
        self.changes.doubt_all();
        Unfinished::HandedBack
    }
}
