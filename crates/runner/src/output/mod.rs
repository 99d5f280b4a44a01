//! Writing to a file so that neither it nor the one that it replaces is ever lost.

pub(crate) mod file;
pub(crate) mod gzip;
mod names;
mod report;
mod sink;
mod syncer;
pub(crate) mod unfinished;

pub use file::{OutputFile, is_closed_pipe, write_whole};
pub use names::Destination;
pub use report::Report;
pub use sink::{Output, Sink};
