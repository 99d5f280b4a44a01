//! Pattern databases: [`additive`] ones for single-tile moves, and [`lines`] for multi-tile moves.
//!
//! A database is made of several tables, which other databases may share. A [`content`] names one
//! and builds it, and [`memory`] holds its words.

pub(crate) mod additive;
pub(crate) mod content;
pub(crate) mod lines;
pub(crate) mod memory;
