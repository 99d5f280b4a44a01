//! Reaching a coordinator, on a server or in this process.

mod access;
mod embedded;
mod labels;

pub use access::{Access, CLIENT_TOKEN, WORKER_TOKEN, read, token};
pub use embedded::Place;
pub use labels::find_batch;
