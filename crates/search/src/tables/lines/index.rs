//! Numbers the lines, with no gaps.
//!
//! A line is named by its row or column and a *sequence*: the tiles' classes in reading order, with
//! the blank left out. All the boards of a row have one sequence. A column takes that of its board
//! whose blank is at the top, which a [`Lift`] gives.
//!
//! ```text
//! cut the sequence into three pieces of five
//! look up each piece: its mix (how many it has of each class), and its rank among that mix's orders
//! number = where the sequences with these mixes start + the three ranks, as digits
//! entry  = number * (rows + columns) + the number of the row or column
//! ```
//!
//! That is four reads of lists that stay in the CPU's cache. The kernel does the same on vectors.

use rustc_hash::FxHashMap;
use taquin_board::Size;

use super::classes::{self, BITS, Classes};

/// The cells in a piece.
const PIECE: usize = 5;
pub(crate) const PIECE_BITS: u32 = PIECE as u32 * BITS;
pub(crate) const PIECE_MASK: u32 = (1 << PIECE_BITS) - 1;

type Mix = [u8; classes::MAX];

#[derive(Clone, Copy)]
pub(super) struct Line {
    /// [`BITS`] for each tile, the first lowest.
    pub(super) sequence: u64,
    /// Which of the board's rows, and then of its columns.
    pub(super) number: u8,
}

/// What sliding the blank from one cell to the top of its column does to a sequence.
///
/// ```text
/// a b c d         a . c d
/// e f g h   ->    e b g h      abcdefghijk -> acdebghifjk
/// i . j k         i f j k
/// ```
#[derive(Clone, Copy, Default)]
pub(crate) struct Lift {
    /// The tiles above the blank. Each moves on by one place less than the board is wide.
    pub(crate) above: u64,
    /// The tiles that they pass, each of which moves back by one.
    pub(crate) passed: u64,
}

pub(crate) struct Index {
    pub(crate) size: Size,
    /// A list for each length of piece, and then the start of each [`Segment`]. A piece's word is:
    ///
    /// ```text
    /// | the number of its mix: 16 | that mix's orders: 8 | its rank: 8 |
    /// ```
    pub(crate) words: Vec<u32>,
    /// Where each piece's list is among the words.
    pub(crate) lists: [u32; 3],
    /// Where the segments' starts are among the words: a row for each mix of the first piece, and a
    /// column for each mix of the last.
    pub(crate) starts: u32,
    pub(crate) last_mixes: u32,
    /// By the blank's cell.
    pub(crate) lifts: [Lift; 16],
    /// The bits by which a lift moves the tiles above the blank.
    pub(crate) leap: u32,
    /// By cell: the numbers of its column and of its row.
    pub(crate) numbers: [[u8; 2]; 16],
}

/// The sequences whose pieces have three given mixes. They are numbered one after another.
pub(super) struct Segment<'a> {
    pub(super) start: u32,
    /// For each piece, its orders by rank.
    pub(super) pieces: [&'a [u16]; 3],
}

/// All the pieces that the classes can form.
pub(super) struct Pieces {
    counts: Mix,
    /// For each of the three: its mixes in the order of their numbers, each with its orders.
    mixes: [Vec<(Mix, Vec<u16>)>; 3],
}

impl Pieces {
    pub(super) fn new(classes: Classes) -> Pieces {
        let (counts, tiles) = (classes.counts(), classes.size.cells() - 1);
        let of_length = |length: usize| {
            let mut mixes = std::collections::BTreeMap::<Mix, Vec<u16>>::new();
            for piece in 0..1 << (BITS * length as u32) {
                let mut mix = Mix::default();
                (0..length as u32)
                    .for_each(|at| mix[usize::from(piece >> (BITS * at)) % classes::MAX] += 1);
                if mix.iter().zip(&counts).all(|(taken, count)| taken <= count) {
                    mixes.entry(mix).or_default().push(piece);
                }
            }
            mixes.into_iter().collect()
        };
        Pieces {
            counts,
            mixes: [0, 1, 2].map(|at| of_length(tiles.saturating_sub(at * PIECE).min(PIECE))),
        }
    }

    /// The segments in order.
    pub(super) fn segments(&self) -> Vec<Segment<'_>> {
        let [firsts, middles, lasts] = &self.mixes;
        let middles: FxHashMap<Mix, &[u16]> =
            middles.iter().map(|(mix, orders)| (*mix, &orders[..])).collect();
        let (mut segments, mut start) = (Vec::new(), 0);
        for (first_mix, first) in firsts {
            for (last_mix, last) in lasts {
                // Where the two take too many of a class, what is left wraps, and is no mix.
                let left = std::array::from_fn(|at| {
                    self.counts[at].wrapping_sub(first_mix[at] + last_mix[at])
                });
                if let Some(&middle) = middles.get(&left) {
                    segments.push(Segment { start, pieces: [first, middle, last] });
                    start += (first.len() * middle.len() * last.len()) as u32;
                }
            }
        }
        segments
    }
}

impl Index {
    pub(super) fn new(size: Size, pieces: &Pieces) -> Index {
        let (mut words, mut lists) = (Vec::new(), [0; 3]);
        for (at, mixes) in pieces.mixes.iter().enumerate() {
            // Pieces of one length share a list, so that less of the cache is needed.
            if at == 0 || *mixes != pieces.mixes[at - 1] {
                words.resize(words.len() + (1 << PIECE_BITS), 0);
            }
            let list = words.len() - (1 << PIECE_BITS);
            lists[at] = list as u32;
            for (number, (_, orders)) in (0..).zip(mixes) {
                for (rank, &piece) in (0..).zip(orders) {
                    words[list + usize::from(piece)] =
                        (number << 16) | ((orders.len() as u32) << 8) | rank;
                }
            }
        }
        let (starts, last_mixes) = (words.len() as u32, pieces.mixes[2].len() as u32);
        words.resize(words.len() + pieces.mixes[0].len() * pieces.mixes[2].len(), 0);
        for Segment { start, pieces } in pieces.segments() {
            let [first, last] =
                [0, 2].map(|at| words[lists[at] as usize + usize::from(pieces[at][0])] >> 16);
            words[(starts + first * last_mixes + last) as usize] = start;
        }
        let (width, height) = (size.width(), size.height());
        let lift = |cell: usize| {
            let mask = |place: usize| 7 << (BITS as usize * place);
            let above: u64 = (cell % width..cell).step_by(width).map(mask).sum();
            Lift { above, passed: (cell % width..cell).map(mask).sum::<u64>() - above }
        };
        let numbers =
            std::array::from_fn(|cell| [height + cell % width, cell / width].map(|n| n as u8));
        let (lifts, leap) = (std::array::from_fn(lift), BITS * (width as u32 - 1));
        Index { size, words, lists, starts, last_mixes, lifts, leap, numbers }
    }

    /// The entries for one sequence: the rows, then the columns.
    #[inline]
    pub(crate) fn lines(&self) -> u32 {
        (self.size.width() + self.size.height()) as u32
    }

    #[inline(always)]
    pub(super) fn entry(&self, Line { sequence, number }: Line) -> u32 {
        let piece = |at: u32| {
            let piece = (sequence >> (at * PIECE_BITS)) as u32 & PIECE_MASK;
            self.words[(self.lists[at as usize] + piece) as usize]
        };
        let (first, middle, last) = (piece(0), piece(1), piece(2));
        let start =
            self.words[(self.starts + (first >> 16) * self.last_mixes + (last >> 16)) as usize];
        let rank = (first & 255) * ((middle >> 8) & 255) + (middle & 255);
        let rank = rank * ((last >> 8) & 255) + (last & 255);
        (start + rank) * self.lines() + u32::from(number)
    }

    /// The row, or else the column, of the board that has this sequence and its blank in `cell`.
    #[inline(always)]
    pub(super) fn line(&self, sequence: u64, cell: u8, is_row: bool) -> Line {
        let (cell, Lift { above, passed }) =
            (usize::from(cell % 16), self.lifts[usize::from(cell % 16)]);
        let moved = ((sequence & above) << self.leap) | ((sequence & passed) >> BITS);
        let sequence = if is_row { sequence } else { (sequence & !(above | passed)) | moved };
        Line { sequence, number: self.numbers[cell][usize::from(is_row)] }
    }

    /// The cells of a row or column.
    pub(super) fn cells(&self, number: u8) -> impl Iterator<Item = u8> + use<> {
        let (width, height) = (self.size.width() as u8, self.size.height() as u8);
        match number.checked_sub(height) {
            None => (number * width..(number + 1) * width).step_by(1),
            Some(column) => (column..width * height).step_by(width.into()),
        }
    }

    /// The other line of the board on `line` whose blank is in `cell`.
    #[inline(always)]
    pub(super) fn crossing(&self, Line { sequence, number }: Line, cell: u8) -> Line {
        if usize::from(number) < self.size.height() {
            return self.line(sequence, cell, false);
        }
        let Lift { above, passed } = self.lifts[usize::from(cell % 16)];
        let moved = ((sequence >> self.leap) & above) | ((sequence << BITS) & passed);
        self.line((sequence & !(above | passed)) | moved, cell, true)
    }
}
