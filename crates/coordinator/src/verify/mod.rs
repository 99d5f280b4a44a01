//! Checks what workers and clients say of a search, before it is believed.

pub(crate) mod check;
pub(crate) mod checkpoint;
pub(crate) mod labels;
