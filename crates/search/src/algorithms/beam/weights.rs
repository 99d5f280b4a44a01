//! The weights of the beam's features.

use std::sync::LazyLock;

use super::features::SIMPLE;
use super::squares::{CORNERS, Squares};

/// How many weights there are: the simple features', then the corners' for each of the two maps.
pub(super) const COUNT: usize = SIMPLE + 2 * CORNERS;

/// As `examples/fit_beam` writes them: two bytes each, little-endian.
static FILE: &[u8; 2 * COUNT] = include_bytes!("weights.bin");

/// Its tables take 4 MB and some milliseconds, once for the process and only if a beam runs.
pub(super) static FITTED: LazyLock<Weights> = LazyLock::new(|| {
    Weights::new(&Vec::from_iter(FILE.as_chunks().0.iter().copied().map(i16::from_le_bytes)))
});

pub(super) struct Weights {
    pub(super) simple: Vec<i16>,
    /// For the map by cell, and for the map by goal.
    pub(super) squares: [Squares; 2],
}

impl Weights {
    /// From [`COUNT`] numbers.
    pub(super) fn new(all: &[i16]) -> Weights {
        let (simple, corners) = all.split_at(SIMPLE);
        let squares = [0, 1].map(|map| Squares::new(&corners[map * CORNERS..][..CORNERS]));
        Weights { simple: simple.to_vec(), squares }
    }
}
