//! The block search, on the device.
//!
//! ```text
//! one launch, for each group of threads:
//!     1. move a block from the top of one stack, or else the next root, to the group's own stack
//!     2. for some turns: pop a block of parents, a thread each, and push their children
//!     3. move what is left to the other stack
//! ```
//!
//! The two stacks trade places for the next launch, so no launch writes where it reads. Their heights
//! stay on the device, and the host queues launches without knowing them. A group's own stack is in
//! shared memory, and a subtree that outlasts a launch is spread over more groups in the next.

use cubecl::prelude::*;

use crate::layout::{
    AUTOMATON, BALANCE, BEGUN, CAPACITY, COUNT, GOAL, IS_FOUND, LEFT, MOVES_LEFT, NODES, PATH,
    PUSHED, REACHED, ROOT_COUNT, ROOT_SHIFT, ROOTS, STATE, TAG, Variant,
};
use crate::step::{Given, read, step};

/// `launch` is the number of this launch, modulo 4.
#[cube(launch_unchecked)]
pub(crate) fn search(
    given: &Given,
    source: &[u32],
    sink: &mut [u32],
    status: &[Atomic<u32>],
    results: &[Atomic<u32>],
    launch: u32,
    #[comptime] variant: Variant,
) {
    let threads = comptime!(variant.shape.threads);
    let room = comptime!(variant.shape.room);
    let columns = comptime!(variant.columns());
    let mut stack = Shared::<[u32]>::new_slice(comptime!(columns * room as usize));
    let top = Shared::<[Atomic<u32>]>::new_slice(1usize);
    // The group's nodes, and its pushes less its pops.
    let total = Shared::<[Atomic<u32>]>::new_slice(2usize);
    let mut place = Shared::<[u32]>::new_slice(1usize);

    // Every thread works out the same division of the work, from counters that this launch does not
    // change.
    let now = launch as usize;
    let last = (now + 3) % 4;
    let height = status[LEFT + (now + 2) % 4].load() + status[PUSHED + last].load();
    let base = status[LEFT + last].load();
    let begun = status[BEGUN + last].load();
    let capacity = given.input[CAPACITY];

    // A group runs only if the sink has room for all that it could leave, so no node is ever dropped.
    // The last eighth is kept for one group alone, which searches depth first and needs little.
    let free = capacity - base;
    let spare = free - free.min(capacity / 8);
    let groups = (spare / room).max(1).min(free / room).min(CUBE_COUNT_X);
    let popped = height.min(groups * threads);
    let poppers = popped.div_ceil(threads);
    // New roots wait while either stack has enough work.
    let idle = select(base < groups * threads, groups - poppers, 0u32);
    let starters = idle.min(given.input[ROOT_COUNT] - begun);
    if ABSOLUTE_POS == 0 {
        status[LEFT + now].store(height - popped);
        status[BEGUN + now].store(begun + starters);
        status[PUSHED + (now + 1) % 4].store(0);
    }

    // Step 1.
    let mut taken = 0u32;
    if CUBE_POS_X < poppers {
        taken = (popped - CUBE_POS_X * threads).min(threads);
        if UNIT_POS < taken {
            let at = height - popped + CUBE_POS_X * threads + UNIT_POS;
            #[unroll]
            for column in 0..columns {
                stack[column * room as usize + UNIT_POS as usize] =
                    source[column * capacity as usize + at as usize];
            }
        }
    } else if CUBE_POS_X < poppers + starters {
        taken = 1;
        if UNIT_POS == 0 {
            let root = ROOTS + (begun + CUBE_POS_X - poppers) as usize * columns;
            #[unroll]
            for column in 0..columns {
                stack[column * room as usize] = given.input[root + column];
            }
        }
    }
    if UNIT_POS == 0 {
        top[0].store(taken);
        total[0].store(0);
        total[1].store(0);
    }

    // Step 2. A thread adds its count to a root's only when it moves on to another root.
    let mut parent = Array::<u32>::new(columns);
    let mut root = 0u32;
    let mut count = 0u32;
    let mut generated = 0u32;
    let mut balance = 0u32;
    let mut turn = 0u32;
    while turn < comptime!(variant.shape.turns) {
        turn += 1;
        let held = workgroup_uniform_load_atomic(&top[0]);
        if held == 0 || held > room - threads {
            break;
        }
        // A parent gives way to at most four children, so a stack that is nearly full narrows the block.
        let parents = held.min(threads).min((room - held) / 3);
        if UNIT_POS == 0 {
            top[0].store(held - parents);
        }
        if UNIT_POS < parents {
            #[unroll]
            for column in 0..columns {
                parent[column] =
                    stack[column * room as usize + (held - parents + UNIT_POS) as usize];
            }
        }
        sync_cube();
        if UNIT_POS < parents {
            if parent[TAG] >> ROOT_SHIFT != root {
                add_count(results, root, count, variant);
                root = parent[TAG] >> ROOT_SHIFT;
                count = 0;
            }
            let children = expand(given, &parent, &mut stack, &top[0], status, results, variant);
            count += children & 7;
            generated += children & 7;
            balance += (children >> 3) - 1;
        }
    }
    add_count(results, root, count, variant);
    total[0].fetch_add(generated);
    total[1].fetch_add(balance);
    sync_cube();

    // Step 3. One atomic claims the room for the whole group.
    let held = top[0].load();
    if UNIT_POS == 0 && taken > 0 {
        place[0] = base + status[PUSHED + now].fetch_add(held);
        status[NODES].fetch_add(total[0].load());
        status[BALANCE].fetch_add(total[1].load());
    }
    sync_cube();
    let mut at = UNIT_POS;
    while at < held {
        #[unroll]
        for column in 0..columns {
            sink[column * capacity as usize + (place[0] + at) as usize] =
                stack[column * room as usize + at as usize];
        }
        at += threads;
    }
}

/// Pushes the children of `parent` that are within the bound, and returns
/// `| how many it pushed | how many it generated: 3 |`.
#[cube]
fn expand(
    given: &Given,
    parent: &Array<u32>,
    stack: &mut Shared<[u32]>,
    top: &Atomic<u32>,
    status: &[Atomic<u32>],
    results: &[Atomic<u32>],
    #[comptime] variant: Variant,
) -> u32 {
    let result = (parent[TAG] >> ROOT_SHIFT) as usize * comptime!(variant.result_words());
    let path = comptime!(variant.path());
    let mut edges = ((parent[STATE] >> 5) & 7).min(4);
    if comptime!(variant.path_words > 0) {
        // What is left of a board that has been solved is dropped.
        edges = select(results[result + GOAL].load() == 0, edges, 0u32);
    }
    let row = given.input[AUTOMATON] + (parent[STATE] >> 8);
    let mut child = Array::<u32>::new(comptime!(variant.columns()));
    let mut counts = edges;
    for edge in 0..edges {
        child[STATE] = read(given, row + edge, variant);
        child[TAG] = parent[TAG] - 1;
        // The views' reads do not wait for each other, so their cache misses overlap.
        let mut estimate = 0u32;
        #[unroll]
        for view in 0..comptime!(variant.views) {
            estimate = estimate.max(step(given, parent, &mut child, view, variant));
        }
        if estimate < parent[TAG] & MOVES_LEFT {
            // Moves are numbered up, down, left, right.
            let to = child[STATE] & 31;
            let from = parent[STATE] & 31;
            let mut carry = select(to == from + 1 || from == to + 1, 2u32, 0u32)
                + select(to > from, 1u32, 0u32);
            #[unroll]
            for word in 0..comptime!(variant.path_words) {
                child[path + word] = (parent[path + word] << 2) | carry;
                carry = parent[path + word] >> 30;
            }
            if estimate > 0 {
                counts += 8;
                let at = top.fetch_add(1) as usize;
                #[unroll]
                for column in 0..comptime!(variant.columns()) {
                    stack[column * comptime!(variant.shape.room as usize) + at] = child[column];
                }
            } else if results[result + GOAL].fetch_or(REACHED) == 0 {
                // Only the first thread to reach a root's goal writes its path.
                results[result + GOAL].store(REACHED | (parent[TAG] & MOVES_LEFT));
                #[unroll]
                for word in 0..comptime!(variant.path_words) {
                    results[result + PATH + word].store(child[path + word]);
                }
                status[IS_FOUND].store(1);
            }
        }
    }
    counts
}

#[cube]
fn add_count(results: &[Atomic<u32>], root: u32, count: u32, #[comptime] variant: Variant) {
    if count > 0 {
        results[root as usize * comptime!(variant.result_words()) + COUNT].fetch_add(count);
    }
}
