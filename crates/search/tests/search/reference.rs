//! Exhaustive search with no heuristic and no symmetry: what the solver is checked against.

use std::collections::HashMap;

use taquin_board::{Board, Goal, Move, Moves};

/// Every board that can reach one goal, and its distance.
pub(crate) struct Space {
    pub(crate) goal: Goal,
    /// In breadth-first order, so the goal comes first.
    pub(crate) boards: Vec<(Board, u32)>,
    depths: HashMap<Board, u32>,
}

impl Space {
    pub(crate) fn new(size: &str, goal: Goal) -> Space {
        Space::within(size, goal, u32::MAX)
    }

    /// Only the boards at most `radius` moves from the goal.
    pub(crate) fn within(size: &str, goal: Goal, radius: u32) -> Space {
        let solved = goal.board(size.parse().unwrap()).unwrap();
        let mut depths = HashMap::from([(solved.clone(), 0)]);
        let mut boards = vec![(solved, 0)];
        let mut next = 0;
        while let Some((board, depth)) = boards.get(next).filter(|(_, d)| *d < radius).cloned() {
            for (_, child) in children(&board) {
                depths.entry(child).or_insert_with_key(|child| {
                    boards.push((child.clone(), depth + 1));
                    depth + 1
                });
            }
            next += 1;
        }
        Space { goal, boards, depths }
    }

    /// The board's distance, if it is within the radius.
    pub(crate) fn depth(&self, board: &Board) -> Option<u32> {
        self.depths.get(board).copied()
    }

    /// About `count` boards spread over all depths, and a deepest one.
    pub(crate) fn sample(&self, count: usize) -> impl Iterator<Item = (&Board, u32)> {
        let spread = self.boards.iter().step_by(self.boards.len().div_ceil(count));
        spread.chain(self.boards.last()).map(|(board, depth)| (board, *depth))
    }

    /// Every solution of at most `longest` moves that visits no board twice, shortest first.
    pub(crate) fn solutions(&self, board: &Board, longest: u32) -> Vec<Moves> {
        let mut found = Vec::new();
        self.extend(&mut vec![board.clone()], &mut Vec::new(), longest, &mut found);
        found.sort_by_key(|moves| (moves.len(), moves.clone()));
        found
    }

    fn extend(
        &self,
        path: &mut Vec<Board>,
        moves: &mut Vec<Move>,
        left: u32,
        found: &mut Vec<Moves>,
    ) {
        let board = path.last().unwrap().clone();
        if self.depths[&board] == 0 {
            return found.push(moves.clone().into());
        }
        for (step, child) in children(&board) {
            if self.depths[&child] < left && !path.contains(&child) {
                path.push(child);
                moves.push(step);
                self.extend(path, moves, left - 1, found);
                moves.pop();
                path.pop();
            }
        }
    }
}

fn children(board: &Board) -> impl Iterator<Item = (Move, Board)> {
    Move::ALL.into_iter().filter_map(|step| Some((step, board.replay(&[step]).ok()?)))
}
