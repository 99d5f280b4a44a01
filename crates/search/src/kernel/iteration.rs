//! Whole iterations, each of which starts from the fringe of the one before.

use taquin_board::{Move, Part};

use super::block::CHILDREN;
use super::burst::{Burst, Outcome};
use super::fringe::Fringe;
use super::nodes::{LINK, Nodes, OWN, STATE};
use super::parent_links::DEPTH;
use super::space::{Space, root};
use super::workspace::{FringeSource, Workspace};
use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;
use crate::puzzle::automaton::state;
use crate::puzzle::tree::Pass;
use crate::simd::cpu::Cpu;

/// The most letters in all the prefixes that a pause hands back.
const PAUSE_MOVES: usize = 1 << 20;

/// The search of one solvable puzzle.
pub(crate) struct BlockSearch<'a, S> {
    cpu: Cpu,
    space: &'a S,
    identity: u64,
    pub(super) puzzle: &'a Puzzle,
    pub(super) root: Vec<u32>,
    pub(super) estimate: u32,
    pub(super) work: &'a mut Workspace,
    /// The bound under which the fringe is being filled.
    pub(super) bound: Option<u32>,
}

impl<'a, S: Space> BlockSearch<'a, S> {
    pub(crate) fn new(cpu: Cpu, space: &'a S, puzzle: &'a Puzzle, work: &'a mut Workspace) -> Self {
        let (root, estimate) = root(space, puzzle);
        work.begin(root.len());
        BlockSearch {
            cpu,
            space,
            identity: space.identity(),
            puzzle,
            root,
            estimate,
            work,
            bound: None,
        }
    }

    /// See [`Passes::iterate`](crate::puzzle::tree::Passes::iterate).
    pub(super) fn search_tree(&mut self, bound: u32, meter: &mut Meter) -> Pass {
        if self.estimate == 0 {
            return Pass::Found(Vec::new());
        }
        // Step 1. Queue what the last iteration pruned, if its bound was lower. A fringe that an
        // earlier search of this board left in the workspace may come from only a part of an
        // iteration, so it never counts as whole.
        match self.bound.take() {
            Some(last) if last < bound => {}
            None if self.earlier_bound().is_some_and(|last| last < bound) => {
                self.work.pruned.floor = self.work.pruned.floor.max(Fringe::OPEN + 1);
            }
            _ => self.work.clear(Fringe::CLOSED),
        }
        self.work.fringe_source = None;
        self.work.queue_fringe(S::METRIC, bound);
        // This iteration prunes more nodes than the last, and deeper, so it needs no lower floor.
        let waiting = &self.work.waiting;
        let floor = if waiting.nodes.len > 0 { waiting.floor } else { Fringe::OPEN };

        // Step 2. If that is not all that was pruned, only probe under it, and go back to the root.
        if !waiting.is_whole() {
            match self.probe(bound, meter) {
                Pass::Exhausted => self.work.clear(Fringe::CLOSED),
                found_or_halted => return found_or_halted,
            }
            self.work.stack.push(&self.root);
        }

        // Step 3. Search to the end, and keep what is pruned for the next iteration.
        self.work.pruned.floor = floor;
        self.bound = Some(bound);
        self.exhaust(bound, None, meter)
    }

    /// The bound under which the workspace's fringe was pruned, if that was in a search of this
    /// board with these tables.
    pub(super) fn earlier_bound(&self) -> Option<u32> {
        let FringeSource { class, space, root, bound } = self.work.fringe_source.as_ref()?;
        let is_own = (*class, *space) == (self.puzzle.class, self.identity) && *root == self.root;
        is_own.then_some(*bound)
    }

    /// Looks for a solution under the waiting nodes, for a limited number of nodes. That rules
    /// nothing out, so there is nothing to hand back and it cannot pause.
    pub(super) fn probe(&mut self, bound: u32, meter: &mut Meter) -> Pass {
        self.exhaust(bound, Some(meter.nodes() + self.work.caps.probe_nodes), meter)
    }

    /// Searches under the nodes of the stack and of the waiting fringe, until none is left or the
    /// meter shows `until` nodes.
    pub(super) fn exhaust(&mut self, bound: u32, until: Option<u64>, meter: &mut Meter) -> Pass {
        while self.work.len() > 0 && until.is_none_or(|until| meter.nodes() < until) {
            let nodes = meter.allowance().min(self.work.caps.burst_nodes);
            self.work.make_room(nodes + CHILDREN);
            let outcome = self.burst(bound, nodes, None);
            let halt = meter.count(outcome.nodes as u64);
            if let Some(link) = outcome.goal {
                return Pass::Found(self.solution(link));
            }
            match halt {
                Ok(()) => {}
                // A pause waits until what is left fits in a part.
                Err(Halt::Paused) => {
                    if let Some(roots) = until.is_none().then(|| self.unsearched()).flatten() {
                        return Pass::Halted(Halt::Paused, roots);
                    }
                }
                Err(halt) => return Pass::Halted(halt, Vec::new()),
            }
            self.work.enforce_caps();
            debug_assert!(self.newest_node_is_right(), "a node differs from its replayed path");
        }
        Pass::Exhausted
    }

    pub(super) fn burst(&mut self, bound: u32, nodes: usize, only: Option<u32>) -> Outcome {
        let outcome =
            self.cpu.run(Burst { space: self.space, work: self.work, bound, nodes, only });
        self.space.note_use(outcome.nodes as u64);
        outcome
    }

    /// The path to the goal, which has this link.
    pub(super) fn solution(&self, link: u32) -> Vec<Move> {
        let class = self.puzzle.class;
        let path = self.work.parent_links.path(class.size, link, class.home.into());
        debug_assert_eq!(
            self.space.root(&self.puzzle.after(&path)).1,
            0,
            "{path:?} is no solution"
        );
        path
    }

    /// The path to one of the workspace's nodes.
    pub(super) fn path(&self, nodes: &Nodes, position: usize) -> Vec<Move> {
        let blank = state::blank(nodes.column(STATE)[position]);
        self.work.parent_links.path(self.puzzle.class.size, nodes.column(LINK)[position], blank)
    }

    /// The paths to the nodes not yet expanded, with the next one last. `None` if there are none,
    /// or more than fit in a part.
    fn unsearched(&self) -> Option<Vec<Vec<Move>>> {
        let Workspace { stack, waiting, .. } = &*self.work;
        if !(1..=Part::MAX_PREFIXES).contains(&self.work.len()) {
            return None;
        }
        let queued = waiting.queue.iter().map(|&position| (&waiting.nodes, position as usize));
        let nodes = queued.chain((0..stack.len).map(|position| (stack, position)));
        let depth = |(nodes, at): (&Nodes, usize)| (nodes.column(LINK)[at] & DEPTH) as usize;
        let moves: usize = nodes.clone().map(depth).sum();
        let paths = (moves <= PAUSE_MOVES).then(|| nodes.map(|(nodes, at)| self.path(nodes, at)));
        // A multi-tile move may have several letters.
        paths
            .map(Vec::from_iter)
            .filter(|paths| paths.iter().map(Vec::len).sum::<usize>() <= PAUSE_MOVES)
    }

    /// Whether the last node stored matches its board when that is encoded from scratch. An error
    /// in any of its ancestors, or in the links to them, would show here too.
    fn newest_node_is_right(&self) -> bool {
        let lists = [&self.work.stack, &self.work.pruned.nodes];
        lists.into_iter().find(|nodes| nodes.len > 0).is_none_or(|nodes| {
            let (own, _) = self.space.root(&self.puzzle.after(&self.path(nodes, nodes.len - 1)));
            (OWN..OWN + own.len()).map(|column| nodes.column(column)[nodes.len - 1]).eq(own)
        })
    }
}

impl<S> Drop for BlockSearch<'_, S> {
    /// Records which board and bound the workspace's fringe belongs to, so that a later search of
    /// the same board can start from it.
    fn drop(&mut self) {
        let (class, root) = (self.puzzle.class, std::mem::take(&mut self.root));
        self.work.fringe_source =
            self.bound.map(|bound| FringeSource { class, space: self.identity, root, bound });
    }
}
