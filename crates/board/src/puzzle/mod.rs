//! The puzzle itself: boards, goals and moves.

mod board;
mod goal;
mod metric;
mod moves;
mod size;
mod tiles;

pub use board::{Board, BoardError};
pub use goal::{Goal, GoalError};
pub use metric::Metric;
pub use moves::{Move, MoveError, Moves};
pub use size::{Size, SizeError};
