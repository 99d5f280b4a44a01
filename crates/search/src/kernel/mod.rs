//! IDA* in blocks of nodes, for boards of up to 25 cells.
//!
//! This file runs iterations, and stops and resumes them. [`block`] is the inner loop, and a
//! [`Space`] says what a node is.

mod block;
mod fringe;
mod manhattan;
mod nodes;
mod patterns;
mod placement;
#[cfg(test)]
mod tests;
mod trail;
mod vector;

use taquin_board::{Move, Options, Part};

use self::block::{Block, Burst, CHILDREN, Outcome, PARENTS, Workspace};
use self::fringe::Fringe;
pub(crate) use self::manhattan::Manhattan;
use self::nodes::{LINK, OWN, STATE};
pub(crate) use self::patterns::Patterns;
use self::vector::Isa;
pub(crate) use self::vector::{Cpu, prefetch};
use crate::automaton::state;
use crate::iteration::{self, Pass};
use crate::ledger::Grant;
use crate::meter::{Halt, Meter};
use crate::puzzle::{Class, Puzzle};
use crate::{Signal, Start};

/// The highest bound, far past the optimum of any board that the kernel takes.
pub(crate) const MAX_BOUND: u32 = trail::DEPTH - 1;
/// The most moves in all the prefixes of a part that it takes.
pub(crate) const MAX_PART_MOVES: usize = 2 * trail::CROWDED;
/// The most in a part that it hands back.
const PAUSE_MOVES: usize = 1 << 20;

/// A search's blocks are half as wide for this many nodes. Wide ones cost less a node, but stray
/// further from depth-first order, which only a short search notices.
const NARROW_NODES: u64 = 1 << 16;
/// The most nodes in a fringe.
const FRINGE_NODES: usize = 1 << 16;
/// The most nodes spent on a look at a fringe that is not whole.
const LOOK_NODES: u64 = 1 << 23;

/// The bytes of a workspace that need no grant: enough for a search with no fringe.
const UNCOUNTED_BYTES: usize = 1 << 19;
/// New marks between two sweeps of the trail, while memory is short.
const FEW_MARKS: usize = 1 << 12;

/// A board's encoding, and a heuristic that is zero only at the goal and that every move changes
/// by exactly 1.
pub(crate) trait Space {
    fn automaton(&self) -> &[u32];

    /// How many columns a node has, with those that are not its own.
    fn columns(&self) -> usize;

    /// A solvable board's own columns, and its estimate.
    fn root(&self, puzzle: &Puzzle) -> (Vec<u32>, u32);

    /// Fills in the children's own columns, and their estimates.
    fn evaluate<I: Isa>(&self, isa: I, block: &mut Block);
}

/// Finds an optimal solution of a solvable puzzle.
pub(crate) fn solve<S: Space>(
    cpu: Cpu,
    kept: &mut Kept,
    space: &S,
    puzzle: &Puzzle,
    options: &Options,
    meter: &mut Meter,
) -> Start {
    let mut search = Search::new(cpu, space, puzzle, kept);
    search.clear(Fringe::CLOSED);
    iteration::deepen(puzzle, search.estimate, options, meter, |bound, meter| {
        search.iterate(bound, meter)
    })
}

/// Searches the subtrees under `prefixes`, the last first.
///
/// A thread keeps the fringe of the parts it has searched, and looks at it when it is given a part
/// of the next iteration. Neither that look nor the prefixes' own nodes are counted, so the counts
/// of any splitting add up to the whole.
pub(crate) fn search<S: Space>(
    cpu: Cpu,
    kept: &mut Kept,
    space: &S,
    puzzle: &Puzzle,
    bound: u32,
    prefixes: &[Vec<Move>],
    meter: &mut Meter,
) -> Pass {
    Search::new(cpu, space, puzzle, kept).resume(bound, prefixes, meter)
}

/// What a thread keeps from one search to the next.
pub(crate) struct Kept {
    work: Workspace,
    /// The class, the root and the bound that the fringe belongs to.
    owner: Option<(Class, Vec<u32>, u32)>,
    grant: Grant,
}

impl Kept {
    pub(crate) fn new(grant: Grant) -> Kept {
        Kept { work: Workspace::default(), owner: None, grant }
    }
}

struct Search<'a, S> {
    cpu: Cpu,
    space: &'a S,
    puzzle: &'a Puzzle,
    root: Vec<u32>,
    estimate: u32,
    work: &'a mut Workspace,
    owner: &'a mut Option<(Class, Vec<u32>, u32)>,
    grant: &'a mut Grant,
    /// New marks between two sweeps of the trail.
    young: usize,
    /// The bound under which the fringe is being filled.
    bound: Option<u32>,
}

impl<'a, S: Space> Search<'a, S> {
    fn new(cpu: Cpu, space: &'a S, puzzle: &'a Puzzle, kept: &'a mut Kept) -> Search<'a, S> {
        let (own, estimate) = space.root(puzzle);
        let mut root = vec![0; space.columns()];
        root[STATE] = space.automaton()[usize::from(puzzle.blank)];
        root[OWN..].copy_from_slice(&own);

        let Kept { work, owner, grant } = kept;
        work.stack.reset(root.len());
        work.stack.reserve(CHILDREN);
        work.waiting.reset(root.len(), Fringe::CLOSED);
        Search {
            cpu,
            space,
            puzzle,
            root,
            estimate,
            work,
            owner,
            grant,
            young: trail::YOUNG,
            bound: None,
        }
    }

    fn resume(&mut self, bound: u32, prefixes: &[Vec<Move>], meter: &mut Meter) -> Pass {
        let earlier = self.earlier_bound();
        if earlier.is_some_and(|earlier| earlier + 2 == bound) {
            let mut unwatched = |_| Signal::Continue;
            self.turn_fringe();
            if let Pass::Found(moves) =
                self.look(bound, &mut Meter::new(&Options::default(), &mut unwatched))
            {
                return Pass::Found(moves);
            }
        }
        if earlier != Some(bound) || self.work.trail.len > trail::CROWDED {
            self.clear(Fringe::OPEN);
        }
        self.bound = Some(bound);
        match self.plant(bound, prefixes) {
            Some(solution) => Pass::Found(solution),
            None => self.drain(bound, None, meter),
        }
    }

    /// The bound of the fringe that this thread still has, if it is this board's.
    fn earlier_bound(&self) -> Option<u32> {
        let (class, root, bound) = self.owner.as_ref()?;
        (*class == self.puzzle.class && *root == self.root).then_some(*bound)
    }

    /// Forgets every node, and starts a fringe with this floor.
    fn clear(&mut self, floor: u32) {
        self.work.stack.len = 0;
        self.work.waiting.reset(self.root.len(), Fringe::CLOSED);
        self.work.pruned.reset(self.root.len(), floor);
        self.work.trail.reset();
    }

    /// One whole iteration, which starts from what the one before pruned.
    fn iterate(&mut self, bound: u32, meter: &mut Meter) -> Pass {
        if self.estimate == 0 {
            return Pass::Found(Vec::new());
        }
        self.turn_fringe();
        // This iteration prunes more nodes than the last, and deeper, so it needs no lower floor.
        let floor =
            if self.work.waiting.nodes.len > 0 { self.work.waiting.floor } else { Fringe::OPEN };
        if !self.work.waiting.is_whole() {
            match self.look(bound, meter) {
                Pass::Exhausted => self.clear(Fringe::CLOSED),
                found_or_halted => return found_or_halted,
            }
            self.work.stack.push(&self.root);
        }
        self.work.pruned.floor = floor;
        self.bound = Some(bound);
        self.drain(bound, None, meter)
    }

    /// Makes what was pruned wait, and closes the fringe.
    fn turn_fringe(&mut self) {
        let work = &mut *self.work;
        std::mem::swap(&mut work.waiting, &mut work.pruned);
        work.waiting.sort();
        work.pruned.reset(self.root.len(), Fringe::CLOSED);
        self.bound = None;
    }

    /// Searches under the waiting nodes for a while. It proves nothing, and so cannot pause.
    fn look(&mut self, bound: u32, meter: &mut Meter) -> Pass {
        self.drain(bound, Some(meter.nodes() + LOOK_NODES), meter)
    }

    /// Searches under every waiting node, or for a look `until` the meter shows so many.
    fn drain(&mut self, bound: u32, until: Option<u64>, meter: &mut Meter) -> Pass {
        while self.work.len() > 0 && until.is_none_or(|until| meter.nodes() < until) {
            let width = if meter.nodes() < NARROW_NODES { PARENTS / 2 } else { PARENTS };
            self.make_room(meter.allowance() + CHILDREN);
            let outcome = self.burst(bound, meter.allowance(), width, None);
            let halt = meter.count(outcome.nodes as u64);
            if let Some(link) = outcome.goal {
                return Pass::Found(self.solution(link));
            }
            match halt {
                Ok(()) => {}
                Err(Halt::Paused) => {
                    if let Some(roots) = until.is_none().then(|| self.roots()).flatten() {
                        return Pass::Halted(Halt::Paused, roots);
                    }
                }
                Err(halt) => return Pass::Halted(halt, Vec::new()),
            }
            self.tidy();
        }
        Pass::Exhausted
    }

    fn burst(&mut self, bound: u32, nodes: usize, width: usize, only: Option<u32>) -> Outcome {
        self.cpu.run(Burst { space: self.space, work: self.work, bound, nodes, width, only })
    }

    /// Gets the memory for `nodes` more, or else gives up as much of the fringe as it must.
    fn make_room(&mut self, nodes: usize) {
        loop {
            let Workspace { stack, waiting, pruned, trail, .. } = self.work;
            let lists = stack.bytes_with(0) + waiting.bytes_with(0) + pruned.bytes_with(nodes);
            let bytes = (lists + trail.bytes_with(nodes)).saturating_sub(UNCOUNTED_BYTES);
            if self.grant.try_grow(bytes as u64) {
                return;
            }
            self.young = FEW_MARKS;
            if pruned.nodes.len == 0 {
                pruned.floor = Fringe::CLOSED;
                return;
            }
            pruned.thin();
        }
    }

    /// Keeps the fringe and the trail within their caps.
    fn tidy(&mut self) {
        let Workspace { stack, waiting, pruned, trail, .. } = self.work;
        if pruned.nodes.len > FRINGE_NODES {
            pruned.thin();
        }
        // While the fringe is whole, nearly every mark leads to it.
        if trail.needs_sweep(self.young) && (!pruned.is_whole() || trail.len > 4 * FRINGE_NODES) {
            let lists = [stack, &mut waiting.nodes, &mut pruned.nodes];
            trail.sweep(lists.map(|nodes| nodes.column_mut(LINK)), self.young);
            if trail.live > trail::CROWDED && pruned.nodes.len > 0 {
                pruned.thin();
            }
        }
    }

    fn solution(&self, link: u32) -> Vec<Move> {
        let class = self.puzzle.class;
        self.work.trail.path(class.size, link, class.home.into())
    }

    /// The paths to the waiting nodes, the next last, if there are some and they fit in a part.
    fn roots(&self) -> Option<Vec<Vec<Move>>> {
        let Workspace { stack, waiting, trail, .. } = &*self.work;
        if !(1..=Part::MAX_PREFIXES).contains(&self.work.len()) {
            return None;
        }
        let queued = waiting.queue.iter().map(|&position| (&waiting.nodes, position as usize));
        let nodes = queued.chain((0..stack.len).map(|position| (stack, position)));
        let nodes = nodes.map(|(nodes, at)| (nodes.column(LINK)[at], nodes.column(STATE)[at]));
        let moves: usize = nodes.clone().map(|(link, _)| (link & trail::DEPTH) as usize).sum();
        let path = |(link, state)| trail.path(self.puzzle.class.size, link, state::blank(state));
        (moves <= PAUSE_MOVES).then(|| nodes.map(path).collect())
    }

    /// Stacks the nodes at the ends of `prefixes`, but for those that this search would have
    /// pruned on the way. Returns early with a solution that lies on a prefix.
    fn plant(&mut self, bound: u32, prefixes: &[Vec<Move>]) -> Option<Vec<Move>> {
        if self.estimate == 0 {
            return Some(Vec::new());
        } else if self.estimate > bound {
            return None;
        }
        let mut planted = Vec::with_capacity(prefixes.len());
        // The nodes along the previous prefix: its neighbour shares most of them.
        let mut line = vec![self.root.clone()];
        let mut previous: &[Move] = &[];
        for prefix in prefixes {
            line.truncate(1 + prefix.iter().zip(previous).take_while(|(a, b)| a == b).count());
            previous = prefix;
            while let (Some(node), Some(&step)) = (line.last(), prefix.get(line.len() - 1)) {
                let blank = state::blank(node[STATE]) as usize;
                let cell = self.puzzle.class.size.step(blank, step).expect("the part was checked");
                self.work.stack.push(node);
                if let Some(link) = self.burst(bound, 1, PARENTS, Some(cell as u32)).goal {
                    return Some(self.solution(link));
                }
                let Some(child) = self.work.stack.pop() else { break };
                line.push(child);
            }
            planted.extend(line.get(prefix.len()).cloned());
        }
        // The trail needs links in order. They are already, unless one prefix starts another.
        planted.sort_by_key(|node| node[LINK] >> trail::MARK_SHIFT);
        planted.iter().for_each(|node| self.work.stack.push(node));
        None
    }
}

impl<S> Drop for Search<'_, S> {
    fn drop(&mut self) {
        let (class, root) = (self.puzzle.class, std::mem::take(&mut self.root));
        *self.owner = self.bound.map(|bound| (class, root, bound));
    }
}
