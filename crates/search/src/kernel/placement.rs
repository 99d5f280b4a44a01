//! Placements, a vector at a time. [`index`](crate::tables::additive::index) has their layout, and the same
//! arithmetic for one.

use crate::simd::isa::{Isa, Vector};
use crate::tables::additive::index::{BINOMIALS, Packing};

/// Sorts six values.
const SORTING_NETWORK: [(usize, usize); 12] = [
    (0, 5),
    (1, 3),
    (2, 4),
    (1, 2),
    (3, 4),
    (0, 3),
    (2, 5),
    (0, 1),
    (2, 3),
    (4, 5),
    (1, 2),
    (3, 4),
];

pub(super) const fn packing<const WIDE: bool>() -> Packing {
    if WIDE { Packing::WIDE } else { Packing::NARROW }
}

/// The top bit of the field that holds `cell`, or 0 if none does. `tops` has the top bit of each
/// field that holds a tile.
#[inline(always)]
pub(super) fn find<V: Vector, const WIDE: bool>(placement: V, tops: u32, cell: V) -> V {
    let packing = packing::<WIDE>();
    let ones = packing.ones(packing.fields);
    let lows = ones * (packing.field() >> 1);
    // The sum carries into a field's top bit unless its other bits match.
    let differs = placement ^ (cell * ones);
    ((((differs & lows) + lows) | differs) ^ u32::MAX) & tops
}

/// A placement's order, and the number of its record. An empty field counts as a tile in its highest
/// cell, which adds [`excess`] to that number.
#[inline(always)]
pub(super) fn locate<I: Isa, const WIDE: bool>(
    isa: I,
    placement: I::Vector,
) -> (I::Vector, I::Vector) {
    if !WIDE && let Some(located) = placement.order_and_set() {
        return located;
    }
    let packing = packing::<WIDE>();
    let mut cells = [placement; 8];
    for (i, cell) in (0..).zip(&mut cells[..packing.fields]) {
        *cell = (placement >> (i * packing.bits)) & packing.field();
    }

    let mut order = isa.splat(0);
    for i in (1..packing.fields).rev() {
        for earlier in 0..i {
            order = order.count(cells[earlier].above(cells[i]));
        }
        order = order * i as u32;
    }

    let mut record = isa.splat(0);
    if WIDE {
        for (a, b) in SORTING_NETWORK {
            (cells[a], cells[b]) = (cells[a].min(cells[b]), cells[a].max(cells[b]));
        }
        // With 16 lanes, a lookup among 32 words is one instruction. With 8 it is nine.
        if I::LANES == 16 {
            for (cell, binomials) in cells.iter().zip(&BINOMIALS) {
                record = record + cell.lookup(binomials);
            }
        } else {
            record = rank(cells);
        }
    } else {
        for cell in cells {
            record = record + (isa.splat(1) << cell);
        }
    }
    (order, record)
}

/// What the empty fields of a placement of so many `tiles` add to its record in [`locate`].
pub(super) fn excess(packing: Packing, tiles: usize) -> u32 {
    let highest = packing.field() as usize;
    let added = |field: usize| match packing == Packing::WIDE {
        true => BINOMIALS[field][highest],
        false => 1 << highest,
    };
    (tiles..packing.fields).map(added).sum()
}

/// C(a, 1) + C(b, 2) + ... + C(f, 6), for the first six cells. C(n, k) is n(n - 1)...(n - k + 1)
/// over k!, so Horner's rule gives 6! times the sum with no division. The factors of each product
/// are paired from the outside in, as the pairs then differ only by constants.
#[inline(always)]
fn rank<V: Vector>([a, b, c, d, e, f, ..]: [V; 8]) -> V {
    /// Multiplying by it divides any multiple of 45 by 45, modulo 2^32.
    const OVER_45: u32 = 0xa4fa_4fa5;
    let (outer_d, outer_e, outer_f) = (d * (d - 3), e * (e - 4), f * (f - 5));
    let sum = a * 2 + b * (b - 1);
    let sum = sum * 3 + c * (c - 1) * (c - 2);
    let sum = sum * 4 + outer_d * (outer_d + 2);
    let sum = sum * 5 + outer_e * (outer_e + 3) * (e - 2);
    let sum = sum * 6 + outer_f * (outer_f + 4) * (outer_f + 6);
    (sum >> 4) * OVER_45
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::puzzle::bitboard::set_of;
    use crate::simd::cpu::Cpu;
    use crate::simd::isa::Task;
    use crate::tables::additive::index::order;

    struct Locate(u32);

    impl Task for Locate {
        type Output = (u32, u32);

        fn run<I: Isa>(self, isa: I) -> (u32, u32) {
            let (mut orders, mut records) = ([0; 16], [0; 16]);
            let (order, record) = locate::<I, false>(isa, isa.splat(self.0));
            order.store(&mut orders);
            record.store(&mut records);
            (orders[I::LANES - 1], records[0])
        }
    }

    #[test]
    fn every_back_end_locates_a_narrow_placement_of_any_length_as_the_plain_formula_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut cells = Vec::from_iter(0..16);
        for tiles in (1..=8).cycle().take(4000) {
            random.shuffle(&mut cells);
            let cells = &cells[..tiles];
            let expected = (order(cells), set_of(cells) + excess(Packing::NARROW, tiles));
            for cpu in Cpu::all() {
                let placement = Packing::NARROW.placement(cells);
                assert_eq!(cpu.run(Locate(placement)), expected, "{cells:?} on {cpu:?}");
            }
        }
    }
}
