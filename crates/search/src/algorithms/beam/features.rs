//! What the beam's score is a weighted sum of. One set of weights serves every size and goal.
//!
//! Linear conflict is the base. The other features tell how far it falls short: tiles that have far
//! to go, rows that are done, and the blank's next moves. Those are the *simple* features. The rest
//! are [squares](super::squares) of tiles that are in each other's way.

use taquin_board::Move;

use crate::puzzle::grid::Grid;

// Where each group of features starts among the weights.
pub(super) const CONFLICT: usize = 0;
const BLANK_TO_HOME: usize = 1;
pub(super) const SQUARED: usize = 2;
const BY_PLACE: usize = SQUARED + 7;
const BY_OFFSET: usize = BY_PLACE + 24;
const CUTS: usize = BY_OFFSET + 15;
const ARRIVALS: usize = CUTS + 10;
/// How many simple features there are.
pub(super) const SIMPLE: usize = ARRIVALS + 15;

/// A tile's offset from its goal is cut to this in each direction.
const REACH: i32 = 2;
const SPAN: i32 = 2 * REACH + 1;

/// What a cell holds, for scoring: its tile's offset from that tile's goal, or [`BLANK`], or
/// [`WALL`].
pub(super) type Heading = u8;
pub(super) const BLANK: Heading = (SPAN * SPAN) as Heading;
pub(super) const WALL: Heading = BLANK + 1;
pub(super) const HEADINGS: usize = WALL as usize + 1;

/// The heading of `tile` in `cell`.
pub(super) fn heading(grid: &Grid, home: u8, cell: u8, tile: u8) -> Heading {
    if tile == home { BLANK } else { encode(offset(grid, cell, tile)) }
}

/// A heading mirrored left to right if `how` has bit 0, and top to bottom if it has bit 1, and then
/// about the diagonal if it has bit 2.
pub(super) fn flip(heading: Heading, how: usize) -> Heading {
    if heading >= BLANK {
        return heading;
    }
    let (x, y) = decode(heading);
    let (x, y) = (if how & 1 == 0 { x } else { -x }, if how & 2 == 0 { y } else { -y });
    encode(if how & 4 == 0 { (x, y) } else { (y, x) })
}

/// Gives `add` the weight's number and the value of each feature of `tile` lying in `cell`.
pub(super) fn of_tile(grid: &Grid, home: u8, cell: u8, tile: u8, mut add: impl FnMut(usize, f32)) {
    let (dx, dy) = offset(grid, cell, tile);
    let (short, long) = (dx.abs().min(dy.abs()) as usize, dx.abs().max(dy.abs()) as usize);
    let distance = (short + long) as f32;
    if tile == home {
        return add(BLANK_TO_HOME, distance);
    }
    if cell == tile {
        return;
    }
    let (width, height) = (grid.size.width() as u8, grid.size.height() as u8);
    let extent = f32::from(width + height);
    let remoteness = |cell: u8| {
        let (dx, dy) = offset(grid, cell, home);
        (dx.abs() + dy.abs()) as f32 / extent
    };
    let smooth = [
        distance * distance / extent,
        (short * long) as f32 / extent,
        distance,
        remoteness(tile),
        remoteness(tile) * distance.sqrt(),
        remoteness(cell),
        remoteness(cell) * distance.sqrt(),
    ];
    smooth.into_iter().enumerate().for_each(|(number, value)| add(SQUARED + number, value));
    for (group, point) in [grid.point(tile), grid.point(cell)].into_iter().enumerate() {
        let walls = usize::from(point.x == 0 || point.x == width - 1)
            + usize::from(point.y == 0 || point.y == height - 1);
        add(BY_PLACE + 12 * group + 4 * walls + (short + long).min(4) - 1, 1.0);
    }
    let (short, long) = (short.min(4), long.min(4));
    add(BY_OFFSET + long * (long + 1) / 2 + short, 1.0);
}

/// For each cut, how many tiles have yet to cross it. A cut lies after each column, then each row.
pub(super) fn flows(grid: &Grid, home: u8, tiles: &[u8]) -> Vec<u8> {
    let width = grid.size.width();
    let mut flows = vec![0; width + grid.size.height()];
    for (cell, &tile) in (0..=u8::MAX).zip(tiles).filter(|&(_, &tile)| tile != home) {
        let (from, to) = (grid.point(cell), grid.point(tile));
        for (first, a, b) in [(0, from.x, to.x), (width, from.y, to.y)] {
            (a.min(b)..a.max(b)).for_each(|cut| flows[first + usize::from(cut)] += 1);
        }
    }
    flows
}

/// Gives `add` the features of `cut` when `flow` tiles have yet to cross it.
pub(super) fn of_cut(grid: &Grid, cut: usize, flow: u8, mut add: impl FnMut(usize, f32)) {
    let (width, height) = (grid.size.width(), grid.size.height());
    let (place, lines, length) =
        if cut < width { (cut, width, height) } else { (cut - width, height, width) };
    let load = f32::from(flow) / length as f32;
    // The blank's home is never in the far half.
    let remoteness = (place + 1) as f32 / lines as f32;
    add(CUTS, load * f32::from(flow) / lines as f32);
    add(CUTS + 1, load);
    add(CUTS + 2, load.sqrt());
    add(CUTS + 3, load.sqrt() * remoteness);
    if flow < 6 {
        add(CUTS + 4 + usize::from(flow), 1.0);
    }
}

/// The weight for the last move, which cannot be undone, by the heading of the tile that it slid.
pub(super) fn of_arrival(step: Move, heading: Heading) -> usize {
    let (dx, dy) = decode(heading);
    let (ahead, aside) = [(-dy, dx), (dy, dx), (-dx, dy), (dx, dy)][step as usize];
    ARRIVALS + ((ahead + REACH) * (REACH + 1) + aside.abs()) as usize
}

fn offset(grid: &Grid, from: u8, to: u8) -> (i32, i32) {
    let (from, to) = (grid.point(from), grid.point(to));
    (i32::from(to.x) - i32::from(from.x), i32::from(to.y) - i32::from(from.y))
}

fn encode((dx, dy): (i32, i32)) -> Heading {
    ((dy.clamp(-REACH, REACH) + REACH) * SPAN + dx.clamp(-REACH, REACH) + REACH) as Heading
}

fn decode(heading: Heading) -> (i32, i32) {
    (i32::from(heading) % SPAN - REACH, i32::from(heading) / SPAN - REACH)
}
