//! Where the boards of a batch stand in the input, when the batch leaves some out.

use rangemap::RangeSet;
use taquin_board::Record;

/// Positions in the input.
pub(crate) type Indices = RangeSet<u64>;

#[derive(Clone, Default)]
pub(crate) struct IndexMap {
    /// After each stretch that is left out: the next position in the batch, and how many boards
    /// have been left out so far.
    steps: Vec<(u64, u64)>,
}

impl IndexMap {
    pub(crate) fn without(left_out: &Indices) -> IndexMap {
        let steps = left_out.iter().scan(0, |count, range| {
            *count += range.end - range.start;
            Some((range.end - *count, *count))
        });
        IndexMap { steps: steps.collect() }
    }

    pub(crate) fn left_out(&self) -> u64 {
        self.steps.last().map_or(0, |&(_, count)| count)
    }

    pub(crate) fn in_input(&self, position: u64) -> u64 {
        position.saturating_add(self.count_before(|start, _| start <= position))
    }

    /// Numbers a batch's results as the input has them.
    pub(crate) fn renumber(&self, records: &mut [Record]) {
        records.iter_mut().for_each(|record| record.index = self.in_input(record.index));
    }

    /// `index` is not left out.
    pub(crate) fn in_batch(&self, index: u64) -> u64 {
        index - self.count_before(|start, count| start + count <= index)
    }

    fn count_before(&self, is_passed: impl Fn(u64, u64) -> bool) -> u64 {
        let passed = self.steps.partition_point(|&(start, count)| is_passed(start, count));
        self.steps[..passed].last().map_or(0, |&(_, count)| count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_leaving_out_some_of_ten_boards_maps_both_ways() {
        for mask in 0..1_u64 << 10 {
            let is_out = |index: &u64| mask >> index & 1 == 1;
            let index_map =
                IndexMap::without(&(0..10).filter(is_out).map(|at| at..at + 1).collect());
            for (position, index) in (0..).zip((0..12).filter(|index| !is_out(index))) {
                assert_eq!(
                    (index_map.in_input(position), index_map.in_batch(index)),
                    (index, position)
                );
            }
            assert_eq!(index_map.left_out(), u64::from(mask.count_ones()));
        }
    }
}
