//! The memory of a kernel search, and the caps that keep it small.

use taquin_board::Metric;

use super::block::{Block, CHILDREN};
use super::fringe::Fringe;
use super::nodes::{LINK, Nodes};
use super::parent_links::{CROWDED, ParentLinks};
use crate::limits::ledger::Grant;
use crate::puzzle::GoalClass;

/// See [`Workspace::promising_depth`].
const PROMISING_MOVES: u32 = 7;

/// The stack, the fringes and the block of one search. It is kept for the next search, which then
/// allocates nothing and may reuse its fringe.
pub(crate) struct Workspace {
    pub(super) stack: Nodes,
    /// The previous iteration's fringe. Its nodes are expanded once the stack is empty.
    pub(super) waiting: Fringe,
    /// The fringe that this iteration is filling.
    pub(super) pruned: Fringe,
    /// The search that left `pruned` behind, if another could start from it.
    pub(super) fringe_source: Option<FringeSource>,
    pub(super) parent_links: ParentLinks,
    pub(super) block: Block,
    /// Nodes made in this iteration.
    pub(super) made: usize,
    /// A node this deep is well past the deepest of the previous iteration, so the goal is likely
    /// to be near it.
    pub(super) promising_depth: u32,
    pub(super) caps: Caps,
    grant: Grant,
    /// Whether this search has been refused memory.
    is_short: bool,
}

/// The board, the tables and the bound that a fringe belongs to.
pub(super) struct FringeSource {
    pub(super) class: GoalClass,
    /// See [`Space::identity`](super::space::Space::identity).
    pub(super) space: u64,
    pub(super) root: Vec<u32>,
    pub(super) bound: u32,
}

/// Tests shrink these, so that small boards take the paths that only long searches would.
#[derive(Clone, Copy, Debug)]
pub(super) struct Caps {
    /// A fringe with more nodes is thinned.
    pub(super) fringe_nodes: usize,
    /// The most nodes spent on a probe under a fringe that is not whole.
    pub(super) probe_nodes: u64,
    /// The most nodes between two checks of the caps.
    pub(super) burst_nodes: usize,
    /// New marks between two sweeps of the parent links: few enough to stay in the CPU's cache.
    pub(super) young_marks: usize,
    /// With more live marks than this, the fringe is thinned to free some.
    pub(super) live_marks: usize,
    /// The bytes that need no grant: enough for a search with no fringe.
    pub(super) free_bytes: usize,
}

impl Caps {
    pub(super) const DEFAULT: Caps = Caps {
        fringe_nodes: 1 << 16,
        probe_nodes: 1 << 23,
        burst_nodes: usize::MAX,
        young_marks: 1 << 16,
        live_marks: CROWDED,
        free_bytes: 1 << 19,
    };
}

impl Workspace {
    pub(crate) fn new(grant: Grant) -> Workspace {
        Workspace {
            stack: Nodes::default(),
            waiting: Fringe::default(),
            pruned: Fringe::default(),
            fringe_source: None,
            parent_links: ParentLinks::default(),
            block: Block::default(),
            made: 0,
            promising_depth: u32::MAX,
            caps: Caps::DEFAULT,
            grant,
            is_short: false,
        }
    }

    /// Begins a search whose nodes have so many columns. The pruned nodes stay.
    pub(super) fn begin(&mut self, columns: usize) {
        self.stack.reset(columns);
        self.stack.reserve(CHILDREN);
        self.waiting.reset(columns, Fringe::CLOSED);
        self.is_short = false;
    }

    /// Forgets every node, and starts a fringe with this floor.
    pub(super) fn clear(&mut self, floor: u32) {
        self.stack.len = 0;
        self.waiting.reset(self.stack.columns(), Fringe::CLOSED);
        self.pruned.reset(self.stack.columns(), floor);
        self.parent_links.reset();
        (self.made, self.promising_depth) = (0, u32::MAX);
    }

    /// Queues the pruned nodes to be searched under `bound`. The new fringe takes no more nodes until
    /// it is opened.
    pub(super) fn queue_fringe(&mut self, metric: Metric, bound: u32) {
        std::mem::swap(&mut self.waiting, &mut self.pruned);
        self.waiting.sort();
        self.pruned.reset(self.stack.columns(), Fringe::CLOSED);
        if metric == Metric::Mtm {
            self.waiting.hold_back(bound, &mut self.pruned);
        }
        self.made = 0;
        self.promising_depth =
            self.waiting.deepest().map_or(u32::MAX, |depth| depth + PROMISING_MOVES);
    }

    /// Nodes that wait to be expanded.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.stack.len + self.waiting.queue.len()
    }

    /// Gets the memory for `nodes` more, or else gives up as much of the fringe as it must.
    pub(super) fn make_room(&mut self, nodes: usize) {
        loop {
            let bytes = self.stack.bytes_with(0)
                + self.waiting.bytes_with(0)
                + self.pruned.bytes_with(nodes)
                + self.parent_links.bytes_with(nodes);
            if self.grant.try_grow(bytes.saturating_sub(self.caps.free_bytes) as u64) {
                return;
            }
            self.is_short = true;
            if self.pruned.nodes.len == 0 {
                self.pruned.floor = Fringe::CLOSED;
                return;
            }
            self.pruned.thin();
        }
    }

    /// Thins the fringe and sweeps the parent links, if they have outgrown their caps.
    pub(super) fn enforce_caps(&mut self) {
        let Workspace { stack, waiting, pruned, parent_links, caps, .. } = self;
        if pruned.nodes.len > caps.fringe_nodes {
            pruned.thin();
        }
        // While the fringe is whole nearly every mark leads to it, and a sweep would free few.
        let is_worth_it = !pruned.is_whole() || parent_links.len > 4 * caps.fringe_nodes;
        let young = if self.is_short { caps.young_marks / 16 } else { caps.young_marks };
        if parent_links.needs_sweep(young) && is_worth_it {
            let lists = [stack, &mut waiting.nodes, &mut pruned.nodes];
            parent_links.sweep(lists.map(|nodes| nodes.column_mut(LINK)), young);
            if parent_links.live > caps.live_marks && pruned.nodes.len > 0 {
                pruned.thin();
            }
        }
    }
}
