//! How many of a batch's solutions have each length.

use taquin_proto::{Malformed, packed};

const BINS: usize = 256;

/// Bins of one width from length 0 on. Each holds one length, until a solution comes that is too
/// long for that. Then they are merged in pairs, so the size is bounded whatever the lengths.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Histogram {
    /// The width is two to this power.
    shift: u32,
    counts: Vec<u64>,
}

impl Histogram {
    pub(crate) fn width(&self) -> u64 {
        1 << self.shift
    }

    /// Up to the last bin that is not empty.
    pub(crate) fn counts(&self) -> &[u64] {
        &self.counts
    }

    #[inline]
    pub(crate) fn add(&mut self, length: u32, count: u64) {
        while (length >> self.shift) as usize >= BINS {
            self.widen();
        }
        let bin = (length >> self.shift) as usize;
        if bin >= self.counts.len() {
            self.counts.resize(bin + 1, 0);
        }
        self.counts[bin] = self.counts[bin].saturating_add(count);
    }

    pub(crate) fn absorb(&mut self, other: &Histogram) {
        while self.shift < other.shift {
            self.widen();
        }
        other.bins().for_each(|(length, count)| self.add(length, count));
    }

    /// Packed pairs of a bin's least length and its count. The width follows from the last.
    pub(crate) fn pack(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.bins().for_each(|bin| packed::put(&mut bytes, &bin));
        bytes
    }

    pub(crate) fn unpack(bytes: &[u8]) -> Result<Histogram, Malformed> {
        let mut histogram = Histogram::default();
        for bin in packed::read::<(u32, u64)>(bytes) {
            bin.map(|(length, count)| histogram.add(length, count))?;
        }
        Ok(histogram)
    }

    fn bins(&self) -> impl Iterator<Item = (u32, u64)> {
        let filled = (0_u32..).zip(&self.counts).filter(|&(_, &count)| count > 0);
        filled.map(|(bin, &count)| (bin << self.shift, count))
    }

    #[cold]
    fn widen(&mut self) {
        let sum = |pair: &[u64]| pair.iter().copied().fold(0, u64::saturating_add);
        self.counts = self.counts.chunks(2).map(sum).collect();
        self.shift += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_and_stored_counts_are_those_of_the_lengths() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (mut whole, mut lengths) = (Histogram::default(), Vec::new());
            for _ in 0..3 {
                let (mut part, most) = (Histogram::default(), u32::MAX >> random.u32(0..32));
                for length in (0..50).map(|_| random.u32(..=most)) {
                    part.add(length, 1);
                    lengths.push(u64::from(length));
                }
                whole.absorb(&part);
                whole = Histogram::unpack(&whole.pack()).unwrap();
            }
            let width = (lengths.iter().max().unwrap() / BINS as u64 + 1).next_power_of_two();
            let count = |bin| lengths.iter().filter(|&length| length / width == bin).count() as u64;
            let counts: Vec<u64> = (0..=lengths.iter().max().unwrap() / width).map(count).collect();
            assert_eq!((whole.width(), whole.counts()), (width, &counts[..]));
        }
    }
}
