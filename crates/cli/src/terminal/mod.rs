//! What a person sees beside the results: notes, bars, logs and the exit code.

pub(crate) mod advice;
pub(crate) mod exit;
pub(crate) mod flag_names;
pub(crate) mod invocation;
pub(crate) mod logging;
pub(crate) mod printer;
pub(crate) mod progress;
pub(crate) mod progress_notes;
mod stderr;

pub(crate) use stderr::{add_bar, draws_bars, note, stop_bars, suspend_bars};
