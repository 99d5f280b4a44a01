//! What a solver's searches share: its memory, and the tables that are loaded in it.

mod changes;
pub(crate) mod config;
pub(crate) mod library;
pub(crate) mod memory;
pub(crate) mod table_cache;
mod workspaces;
