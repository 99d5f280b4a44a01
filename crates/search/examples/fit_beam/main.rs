//! Fits the weights of the beam's score by self-play, and prints `src/algorithms/beam/weights.rs`.
//!
//! ```text
//! cargo run --release -p taquin-search --example fit_beam > weights.rs
//! ```
//!
//! Each round solves seeded random boards with a narrow beam. The board that a solution passes
//! through at some depth should have outscored the rest of that layer, and the weights take one
//! Newton step towards making it so.

// The score is private to the library, so its modules are compiled in here.
#![allow(dead_code, unreachable_pub, unused_imports)]

#[path = "../../src/algorithms/beam/features.rs"]
mod features;
#[path = "../../src/ground/mod.rs"]
mod ground;
#[path = "../../src/heuristics/mod.rs"]
mod heuristics;
#[path = "../../src/algorithms/beam/layers.rs"]
mod layers;
#[path = "../../src/algorithms/beam/score.rs"]
mod score;

mod ranking;

use taquin_board::{Goal, Move, Options, Recipe, Size};

use crate::features::{AROUND, PAIR, WALL};
use crate::ground::grid::Grid;
use crate::ground::meter::{Meter, Signal};
use crate::ground::puzzle::Puzzle;
use crate::heuristics::estimator::Estimator;
use crate::heuristics::linear_conflict::LinearConflict;
use crate::layers::{Layers, Step};
use crate::ranking::Ranking;
use crate::score::Scorer;

/// Rounds, the beam's width in them, and the [`Ranking::step`] memory after each.
const SCHEDULE: [(usize, usize, f64); 3] = [(7, 100, 0.3), (5, 300, 0.5), (12, 300, 0.85)];
/// Width, height, goal, and boards a round. Half the boards are uniform and half are scrambles.
const MIX: [(usize, usize, Goal, u64); 9] = [
    (4, 4, Goal::Last, 20),
    (5, 5, Goal::Last, 100),
    (6, 6, Goal::Last, 60),
    (7, 7, Goal::Last, 40),
    (10, 10, Goal::Last, 4),
    (16, 16, Goal::Last, 1),
    (3, 8, Goal::Last, 10),
    (2, 10, Goal::Last, 4),
    (6, 6, Goal::Snail, 10),
];
/// Boards drawn from a layer to set against the solution's, and layers between two draws.
const RIVALS: usize = 7;
const STRIDE: usize = 3;
/// Score for one unit of log-odds.
const SCALE: f64 = 256.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let count = PAIR.iter().flatten().flatten().max().map_or(0, |last| last + 1);
    let mut ranking = Ranking::new(count);
    // Linear conflict and squared distances, to have solutions to learn from.
    (ranking.weights[features::CONFLICT], ranking.weights[features::SQUARED]) = (0.25, 0.6);
    let mut random = fastrand::Rng::with_seed(0);
    let rounds = SCHEDULE.iter().flat_map(|&(count, width, memory)| vec![(width, memory); count]);
    for (seed, (beam, memory)) in (0..).zip(rounds) {
        let weights = rounded(&ranking);
        eprint!("round {seed}, width {beam}:");
        for (width, height, goal, boards) in MIX {
            let goal = goal.board(Size::new(width, height)?)?;
            let uniform = Recipe::uniform(goal.clone(), seed);
            let (mut solved, mut moves) = (0, 0);
            for index in 0..boards {
                let scramble = Recipe::scrambled(
                    goal.clone(),
                    seed,
                    random.u32(8..80) * (width * height) as u32,
                );
                let recipe = scramble.as_ref().filter(|_| index % 2 == 1).unwrap_or(&uniform);
                let puzzle = Puzzle::new(&recipe.board(index), &goal);
                if let Some(length) = play(&puzzle, &weights, beam, &mut random, &mut ranking) {
                    (solved, moves) = (solved + 1, moves + length);
                }
            }
            eprint!("  {:.1} ({solved})", moves as f64 / f64::from(solved));
        }
        eprintln!();
        ranking.step(memory);
    }
    println!("//! The weights of the beam's features, as printed by `examples/fit_beam`.\n");
    println!("#[rustfmt::skip]\npub(super) const WEIGHTS: [i16; {count}] = [");
    for row in rounded(&ranking).chunks(15) {
        println!("   {}", row.iter().map(|weight| format!("{weight:5},")).collect::<String>());
    }
    println!("];");
    Ok(())
}

fn rounded(ranking: &Ranking) -> Vec<i16> {
    ranking.weights.iter().map(|weight| (weight * SCALE).round() as i16).collect()
}

/// Solves `puzzle`, shows `ranking` the layers on the way, and returns the solution's length. A pass
/// that gets stuck is learnt from as far as it got.
fn play(
    puzzle: &Puzzle,
    weights: &[i16],
    width: usize,
    random: &mut fastrand::Rng,
    ranking: &mut Ranking,
) -> Option<usize> {
    let scorer = Scorer::new(puzzle.class, weights);
    let conflict = LinearConflict::new(puzzle.class);
    let estimate = conflict.start(&puzzle.tiles);
    let mut watch = |_| Signal::Continue;
    let mut meter = Meter::new(&Options::default(), &mut watch);
    let mut layers = Layers::new(puzzle, &scorer, width);
    let mut rivals = Vec::new();
    while layers.deepen(width, 2 * estimate + 100, &mut meter) == Ok(Step::Deeper) {
        rivals.push([(); RIVALS].map(|()| {
            let (tiles, step) = layers.board(random.usize(..layers.len()));
            (tiles.to_vec(), step)
        }));
    }
    let path = layers.best_path();
    let (mut tiles, mut blank) = (puzzle.tiles.clone(), puzzle.blank);
    for (depth, (&step, rivals)) in path.iter().zip(&rivals).enumerate() {
        let next = scorer.grid.step(blank, step);
        tiles.swap(blank.into(), next.into());
        blank = next;
        if depth % STRIDE == 0 {
            let rivals = rivals.iter().map(|(tiles, step)| (tiles, *step));
            let rows = std::iter::once((&tiles, step)).chain(rivals).map(|(tiles, step)| {
                let mut row = vec![0.0; weights.len()];
                let (grid, home) = (&scorer.grid, puzzle.class.home);
                describe_whole(grid, home, tiles, conflict.start(tiles), &mut row);
                describe_cells(grid, home, tiles, step, &mut row);
                row
            });
            ranking.observe(rows.collect(), random);
        }
    }
    (path.len() > rivals.len()).then_some(path.len())
}

/// Adds the features of the whole board and of its cuts to `row`.
fn describe_whole(grid: &Grid, home: u8, tiles: &[u8], estimate: u32, row: &mut [f32]) {
    for (cut, flow) in features::flows(grid, home, tiles).into_iter().enumerate() {
        features::of_cut(grid, cut, flow, |number, value| row[number] += value);
    }
    row[features::CONFLICT] = estimate as f32;
}

/// Adds the features of the tiles, of their pairs and of the `last` move to `row`.
fn describe_cells(grid: &Grid, home: u8, tiles: &[u8], last: Move, row: &mut [f32]) {
    let pitch = grid.size.width() as i32 + 2;
    let spot = |cell: u8| {
        let point = grid.point(cell);
        (i32::from(point.y) + 1) * pitch + i32::from(point.x) + 1
    };
    let mut headings = vec![WALL; pitch as usize * (grid.size.height() + 2)];
    for (cell, &tile) in (0..=u8::MAX).zip(tiles) {
        features::of_tile(grid, home, cell, tile, |number, value| row[number] += value);
        headings[spot(cell) as usize] = features::heading(grid, home, cell, tile);
        if tile == home {
            let slid = grid.step(cell, last.opposite());
            let heading = features::heading(grid, home, slid, tiles[usize::from(slid)]);
            row[features::of_arrival(last, heading)] = 1.0;
        }
    }
    for (cell, _) in (0..=u8::MAX).zip(tiles) {
        let pairs = &PAIR[usize::from(headings[spot(cell) as usize])];
        for (numbers, (dx, dy)) in pairs.iter().zip(AROUND) {
            let other = headings[(spot(cell) + dy * pitch + dx) as usize];
            // Two cells meet twice, once from each side.
            row[numbers[usize::from(other)]] += if other == WALL { 1.0 } else { 0.5 };
        }
    }
}
