//! The values that the other layers pass around.

pub(crate) mod digest;
pub(crate) mod histogram;
pub(crate) mod ids;
pub(crate) mod indices;
pub(crate) mod intake;
pub(crate) mod refusal;
pub(crate) mod result_set;
pub(crate) mod search_times;
pub(crate) mod spec;
