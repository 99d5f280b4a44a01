#![doc = include_str!("../README.md")]

mod answer;
mod board;
mod goal;
mod lengths;
mod metric;
mod moves;
mod named;
mod options;
mod options_error;
mod part;
mod plan;
mod random;
mod size;
mod tiles;

pub use answer::{Answer, Entry, Grade, Instance, Limit, Record, Status};
pub use board::{Board, BoardError};
pub use goal::{Goal, GoalError};
pub use lengths::{LengthError, LengthRecipe, Lengths};
pub use metric::Metric;
pub use moves::{Move, MoveError, Moves};
pub use options::{Algorithm, Heuristic, Options, Solutions, TableNeed, Weight};
pub use options_error::{OptionsError, OptionsErrorKind};
pub use part::Part;
pub use plan::{Forecast, Plan};
pub use random::Recipe;
pub use size::{Size, SizeError};
