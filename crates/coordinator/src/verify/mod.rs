//! Checks what workers and clients say of a search, before it is believed.
//!
//! Every solution is replayed. That none is shorter cannot be checked, and rests on the worker.

mod answer;
pub(crate) mod checkpoint;
mod labels;
mod part;
mod report;

pub(crate) use self::report::{Checked, Checker, Rejection};
