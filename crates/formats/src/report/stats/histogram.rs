//! The distribution of a stream of numbers, in bounded memory.

/// A value keeps this many decimal digits: it is exact below 32,768, and within 0.01% above.
const DIGITS: u8 = 4;

/// Rounded counts for the percentiles and bars, beside the figures that must be exact.
#[derive(Clone, Debug)]
pub(super) struct Histogram {
    counts: hdrhistogram::Histogram<u64>,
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

impl Default for Histogram {
    fn default() -> Histogram {
        let counts = hdrhistogram::Histogram::new(DIGITS).expect("it takes up to five digits");
        Histogram { counts, count: 0, sum: 0, min: 0, max: 0 }
    }
}

impl Histogram {
    pub(super) fn add(&mut self, value: u64) {
        self.counts.record(value).expect("the histogram grows to hold any value");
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
        self.counts.value_at_quantile(percent as f64 / 100.0).clamp(self.min, self.max)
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
        for bin in self.counts.iter_recorded() {
            let value = bin.value_iterated_to().clamp(self.min, self.max);
            counts[((scale(value) - first) / step) as usize] += bin.count_at_value();
        }
        Bars { first, step, counts }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(values: &[u64]) -> Histogram {
        let mut histogram = Histogram::default();
        values.iter().for_each(|&value| histogram.add(value));
        histogram
    }

    #[test]
    fn percentiles_stay_close_to_a_sorted_list() {
        let mut values: Vec<u64> =
            (0..200_000).map(|n: u64| n.pow(2) * 7919 % 900_000_007).collect();
        let histogram = of(&values);
        values.sort_unstable();
        for percent in [1, 50, 90, 99] {
            let exact = values[values.len() * percent / 100 - 1];
            assert!(exact.abs_diff(histogram.percentile(percent as u64)) <= exact / 10_000);
        }
        assert_eq!(histogram.percentile(100), values[values.len() - 1]);
        assert_eq!(histogram.bars(40, |value| value).counts.iter().sum::<u64>(), 200_000);
    }

    #[test]
    fn small_values_are_ranked_exactly() {
        let mut histogram = Histogram::default();
        for count in 1..=1000 {
            histogram.add(count);
            for percent in [50, 90, 99] {
                assert_eq!(histogram.percentile(percent), (count * percent).div_ceil(100));
            }
        }
    }

    #[test]
    fn a_lone_value_of_any_size_is_its_own_median_and_fills_one_bar() {
        for value in [0, 32_767, 1_000_003, u64::MAX] {
            let histogram = of(&[value; 3]);
            assert_eq!(histogram.percentile(50), value);
            assert_eq!(histogram.bars(40, |value| value).counts, [3]);
        }
    }
}
