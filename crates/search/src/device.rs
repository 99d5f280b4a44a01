//! What the solver asks of a device such as a GPU, as one trait and plain data. The crate
//! `taquin-gpu` implements it.
//!
//! A device searches one [`Round`] at a time: some subtrees, each to a depth of its own. It knows
//! nothing of boards, goals, iterations or proofs.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use taquin_board::Move;

/// Hardware that searches subtrees with a pattern database, in single-tile moves.
pub trait Device: Send + Sync {
    /// What a user knows it by.
    fn name(&self) -> &str;

    /// How many nodes a thread searches by itself before it is worth handing the rest over.
    fn head_start(&self) -> u64;

    /// Where a solver writes why it has stopped using the device, so that no later one starts to.
    fn retirement(&self) -> &OnceLock<State>;

    /// Searches a round. Many times a second it tells `go_on` the nodes so far, and it gives up with
    /// [`Fault::Stopped`] if that says no. Several threads may call it at once, and take turns.
    fn search(&self, round: &Round, go_on: &mut dyn FnMut(u64) -> bool) -> Result<Searched, Fault>;
}

/// Subtrees that are searched together, with the same tables.
#[derive(Clone)]
pub struct Round {
    /// The heuristic and the automaton.
    pub tables: Arc<Tables>,
    /// At most [`Round::MAX_ROOTS`], best begun in this order.
    pub roots: Vec<Root>,
    /// What the roots are.
    pub job: Job,
}

impl Round {
    /// The most roots in a round.
    pub const MAX_ROOTS: usize = 1 << 16;
    /// The most moves in a solution of [`Job::Boards`], even one beyond the bound.
    pub const MAX_PATH: u32 = 80;
}

/// What the roots of a [`Round`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Job {
    /// Subtrees of one iteration. The first solution ends the round, and its moves are left out.
    Subtrees,
    /// Whole iterations of different boards, each at its lower bound. A solution ends only its own.
    Boards,
}

/// A node that is within its bound, is not the goal, and has an edge.
#[derive(Clone, Copy, Debug)]
pub struct Root {
    /// The automaton's state: `| row of its edges: 24 | edges: 3 | blank's cell: 5 |`.
    pub state: u32,
    /// The bound, less the node's depth. It is under 512.
    pub moves_left: u32,
    /// For [`Job::Boards`]: nodes two moves beyond the bound are searched too if their estimate is at
    /// most this, until one of them leads to the goal.
    pub near: u32,
    /// For each view a word of values, then the placement of each of two patterns, or of four if
    /// the tables are [wide](Tables::is_wide). The values are
    /// `| their sum: 24 | pattern 3 | 2 | 1 | 0 |`, with two bits for each value modulo 4.
    pub words: [u32; 10],
}

/// A pattern database and its automaton, as they lie in the table files.
pub struct Tables {
    /// Whether a placement has six fields of five bits. For up to 16 cells it has eight of four.
    pub is_wide: bool,
    /// The rows of states that the allowed moves lead to.
    pub automaton: Arc<dyn Table>,
    /// The cohort index.
    pub index: Arc<dyn Table>,
    /// The patterns of one or two partitions. The estimate is the larger of their sums.
    pub views: Vec<Vec<Pattern>>,
}

/// Where the values of some tiles are.
pub struct Pattern {
    /// How many tiles it has.
    pub tiles: u32,
    /// Where each of the board's cells is in the table's frame.
    pub mapping: [u8; 32],
    /// Where its records start in [`Tables::index`].
    pub index: u32,
    /// An entry is bit `order * stride + cohort` of the table.
    pub stride: u32,
    /// Bit 1 of each value.
    pub table: Arc<dyn Table>,
}

/// The words of one table file.
pub trait Table: Send + Sync {
    /// A number that no other words in this process have.
    fn serial(&self) -> u64;

    /// The words.
    fn words(&self) -> &[u32];
}

/// What a [`Round`] held.
#[derive(Clone, Debug)]
pub struct Searched {
    /// One for each root.
    pub subtrees: Vec<Subtree>,
    /// All the nodes generated.
    pub nodes: u64,
    /// The nodes that were pushed on a stack and never popped, modulo 2^32. It is 0 unless a solution
    /// ended the round, or the device has lost nodes.
    pub unexpanded: u32,
    /// The time of the search itself, without that of waiting, loading tables and compiling.
    pub elapsed: Duration,
}

/// What lay under one [`Root`].
#[derive(Clone, Debug)]
pub struct Subtree {
    /// The nodes generated, modulo 2^32.
    pub nodes: u32,
    /// Those of them whose parents are beyond the bound. The others are the same on any hardware,
    /// unless a solution cut them short.
    pub beyond: u32,
    /// The moves from the root to the goal, within the bound.
    pub solution: Option<Vec<Move>>,
    /// The same, two moves [beyond it](Root::near).
    pub longer: Option<Vec<Move>>,
}

/// Why a [`Round`] was not searched to its end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It was told to stop.
    Stopped,
    /// This round does not fit in the device's memory. Another may.
    NoRoom,
    /// The device cannot search any more, for this cause.
    Lost(String),
}

/// How a solver's device is doing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// What a user knows it by.
    pub name: String,
    /// Whether it is in use.
    pub state: State,
    /// The nodes that it has generated.
    pub nodes: u64,
    /// How many of them a thread has searched again, and counted the same.
    pub checked_nodes: u64,
    /// Its nodes a second while it searches, lately. `None` until that has been measured.
    pub rate: Option<f64>,
    /// The same for one of the solver's threads.
    pub thread_rate: Option<f64>,
}

/// Whether a device is in use. One that has dropped out never comes back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum State {
    /// It is.
    Working,
    /// It stopped working, for this cause. What it had finished stands.
    Lost(String),
    /// It disagreed with the CPU, in this way. What it had finished is in doubt.
    Wrong(String),
}
