//! IDA* for many boards at once, on the device. Each round holds the next iteration of thousands.
//!
//! A board's last iteration is most of its cost, if it is searched in no good order. But its solution
//! usually lies under one of the deepest nodes that the iteration before it pruned, as the CPU's
//! fringe has it. So each iteration also searches two moves beyond its bound, under
//! the nodes that are near the goal. If that finds a solution, and the iteration itself holds none,
//! then that solution is optimal.

use std::collections::VecDeque;
use std::sync::Arc;

use taquin_board::{Heuristic, Move, Options, Plan};

use super::node::Node;
use super::{GROWTH, Offload};
use crate::device::{Job, Root, Round};
use crate::limits::meter::Meter;
use crate::puzzle::Puzzle;
use crate::puzzle::tree::Passes;

/// How long a round should take at most.
const ROUND_SECONDS: f64 = 0.2;
/// The least that a round may hold, whatever the device's rate.
const LEAST_NODES: f64 = 4e6;
/// A node is near the goal if its estimate is at most half the bound, and so many moves more.
const NEAR: u32 = 5;
/// Finding a root's values reads the tables about as often as a search of so many nodes.
const DESCENT_NODES: u64 = 100;

/// The search of one solvable board.
pub(crate) struct Open {
    puzzle: Puzzle,
    root: Root,
    pub(crate) plan: Plan,
    pub(crate) nodes: u64,
    /// The nodes of its latest iteration.
    latest: u32,
}

impl Offload<'_> {
    /// A puzzle's search, unless it is solved already. This is most of the host's work on a board.
    pub(crate) fn open(self, puzzle: Puzzle) -> Option<Open> {
        let node = Some(Node::root(self.database, &puzzle)).filter(|node| node.estimate > 0)?;
        let plan = Plan::new(puzzle.round_up(node.estimate), puzzle.class.metric);
        let root = node.for_device(self.database, plan.lower_bound);
        Some(Open { puzzle, root, plan, nodes: 0, latest: 0 })
    }

    /// Searches until every plan has its solution, the meter says to stop, or the device cannot go on.
    /// It gives up a board whose iteration would fill a round: that is better searched alone.
    pub(crate) fn solve(self, boards: Vec<&mut Open>, options: &Options, meter: &mut Meter) {
        let (tables, mut queue) = (Arc::new(self.database.for_device()), VecDeque::from(boards));
        self.database.note_use(DESCENT_NODES * queue.len() as u64);
        // With a named heuristic the search is plain IDA*.
        let is_plain = options.heuristic != Heuristic::Auto;
        loop {
            // Step 1. Take as many iterations as fit in the time.
            let rate = self.link.status().rate.unwrap_or(0.0);
            let most = (rate * ROUND_SECONDS).max(LEAST_NODES);
            let (mut boards, mut expected) = (Vec::new(), 0.0);
            while expected < most && boards.len() < Round::MAX_ROOTS {
                let Some(board) = queue.pop_front() else { break };
                let Some(bound) = board.plan.next_bound(options) else { continue };
                let own = GROWTH * f64::from(board.latest.max(50));
                if bound + 2 <= Round::MAX_PATH && own <= most {
                    (board.root.moves_left, expected) = (bound, expected + own);
                    board.root.near = if is_plain { 0 } else { bound / 2 + NEAR };
                    boards.push(board);
                }
            }
            if boards.is_empty() {
                return;
            }

            // Step 2. Search them, audit those that hold no solution, and replay the solutions.
            let roots = boards.iter().map(|board| board.root).collect();
            let round = Round { tables: Arc::clone(&tables), roots, job: Job::Boards };
            let Ok((searched, is_paused)) = self.link.search(&round, true, meter) else { return };
            let again = |at: usize, meter: &mut Meter| {
                let Open { puzzle, root, .. } = &*boards[at];
                let search = &mut |cpu: &mut dyn Passes| {
                    cpu.resume(root.moves_left, vec![Vec::new()], meter)
                };
                (self.on_cpu)(puzzle, search)
            };
            if self.audit(&round, &searched, meter, again).is_err() {
                return;
            }

            // Step 3. Those that go on keep their place at the front, so that boards finish early.
            for (board, subtree) in boards.into_iter().zip(searched.subtrees).rev() {
                let bound = board.root.moves_left;
                let is_right = |(moves, length): (&Option<Vec<Move>>, u32)| {
                    moves.as_ref().is_none_or(|moves| board.is_solved_by(moves, length))
                };
                if ![(&subtree.solution, bound), (&subtree.longer, bound + 2)]
                    .into_iter()
                    .all(is_right)
                {
                    self.reject("its moves are no solution within their bound".to_owned());
                    return;
                }
                (board.nodes, board.latest) =
                    (board.nodes + u64::from(subtree.nodes), subtree.nodes);
                if let Some(moves) = subtree.longer {
                    board.plan.offer(board.puzzle.export(&moves));
                }
                let found = subtree.solution.map(|moves| board.puzzle.export(&moves));
                if board.plan.end_iteration(bound, found, options).is_some() {
                    queue.push_front(board);
                }
            }
            meter.add(searched.nodes);
            if is_paused || meter.poll_ahead(0).is_err() {
                return;
            }
        }
    }
}

impl Open {
    /// Every lower bound has been searched, so a solution's `length` is known beforehand.
    fn is_solved_by(&self, moves: &[Move], length: u32) -> bool {
        let (size, mut tiles) = (self.puzzle.class.size, self.puzzle.tiles.clone());
        let slide = |blank: usize, &step: &Move| {
            size.step(blank, step).inspect(|&next| tiles.swap(blank, next))
        };
        let is_legal = moves.iter().try_fold(self.puzzle.blank.into(), slide).is_some();
        is_legal && tiles.is_sorted() && moves.len() == length as usize
    }
}
