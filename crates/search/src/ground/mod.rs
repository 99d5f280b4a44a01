//! What every layer stands on: geometry and symmetry, limits, errors and vectors.

pub(crate) mod automaton;
pub(crate) mod crew;
pub(crate) mod error;
pub(crate) mod grid;
pub(crate) mod ledger;
pub(crate) mod meter;
pub(crate) mod pass;
pub(crate) mod puzzle;
pub(crate) mod symmetry;
pub(crate) mod vector;
pub(crate) mod wait;
