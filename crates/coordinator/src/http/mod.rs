//! What is served over plain HTTP.

pub(crate) mod ops;
pub(crate) mod page;
