//! Additive, zero-aware pattern databases (Korf and Felner 2002; Clausecker and Reinefeld 2019).
//!
//! A *pattern* is a few of the tiles. Its value is the least number of moves of those tiles that
//! brings them home, when the other tiles move for free. The patterns of a [`partition`] share no
//! tile, so their values add up to a lower bound. *Zero-aware* means that the value also depends on
//! which region the blank is in, where the pattern's tiles wall some cells off.
//!
//! A move of a pattern's tile changes its value by exactly 1. So a table stores only bit 1 of each
//! value: given the parent's value, that bit tells up from down.
//!
//! A search makes a [`selection`] of patterns, each with a table of its own, and reads them as a
//! [`database`].

pub(super) mod breadth_first;
pub(super) mod cohorts;
pub(crate) mod database;
mod descent;
pub(crate) mod index;
mod lookup;
pub(crate) mod partition;
pub(crate) mod selection;
#[cfg(test)]
pub(crate) mod tests;
