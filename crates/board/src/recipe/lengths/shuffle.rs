//! A seeded order of the numbers below a limit, any place of which can be read without the others.

use crate::recipe::random::mix;

/// Enough for halves of only a few bits, which four rounds would not mix well.
const ROUNDS: u64 = 12;

/// A Feistel network over the next even number of bits. It is applied again until the result is under
/// the limit (Black and Rogaway 2002).
#[derive(Debug)]
pub(super) struct Shuffle {
    limit: u128,
    half_bits: u32,
    key: u64,
}

impl Shuffle {
    pub(super) fn new(limit: u128, seed: u64) -> Shuffle {
        let half_bits = (u128::BITS - limit.leading_zeros()).div_ceil(2).max(4);
        Shuffle { limit, half_bits, key: mix(seed ^ 0x6c65_6e67_7468) }
    }

    /// The number at `place`, which is under the limit.
    pub(super) fn get(&self, place: u128) -> u128 {
        let mask = u64::MAX >> (64 - self.half_bits);
        let mut number = place;
        loop {
            let (mut high, mut low) = ((number >> self.half_bits) as u64, number as u64 & mask);
            for round in 0..ROUNDS {
                (high, low) = (low, high ^ (mix(mix(self.key.wrapping_add(round)) ^ low) & mask));
            }
            number = u128::from(high) << self.half_bits | u128::from(low);
            if number < self.limit {
                return number;
            }
        }
    }
}
