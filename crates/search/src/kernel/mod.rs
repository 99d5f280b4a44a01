//! IDA* on blocks of nodes, for boards of up to 25 cells.
//!
//! ```text
//! iterate(bound):
//!     stack = the last iteration's fringe, or the root
//!     while the stack holds nodes:
//!         1. pop a block of up to 64 parents
//!         2. list the children that the automaton allows    block
//!         3. work out each child's board and estimate h     space: patterns, manhattan, lines
//!         4. record how each parent was reached             parent_links
//!         5. for each child at depth g:
//!                if g + h > bound: add it to the fringe     fringe
//!                else if h = 0:    return the path to it
//!                else:             push it
//! ```
//!
//! Plain IDA* spends most of its time waiting for one table entry and mispredicting what follows
//! from it. Here each step runs over the whole block before the next begins. No branch depends on
//! one node, so the steps use vectors, and all of a block's table reads are in flight together.
//! Step 3 may only start those reads: step 5 then completes them, a vector at a time.
//!
//! [`burst`] is the loop above. [`iteration`] runs it for whole iterations and [`parts`] for parts of
//! one, in a [`workspace`] that holds their memory. [`backends`] picks the instruction set.
//! [`layer`] runs steps 2 and 3 breadth-first, for estimating the size of a tree.

pub(crate) mod backends;
mod block;
mod burst;
mod fringe;
pub(crate) mod iteration;
pub(crate) mod layer;
pub(crate) mod lines;
pub(crate) mod manhattan;
mod nodes;
mod parent_links;
pub(crate) mod parts;
pub(crate) mod patterns;
mod placement;
pub(crate) mod space;
#[cfg(test)]
mod tests;
pub(crate) mod workspace;
