//! Optimal search for sliding-tile puzzles: a plain synchronous library.
//!
//! ```
//! use taquin_board::{Board, Goal, Options};
//! use taquin_search::{Config, Solver};
//!
//! let solver = Solver::new(Config::default())?;
//! let board = Board::new("3x3".parse()?, &[4, 1, 3, 0, 2, 6, 7, 5, 8])?;
//! let answer = solver.solve(&board, &Goal::Last, &Options::default());
//! assert_eq!(answer.length(), Some(5));
//! assert!(answer.is_optimal());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod automaton;
mod beam;
mod best_first;
mod config;
mod depth_first;
mod error;
mod estimate;
mod grid;
mod guide;
mod heuristics;
mod iteration;
mod kernel;
mod ledger;
mod loader;
mod memory;
mod meter;
mod methods;
mod puzzle;
mod solutions;
mod solver;
mod tables;
mod wait;
mod walk;
mod weighted;

pub use config::{Backend, Config, TableEvent, TableFile};
pub use error::{Error, ErrorKind};
pub use meter::Signal;
pub use solver::{End, Run, Solver, Start};
