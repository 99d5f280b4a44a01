//! Random boards, as a fixed function of a seed and an index.

mod lengths;
mod random;

pub use lengths::{LengthError, LengthRecipe, Lengths};
pub use random::Recipe;
