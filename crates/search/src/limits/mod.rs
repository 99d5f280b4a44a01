//! What a search may use, and how that is counted: nodes, time, memory and threads.

pub(crate) mod config;
pub(crate) mod heap;
pub(crate) mod ledger;
pub(crate) mod meter;
pub(crate) mod threads;
pub(crate) mod wait;
