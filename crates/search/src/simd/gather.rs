//! Several tables that one vector reads, each lane from its own.
//!
//! A gather takes one base address, and an offset of 31 bits for each lane. Tables are mapped one by
//! one, but a system nearly always puts them within the 8 GB that such offsets span. A word is then
//! named by its offset from the lowest table. Where they lie further apart, it is named by its
//! place in its own table, and the lanes are read one at a time.

use std::ptr;

use super::isa::{Isa, Vector, prefetch};

pub(crate) struct TableSet<'a> {
    slices: [&'a [u32]; 4],
    /// The lowest table's address, if every word of every table is within reach of it.
    base: Option<*const u32>,
    /// By table: the name of its first word, and the index of its last.
    starts: [u32; 8],
    lasts: [u32; 8],
}

impl<'a> TableSet<'a> {
    /// No slice may be empty.
    pub(crate) fn new(slices: [&'a [u32]; 4]) -> TableSet<'a> {
        TableSet::within(slices, i32::MAX as usize)
    }

    fn within(slices: [&'a [u32]; 4], reach: usize) -> TableSet<'a> {
        assert!(slices.iter().all(|slice| !slice.is_empty()));
        let addresses = slices.map(|slice| slice.as_ptr().expose_provenance());
        let lowest = addresses.into_iter().fold(usize::MAX, usize::min);
        let offset = |table: usize| (addresses[table % 4] - lowest) / size_of::<u32>();
        let is_near = (0..4).all(|table| offset(table) + slices[table].len() <= reach);
        TableSet {
            slices,
            base: is_near.then(|| ptr::with_exposed_provenance(lowest)),
            starts: std::array::from_fn(|table| if is_near { offset(table) as u32 } else { 0 }),
            lasts: std::array::from_fn(|table| {
                (slices[table % 4].len() - 1).min(i32::MAX as usize) as u32
            }),
        }
    }

    /// The name of each lane's word, which has this `place` in this `table`.
    #[inline(always)]
    pub(crate) fn name<V: Vector>(&self, table: V, place: V) -> V {
        table.lookup_4(&self.starts) + place
    }

    /// Starts to bring these words into the cache.
    #[inline(always)]
    pub(crate) fn prefetch(&self, tables: &[u32], names: &[u32]) {
        if let Some(base) = self.base {
            for &name in names {
                prefetch(base, name);
            }
        } else {
            for (&table, &place) in tables.iter().zip(names) {
                prefetch(self.slices[table as usize % 4].as_ptr(), place);
            }
        }
    }

    /// Reads each lane's word. A name that lies outside the lane's `table` reads some other word of
    /// that table.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn gather<I: Isa>(&self, isa: I, table: I::Vector, name: I::Vector) -> I::Vector {
        let start = table.lookup_4(&self.starts);
        let place = (name - start).at_most(table.lookup_4(&self.lasts));
        if let Some(base) = self.base {
            // SAFETY: the minimum keeps each place inside its table, which is borrowed and whose
            // provenance is exposed. `within` saw that every such offset is below 2^31.
            return unsafe { (start + place).gather_unchecked(base) };
        }
        let (mut tables, mut words) = ([0; 16], [0; 16]);
        table.store(&mut tables);
        place.store(&mut words);
        for (word, table) in words[..I::LANES].iter_mut().zip(tables) {
            *word = self.slices[table as usize % 4][*word as usize];
        }
        isa.load(&words)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::cpu::Cpu;
    use crate::simd::isa::Task;

    struct Read<'a>(&'a TableSet<'a>);

    impl Task for Read<'_> {
        type Output = [u32; 8];

        fn run<I: Isa>(self, isa: I) -> [u32; 8] {
            let table = isa.load(&[0, 1, 2, 3, 3, 2, 1, 0].repeat(2));
            let name =
                self.0.name(table, isa.load(&[0, 1, 2, 3, 0, 3, u32::MAX, 7 << 29].repeat(2)));
            let mut words = [0; 16];
            self.0.gather(isa, table, name).store(&mut words);
            std::array::from_fn(|lane| words[lane])
        }
    }

    #[test]
    fn each_lane_reads_its_own_table_and_no_further_whether_they_are_near_or_far() {
        let words = [10, 0, 20, 21, 0, 30, 31, 32, 0, 40, 41, 42, 43];
        for reach in [13, 12] {
            let tables =
                TableSet::within([&words[..1], &words[2..4], &words[5..8], &words[9..]], reach);
            assert_eq!(tables.base.is_some(), reach == 13);
            for cpu in Cpu::all() {
                assert_eq!(cpu.run(Read(&tables)), [10, 21, 32, 43, 40, 32, 21, 10], "{cpu:?}");
            }
        }
    }
}
