//! Exhaustive search with no heuristic and no symmetry: what the solver is checked against.

use std::collections::HashMap;

use taquin_board::{Board, Goal, Metric, Move, Moves};

/// Every board that can reach one goal, and its distance.
pub(crate) struct Space {
    pub(crate) goal: Goal,
    /// In breadth-first order, so the goal comes first.
    pub(crate) boards: Vec<(Board, u32)>,
    depths: HashMap<Board, u32>,
    metric: Metric,
}

impl Space {
    pub(crate) fn new(size: &str, goal: Goal) -> Space {
        Space::within(size, goal, u32::MAX)
    }

    /// Only the boards at most `radius` moves from the goal.
    pub(crate) fn within(size: &str, goal: Goal, radius: u32) -> Space {
        Space::in_metric(Metric::Stm, size, goal, radius)
    }

    pub(crate) fn in_metric(metric: Metric, size: &str, goal: Goal, radius: u32) -> Space {
        let solved = goal.board(size.parse().unwrap()).unwrap();
        let mut depths = HashMap::from([(solved.clone(), 0)]);
        let mut boards = vec![(solved, 0)];
        let mut next = 0;
        while let Some((board, depth)) = boards.get(next).filter(|(_, d)| *d < radius).cloned() {
            for (_, child) in children(&board, metric) {
                depths.entry(child).or_insert_with_key(|child| {
                    boards.push((child.clone(), depth + 1));
                    depth + 1
                });
            }
            next += 1;
        }
        Space { goal, boards, depths, metric }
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
        found.sort_by_key(|moves| (self.metric.length(moves), moves.clone()));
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
        for (letters, child) in children(&board, self.metric) {
            // Two multi-tile moves along one line would be one.
            let along = |&last: &Move| [last, last.opposite()].contains(&letters[0]);
            let is_move = self.metric == Metric::Stm || !moves.last().is_some_and(along);
            if is_move && self.depths[&child] < left && !path.contains(&child) {
                path.push(child);
                moves.extend(&letters);
                self.extend(path, moves, left - 1, found);
                moves.truncate(moves.len() - letters.len());
                path.pop();
            }
        }
    }
}

/// Each move's letters, and the board that it leads to.
fn children(board: &Board, metric: Metric) -> impl Iterator<Item = (Vec<Move>, Board)> {
    let most = if metric == Metric::Mtm { usize::MAX } else { 1 };
    Move::ALL.into_iter().flat_map(move |step| {
        let child = |letters: Vec<Move>| board.replay(&letters).ok().map(|child| (letters, child));
        (1..=most).map(move |tiles| vec![step; tiles]).map_while(child)
    })
}
