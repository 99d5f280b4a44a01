//! Where each cell lies and where the blank can go from it, in tables, so that no search has to
//! divide.

use taquin_board::{Metric, Move, Moves, Size};

/// A cell's column and row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Point {
    pub(crate) x: u8,
    pub(crate) y: u8,
}

/// A set of moves: bit `n` stands for `Move::ALL[n]`. Iterates in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MoveSet(u8);

/// The geometry of one size. Arrays span every `u8`, so indexing by a cell needs no check.
#[derive(Clone)]
pub(crate) struct Grid {
    pub(crate) size: Size,
    points: [Point; Size::MAX_CELLS],
    exits: [MoveSet; Size::MAX_CELLS],
    strides: [u8; 4],
}

impl Grid {
    pub(crate) fn new(size: Size) -> Grid {
        let (width, height) = (size.width() as u8, size.height() as u8);
        let mut grid = Grid {
            size,
            points: [Point { x: 0, y: 0 }; Size::MAX_CELLS],
            exits: [MoveSet::EMPTY; Size::MAX_CELLS],
            strides: [width.wrapping_neg(), width, u8::MAX, 1],
        };
        for y in 0..height {
            for x in 0..width {
                let cell = usize::from(y * width + x);
                let open = [y > 0, y + 1 < height, x > 0, x + 1 < width];
                grid.points[cell] = Point { x, y };
                grid.exits[cell] = MoveSet((0..4).map(|bit| u8::from(open[bit]) << bit).sum());
            }
        }
        grid
    }

    #[inline]
    pub(crate) fn point(&self, cell: u8) -> Point {
        self.points[usize::from(cell)]
    }

    /// The moves that keep a blank in `cell` on the board and do not undo `last`.
    #[inline]
    pub(crate) fn exits(&self, cell: u8, last: Option<Move>) -> MoveSet {
        let undo = last.map_or(0, |last| 1 << last.opposite() as u8);
        MoveSet(self.exits[usize::from(cell)].0 & !undo)
    }

    /// The directions of the moves that may follow `last`. A multi-tile move is followed by one across
    /// it, since two along one line could be one.
    #[inline(always)]
    pub(crate) fn onward(&self, metric: Metric, cell: u8, last: Option<Move>) -> MoveSet {
        let straight = last.filter(|_| metric == Metric::Mtm).map_or(0, |last| 1 << last as u8);
        MoveSet(self.exits(cell, last).0 & !straight)
    }

    /// Slides the blank of `tiles` from `start` to `end`, which lies in the direction `step`.
    #[inline(always)]
    pub(crate) fn slide(&self, tiles: &mut [u8], step: Move, mut start: u8, end: u8) {
        while start != end {
            let next = self.step(start, step);
            tiles.swap(start.into(), next.into());
            start = next;
        }
    }

    /// How many cells lie beyond `cell` in one direction.
    #[inline]
    pub(crate) fn room(&self, cell: u8, step: Move) -> u8 {
        let (Point { x, y }, size) = (self.point(cell), self.size);
        [y, size.height() as u8 - 1 - y, x, size.width() as u8 - 1 - x][step as usize]
    }

    /// The cell next to `cell`, for a move among its exits.
    #[inline]
    pub(crate) fn step(&self, cell: u8, step: Move) -> u8 {
        cell.wrapping_add(self.strides[step as usize])
    }
}

impl MoveSet {
    pub(crate) const EMPTY: MoveSet = MoveSet(0);

    #[inline]
    pub(crate) fn with(self, step: Move) -> MoveSet {
        MoveSet(self.0 | (1 << step as u8))
    }

    #[inline]
    pub(crate) fn contains(self, step: Move) -> bool {
        self.0 >> step as u8 & 1 == 1
    }
}

impl Iterator for MoveSet {
    type Item = Move;

    #[inline]
    fn next(&mut self) -> Option<Move> {
        if self.0 == 0 {
            return None;
        }
        let step = Move::ALL[self.0.trailing_zeros() as usize & 3];
        self.0 &= self.0 - 1;
        Some(step)
    }
}

/// Whether a move runs along a row.
#[inline]
pub(crate) fn is_sideways(step: Move) -> bool {
    matches!(step, Move::Left | Move::Right)
}

/// The move that takes the blank from one cell towards another in its row or column.
#[inline]
pub(crate) fn towards(size: Size, from: usize, to: usize) -> Move {
    Move::ALL[2 * usize::from(from.abs_diff(to) < size.width()) + usize::from(to > from)]
}

/// The cells that one move can take the blank to: in the order of [`Move::ALL`], then nearest
/// first. The [automaton](super::automaton) rests on that order.
pub(crate) fn reach(size: Size, metric: Metric, cell: usize) -> impl Iterator<Item = usize> {
    let end = move |letters: Moves| letters.iter().try_fold(cell, |at, &step| size.step(at, step));
    metric.moves(size, cell, None).filter_map(end)
}
