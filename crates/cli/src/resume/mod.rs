//! `solve --resume`: going on with a run that was stopped.
//!
//! The file of results says what is done. The boards that it lacks, or answers by a weaker method, go
//! into a new batch, whose results are numbered as the input has them.
//! [`unfinished`](crate::unfinished) keeps what that file cannot tell: what was asked for, and how
//! far the long searches had come.

mod checkpoints;
mod earlier;
mod journal;
mod places;
mod remaining;
mod settings;
mod standard;

pub(crate) use checkpoints::Checkpoints;
pub(crate) use earlier::Earlier;
pub(crate) use journal::{Journal, ServerBatch, stored_seed};
pub(crate) use places::{Indices, Places};
pub(crate) use remaining::Remaining;
pub(crate) use settings::{Settings, is_stream};

/// The command that goes on with this run, as a shell would read it.
pub(crate) fn command() -> String {
    let words =
        crate::invocation::arguments().into_iter().map(|word| word.to_string_lossy().into_owned());
    let mut words: Vec<String> = words.collect();
    if !words.iter().any(|word| word == "--resume") {
        let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
        words.insert(end, "--resume".to_owned());
    }
    let line = shlex::try_join(words.iter().map(String::as_str));
    taquin_formats::printable(&line.unwrap_or_default()).into_owned()
}
