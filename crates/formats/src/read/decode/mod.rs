//! Stage 1: from a file's bytes to its text.

mod charset;
mod container;
mod npy;
mod source;

pub(super) use source::{LOOKAHEAD, Source};
