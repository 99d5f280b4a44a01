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
//! Tables are kept as a library, one [file](content) a pattern. A search makes a [`selection`] from
//! it, and reads that as a [`database`].
//!
//! Multi-tile moves have tables of another kind in the same library: see [`lines`].

mod bitboard;
mod breadth_first;
mod bus_errors;
mod cohorts;
pub(crate) mod content;
pub(crate) mod database;
mod descent;
pub(crate) mod directory;
mod draft;
pub(crate) mod file;
#[cfg(target_os = "linux")]
mod huge_pages;
pub(crate) mod index;
pub(crate) mod lines;
mod lookup;
pub(crate) mod origin;
pub(crate) mod pages;
pub(crate) mod partition;
pub(crate) mod selection;
#[cfg(test)]
pub(crate) mod tests;
