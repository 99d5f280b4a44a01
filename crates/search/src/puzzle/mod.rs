//! The puzzle that a search sees: its geometry, its symmetries and its tree of moves.
//!
//! A [`Puzzle`] reduces any goal to one of a few goal classes. Each tile is renamed after the cell
//! it belongs in, so the goal is always `0, 1, 2, ...`. The board is then turned and flipped until
//! it is no wider than tall and the blank's goal lies in the top left quarter. What is left of the
//! goal is that one cell, the blank's home.

pub(crate) mod automaton;
pub(crate) mod bitboard;
pub(crate) mod grid;
#[cfg(test)]
pub(crate) mod reference;
pub(crate) mod symmetry;
pub(crate) mod tree;

use taquin_board::{Board, Metric, Move, Moves, Part, Size};

use self::symmetry::Symmetry;

/// All that a search or a table needs to know of a goal and of how moves are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GoalClass {
    pub(crate) size: Size,
    /// The blank's goal cell, and so also the blank's name.
    pub(crate) home: u8,
    pub(crate) metric: Metric,
}

impl GoalClass {
    /// A class in single-tile moves.
    pub(crate) fn new(size: Size, home: u8) -> GoalClass {
        GoalClass { size, home, metric: Metric::Stm }
    }

    /// A board calls its blank 0, so the blank and the tile of that name trade names.
    fn board(self, tiles: impl Iterator<Item = u8>) -> Board {
        let name = |tile| match tile {
            0 => self.home,
            _ if tile == self.home => 0,
            _ => tile,
        };
        Board::new(self.size, &Vec::from_iter(tiles.map(name))).expect("a permutation")
    }

    /// A goal of this class, in its frame.
    pub(crate) fn goal(self) -> Board {
        self.board((0..=u8::MAX).take(self.size.cells()))
    }

    /// Every single-tile class of a size that is no wider than tall.
    pub(crate) fn all(size: Size) -> impl Iterator<Item = GoalClass> {
        let is_own =
            move |&cell: &usize| Symmetry::canonical(size, cell).cell(size, cell) == cell as u8;
        (0..size.cells()).filter(is_own).map(move |home| GoalClass::new(size, home as u8))
    }
}

/// A board in its class's frame. It is solved when `tiles[cell] == cell` everywhere.
#[derive(Clone, Debug)]
pub(crate) struct Puzzle {
    pub(crate) class: GoalClass,
    /// For each cell, the goal cell of what is in it.
    pub(crate) tiles: Vec<u8>,
    /// The blank's cell.
    pub(crate) blank: u8,
    symmetry: Symmetry,
}

impl Puzzle {
    /// `board` and `goal` have one size.
    pub(crate) fn new(board: &Board, goal: &Board) -> Puzzle {
        let size = board.size();
        let symmetry = Symmetry::canonical(size, goal.blank());
        let mut names = [0; Size::MAX_CELLS];
        let (given, wanted, mut tiles) = (board.tiles(), goal.tiles(), board.tiles().to_vec());
        symmetry.for_each_cell(size, |cell, to| {
            names[usize::from(wanted[cell])] = to;
            tiles[usize::from(to)] = given[cell];
        });
        tiles.iter_mut().for_each(|tile| *tile = names[usize::from(*tile)]);
        let class = GoalClass::new(symmetry.size(size), names[0]);
        Puzzle { class, tiles, blank: symmetry.cell(size, board.blank()), symmetry }
    }

    /// The same puzzle, with its moves counted in `metric`.
    pub(crate) fn in_metric(mut self, metric: Metric) -> Puzzle {
        self.class.metric = metric;
        self
    }

    /// The puzzle that leads from this one's goal to its board. Its [`Puzzle::export`] gives moves
    /// in this puzzle's frame.
    pub(crate) fn reversed(&self) -> Puzzle {
        let board = self.class.board(self.tiles.iter().copied());
        Puzzle::new(&self.class.goal(), &board).in_metric(self.class.metric)
    }

    /// How many moves a path has, in the puzzle's metric.
    pub(crate) fn length(&self, path: &[Move]) -> u32 {
        self.class.metric.length(path)
    }

    /// Moves in this frame as moves on the user's board.
    pub(crate) fn export(&self, moves: &[Move]) -> Moves {
        moves.iter().map(|&step| self.symmetry.undo(step)).collect()
    }

    /// A solution in this frame as moves from the user's board to the goal. The puzzle runs the other
    /// way if it is `backward`.
    pub(crate) fn export_solution(&self, moves: &[Move], backward: bool) -> Moves {
        if backward { self.export(moves).reversed() } else { self.export(moves) }
    }

    /// Moves on the user's board as moves in this frame.
    pub(crate) fn import(&self, moves: &[Move]) -> Vec<Move> {
        moves.iter().map(|&step| self.symmetry.apply(step)).collect()
    }

    /// What a halted pass left, as a part of the search of the user's board.
    pub(crate) fn export_part(&self, bound: u32, roots: &[Vec<Move>]) -> Part {
        Part { bound, prefixes: roots.iter().map(|root| self.export(root)).collect() }
    }

    /// The puzzle after `moves`, which stay on the board.
    pub(crate) fn after(&self, moves: &[Move]) -> Puzzle {
        let mut puzzle = self.clone();
        for &step in moves {
            let next = self.class.size.step(puzzle.blank.into(), step).expect("a legal path");
            puzzle.tiles.swap(puzzle.blank.into(), next);
            puzzle.blank = next as u8;
        }
        puzzle
    }

    /// The least length from `bound` up that a solution could have. In single-tile moves, a
    /// solution has the parity of the blank's distance from its home.
    pub(crate) fn round_up(&self, bound: u32) -> u32 {
        let steps = self.class.size.distance(self.blank.into(), self.class.home.into());
        bound + (bound + steps as u32) % self.class.metric.stride()
    }
}
