//! Why a worker is gone.

use std::fmt;

use crate::model::ids::LeaseId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// Its stream ended after a goodbye.
    Left,
    /// Its stream ended with no goodbye, and it has not come back.
    Crashed,
    Silent,
    /// It connected again.
    Replaced,
    /// It does not read its stream.
    Blocked,
    /// It reported what cannot be true, about this board of this lease if that is known.
    Rejected(Option<(LeaseId, u64)>, String),
}

impl Cause {
    /// One word, for metrics.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Cause::Left => "left",
            Cause::Crashed => "crashed",
            Cause::Silent => "silent",
            Cause::Replaced => "replaced",
            Cause::Blocked => "blocked",
            Cause::Rejected(..) => "rejected",
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cause::Left => f.write_str("the worker shut down"),
            Cause::Crashed => f.write_str("the worker's connection broke"),
            Cause::Silent => f.write_str("the worker was silent for the lease timeout"),
            Cause::Replaced => f.write_str("the worker connected again"),
            Cause::Blocked => f.write_str("the worker stopped reading its stream"),
            Cause::Rejected(_, why) => write!(f, "the worker's report was rejected: {why}"),
        }
    }
}
