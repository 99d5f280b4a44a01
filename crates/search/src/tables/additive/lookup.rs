//! A pattern database as a heuristic for one board at a time. The kernel has its own lookup.

use super::database::{PatternDb, Values, places, rises};
use super::descent;
use crate::heuristics::estimator::Estimator;

impl Estimator for PatternDb {
    type State = Values;

    /// The board must be solvable.
    fn start(&self, tiles: &[u8]) -> Values {
        descent::values(self, tiles)
    }

    fn step(&self, parent: &Values, tiles: &[u8], from: u8, to: u8) -> Values {
        let (mut state, places, tile) = (*parent, places(tiles), tiles[usize::from(to)]);
        for (patterns, values) in self.views.iter().zip(&mut state) {
            let mut patterns = patterns.iter().zip(values);
            let (pattern, value) = patterns
                .find(|(pattern, _)| pattern.tiles.contains(&tile))
                .expect("the patterns cover every tile");
            let bit = pattern.bit(self.entry(pattern, &pattern.cells(&places), pattern.cell(from)));
            *value = if rises(*value, bit) { *value + 1 } else { *value - 1 };
        }
        state
    }

    fn value(&self, state: &Values) -> u32 {
        let total = |values: &[u8; 4]| values.iter().map(|&value| u32::from(value)).sum();
        state.iter().map(total).max().unwrap_or(0)
    }
}
