//! The distribution of a stream of numbers, in bounded memory.

use std::collections::BTreeMap;

/// A value keeps this many of its leading bits: it is exact below 4,096, and within 0.05% above.
const BITS: u32 = 12;

#[derive(Clone, Debug, Default)]
pub(super) struct Histogram {
    counts: BTreeMap<u64, u64>,
    pub(super) count: u64,
    pub(super) sum: u128,
    pub(super) min: u64,
    pub(super) max: u64,
}

/// Counts for values from `first` upwards, `step` values to a bar.
pub(super) struct Bars {
    pub(super) first: u64,
    pub(super) step: u64,
    pub(super) counts: Vec<u64>,
}

impl Histogram {
    pub(super) fn add(&mut self, value: u64) {
        let dropped = (u64::BITS - value.leading_zeros()).saturating_sub(BITS);
        *self.counts.entry(value >> dropped << dropped).or_default() += 1;
        self.min = if self.count == 0 { value } else { self.min.min(value) };
        self.max = self.max.max(value);
        self.count += 1;
        self.sum += u128::from(value);
    }

    pub(super) fn mean(&self) -> f64 {
        self.sum as f64 / self.count as f64
    }

    /// The least value that `percent` in a hundred of the values do not exceed.
    pub(super) fn percentile(&self, percent: u64) -> u64 {
        let rank = (u128::from(self.count) * u128::from(percent)).div_ceil(100);
        if rank >= self.count.into() {
            return self.max;
        }
        let mut seen = 0;
        let reached = self.counts.iter().find(|&(_, &count)| {
            seen += u128::from(count);
            seen >= rank
        });
        reached.map_or(self.max, |(&value, _)| value.max(self.min))
    }

    /// About `most` bars, over the values as `scale` maps them. `scale` must not decrease.
    pub(super) fn bars(&self, most: u64, scale: impl Fn(u64) -> u64) -> Bars {
        let (low, high) = (scale(self.min), scale(self.max));
        // Lengths alternate in parity, so an odd step would make the bars jagged.
        let step = match (high - low + 1).div_ceil(most) {
            1 => 1,
            step => step.next_multiple_of(2),
        };
        let first = low - low % step;
        let mut counts = vec![0; ((high - first) / step + 1) as usize];
        for (&value, &count) in &self.counts {
            counts[((scale(value.max(self.min)) - first) / step) as usize] += count;
        }
        Bars { first, step, counts }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_stay_close_to_a_sorted_list_in_few_buckets() {
        let mut values: Vec<u64> =
            (0..200_000).map(|n: u64| n.pow(2) * 7919 % 900_000_007).collect();
        let mut histogram = Histogram::default();
        values.iter().for_each(|&value| histogram.add(value));
        values.sort_unstable();
        for percent in [1, 50, 90, 99] {
            let exact = values[values.len() * percent / 100 - 1];
            assert!(exact - histogram.percentile(percent as u64) <= exact / 2000);
        }
        assert_eq!(histogram.percentile(100), values[values.len() - 1]);
        assert!(histogram.counts.len() < 20_000);
        assert_eq!(histogram.bars(40, |value| value).counts.iter().sum::<u64>(), 200_000);
    }
}
