//! What a solver's searches share: its memory, the tables that are loaded in it, and their files.

pub(crate) mod changes;
pub(crate) mod disk;
pub(crate) mod library;
pub(crate) mod memory;
pub(crate) mod table_cache;
mod workspaces;
