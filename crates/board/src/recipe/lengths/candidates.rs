//! Numbered sets in which each board of the wanted lengths counts exactly once.

use super::range::{Lengths, Measure};
use crate::recipe::random::solvable;
use crate::{Board, Metric, Move, Moves, Size};

/// The longest walks on a board of over 16 cells. Ever fewer of them count, at an ever higher cost.
const LONGEST_WALK: u32 = 40;
/// On a smaller board, longer walks than this are more than the boards, unless it is 2x2.
const MORE_THAN_BOARDS: u32 = 140;

#[derive(Debug)]
pub(super) struct Candidates {
    goal: Board,
    lengths: Lengths,
    metric: Metric,
    count: u128,
    /// `None` if the candidates are all the solvable boards.
    walks: Option<Walks>,
}

/// Walks from the goal in which no move undoes the one before, or could be one with it. Many lead to one board, and of those
/// only the one counts that is its first shortest solution, read backwards.
#[derive(Debug)]
struct Walks {
    /// By moves left, the blank's cell and the direction of the last move: how many ways there are to
    /// go on.
    ways: Vec<Vec<[u128; 4]>>,
    size: Size,
    metric: Metric,
}

impl Candidates {
    /// The smaller set, which holds the greater share of wanted boards. `None` if neither will do.
    pub(super) fn fewest(goal: &Board, lengths: Lengths, metric: Metric) -> Option<Candidates> {
        let cells = goal.size().cells();
        let boards = (cells <= 16).then(|| ((3..=cells as u128).product(), None));
        let longest = if cells <= 16 { MORE_THAN_BOARDS } else { LONGEST_WALK };
        let walks = (lengths.max() <= longest).then(|| {
            let walks = Walks::new(goal.size(), metric, lengths.max());
            let counts = (lengths.min()..=lengths.max()).map(|length| walks.count(goal, length));
            (counts.fold(0, u128::saturating_add), Some(walks))
        });
        let (count, walks) = boards.into_iter().chain(walks).min_by_key(|(count, _)| *count)?;
        Some(Candidates { goal: goal.clone(), lengths, metric, count, walks })
    }

    pub(super) fn count(&self) -> u128 {
        self.count
    }

    pub(super) fn board(&self, number: u128) -> Board {
        match &self.walks {
            Some(walks) => walks.get(&self.goal, self.lengths.min(), number).0,
            None => nth_board(&self.goal, number as u64),
        }
    }

    /// Whether this candidate is the one that stands for a wanted board.
    pub(super) fn counts<E>(&self, number: u128, measure: Measure<E>) -> Result<bool, E> {
        let Candidates { goal, lengths, metric, .. } = self;
        if let Some(walks) = &self.walks {
            let (board, walk) = walks.get(goal, lengths.min(), number);
            return is_first_shortest(board, &walk.reversed(), *metric, measure);
        }
        let board = self.board(number);
        // The blank must come home, which fixes the parity of a length in single tiles.
        let steps = goal.size().distance(board.blank(), goal.blank()) as u32;
        if lengths.min() == lengths.max()
            && steps % metric.stride() != lengths.min() % metric.stride()
        {
            return Ok(false);
        }
        Ok(measure(&board, lengths.max())?.is_some_and(|length| lengths.contains(length)))
    }
}

impl Walks {
    fn new(size: Size, metric: Metric, longest: u32) -> Walks {
        let mut walks = Walks { ways: vec![vec![[1; 4]; size.cells()]], size, metric };
        for left in 1..=longest as usize {
            let from = |cell| Move::ALL.map(|last| walks.total(left, cell, Some(last)));
            let ways = (0..size.cells()).map(from).collect();
            walks.ways.push(ways);
        }
        walks
    }

    /// Each move that may follow `last`, and how many walks of `left` moves start with it.
    fn onward(
        &self,
        left: usize,
        cell: usize,
        last: Option<Move>,
    ) -> impl Iterator<Item = (Moves, u128)> {
        self.metric.moves(self.size, cell, last).map(move |letters| {
            let end = letters.iter().try_fold(cell, |cell, &step| self.size.step(cell, step));
            let ways = end.map_or(0, |end| self.ways[left - 1][end][letters[0] as usize]);
            (letters, ways)
        })
    }

    fn total(&self, left: usize, cell: usize, last: Option<Move>) -> u128 {
        self.onward(left, cell, last).map(|(_, ways)| ways).fold(0, u128::saturating_add)
    }

    fn count(&self, goal: &Board, length: u32) -> u128 {
        if length == 0 { 1 } else { self.total(length as usize, goal.blank(), None) }
    }

    /// The walk with this `number` among those of at least `length` moves, and where it ends.
    fn get(&self, goal: &Board, mut length: u32, mut number: u128) -> (Board, Moves) {
        while let Some(rest) = number.checked_sub(self.count(goal, length)) {
            (number, length) = (rest, length + 1);
        }
        let (mut board, mut walk) = (goal.clone(), Vec::with_capacity(length as usize));
        for left in (1..=length as usize).rev() {
            for (letters, ways) in self.onward(left, board.blank(), walk.last().copied()) {
                if number < ways {
                    letters.iter().for_each(|&step| _ = board.play(step));
                    walk.extend_from_slice(&letters);
                    break;
                }
                number -= ways;
            }
        }
        (board, walk.into())
    }
}

/// Whether no solution is shorter than this one, and none as short comes before it in the order of moves.
fn is_first_shortest<E>(
    mut board: Board,
    solution: &[Move],
    metric: Metric,
    measure: Measure<E>,
) -> Result<bool, E> {
    let length = metric.length(solution);
    if length > 0 && measure(&board, length - 1)?.is_some() {
        return Ok(false);
    }
    let mut last = None;
    for (letters, left) in metric.split(solution).zip((0..length).rev()) {
        let earlier =
            metric.moves(board.size(), board.blank(), last).filter(|other| **other < *letters);
        for other in earlier.filter_map(|other| board.replay(&other).ok()) {
            if measure(&other, left)?.is_some() {
                return Ok(false);
            }
        }
        letters.iter().for_each(|&step| _ = board.play(step));
        last = Some(letters[0]);
    }
    Ok(true)
}

/// The number's digits place the blank and then each tile but the last two. Parity places those.
fn nth_board(goal: &Board, mut number: u64) -> Board {
    let cells = goal.size().cells();
    let mut digit = |base: usize| {
        let digit = number % base as u64;
        number /= base as u64;
        digit as usize
    };
    let blank = digit(cells);
    let mut tiles: Vec<u8> = (1..cells as u8).collect();
    // `solvable` swaps the tiles in the first two cells, or in the next two if the blank is there.
    let swapped = if blank < 2 { [2, 3] } else { [0, 1] };
    let mut board = vec![0; cells];
    for cell in (0..cells).filter(|cell| *cell != blank && !swapped.contains(cell)) {
        board[cell] = tiles.remove(digit(tiles.len()));
    }
    (board[swapped[0]], board[swapped[1]]) = (tiles[0], tiles[1]);
    solvable(&board, goal)
}
