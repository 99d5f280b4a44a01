//! The nodes that one iteration pruned, kept so that the next can start from the most promising.
//!
//! ```text
//! when a node is pruned:       keep it if it is deeper than the floor
//! when too many are kept:      raise the floor to the median depth, and drop the rest ("thin")
//! when the bound rises:
//!     if the floor never rose: search under the kept nodes, deepest first, and no others
//!     otherwise:               probe under them for a while, then search from the root
//! ```
//!
//! Every pruned node has g + h equal to the next bound, so the deepest have the lowest estimates,
//! and are much the likeliest to lead to a solution. A fringe that holds them all is *whole*. It
//! covers all that the next iteration adds to the tree, so nothing above it is searched again
//! (Björnsson, Enzenberger, Holte and Schaeffer 2005).
//!
//! In multi-tile moves a pruned node may lie further past the bound. It is held back until the bound
//! reaches it.

use super::nodes::{LINK, Nodes};
use super::parent_links::DEPTH;

/// Nodes that lie side by side in a fringe often have the same depth. So each depth has this many
/// counters, used in rotation, and one increment need not wait for the one before.
const WAYS: usize = 8;

#[derive(Default)]
pub(super) struct Fringe {
    pub(super) nodes: Nodes,
    /// Only deeper nodes are kept.
    pub(super) floor: u32,
    /// Positions of the nodes not yet taken, the deepest last.
    pub(super) queue: Vec<u32>,
}

impl Fringe {
    /// The floor of a fringe that takes every node.
    pub(super) const OPEN: u32 = 0;
    /// The floor of one that takes none.
    pub(super) const CLOSED: u32 = DEPTH;

    pub(super) fn reset(&mut self, columns: usize, floor: u32) {
        self.nodes.reset(columns);
        self.queue.clear();
        self.floor = floor;
    }

    /// Whether it holds every node that was pruned.
    pub(super) fn is_whole(&self) -> bool {
        self.floor == Fringe::OPEN
    }

    /// The memory that it takes if it is offered `more` nodes, and is then queued.
    pub(super) fn bytes_with(&self, more: usize) -> usize {
        let more = if self.floor == Fringe::CLOSED { 0 } else { more };
        let queue = self.queue.capacity().max(self.nodes.len + more);
        self.nodes.bytes_with(more) + queue * size_of::<u32>()
    }

    /// Drops the shallower half or more.
    pub(super) fn thin(&mut self) {
        let links = self.nodes.column(LINK);
        let shallow = |ends: &[u32; WAYS]| (ends[WAYS - 1] as usize) < links.len().div_ceil(2);
        self.floor = (ends(links).into_iter().take_while(shallow).count() as u32).max(self.floor);
        let kept = (0..).zip(links).filter(|&(_, &link)| link & DEPTH > self.floor);
        self.nodes.retain(&kept.map(|(position, _)| position).collect::<Vec<u32>>());
    }

    /// Queues the nodes by a counting sort.
    pub(super) fn sort(&mut self) {
        let links = self.nodes.column(LINK);
        let mut ends = ends(links);
        self.queue.resize(links.len(), 0);
        let queue = self.queue.as_mut_slice();
        for (first, links) in (0..).step_by(WAYS).zip(links.chunks(WAYS)) {
            for (way, &link) in links.iter().enumerate() {
                let end = &mut ends[(link & DEPTH) as usize][way];
                *end -= 1;
                queue[*end as usize] = first + way as u32;
            }
        }
    }

    /// The depth of the next node in the queue.
    pub(super) fn deepest(&self) -> Option<u32> {
        self.queue.last().map(|&position| self.nodes.column(LINK)[position as usize] & DEPTH)
    }

    /// Takes the nodes that are past `bound` off the queue, and offers them to the `next` fringe,
    /// which is empty. Their last column is their estimate.
    pub(super) fn hold_back(&mut self, bound: u32, next: &mut Fringe) {
        let (links, estimates) =
            (self.nodes.column(LINK), self.nodes.column(self.nodes.columns() - 1));
        let is_due = |at: usize| (links[at] & DEPTH) + estimates[at] <= bound;
        self.queue.retain(|&at| is_due(at as usize));
        // Unless this fringe is whole, the search goes back to the root and meets them again.
        if self.is_whole() {
            let late: Vec<usize> = (0..links.len()).filter(|&at| !is_due(at)).collect();
            next.nodes.reserve(late.len());
            for column in 0..self.nodes.columns() {
                let words = self.nodes.column(column);
                next.nodes
                    .tail(column, 0)
                    .iter_mut()
                    .zip(&late)
                    .for_each(|(to, &at)| *to = words[at]);
            }
            next.nodes.len = late.len();
        }
    }
}

/// For a counting sort by depth and counter: where each bucket ends.
fn ends(links: &[u32]) -> Vec<[u32; WAYS]> {
    // This is at least the greatest depth, and quicker to find.
    let deepest = links.iter().fold(0, |all, link| all | link) & DEPTH;
    let mut ends = vec![[0; WAYS]; deepest as usize + 1];
    for links in links.chunks(WAYS) {
        for (way, &link) in links.iter().enumerate() {
            ends[(link & DEPTH) as usize][way] += 1;
        }
    }
    let mut sum = 0;
    for end in ends.as_flattened_mut() {
        sum += *end;
        *end = sum;
    }
    ends
}
