//! Writing rows, in each format.

mod card;
pub(crate) mod csv;
mod json;
mod layout;
mod lines;
mod read_back;
mod reorder;
mod results;
mod sheet;
pub(crate) mod table;

pub use read_back::ReadBack;
pub use results::Writer;
pub use sheet::Sheet;
pub use table::Align;
