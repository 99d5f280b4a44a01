//! Pattern databases for multi-tile moves.
//!
//! One such move slides tiles of several patterns, so their values would not add up. Instead there
//! are tables over all the tiles, in which those of each of a few [`classes`] are alike (an idea of
//! Tomas Rokicki's).
//!
//! Their entries are not boards. A *line* is the set of boards that differ only in where the blank is
//! along one row, or along one column. Each board lies on two lines, a move stays on one of them,
//! and the next move of a shortest solution is along the other. So a solution is a chain of lines:
//!
//! ```text
//! board --row-- board --column-- board --row-- goal        three lines, three moves
//! ```
//!
//! A line's value is the length of the shortest chain from it to a line of the goal. A search knows
//! along which line it moves next, so that value is a higher bound than the board's own distance.
//! And there are fewer lines than boards: half as many on a 4x4.
//!
//! The values of two lines that share a board differ by at most 1. So the table stores each modulo
//! 3, in two bits. [`index`] numbers the entries, [`fill`] builds them, and a search reads its
//! [`selection`] of tables through a [`database`].

pub(crate) mod classes;
pub(crate) mod database;
pub(super) mod fill;
pub(crate) mod index;
pub(crate) mod selection;
#[cfg(test)]
pub(crate) mod tests;
