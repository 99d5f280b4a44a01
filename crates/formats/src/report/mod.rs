//! Results summed up or drawn, for people.

mod stats;
mod summary;
mod svg;
mod text_table;
mod walk;

pub use stats::Stats;
pub use summary::Summary;
pub use text_table::TextTable;
pub use walk::Walk;
