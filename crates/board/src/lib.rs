#![doc = include_str!("../README.md")]

mod options;
mod proof;
mod puzzle;
mod recipe;
mod result;

pub use options::{
    Algorithm, Heuristic, Options, OptionsError, OptionsErrorKind, Setting, Solutions, TableNeed,
    Weight, parse_duration,
};
pub use proof::{Forecast, Part, Plan};
pub use puzzle::{
    Board, BoardError, Goal, GoalError, Metric, Move, MoveError, Moves, Size, SizeError,
};
pub use recipe::{LengthError, LengthRecipe, Lengths, Recipe};
pub use result::{Answer, Entry, Grade, Limit, Record, Status};
