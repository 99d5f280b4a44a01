//! Why a worker is gone.

use crate::model::LeaseId;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Cause {
    /// Its stream ended after a goodbye.
    #[error("the worker shut down")]
    Left,
    /// Its stream ended with no goodbye, and it has not come back.
    #[error("the worker's connection broke")]
    Crashed,
    #[error("the worker was silent for the lease timeout")]
    Silent,
    #[error("the worker connected again")]
    Replaced,
    #[error("the worker stopped reading its stream")]
    Blocked,
    /// It reported what cannot be true, about this board of this lease if that is known.
    #[error("the worker's report was rejected: {1}")]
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
