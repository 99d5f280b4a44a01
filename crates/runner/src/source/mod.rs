//! Where the boards of a batch come from: files, a recipe, or the caller.

mod files;
mod input;
mod random;

pub use files::{Items, Origin};
pub use input::{Input, Source};
pub(crate) use random::report_seed;
pub use random::{Entries, LengthSampler, Random, RandomSpec};
