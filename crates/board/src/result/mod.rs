//! What goes into a batch, and what comes out.

mod answer;
mod entry;

pub use answer::{Answer, Grade, Limit, Status};
pub use entry::{Entry, Record};
