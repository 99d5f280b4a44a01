//! Runs a batch from its source to its output, for the command line and for the Python package. This
//! crate is the inside of those two, and its items may change in any release.
//!
//! A [`Job`] takes boards from a [`source`], has them solved at a [`connect::Place`], writes the results
//! to an [`output`], and shows them to an [`Observer`].

pub mod connect;
pub mod describe;
mod driver;
mod error;
pub mod gpu;
pub mod grade;
mod notes;
pub mod output;
mod resources;
mod resume;
pub mod source;
pub mod units;

pub use driver::{
    Background, InOrder, Job, Observer, Signals, Stop, block_on, read_results, submit,
};
pub use error::Error;
pub use notes::{note, send_notes_to};
pub use resources::Resources;
pub use taquin_coordinator::ForkGuard;
