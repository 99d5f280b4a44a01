//! What a heuristic is to the algorithms, and those that need no pattern database.

pub(crate) mod crossings;
pub(crate) mod distance;
pub(crate) mod estimator;
pub(crate) mod linear_conflict;
pub(crate) mod walking;
