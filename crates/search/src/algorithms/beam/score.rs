//! Scores boards for the beam, move by move. Lower is better, and only differences mean anything.
//!
//! A board is kept as an *image*: its tiles, two maps of their headings, and its flows. Each map has
//! a frame of walls. The first shows each tile in its cell, and so which tiles touch now. The second
//! shows it in its goal, and so which must touch in the end: that is how the search from the goal
//! would see the board, and it tells as much.
//!
//! ```text
//! tiles | by cell | by goal | flows
//!   1 0 | # # # # | # # # # | 1 0 0 0
//!   2 3 | # a b # | # b a # |
//!       | # c d # | # c d # |
//!       | # # # # | # # # # |
//! ```

use taquin_board::{Metric, Move, Size};

use super::features::{self, BLANK, Heading, WALL};
use super::squares::{Squares, Window};
use super::weights::Weights;
use crate::heuristics::estimator::Estimator;
use crate::heuristics::linear_conflict::LinearConflict;
use crate::puzzle::GoalClass;
use crate::puzzle::grid::Grid;

/// The weights, summed into tables for one class.
pub(super) struct Scorer<'a> {
    pub(super) grid: Grid,
    /// How the search counts moves. A score is the same in either.
    pub(super) metric: Metric,
    home: u8,
    conflict: LinearConflict,
    conflict_weight: i32,
    /// By `[cell][tile]`.
    placements: Vec<i32>,
    squares: &'a [Squares; 2],
    /// By `[cut][flow]`.
    cuts: Vec<[i32; Size::MAX_CELLS]>,
    /// By `[the tile's cell][the blank's move][tile]`.
    slides: Vec<Slide>,
    /// Where in an image each cell is in each map, and where the flows start.
    spots: [[u16; Size::MAX_CELLS]; 2],
    flows: usize,
}

/// What is known of one board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rating {
    pub(super) score: i32,
    /// The part of the score that depends on the board alone.
    sum: i32,
    /// Linear conflict: a lower bound, and zero only at the goal.
    pub(super) estimate: u32,
}

/// The effects of one tile's slide that do not depend on the other tiles.
#[derive(Clone, Copy, Default)]
struct Slide {
    change: i32,
    arrival: i16,
    /// The tile's heading after the slide.
    heading: Heading,
    cut: u8,
    /// What the slide adds to the tile's distance, and so to the cut's flow: 1 or -1.
    gain: i8,
    may_conflict: bool,
}

impl<'a> Scorer<'a> {
    pub(super) fn new(class: GoalClass, weights: &'a Weights) -> Scorer<'a> {
        let Weights { simple: weights, squares } = weights;
        let (grid, home) = (Grid::new(class.size), class.home);
        let (width, height, cells) = (class.size.width(), class.size.height(), class.size.cells());
        let placement = |index: usize| {
            let (cell, tile) = ((index / cells) as u8, (index % cells) as u8);
            weigh(weights, |add| features::of_tile(&grid, home, cell, tile, add))
        };
        let cut = |cut: usize| {
            std::array::from_fn(|flow| {
                weigh(weights, |add| features::of_cut(&grid, cut, flow as u8, add))
            })
        };
        let map_bytes = (width + 2) * (height + 2);
        let spot = |cell: usize| cells + (cell / width + 1) * (width + 2) + cell % width + 1;
        let mut scorer = Scorer {
            conflict: LinearConflict::new(class),
            conflict_weight: weights[features::CONFLICT].into(),
            placements: (0..cells * cells).map(placement).collect(),
            squares,
            cuts: (0..width + height).map(cut).collect(),
            slides: Vec::new(),
            spots: [0, map_bytes].map(|map| std::array::from_fn(|cell| (map + spot(cell)) as u16)),
            flows: cells + 2 * map_bytes,
            grid,
            metric: class.metric,
            home,
        };
        let slide = |index: usize| {
            let (from, step) = ((index / cells / 4) as u8, Move::ALL[index / cells % 4]);
            scorer.tabulate(from, step, (index % cells) as u8, weights).unwrap_or_default()
        };
        scorer.slides = (0..cells * 4 * cells).map(slide).collect();
        scorer
    }

    /// The memory that its own tables take.
    pub(super) fn bytes(&self) -> u64 {
        let tables = size_of_val(&*self.placements) + size_of_val(&*self.cuts);
        (size_of::<Scorer>() + tables + size_of_val(&*self.slides)) as u64
    }

    /// The most tiles that one move slides.
    pub(super) fn longest_slide(&self) -> usize {
        if self.metric == Metric::Mtm { self.grid.size.height() - 1 } else { 1 }
    }

    /// The length of an image.
    pub(super) fn image_bytes(&self) -> usize {
        self.flows + self.cuts.len()
    }

    /// Computes a board's image and rating from scratch, by putting its tiles one by one on a board
    /// of blanks.
    pub(super) fn start(&self, tiles: &[u8]) -> (Vec<u8>, Rating) {
        let mut image = tiles.to_vec();
        image.resize(self.flows, WALL);
        for spots in &self.spots {
            spots[..tiles.len()].iter().for_each(|&spot| image[usize::from(spot)] = BLANK);
        }
        let estimate = self.conflict.start(tiles);
        let mut sum = self.conflict_weight * estimate as i32;
        for (cell, &tile) in (0..=u8::MAX).zip(tiles) {
            let heading = features::heading(&self.grid, self.home, cell, tile);
            sum += self.placement(cell, tile);
            for (map, place) in [cell, tile].into_iter().enumerate() {
                sum += self.squares[map].gain(self.window(&image, map, place), heading);
                image[self.spot(map, place)] = heading;
            }
        }
        for (scores, flow) in self.cuts.iter().zip(features::flows(&self.grid, self.home, tiles)) {
            sum += scores[usize::from(flow)];
            image.push(flow);
        }
        (image, Rating { score: sum, sum, estimate })
    }

    /// The rating once `step` has taken the blank from `to` to `from`, and a tile the other way.
    #[inline]
    pub(super) fn rate(
        &self,
        image: &[u8],
        parent: Rating,
        step: Move,
        from: u8,
        to: u8,
    ) -> Rating {
        let tile = image[usize::from(from)];
        let slide = self.slide(from, step, tile);
        let mut sum = parent.sum + slide.change;
        // The tile leaves its cell, and then lands beside it.
        let [by_cell, by_goal] = self.squares;
        sum += by_cell.gain(self.window(image, 0, from), BLANK);
        let vacated = self.window(image, 0, to).with([1, 7, 3, 5][step as usize], BLANK);
        sum += by_cell.gain(vacated, slide.heading);
        sum += by_goal.gain(self.window(image, 1, tile), slide.heading);
        let scores = &self.cuts[usize::from(slide.cut)];
        let flow = image[self.flows + usize::from(slide.cut)];
        sum +=
            scores[usize::from(flow.wrapping_add_signed(slide.gain))] - scores[usize::from(flow)];
        let mut change = i32::from(slide.gain);
        if slide.may_conflict {
            change += self.conflict.change(image, tile, from, to);
        }
        sum += self.conflict_weight * change;
        let estimate = parent.estimate.wrapping_add_signed(change);
        Rating { score: sum + i32::from(slide.arrival), sum, estimate }
    }

    /// Makes the move that [`Scorer::rate`] rated.
    #[inline]
    pub(super) fn play(&self, image: &mut [u8], step: Move, from: u8, to: u8) {
        let tile = image[usize::from(from)];
        let slide = self.slide(from, step, tile);
        (image[usize::from(from)], image[usize::from(to)]) = (self.home, tile);
        (image[self.spot(0, from)], image[self.spot(0, to)]) = (BLANK, slide.heading);
        image[self.spot(1, tile)] = slide.heading;
        let flow = &mut image[self.flows + usize::from(slide.cut)];
        *flow = flow.wrapping_add_signed(slide.gain);
    }

    /// Whether `image` and `rating` are what [`Scorer::start`] makes of the same tiles.
    pub(super) fn confirms(&self, image: &[u8], rating: Rating) -> bool {
        let (fresh_image, fresh) = self.start(&image[..self.grid.size.cells()]);
        fresh_image == image && (fresh.sum, fresh.estimate) == (rating.sum, rating.estimate)
    }

    /// `None` for a slide that cannot happen.
    fn tabulate(&self, from: u8, step: Move, tile: u8, weights: &[i16]) -> Option<Slide> {
        let (grid, home) = (&self.grid, self.home);
        if tile == home || !grid.exits(from, None).contains(step.opposite()) {
            return None;
        }
        let to = grid.step(from, step.opposite());
        let heading = features::heading(grid, home, to, tile);
        let mut change = self.placement(to, tile) - self.placement(from, tile);
        change += self.placement(from, home) - self.placement(to, home);
        let (goal, old, new) = (grid.point(tile), grid.point(from), grid.point(to));
        let (first_cut, goal, old, new) = match step {
            Move::Left | Move::Right => (0, goal.x, old.x, new.x),
            Move::Up | Move::Down => (grid.size.width() as u8, goal.y, old.y, new.y),
        };
        Some(Slide {
            change,
            arrival: weights[features::of_arrival(step, heading)],
            heading,
            cut: first_cut + old.min(new),
            gain: goal.abs_diff(new) as i8 - goal.abs_diff(old) as i8,
            may_conflict: goal == old || goal == new,
        })
    }

    /// The headings around `cell` in one of the two maps.
    #[inline(always)]
    fn window(&self, image: &[u8], map: usize, cell: u8) -> Window {
        Window::around(image, self.spot(map, cell), self.grid.size.width() + 2)
    }

    #[inline]
    fn slide(&self, from: u8, step: Move, tile: u8) -> &Slide {
        let edge = 4 * usize::from(from) + step as usize;
        &self.slides[edge * self.grid.size.cells() + usize::from(tile)]
    }

    fn placement(&self, cell: u8, tile: u8) -> i32 {
        self.placements[usize::from(cell) * self.grid.size.cells() + usize::from(tile)]
    }

    #[inline]
    fn spot(&self, map: usize, cell: u8) -> usize {
        self.spots[map][usize::from(cell)].into()
    }
}

/// The weighted sum of the features that `list` gives.
fn weigh(weights: &[i16], list: impl FnOnce(&mut dyn FnMut(usize, f32))) -> i32 {
    let mut score = 0.0;
    list(&mut |number, value| score += value * f32::from(weights[number]));
    score as i32
}
