//! From a file's bytes to its text.

pub(super) mod container;
mod source;

pub(super) use source::{GLANCE, MAX_RECORD, Source, too_long};
