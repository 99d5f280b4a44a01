//! Results, as the values of Python.

pub(crate) mod picture;
pub(crate) mod row;
pub(crate) mod table;
