//! Going on with a run that was stopped.
//!
//! The file of results says what is done. The boards that it lacks, or answers by a weaker method, go
//! into a new batch, whose results are numbered as the input has them.
//! [`unfinished`](crate::output::unfinished) keeps what that file cannot tell: what was asked for, and how
//! far the long searches had come.

mod checkpoints;
mod earlier;
mod index_map;
mod journal;
mod migrate;
mod remaining;
mod reusable;
mod settings;

pub(crate) use checkpoints::Checkpoints;
pub(crate) use earlier::Earlier;
pub(crate) use index_map::{IndexMap, Indices};
pub(crate) use journal::{Journal, ServerBatch, stored_seed};
pub(crate) use remaining::Remaining;
pub(crate) use settings::Settings;
