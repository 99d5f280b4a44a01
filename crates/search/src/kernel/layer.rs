//! A [`Layer`] of the tree, on the kernel's blocks.

use super::block::{Block, CHILDREN};
use super::nodes::{Nodes, STATE};
use super::space::{Space, root};
use crate::puzzle::Puzzle;
use crate::puzzle::automaton::state;
use crate::puzzle::tree::{Child, Layer};
use crate::simd::cpu::Cpu;
use crate::simd::isa::{Isa, Task};

pub(crate) struct BlockLayer<'a, S> {
    cpu: Cpu,
    space: &'a S,
    nodes: Nodes,
    children: Nodes,
    block: Box<Block>,
}

struct Expand<'a, 'b, S>(&'a mut BlockLayer<'b, S>, &'a mut Vec<Child>);

impl<'a, S: Space> BlockLayer<'a, S> {
    /// The layer that holds the root.
    pub(crate) fn new(cpu: Cpu, space: &'a S, puzzle: &Puzzle) -> Self {
        let (mut nodes, children, block) = <(Nodes, Nodes, Box<Block>)>::default();
        nodes.reset(space.columns());
        nodes.push(&root(space, puzzle).0);
        BlockLayer { cpu, space, nodes, children, block }
    }
}

impl<S: Space> Layer for BlockLayer<'_, S> {
    fn expand(&mut self, children: &mut Vec<Child>) {
        self.cpu.run(Expand(self, children));
    }

    fn keep(&mut self, positions: &[u32]) {
        self.children.retain(positions);
        std::mem::swap(&mut self.nodes, &mut self.children);
    }
}

impl<S: Space> Task for Expand<'_, '_, S> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Expand(BlockLayer { space, nodes, children, block, .. }, list) = self;
        children.reset(nodes.columns());
        let room = Block::room(space.max_children());
        for first in (0..nodes.len).step_by(room) {
            let parents = room.min(nodes.len - first);
            for column in 0..nodes.columns() {
                let words = &nodes.column(column)[first..][..parents];
                block.parents[column].0[..parents].copy_from_slice(words);
            }
            block.expand(isa, S::METRIC, space.automaton(), parents, None);
            space.evaluate(isa, block);
            for at in block.vectors::<I>() {
                space.finish(isa, block, at);
            }

            let (count, end) = (block.count, children.len);
            children.reserve(CHILDREN);
            for column in 0..nodes.columns() {
                let words = &block.children[column].0[..count];
                children.tail(column, end)[..count].copy_from_slice(words);
            }
            children.len += count;
            list.extend((0..count).map(|at| Child {
                parent: first as u32 + block.origins.0[at],
                estimate: block.estimates.0[at],
                is_leaf: state::edges(S::METRIC, block.children[STATE].0[at]) == 0,
            }));
        }
    }
}
