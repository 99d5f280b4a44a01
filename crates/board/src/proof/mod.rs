//! A proof that a solution is shortest, while it is under way.

mod part;
mod plan;

pub use part::Part;
pub use plan::{Forecast, Plan};
