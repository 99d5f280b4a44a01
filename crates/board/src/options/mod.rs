//! What a search is asked for.

mod error;
mod method;
mod named;
mod setting;

pub use error::{OptionsError, OptionsErrorKind};
pub use method::{Algorithm, Heuristic, Options, Solutions, TableNeed, Weight};
pub use setting::{Setting, parse_duration};
