//! What the command line and the Python package share to run a batch. This crate is the inside of
//! those two, and its items may change in any release.

mod embedded;
mod error;
mod feed;
mod in_order;
mod run;
pub mod units;

pub use embedded::Embedded;
pub use error::Error;
pub use feed::{Fed, Feed, Filler};
pub use in_order::InOrder;
pub use run::{Place, Run};
pub use taquin_coordinator::ForkGuard;
