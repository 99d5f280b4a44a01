//! Work under way, and what it shares in this process.

pub(crate) mod at_once;
pub(crate) mod batch;
pub(crate) mod engine;
pub(crate) mod fork;
pub(crate) mod logs;
pub(crate) mod random;
