//! Lists solutions, shortest first: IDA* that carries on past the goal.

use taquin_board::{Answer, Metric, Moves, Options, Solutions};

use super::depth_first::{DepthFirst, Node};
use crate::heuristics::estimator::Estimator;
use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;

/// The fewest single-tile moves that lead back to a board without undoing one: three turns round a square.
const SHORTEST_CYCLE: usize = 12;

/// What a solution takes beside its moves: its place in the list, which grows by doubling, and the
/// allocator's rounding.
const SOLUTION_BYTES: usize = 2 * size_of::<Moves>() + 32;
/// The memory of the longest list.
pub(crate) const MAX_BYTES: u64 =
    (Solutions::MAX_MOVES + Solutions::MAX as usize * SOLUTION_BYTES) as u64;

/// The solutions found so far.
struct List {
    wanted: Solutions,
    solutions: Vec<Moves>,
    moves: usize,
    /// The bytes that it may take. It holds one solution however few they are.
    memory: u64,
}

/// Why a list ends where it does.
enum Ending {
    Complete,
    /// There is another solution, and no room for it.
    Full,
    Halted(Halt),
}

/// The boards along the walk's path, end to end.
struct PathBoards(Vec<u8>);

pub(crate) fn list<E: Estimator>(
    puzzle: &Puzzle,
    estimator: &E,
    wanted: Solutions,
    options: &Options,
    memory: u64,
    meter: &mut Meter,
) -> Answer {
    let mut walk = DepthFirst::new(puzzle, estimator);
    let mut list = List { wanted, solutions: Vec::new(), moves: 0, memory };
    let mut length = puzzle.round_up(walk.estimate());
    let ending = loop {
        if options.max_length.is_some_and(|longest| length > longest) {
            break Ending::Halted(Halt::MaxLength);
        }
        match list.extend(puzzle, &mut walk, length, meter) {
            Some(ending) => break ending,
            None => length += E::METRIC.stride(),
        }
    };
    let mut solutions = list.solutions;
    solutions.sort_unstable_by(|a, b| (puzzle.length(a), a).cmp(&(puzzle.length(b), b)));
    let shortest = solutions.first().map_or(length, |moves| puzzle.length(moves));
    match ending {
        Ending::Halted(halt) if halt == Halt::Cancelled || solutions.is_empty() => {
            halt.answer(shortest)
        }
        _ => {
            let mut answer = Answer::solved(solutions[0].clone(), shortest);
            answer.solutions = solutions;
            answer.solutions_cut = !matches!(ending, Ending::Complete);
            answer
        }
    }
}

impl List {
    /// Adds the solutions of exactly `length` moves. `None` asks for longer ones.
    fn extend<E: Estimator>(
        &mut self,
        puzzle: &Puzzle,
        walk: &mut DepthFirst<E>,
        length: u32,
        meter: &mut Meter,
    ) -> Option<Ending> {
        walk.restart(&[]);
        if walk.is_goal() {
            // Any other solution would visit the goal twice.
            self.solutions.push(Moves::default());
            return Some(Ending::Complete);
        }
        // A shortest solution cannot repeat a board, so only later passes need to look.
        let mut boards = (!self.solutions.is_empty()).then(|| PathBoards(puzzle.tiles.clone()));
        let mut has_longer_paths = false;
        loop {
            let admit = |node: Node| {
                let fits = node.depth + node.estimate <= length;
                has_longer_paths |= !fits;
                fits && boards.as_mut().is_none_or(|boards| boards.enter(&node, E::METRIC))
            };
            match walk.next_goal(meter, admit) {
                Ok(true) => {}
                Ok(false) => break,
                Err(halt) => return Some(Ending::Halted(halt)),
            }
            let path = walk.path();
            if puzzle.length(&path) == length
                && let Some(ending) = self.push(puzzle.export(&path))
            {
                return Some(ending);
            }
        }
        let has_all = self.wanted == Solutions::AllOptimal && !self.solutions.is_empty();
        (has_all || !has_longer_paths).then_some(Ending::Complete)
    }

    fn push(&mut self, moves: Moves) -> Option<Ending> {
        self.moves += moves.len();
        let count = self.solutions.len();
        let fits = count == 0 || (self.moves + (count + 1) * SOLUTION_BYTES) as u64 <= self.memory;
        if count == Solutions::MAX as usize || self.moves > Solutions::MAX_MOVES || !fits {
            return Some(Ending::Full);
        }
        self.solutions.push(moves);
        let has_enough = self.wanted == Solutions::Shortest(self.solutions.len() as u32);
        has_enough.then_some(Ending::Complete)
    }
}

impl PathBoards {
    /// Puts `node` after its parent, unless the path has been there before.
    fn enter(&mut self, node: &Node, metric: Metric) -> bool {
        let cells = node.tiles.len();
        self.0.truncate(node.depth as usize * cells);
        let nearest = if metric == Metric::Stm { SHORTEST_CYCLE } else { 1 };
        let earlier = self.0.rchunks_exact(cells).skip(nearest - 1);
        let mut earlier = earlier.step_by(metric.stride() as usize);
        let is_new = earlier.all(|board| board != node.tiles);
        if is_new {
            self.0.extend_from_slice(node.tiles);
        }
        is_new
    }
}

#[cfg(test)]
mod tests {
    use taquin_board::Move;

    use super::*;

    /// How many solutions of `length` moves go in before the list says that it is full.
    fn room(length: usize, memory: u64) -> usize {
        let mut list =
            List { wanted: Solutions::AllOptimal, solutions: Vec::new(), moves: 0, memory };
        let ending = std::iter::repeat(vec![Move::Up; length]).find_map(|m| list.push(m.into()));
        assert!(matches!(ending, Some(Ending::Full)));
        list.solutions.len()
    }

    #[test]
    fn a_list_is_bounded_in_solutions_in_moves_and_in_memory() {
        assert_eq!(room(1, MAX_BYTES), Solutions::MAX as usize);
        assert_eq!(room(1000, MAX_BYTES), Solutions::MAX_MOVES / 1000);
        assert_eq!([0, 10_000].map(|memory| room(20, memory)), [1, 100]);
    }
}
