//! The block search, on the device.
//!
//! ```text
//! one launch, for each group of threads:
//!     1. move a block from the top of one stack, or else the next root, to the group's own stack
//!     2. for some turns: pop a block of parents, a thread each, and try the next child of each
//!     3. move what is left to the other stack
//! ```
//!
//! The two stacks trade places for the next launch, so no launch writes where it reads. Their heights
//! stay on the device, and the host queues launches without knowing them. A group's own stack is in
//! shared memory, and a subtree that outlasts a launch is spread over more groups in the next.
//!
//! Parents have from one to four children. So that no thread waits for another's, each tries only one
//! in a turn, and pushes its parent back if that has more.

use cubecl::prelude::*;

use crate::layout::{
    AUTOMATON, BALANCE, BEGUN, BEYOND, CAPACITY, COUNT, GOAL, IS_FOUND, LEFT, LONGER, MOVES_LEFT,
    NEAR, NEAR_SHIFT, NODES, PATHS, PUSHED, ROOT_COUNT, ROOT_SHIFT, STATE, TAG, Variant, WITHIN,
};
use crate::step::{Given, read, step};

/// Moves a state on to the next word of its row, with one edge fewer.
const NEXT_EDGE: u32 = (1 << 8) - (1 << 5);
/// What a push adds to the result of [`try_child`].
const PUSH: u32 = 1 << 24;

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
    let capacity = given.header[CAPACITY];

    // A group runs only if the sink has room for all that it could leave, so no node is ever dropped.
    // The last eighth is kept for one group alone, which searches depth first and needs little.
    let free = capacity - base;
    let spare = free - free.min(capacity / 8);
    let groups = (spare / room).max(1).min(free / room).min(CUBE_COUNT_X);
    let popped = height.min(groups * threads);
    let poppers = popped.div_ceil(threads);
    // New roots wait while either stack has enough work.
    let idle = select(base < groups * threads, groups - poppers, 0u32);
    let starters = idle.min(given.header[ROOT_COUNT] - begun);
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
            let root = (begun + CUBE_POS_X - poppers) as usize * columns;
            #[unroll]
            for column in 0..columns {
                stack[column * room as usize] = given.roots[root + column];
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
    let mut counts = 0u32;
    let mut generated = 0u32;
    let mut balance = 0u32;
    let mut turn = 0u32;
    while turn < comptime!(variant.shape.turns) {
        turn += 1;
        let held = workgroup_uniform_load_atomic(&top[0]);
        if held == 0 || held > room - threads {
            break;
        }
        // A parent gives way to at most two nodes, so the stack has room for them.
        let parents = held.min(threads);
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
                add_counts(results, root, counts, variant);
                root = parent[TAG] >> ROOT_SHIFT;
                counts = 0;
            }
            let done = try_child(given, &parent, &mut stack, &top[0], status, results, variant);
            counts += done & 0x1_0001;
            generated += done & 1;
            balance += done / PUSH - 1;
        }
    }
    add_counts(results, root, counts, variant);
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

/// Generates the next child of `parent`, and pushes what is still to be searched. Returns
/// `| nodes pushed: 8 | 1 if the parent is beyond the bound: 8 | 1 if there was a child: 16 |`.
#[cube]
fn try_child(
    given: &Given,
    parent: &Array<u32>,
    stack: &mut Shared<[u32]>,
    top: &Atomic<u32>,
    status: &[Atomic<u32>],
    results: &[Atomic<u32>],
    #[comptime] variant: Variant,
) -> u32 {
    let result = (parent[TAG] >> ROOT_SHIFT) as usize * comptime!(variant.result_words());
    let left = parent[TAG] & MOVES_LEFT;
    let mut edges = (parent[STATE] >> 5) & 7;
    let mut is_beyond = false;
    let mut near = 0u32;
    if comptime!(variant.path_words > 0) {
        #[unroll]
        for view in 0..comptime!(variant.views) {
            is_beyond |= (parent[comptime!(variant.values(view))] >> 8) + 2 > left;
        }
        // A solution within the bound ends a board's search, and a longer one all that is beyond it.
        let reached = results[result + GOAL].load();
        let ends = select(is_beyond, WITHIN | LONGER, WITHIN);
        edges = select(reached & ends == 0, edges, 0u32);
        near += select(reached == 0, (parent[TAG] >> NEAR_SHIFT) & NEAR, 0u32);
    }
    let mut done = 0u32;
    if edges > 1 {
        push(parent, parent[STATE] + NEXT_EDGE, stack, top, variant);
        done += PUSH;
    }
    if edges > 0 {
        done += select(is_beyond, 0x1_0001u32, 1u32);
        let mut child = Array::<u32>::new(comptime!(variant.columns()));
        child[STATE] = read(given, given.header[AUTOMATON] + (parent[STATE] >> 8), variant);
        child[TAG] = parent[TAG] - 1;
        // The views' reads do not wait for each other, so their cache misses overlap.
        let mut estimate = 0u32;
        #[unroll]
        for view in 0..comptime!(variant.views) {
            estimate = estimate.max(step(given, parent, &mut child, view, variant));
        }
        let is_within = estimate + comptime!(variant.over()) < left;
        if is_within || (estimate < left && estimate <= near) {
            extend_path(parent, &mut child, variant);
            if estimate > 0 {
                push(&child, child[STATE], stack, top, variant);
                done += PUSH;
            } else {
                report(&child, select(is_within, WITHIN, LONGER), result, results, variant);
                status[IS_FOUND].store(1);
            }
        }
    }
    done
}

/// Pushes a node on the group's stack, with this `state`.
#[cube]
fn push(
    node: &Array<u32>,
    state: u32,
    stack: &mut Shared<[u32]>,
    top: &Atomic<u32>,
    #[comptime] variant: Variant,
) {
    let at = top.fetch_add(1) as usize;
    stack[at] = state;
    #[unroll]
    for column in TAG..comptime!(variant.columns()) {
        stack[column * comptime!(variant.shape.room as usize) + at] = node[column];
    }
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
fn add_counts(results: &[Atomic<u32>], root: u32, counts: u32, #[comptime] variant: Variant) {
    let result = root as usize * comptime!(variant.result_words());
    if counts > 0 {
        results[result + COUNT].fetch_add(counts & 0xffff);
    }
    if counts >> 16 > 0 {
        results[result + BEYOND].fetch_add(counts >> 16);
    }
}
