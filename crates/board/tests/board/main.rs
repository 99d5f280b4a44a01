//! Solvability and random boards against exhaustive search.

mod lengths;
mod options;
mod proof;
mod random;
mod reachable;
mod solvability;
mod text;
