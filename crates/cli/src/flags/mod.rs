//! The flags that several commands share, and what they make of them.

pub(crate) mod input;
pub(crate) mod output;
pub(crate) mod recipe;
pub(crate) mod resources;
pub(crate) mod results;
pub(crate) mod search;
pub(crate) mod server;
