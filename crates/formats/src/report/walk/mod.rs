//! A solution, step by step.

mod animation;

use std::io::{self, Write};

use taquin_board::{Board, Metric, Move, MoveError, Moves};

use crate::Notation;
use crate::text::printable;

/// Every board along a solution, with a heuristic's estimate for each.
#[derive(Clone, Debug)]
pub struct Walk {
    start: Board,
    moves: Moves,
    metric: Metric,
    /// One for the start, and one after each move.
    estimates: Vec<u32>,
}

/// The board after `g` moves.
struct Step<'a> {
    g: usize,
    h: u32,
    board: &'a Board,
    /// The letters of the last move, and the tile that each displaced.
    letters: &'a [Move],
    tiles: Vec<u8>,
}

impl Walk {
    /// Plays `moves` from `start`, and asks `estimate` for the h of each board on the way. A step is one
    /// move of `metric`.
    pub fn new<E: From<MoveError>>(
        metric: Metric,
        start: Board,
        moves: Moves,
        mut estimate: impl FnMut(&Board) -> Result<u32, E>,
    ) -> Result<Walk, E> {
        start.replay(&moves)?;
        let mut board = start.clone();
        let mut estimates = vec![estimate(&board)?];
        for letters in metric.split(&moves) {
            board = board.replay(letters)?;
            estimates.push(estimate(&board)?);
        }
        Ok(Walk { start, moves, metric, estimates })
    }

    /// Writes `title`, the moves, and each board as a grid under its g, h and f.
    pub fn write_text(
        &self,
        title: &str,
        notation: Notation,
        mut out: impl Write,
    ) -> io::Result<()> {
        let mut moves = Vec::new();
        notation.spell(&self.start, &self.moves, &mut moves);
        writeln!(out, "{}", printable(title))?;
        if !moves.is_empty() {
            writeln!(out, "moves: {}", String::from_utf8_lossy(&moves))?;
        }
        let digits = (self.start.size().cells() - 1).ilog10() as usize + 1;
        self.visit(|step| {
            writeln!(out, "\n{}  {}", step.action(notation), step.costs())?;
            for row in step.board.tiles().chunks(step.board.size().width()) {
                row.iter().try_for_each(|tile| match tile {
                    0 => write!(out, " {:>digits$}", "_"),
                    _ => write!(out, " {tile:>digits$}"),
                })?;
                writeln!(out)?;
            }
            Ok::<(), io::Error>(())
        })?;
        out.flush()
    }

    fn visit<E>(&self, mut visit: impl FnMut(Step) -> Result<(), E>) -> Result<(), E> {
        let mut board = self.start.clone();
        let moves = std::iter::once(&[][..]).chain(self.metric.split(&self.moves));
        for (g, (letters, &h)) in moves.zip(&self.estimates).enumerate() {
            let tiles = letters.iter().filter_map(|&step| board.play(step)).collect();
            visit(Step { g, h, board: &board, letters, tiles })?;
        }
        Ok(())
    }
}

impl Step<'_> {
    /// `move 3: L (tile 5 right)`, or `move 3: LL (tiles 5 8 right)`.
    fn action(&self, notation: Notation) -> String {
        let Some(&step) = self.letters.first() else { return "start".to_owned() };
        let (g, way) = (self.g, ["down", "up", "right", "left"][step as usize]);
        let numbers: String = self.tiles.iter().map(|tile| format!(" {tile}")).collect();
        let slid =
            format!("{}{numbers} {way}", if self.tiles.len() > 1 { "tiles" } else { "tile" });
        match notation {
            Notation::Numbers => format!("move {g}: {slid}"),
            _ => format!("move {g}: {} ({slid})", notation.text(self.board, self.letters)),
        }
    }

    fn costs(&self) -> String {
        format!("g={} h={} f={}", self.g, self.h, self.g as u64 + u64::from(self.h))
    }
}
