//! The values that the other layers pass around.

mod digest;
mod entries;
mod histogram;
mod ids;
mod indices;
mod intake;
pub(crate) mod refusal;
mod result_set;
mod search_times;
mod spec;
mod wire;

pub(crate) use self::digest::Digest;
pub(crate) use self::entries::Entries;
pub(crate) use self::histogram::Histogram;
pub(crate) use self::ids::{BatchId, LeaseId, PartId, WorkerId};
pub(crate) use self::indices::{Indices, Span, count};
pub(crate) use self::intake::Intake;
pub(crate) use self::refusal::Refusal;
pub(crate) use self::result_set::{ROW_BYTES, RecordRow, ResultSet, ResultSetBuilder};
pub(crate) use self::search_times::SearchTimes;
pub(crate) use self::spec::Spec;
pub(crate) use self::wire::{Received, fields};
