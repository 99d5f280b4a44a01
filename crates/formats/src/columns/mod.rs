//! What a row holds, whatever its format.

mod cell;
mod results;
mod style;

pub use cell::Cell;
pub(crate) use cell::SOLUTION_SEPARATOR;
pub use results::{COLUMNS, Column};
pub(crate) use results::{When, unrolled};
pub use style::{Format, Style};
