//! What a call is given, as the values of the libraries.

pub(crate) mod attempt;
pub(crate) mod boards;
pub(crate) mod settings;
