//! The table files, in a directory that several processes may share.

pub(crate) mod directory;
mod draft;
pub(super) mod file;
pub(super) mod lock;
