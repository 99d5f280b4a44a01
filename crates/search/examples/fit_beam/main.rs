//! Fits the weights of the beam's score by self-play, and writes them to standard output.
//!
//! ```text
//! cargo run --release -p taquin-search --example fit_beam > weights.bin
//! ```
//!
//! Each round solves a few seeded random boards with a narrow beam. The board that a solution passes
//! through at some depth should have outscored the rest of that layer, and the weights take a step
//! towards making it so.

// The score is private to the library, so its modules are compiled in here.
#![allow(dead_code, unreachable_pub, unused_imports)]

#[path = "../../src/device.rs"]
mod device;
#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/algorithms/beam/features.rs"]
mod features;
#[path = "../../src/heuristics/mod.rs"]
mod heuristics;
#[path = "../../src/algorithms/beam/layers.rs"]
mod layers;
#[path = "../../src/limits/mod.rs"]
mod limits;
#[path = "../../src/puzzle/mod.rs"]
mod puzzle;
#[path = "../../src/algorithms/beam/score.rs"]
mod score;
#[path = "../../src/simd/mod.rs"]
mod simd;
#[path = "../../src/algorithms/beam/squares.rs"]
mod squares;
#[path = "../../src/algorithms/beam/weights.rs"]
mod weights;

mod lesson;
mod model;

use std::error::Error;
use std::io::Write;

use taquin_board::{Goal, Recipe, Size};

use crate::model::Model;
use crate::puzzle::Puzzle;
use crate::score::Scorer;
use crate::weights::Weights;

/// Rounds, the beam's width in them, and the rate of learning at their start and at their end.
const SCHEDULE: [(u32, usize, f32, f32); 2] = [(1500, 100, 0.1, 0.1), (1500, 300, 0.1, 0.0)];
/// Width, height, and boards in a hundred rounds.
const MIX: [(usize, usize, u32); 9] = [
    (4, 4, 100),
    (5, 5, 400),
    (6, 6, 500),
    (7, 7, 400),
    (8, 8, 50),
    (10, 10, 20),
    (16, 16, 2),
    (3, 8, 50),
    (2, 10, 25),
];

fn main() -> Result<(), Box<dyn Error>> {
    // Linear conflict and squared distances, to have solutions to learn from.
    let mut model = Model::new(&[(features::CONFLICT, 0.25), (features::SQUARED, 0.6)]);
    let mut random = fastrand::Rng::with_seed(0);
    let (mut loss, mut count) = (0.0, 0);
    for (rounds, beam, first_rate, last_rate) in SCHEDULE {
        for round in 1..=rounds {
            let weights = Weights::new(&model.rounded());
            for (width, height, share) in MIX {
                for _ in 0..round * share / 100 - (round - 1) * share / 100 {
                    let puzzle = draw(Size::new(width, height)?, &mut random)?;
                    let scorer = Scorer::new(puzzle.class, &weights);
                    let taught = lesson::teach(&puzzle, &scorer, beam, &mut random, &mut model);
                    (loss, count) = (loss + taught.0, count + taught.1);
                }
            }
            model.step(first_rate + (last_rate - first_rate) * round as f32 / rounds as f32);
            if round % 100 == 0 {
                eprintln!("width {beam}, round {round}: loss {:.4}", loss / count as f32);
                (loss, count) = (0.0, 0);
            }
        }
    }
    let bytes: Vec<u8> = model.rounded().into_iter().flat_map(i16::to_le_bytes).collect();
    Ok(std::io::stdout().write_all(&bytes)?)
}

/// Half the boards are uniform and half are scrambles. A third are searched from the goal, which
/// puts the blank's home anywhere.
fn draw(size: Size, random: &mut fastrand::Rng) -> Result<Puzzle, Box<dyn Error>> {
    let (goal, seed) = (Goal::Last.board(size)?, random.u64(..));
    let recipe = match random.bool() {
        true => Recipe::uniform(goal.clone(), seed),
        false => Recipe::scrambled(goal.clone(), seed, random.u32(8..80) * size.cells() as u32)
            .ok_or("too long a scramble")?,
    };
    let puzzle = Puzzle::new(&recipe.board(0), &goal);
    Ok(if random.u32(..3) == 0 { puzzle.reversed() } else { puzzle })
}
