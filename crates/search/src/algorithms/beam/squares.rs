//! Scores every square of four touching cells by the headings in it.
//!
//! Tiles get past each other only by turning within such squares, so this is where most of the moves
//! beyond Manhattan distance show. A square has too many forms to fit a weight for each. Its score
//! is the sum of its four *corners*, each of which is a cell and its two neighbours in the square.

use super::features::{HEADINGS, Heading, flip};

/// Bits for a heading, in the number of a square and in a [`Window`].
const BITS: usize = 5;
const ROW: u64 = (1 << (2 * BITS)) - 1;

/// How many corners there are.
pub(super) const CORNERS: usize = HEADINGS.pow(3);

/// The score of every square, by its number:
///
/// ```text
/// | bottom right | bottom left | top right | top left |
/// ```
pub(super) struct Squares(Box<[i16; 1 << (4 * BITS)]>);

/// The headings of a cell and its eight neighbours in row order, the first lowest.
#[derive(Clone, Copy)]
pub(super) struct Window(u64);

impl Squares {
    /// `weights` has one for each corner.
    pub(super) fn new(weights: &[i16]) -> Squares {
        let mut scores = vec![0; 1 << (4 * BITS)];
        let flips = flips();
        let all = || 0..HEADINGS as Heading;
        for (d, c) in all().flat_map(|d| all().map(move |c| (d, c))) {
            for b in all() {
                for a in all() {
                    let corners = corners(&flips, [a, b, c, d]);
                    scores[number([a, b, c, d])] = corners.iter().map(|&at| weights[at]).sum();
                }
            }
        }
        Squares(scores.try_into().expect("it has the array's length"))
    }

    /// What the score gains when `heading` takes the place of the one in the middle of `window`.
    #[inline(always)]
    pub(super) fn gain(&self, window: Window, heading: Heading) -> i32 {
        let change = (window.0 >> (4 * BITS) ^ u64::from(heading)) % (1 << BITS);
        let mut gain = 0;
        // Each square's top left in the window, and the middle's place in that square.
        for (first, middle) in [(0, 3), (1, 2), (3, 1), (4, 0)] {
            let rows = window.0 >> (first * BITS);
            let before = rows & ROW | (rows >> (3 * BITS) & ROW) << (2 * BITS);
            let after = before ^ change << (middle * BITS);
            gain += i32::from(self.0[after as usize]) - i32::from(self.0[before as usize]);
        }
        gain
    }
}

impl Window {
    /// Around `spot`, in a map of headings whose rows lie `pitch` apart.
    #[inline(always)]
    pub(super) fn around(map: &[Heading], spot: usize, pitch: usize) -> Window {
        let map = &map[spot - pitch - 1..][..2 * pitch + 3];
        let row = |map: &[Heading]| {
            u64::from(map[0]) | u64::from(map[1]) << BITS | u64::from(map[2]) << (2 * BITS)
        };
        Window(row(map) | row(&map[pitch..]) << (3 * BITS) | row(&map[2 * pitch..]) << (6 * BITS))
    }

    /// With another heading in one of its nine places.
    #[inline(always)]
    pub(super) fn with(self, place: usize, heading: Heading) -> Window {
        let shift = place * BITS;
        Window(self.0 & !(((1 << BITS) - 1) << shift) | u64::from(heading) << shift)
    }
}

/// Each heading as it is, mirrored left to right, mirrored top to bottom, and both.
pub(super) type Flips = [[Heading; HEADINGS]; 4];

pub(super) fn flips() -> Flips {
    std::array::from_fn(|how| std::array::from_fn(|heading| flip(heading as Heading, how)))
}

/// The numbers of the corners of a square, whose headings are in row order. Each corner is mirrored
/// to the top left, and numbered by the headings of its cell, the one beside it and the one below.
#[inline]
pub(super) fn corners(flips: &Flips, square: [Heading; 4]) -> [usize; 4] {
    std::array::from_fn(|corner| {
        let seen = |place: usize| usize::from(flips[corner][usize::from(square[place ^ corner])]);
        (seen(2) * HEADINGS + seen(1)) * HEADINGS + seen(0)
    })
}

fn number(square: [Heading; 4]) -> usize {
    square.iter().rev().fold(0, |number, &heading| number << BITS | usize::from(heading))
}
