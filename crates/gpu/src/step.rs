//! The step from a parent to a child, on the device. It is the one piece of the search that is
//! written twice: `kernel/patterns` in `taquin-search` does the same on the CPU, and
//! `tables/additive/index` there has the layout of the tables.

use cubecl::prelude::*;

use crate::layout::{
    BINOMIALS, FIRST_VIEW, INDEXES, MAPPINGS, STATE, STRIDES, TABLES, TOPS, VIEW_WORDS, Variant,
};

/// What the kernel only reads. A buffer may hold as little as 128 MiB, so the tables lie in up to
/// four, which share one range of addresses.
#[derive(CubeLaunch, CubeType)]
pub(crate) struct Given {
    pub(crate) header: Box<[u32]>,
    pub(crate) roots: Box<[u32]>,
    pub(crate) bank_0: Box<[u32]>,
    pub(crate) bank_1: Box<[u32]>,
    pub(crate) bank_2: Box<[u32]>,
    pub(crate) bank_3: Box<[u32]>,
}

/// The word of a table at `address`. Even a wrong address stays within the banks.
#[cube]
pub(crate) fn read(given: &Given, address: u32, #[comptime] variant: Variant) -> u32 {
    let at = (address & comptime!((1u32 << variant.bank_shift) - 1)) as usize;
    let bank = (address >> comptime!(variant.bank_shift)) & comptime!(variant.banks - 1);
    if comptime!(variant.banks == 1) {
        given.bank_0[at]
    } else if bank < 2 {
        if bank == 0 { given.bank_0[at] } else { given.bank_1[at] }
    } else if bank == 2 {
        given.bank_2[at]
    } else {
        given.bank_3[at]
    }
}

/// Writes one view's words of a `child` whose state is set, and returns that view's estimate.
#[cube]
pub(crate) fn step(
    given: &Given,
    parent: &Array<u32>,
    child: &mut Array<u32>,
    #[comptime] view: usize,
    #[comptime] variant: Variant,
) -> u32 {
    let own = comptime!(FIRST_VIEW + view * VIEW_WORDS);
    let first = comptime!(variant.values(view) + 1);
    let field = comptime!((1u32 << variant.bits()) - 1);
    let ones = comptime!(variant.ones(variant.fields()));
    let lows = comptime!(ones * (field >> 1));

    // Step 1. The tile slides from the child's blank to the parent's. Exactly one pattern has it.
    let from = given.header[own + MAPPINGS + (child[STATE] & 31) as usize];
    let to = given.header[own + MAPPINGS + (parent[STATE] & 31) as usize];
    let mut pattern = 0u32;
    let mut moved = 0u32;
    #[unroll]
    for p in 0..comptime!(variant.patterns()) {
        let byte = comptime!(8 * p as u32);
        let before = parent[first + p];
        // The sum carries into a field's top bit unless its other bits match.
        let differs = before ^ (((from >> byte) & field) * ones);
        let top =
            ((((differs & lows) + lows) | differs) ^ 0xffff_ffffu32) & given.header[own + TOPS + p];
        let change = ((from ^ to) >> byte) & field;
        let after = before ^ (change * (top >> comptime!(variant.bits() - 1)));
        child[first + p] = after;
        pattern = select(top == 0, pattern, comptime!(p as u32).runtime());
        moved = select(top == 0, moved, after);
    }

    // Step 2. Read its new entry.
    let blank = (from >> (pattern * 8)) & field;
    let bit = entry(given, own + pattern as usize, moved, blank, variant);

    // Step 3. Its value changes by 1. Bit 1 changes on the way up from an odd value, and on the way
    // down from an even one.
    let values = parent[comptime!(variant.values(view))];
    let residue = values >> (pattern * 2);
    let changed = ((residue >> 1) ^ bit) & 1;
    let down = (changed ^ residue) & 1;
    let values = (values ^ (((changed << 1) | 1) << (pattern * 2))) + 256 - (down << 9);
    child[comptime!(variant.values(view))] = values;
    values >> 8
}

/// The bit that a pattern's table holds for a placement and the blank. `pattern` is the place of its
/// view in the header, plus its number.
#[cube]
fn entry(
    given: &Given,
    pattern: usize,
    placement: u32,
    blank: u32,
    #[comptime] variant: Variant,
) -> u32 {
    // Digit `i` of the order counts the earlier tiles that lie past tile `i`, and weighs `i!`.
    let tops = given.header[pattern + TOPS];
    let mut order = 0u32;
    let mut set = 0u32;
    #[unroll]
    for i in 0..comptime!(variant.fields()) {
        let cell =
            (placement >> comptime!(i * variant.bits())) & comptime!((1u32 << variant.bits()) - 1);
        // An empty field names the highest cell. No tile lies past that, so its digit is 0.
        order += ((set >> cell) >> 1).count_ones() * comptime!((1..=i).product::<u32>());
        set |= ((tops >> comptime!((i + 1) * variant.bits() - 1)) & 1) << cell;
    }

    // The set of cells has a record in the cohort index, with a word for each span of cells.
    let records = given.header[pattern + INDEXES];
    let mut cohort = 0u32;
    if comptime!(variant.is_wide) {
        let mut rank = 0u32;
        #[unroll]
        for i in 0..6usize {
            // Once the set is empty this reads C(0, i + 1), which is 0.
            let lowest = ((set - 1) & (set ^ 0xffff_ffffu32)).count_ones() & 31;
            rank += given.header[BINOMIALS + 32 * i + lowest as usize];
            set &= set - 1;
        }
        let word = read(given, records + rank * 8 + blank / 4, variant);
        cohort += (word >> 12) + ((word >> (blank % 4 * 3)) & 7);
    } else {
        let word = read(given, records + set * 2 + blank / 8, variant);
        cohort += (word >> 16) + ((word >> (blank % 8 * 2)) & 3);
    }

    let bit = order * given.header[pattern + STRIDES] + cohort;
    (read(given, given.header[pattern + TABLES] + bit / 32, variant) >> (bit % 32)) & 1
}
