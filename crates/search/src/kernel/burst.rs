//! The inner loop, whose steps are numbered as in the [module's outline](super).
//!
//! Nodes come in the same order whatever the vectors' width, so every back end finds the same moves.

use taquin_board::Metric;

use super::block::{Block, CHILDREN, Column, PARENTS, ParentIndex};
use super::nodes::{LINK, Nodes, STATE};
use super::parent_links::{DEPTH, MARK_SHIFT, MAX_MARKS};
use super::space::Space;
use super::workspace::Workspace;
use crate::puzzle::automaton::state;
use crate::simd::isa::{Isa, Task, Vector};

/// Runs blocks until there are no more, a solution turns up, or it has made `nodes` nodes.
pub(super) struct Burst<'a, S> {
    pub(super) space: &'a S,
    pub(super) work: &'a mut Workspace,
    pub(super) bound: u32,
    pub(super) nodes: usize,
    /// Makes only the children with the blank in this cell.
    pub(super) only: Option<u32>,
}

pub(super) struct Outcome {
    pub(super) nodes: usize,
    /// The link of a node that is the goal.
    pub(super) goal: Option<u32>,
}

impl<S: Space> Task for Burst<'_, S> {
    type Output = Outcome;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Outcome {
        let Burst { space, work, bound, .. } = self;
        let mut outcome = Outcome { nodes: 0, goal: None };
        while outcome.nodes < self.nodes && outcome.goal.is_none() && work.len() > 0 {
            let parents = work.pop(isa, work.width().min(Block::room(space.max_children())));
            work.block.expand(isa, S::METRIC, space.automaton(), parents, self.only);
            space.evaluate(isa, &mut work.block);
            let first_mark = work.mark(isa, parents);
            outcome.goal = work.keep(isa, space, first_mark, bound);
            outcome.nodes += work.block.count;
            work.made += work.block.count;
        }
        outcome
    }
}

impl Workspace {
    /// How many parents the next block takes. A wide block costs less a node, but all of it after the
    /// parent that leads to the goal is wasted. So blocks are narrow where the goal is likely: at the
    /// start of an iteration, and under a node that has come much closer to it than any before.
    #[inline(always)]
    fn width(&self) -> usize {
        let top = self.stack.column(LINK).last().map_or(0, |link| link & DEPTH);
        match self.made {
            _ if top >= self.promising_depth => 4,
            0..2_000 => 24,
            2_000..65_536 => 48,
            _ => PARENTS,
        }
    }

    /// Step 1. Fills the block's parents from the top of the stack, and then from the waiting
    /// fringe.
    #[inline(always)]
    fn pop<I: Isa>(&mut self, isa: I, width: usize) -> usize {
        let Workspace { stack, waiting, block, .. } = self;
        let popped = stack.len.min(width);
        stack.reserve(I::LANES);
        stack.len -= popped;
        let columns = &mut block.parents[..stack.columns()];
        if popped == width || waiting.queue.is_empty() {
            for (column, parents) in columns.iter_mut().enumerate() {
                let words = stack.tail(column, stack.len);
                for at in (0..popped.min(PARENTS)).step_by(I::LANES) {
                    isa.load(&words[at..]).store(&mut parents.0[at..]);
                }
            }
            return popped;
        }
        let rest = waiting.queue.len().saturating_sub(width - popped);
        let taken = &waiting.queue[rest..];
        for (column, parents) in columns.iter_mut().enumerate() {
            let words = waiting.nodes.column(column);
            for (parent, &position) in parents.0.iter_mut().zip(taken) {
                *parent = words[position as usize];
            }
            let words = stack.tail(column, 0);
            for at in (0..popped.min(PARENTS)).step_by(I::LANES) {
                isa.load(&words[at..]).store(&mut parents.0[taken.len() + at..]);
            }
        }
        let parents = taken.len() + popped;
        waiting.queue.truncate(rest);
        parents
    }

    /// Step 4. Gives each parent a mark in the parent links, and returns the first of them.
    #[inline(always)]
    fn mark<I: Isa>(&mut self, isa: I, parents: usize) -> u32 {
        self.parent_links.reserve(PARENTS);
        let (columns, marks) = (&self.block.parents, self.parent_links.tail());
        for at in (0..parents.min(PARENTS)).step_by(I::LANES) {
            let blank = isa.load(&columns[STATE].0[at..]) & state::BLANK;
            ((isa.load(&columns[LINK].0[at..]) & !DEPTH) | blank).store(&mut marks[at..]);
        }
        self.parent_links.len += parents;
        debug_assert!(self.parent_links.len <= MAX_MARKS, "a mark would overflow its 23 bits");
        (self.parent_links.len - parents) as u32
    }

    /// Step 5. Pushes the children within the bound, and offers the others to the fringe. Returns
    /// early with the link of one that is the goal.
    #[inline(always)]
    fn keep<I: Isa, S: Space>(
        &mut self,
        isa: I,
        space: &S,
        first_mark: u32,
        bound: u32,
    ) -> Option<u32> {
        let (Workspace { stack, pruned, block, .. }, columns) = (self, space.columns());
        stack.reserve(CHILDREN);
        pruned.nodes.reserve(CHILDREN);
        let floor = isa.splat(pruned.floor);
        for at in block.vectors::<I>() {
            space.finish(isa, block, at);
            let (estimates, children) = (&block.estimates, &mut block.children);
            let lanes = (1 << (block.count - at).min(I::LANES)) - 1;
            let states = isa.load(&children[STATE].0[at..]);
            let link = ParentIndex::of(isa, &block.origins, at).read(&block.parents[LINK]);
            let (parent, depth) = (isa.load(&block.origins.0[at..]), (link & DEPTH) + 1);
            (((parent + first_mark) << MARK_SHIFT) | depth).store(&mut children[LINK].0[at..]);

            let estimate = isa.load(&estimates.0[at..]);
            if S::METRIC == Metric::Mtm {
                estimate.store(&mut children[columns - 1].0[at..]);
            }
            let over = I::Vector::bits((depth + estimate).above(isa.splat(bound)));
            let goals = I::Vector::bits(estimate.equals(isa.splat(0))) & !over & lanes;
            if goals != 0 {
                return Some(children[LINK].0[at + goals.trailing_zeros() as usize]);
            }
            // Drop the children from which the automaton allows no move: `ParentIndex` counts on every
            // parent having a child.
            let edges = states & state::edge_bits(S::METRIC);
            let lanes = I::Vector::bits(edges.above(isa.splat(0))) & lanes;
            append(isa, stack, &children[..columns], at, !over & lanes);

            let promising = I::Vector::bits(depth.above(floor)) & over & lanes;
            if promising != 0 {
                append(isa, &mut pruned.nodes, &children[..columns], at, promising);
            }
        }
        None
    }
}

/// Adds some `lanes` of the vector of children that starts `at`.
#[inline(always)]
fn append<I: Isa>(isa: I, nodes: &mut Nodes, children: &[Column<CHILDREN>], at: usize, lanes: u32) {
    let (stride, end) = (nodes.stride(), nodes.len);
    nodes.len += lanes.count_ones() as usize;
    let room = nodes.tail(0, end);
    // A 4x4's nodes have eight columns. Saying so unrolls the loop.
    match children.len() {
        8 => compress(isa, &children[..8], at, lanes, room, stride),
        _ => compress(isa, children, at, lanes, room, stride),
    }
}

/// Packs the chosen `lanes` of each column at the start of that column's `room`.
#[inline(always)]
fn compress<I: Isa>(
    isa: I,
    children: &[Column<CHILDREN>],
    at: usize,
    lanes: u32,
    room: &mut [u32],
    stride: usize,
) {
    for (column, words) in children.iter().enumerate() {
        isa.load(&words.0[at..]).compress(lanes).store(&mut room[column * stride..]);
    }
}
