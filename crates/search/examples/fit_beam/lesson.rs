//! What one solved board teaches: each board on its solution should have outscored its layer.

use taquin_board::{Move, Options};

use crate::features::{self, CONFLICT, SIMPLE};
use crate::heuristics::estimator::Estimator;
use crate::heuristics::linear_conflict::LinearConflict;
use crate::layers::{Layers, Step};
use crate::limits::meter::Meter;
use crate::model::{Difference, Model};
use crate::puzzle::Puzzle;
use crate::score::Scorer;
use crate::squares::{self, CORNERS, Flips};

/// Boards drawn from a layer to set against the solution's, and layers between two draws.
const RIVALS: usize = 7;
const STRIDE: usize = 2;

/// An image, and the move that made it.
type Seen<'a> = (&'a [u8], Move);

struct Comparer<'a> {
    scorer: &'a Scorer<'a>,
    home: u8,
    conflict: LinearConflict,
    flips: Flips,
}

/// Solves `puzzle` with a beam of this `width`, and shows `model` the layers on the way. A pass that
/// gets stuck is learnt from as far as it got. Returns the sum of the losses, and their count.
pub(crate) fn teach(
    puzzle: &Puzzle,
    scorer: &Scorer,
    width: usize,
    random: &mut fastrand::Rng,
    model: &mut Model,
) -> (f32, usize) {
    let conflict = LinearConflict::new(puzzle.class);
    let longest = 2 * conflict.start(&puzzle.tiles) + 100;
    let mut meter = Meter::unwatched(&Options::default());
    let (mut layers, mut drawn) = (Layers::new(puzzle, scorer, width), Vec::new());
    while layers.deepen(width, longest, &mut meter) == Ok(Step::Deeper) {
        let is_due = layers.narrowed && layers.depth() % STRIDE == 0;
        drawn.push(Vec::from_iter((0..if is_due { RIVALS } else { 0 }).map(|_| {
            let (image, step) = layers.board(random.usize(..layers.len()));
            (image.to_vec(), step)
        })));
    }

    let comparer = Comparer { scorer, home: puzzle.class.home, conflict, flips: squares::flips() };
    let (mut image, mut blank) = (scorer.start(&puzzle.tiles).0, puzzle.blank);
    let (mut loss, mut count) = (0.0, 0);
    for (step, rivals) in layers.best_path().into_iter().zip(drawn) {
        let next = scorer.grid.step(blank, step);
        scorer.play(&mut image, step, next, blank);
        blank = next;
        if !rivals.is_empty() {
            let compare = |(rival, last): &(Vec<u8>, Move)| {
                comparer.difference((rival, *last), (&image, step))
            };
            loss += model.observe(&Vec::from_iter(rivals.iter().map(compare)));
            count += 1;
        }
    }
    (loss, count)
}

impl Comparer<'_> {
    /// The features of `rival` less those of `winner`. Boards of one layer have much in common, and
    /// that is left out.
    fn difference(&self, rival: Seen, winner: Seen) -> Difference {
        let (grid, home) = (&self.scorer.grid, self.home);
        let (cells, pitch) = (grid.size.cells(), grid.size.width() + 2);
        let map_bytes = pitch * (grid.size.height() + 2);
        let (mut simple, mut difference) = ([0.0; SIMPLE], Vec::with_capacity(1024));
        for (sign, (image, last), (other, _)) in [(1.0, rival, winner), (-1.0, winner, rival)] {
            let mut add = |number: usize, value: f32| simple[number] += sign * value;
            add(CONFLICT, self.conflict.start(&image[..cells]) as f32);
            for (cell, (&tile, &theirs)) in (0..=u8::MAX).zip(image[..cells].iter().zip(other)) {
                if tile != theirs {
                    features::of_tile(grid, home, cell, tile, &mut add);
                }
                if tile == home {
                    let slid = grid.step(cell, last.opposite());
                    let heading = features::heading(grid, home, slid, image[usize::from(slid)]);
                    add(features::of_arrival(last, heading), 1.0);
                }
            }
            for (cut, &flow) in image[cells + 2 * map_bytes..].iter().enumerate() {
                features::of_cut(grid, cut, flow, &mut add);
            }
            // The squares that wrap around a map's side hold only walls, and so never differ.
            for map in 0..2 {
                for spot in (cells + map * map_bytes..).take(map_bytes - pitch - 1) {
                    let square = |image: &[u8]| [0, 1, pitch, pitch + 1].map(|at| image[spot + at]);
                    if square(image) != square(other) {
                        let corners = squares::corners(&self.flips, square(image));
                        let first = SIMPLE + map * CORNERS;
                        difference.extend(corners.map(|corner| ((first + corner) as u32, sign)));
                    }
                }
            }
        }
        difference.extend((0..).zip(simple));
        difference
    }
}
