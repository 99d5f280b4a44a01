//! Hands searches to a [device](crate::device), and does not take its word for them.
//!
//! Any thread's search may move to the device while it runs: [`passes`] cuts what is left of its
//! iteration into rounds, and [`boards`] makes rounds of many boards. [`link`] takes the rounds to the
//! device, and [`audit`] searches a sample of each again.
//!
//! **Invariant:** nothing rests on a round until it has passed its audit, and no solution is the
//! device's word alone.

mod audit;
pub(crate) mod boards;
pub(crate) mod link;
mod node;
pub(crate) mod passes;

use crate::cache::changes::Changes;
use crate::puzzle::Puzzle;
use crate::puzzle::tree::{Pass, Passes};
use crate::tables::additive::database::PatternDb;

/// About how many times the nodes of a tree grow when its bound rises by two moves.
const GROWTH: f64 = 7.0;

/// What a search on the device works with.
#[derive(Clone, Copy)]
pub(crate) struct Offload<'a> {
    pub(crate) link: &'a link::Link,
    pub(crate) database: &'a PatternDb,
    pub(crate) changes: &'a Changes,
    /// Runs one pass of the CPU's kernel with the same database, from a clean start.
    pub(crate) on_cpu: &'a (dyn Fn(&Puzzle, CpuPass) -> Pass + Sync),
}

pub(crate) type CpuPass<'a> = &'a mut dyn FnMut(&mut dyn Passes) -> Pass;
