//! A proof that a solution is shortest, while it is under way.

mod forecast;
mod part;
mod plan;

pub use forecast::Forecast;
pub use part::Part;
pub use plan::Plan;
