//! One turn of one thread: generates a child, weighs it against the bound, and reports a goal.

use cubecl::prelude::*;

use crate::layout::{
    AUTOMATON, BEYOND, COUNT, GOAL, IS_FOUND, LONGER, MOVES_LEFT, NEAR, NEAR_SHIFT, PATHS,
    ROOT_SHIFT, STATE, TAG, Variant, WITHIN,
};
use crate::step::{Given, read, step};

/// Moves a state on to the next word of its row, with one edge fewer.
pub(crate) const NEXT_EDGE: u32 = (1 << 8) - (1 << 5);

/// The children that a node has yet to generate.
#[cube]
pub(crate) fn edges(node: &Array<u32>) -> u32 {
    (node[STATE] >> 5) & 7
}

/// Writes the next child of `parent`. Returns whether that is to be searched, whether the parent still
/// is, and what it adds to the counts of [`add_counts`].
#[cube]
pub(crate) fn try_child(
    given: &Given,
    parent: &Array<u32>,
    child: &mut Array<u32>,
    status: &[Atomic<u32>],
    results: &[Atomic<u32>],
    #[comptime] variant: Variant,
) -> (bool, bool, u32) {
    let result = (parent[TAG] >> ROOT_SHIFT) as usize * comptime!(variant.result_words());
    let mut reached = 0u32;
    if comptime!(variant.path_words > 0) {
        reached += results[result + GOAL].load();
    }
    child[STATE] = read(given, given.header[AUTOMATON] + (parent[STATE] >> 8), variant);
    child[TAG] = parent[TAG] - 1;
    // The views' reads do not wait for each other, so their cache misses overlap.
    let mut estimate = 0u32;
    let mut before = 0u32;
    #[unroll]
    for view in 0..comptime!(variant.views) {
        before = before.max(parent[comptime!(variant.values(view))] >> 8);
        estimate = estimate.max(step(given, parent, child, view, variant));
    }
    extend_path(parent, child, variant);

    let left = parent[TAG] & MOVES_LEFT;
    let is_within = estimate + comptime!(variant.over()) < left;
    let is_beyond = before + comptime!(variant.over()) > left;
    let is_near = estimate < left && estimate <= (parent[TAG] >> NEAR_SHIFT) & NEAR;
    // A solution within the bound ends a board's search, and a longer one all that is beyond it.
    let goes_on = reached & select(is_beyond, WITHIN | LONGER, WITHIN) == 0;
    let is_kept = goes_on && (is_within || (is_near && reached == 0));
    if is_kept && estimate == 0 {
        report(&*child, select(is_within, WITHIN, LONGER), result, results, variant);
        status[IS_FOUND].store(1);
    }
    let is_parent = is_kept && estimate > 0 && edges(&*child) > 0;
    (is_parent, goes_on && edges(parent) > 1, select(is_beyond, 0x1_0001u32, 1u32))
}

#[cube]
fn extend_path(parent: &Array<u32>, child: &mut Array<u32>, #[comptime] variant: Variant) {
    // Moves are numbered up, down, left, right.
    let to = child[STATE] & 31;
    let from = parent[STATE] & 31;
    let mut carry =
        select(to == from + 1 || from == to + 1, 2u32, 0u32) + select(to > from, 1u32, 0u32);
    let path = comptime!(variant.path());
    #[unroll]
    for word in 0..comptime!(variant.path_words) {
        child[path + word] = (parent[path + word] << 2) | carry;
        carry = parent[path + word] >> 30;
    }
}

/// Notes that a root has reached its `goal`. Only the first thread to find each `kind` writes its path.
#[cube]
fn report(
    goal: &Array<u32>,
    kind: u32,
    result: usize,
    results: &[Atomic<u32>],
    #[comptime] variant: Variant,
) {
    if results[result + GOAL].fetch_or(kind) & kind == 0 {
        let path = result + PATHS + (kind / LONGER) as usize * comptime!(variant.path_words);
        #[unroll]
        for word in 0..comptime!(variant.path_words) {
            results[path + word].store(goal[comptime!(variant.path()) + word]);
        }
    }
}

/// `counts` is `| nodes beyond the bound: 16 | all nodes: 16 |`.
#[cube]
pub(crate) fn add_counts(
    results: &[Atomic<u32>],
    root: u32,
    counts: u32,
    #[comptime] variant: Variant,
) {
    let result = root as usize * comptime!(variant.result_words());
    if counts > 0 {
        results[result + COUNT].fetch_add(counts & 0xffff);
    }
    if counts >> 16 > 0 {
        results[result + BEYOND].fetch_add(counts >> 16);
    }
}
