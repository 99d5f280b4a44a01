//! Placements, a vector at a time. [`index`](crate::pattern_db::index) has their layout, and the same
//! arithmetic for one.

use crate::ground::vector::isa::{Isa, Vector};
use crate::pattern_db::index::{BINOMIALS, Packing};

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

/// A placement's order, and the number of its record. Each empty field of a narrow placement adds
/// 2^15 to that number.
#[inline(always)]
pub(super) fn locate<I: Isa, const WIDE: bool>(
    isa: I,
    placement: I::Vector,
) -> (I::Vector, I::Vector) {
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
        for (cell, binomials) in cells.iter().zip(&BINOMIALS) {
            record = record + cell.lookup(binomials);
        }
    } else {
        for cell in cells {
            record = record + (isa.splat(1) << cell);
        }
    }
    (order, record)
}
