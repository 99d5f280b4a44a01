//! What a search is asked for.

mod error;
mod method;
mod named;

pub use error::{OptionsError, OptionsErrorKind};
pub use method::{Algorithm, Heuristic, Options, Solutions, TableNeed, Weight};
pub(crate) use named::named;
