//! The solver against exhaustive search and known answers, through its public interface.

mod auto;
mod beam;
mod changed;
mod exhaustive;
mod interrupted;
mod kernel;
mod known;
mod labels;
mod lengths;
mod limits;
mod memory;
mod multi_tile;
mod planned;
mod reference;
mod rig;
mod shared;
mod solutions;
mod tables;
mod weights;
