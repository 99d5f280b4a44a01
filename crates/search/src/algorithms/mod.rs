//! The search algorithms, for any size of board and any heuristic.

pub(crate) mod astar;
pub(crate) mod beam;
mod depth_first;
pub(crate) mod ida;
pub(crate) mod solutions;
pub(crate) mod tree_size;
pub(crate) mod weighted;
