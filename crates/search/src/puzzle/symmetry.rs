//! The symmetries of a rectangle, and what they do to cells and moves.

use taquin_board::{Move, Size};

/// The flips, then the transposition.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Symmetry {
    pub(crate) flip_x: bool,
    pub(crate) flip_y: bool,
    pub(crate) transpose: bool,
}

impl Symmetry {
    /// The one that makes a board no wider than tall and brings the blank's `home` into the top
    /// left quarter, on a square no further down than along. Where several do, it flips and
    /// transposes only what it must.
    ///
    /// **That tie-break is part of the protocol, and of every stored checkpoint.** Of the shortest
    /// paths to a board, the [automaton](super::automaton) keeps the first in the order of moves
    /// *after* this symmetry. Two versions that chose differently could share one search, each
    /// prune the path that the other counts on, and call a longer answer optimal.
    pub(crate) fn canonical(size: Size, home: usize) -> Symmetry {
        let (width, height) = (size.width(), size.height());
        let (x, y) = (home % width, home / width);
        let (near_x, near_y) = (x.min(width - 1 - x), y.min(height - 1 - y));
        Symmetry {
            flip_x: near_x != x,
            flip_y: near_y != y,
            transpose: width > height || (width == height && near_y > near_x),
        }
    }

    /// Those that map a board of `size` onto itself: the identity, the reflections, and the rest.
    pub(crate) fn all(size: Size) -> impl Iterator<Item = Symmetry> {
        let symmetry = |bits: u8| Symmetry {
            flip_x: bits & 1 != 0,
            flip_y: bits & 2 != 0,
            transpose: bits & 4 != 0,
        };
        let square = size.width() == size.height();
        let all = [0, 4, 1, 2, 3, 5, 6, 7].into_iter().map(symmetry);
        all.filter(move |symmetry| square || !symmetry.transpose)
    }

    /// Where `cell` of a board of `size` ends up.
    pub(crate) fn cell(self, size: Size, cell: usize) -> u8 {
        let (width, height) = (size.width(), size.height());
        let (x, y) = (cell % width, cell / width);
        let x = if self.flip_x { width - 1 - x } else { x };
        let y = if self.flip_y { height - 1 - y } else { y };
        (if self.transpose { x * height + y } else { y * width + x }) as u8
    }

    /// Tells `visit` each cell of a board of `size` in turn, and where it ends up.
    #[inline]
    pub(crate) fn for_each_cell(self, size: Size, mut visit: impl FnMut(usize, u8)) {
        let (width, height) = (size.width(), size.height());
        let (across, down) = if self.transpose { (height, 1) } else { (1, width) };
        for y in 0..height {
            let row = down * if self.flip_y { height - 1 - y } else { y };
            for x in 0..width {
                let column = across * if self.flip_x { width - 1 - x } else { x };
                visit(y * width + x, (row + column) as u8);
            }
        }
    }

    pub(crate) fn size(self, size: Size) -> Size {
        match self.transpose {
            true => Size::new(size.height(), size.width()).expect("both sides share one range"),
            false => size,
        }
    }

    /// What `step` becomes.
    pub(crate) fn apply(self, step: Move) -> Move {
        self.transposed(self.flipped(step))
    }

    /// The move that becomes `step`.
    pub(crate) fn undo(self, step: Move) -> Move {
        self.flipped(self.transposed(step))
    }

    fn flipped(self, step: Move) -> Move {
        // Opposite moves differ in their lowest bit, and the next tells a row from a column.
        let flips = [self.flip_y, self.flip_x];
        Move::ALL[step as usize ^ usize::from(flips[step as usize / 2])]
    }

    /// Up trades with left, and down with right.
    fn transposed(self, step: Move) -> Move {
        Move::ALL[step as usize ^ (2 * usize::from(self.transpose))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For each home of the blank: the user's moves, in the order that the automaton prefers them.
    /// The sizes cover every tie: a middle row, a middle column, and a square's diagonals.
    #[test]
    fn the_order_of_moves_is_pinned() {
        for (size, pinned) in [
            ("2x3", "UDLR UDRL / UDLR UDRL / DULR DURL"),
            ("3x2", "LRUD LRUD RLUD / LRDU LRDU RLDU"),
            ("3x3", "UDLR UDLR UDRL / LRUD UDLR RLUD / DULR DULR DURL"),
            (
                "4x4",
                "UDLR UDLR UDRL UDRL / LRUD UDLR UDRL RLUD / \
                 LRDU DULR DURL RLDU / DULR DULR DURL DURL",
            ),
            (
                "5x5",
                "UDLR UDLR UDLR UDRL UDRL / LRUD UDLR UDLR UDRL RLUD / \
                 LRUD LRUD UDLR RLUD RLUD / LRDU DULR DULR DURL RLDU / \
                 DULR DULR DULR DURL DURL",
            ),
            (
                "5x3",
                "LRUD LRUD LRUD RLUD RLUD / LRUD LRUD LRUD RLUD RLUD / LRDU LRDU LRDU RLDU RLDU",
            ),
        ] {
            let size: Size = size.parse().unwrap();
            let order = |home| {
                let symmetry = Symmetry::canonical(size, home);
                String::from_iter(Move::ALL.map(|step| symmetry.undo(step).letter()))
            };
            let orders: Vec<String> = (0..size.cells()).map(order).collect();
            let rows: Vec<String> = orders.chunks(size.width()).map(|row| row.join(" ")).collect();
            assert_eq!(rows.join(" / "), pinned, "{size}");
        }
    }
}
