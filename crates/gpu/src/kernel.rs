//! The search, on the device.
//!
//! ```text
//! one launch, for each group of threads:
//!     1. move a block from the top of one stack, or else the next root, to the group's own stack
//!     2. for some turns, each thread: pop a parent if it has none, and try its next child
//!     3. move what is left to the other stack
//! ```
//!
//! The two stacks trade places for the next launch, so no launch writes where it reads. Their heights
//! stay on the device, and the host queues launches without knowing them. A subtree that outlasts a
//! launch is spread over more groups in the next.
//!
//! A group's own stack is in shared memory, which limits how many groups a device runs at once, and so
//! how many reads of the tables overlap. So it is small, and a thread keeps its parent in registers.

use cubecl::prelude::*;

use crate::child::{NEXT_EDGE, add_counts, edges, try_child};
use crate::layout::{
    BALANCE, BEGUN, CAPACITY, LEFT, NODES, PUSHED, ROOT_COUNT, ROOT_SHIFT, STATE, TAG, Variant,
};
use crate::step::Given;

/// What a thread adds to its group's tally when it wants a parent. A push adds 1.
const ASK: u32 = 1 << 16;
/// A launch with fewer groups at work leaves a fast device partly idle. It ends early, so
/// that its nodes are spread sooner.
const WIDE: u32 = 2048;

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
    // The asks and the pushes; then the group's nodes, its pushes less its pops, and its parents.
    let tally = Shared::<[Atomic<u32>]>::new_slice(4usize);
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
    let most = comptime!(variant.shape.most_left());
    let groups = (spare / most).max(1).min(free / most).min(CUBE_COUNT_X);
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
    if CUBE_POS_X >= poppers + starters {
        terminate!();
    }

    // Step 1.
    let mut taken = 1u32;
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
    } else if UNIT_POS == 0 {
        let root = (begun + CUBE_POS_X - poppers) as usize * columns;
        #[unroll]
        for column in 0..columns {
            stack[column * room as usize] = given.roots[root + column];
        }
    }
    if UNIT_POS == 0 {
        tally[0].store(threads * ASK + taken);
        tally[1].store(0);
        tally[2].store(0);
        tally[3].store(0);
    }
    let brief = comptime!(variant.shape.brief);
    let turns = select(
        poppers + starters < WIDE,
        brief.runtime(),
        comptime!(variant.shape.turns).runtime(),
    );

    // Step 2. A parent with no edges left is none. A thread adds its counts to a root's only when it
    // moves on to another root.
    let mut parent = Array::<u32>::new(columns);
    parent[STATE] = 0;
    let mut child = Array::<u32>::new(columns);
    let mut root = 0u32;
    let mut counts = 0u32;
    let mut generated = 0u32;
    let mut balance = 0u32;
    // The height of the group's stack, the tally as it was last read, and this thread's place among
    // those that have asked.
    let mut held = 0u32;
    let mut seen = 0u32;
    let mut ask = UNIT_POS;
    let mut turn = 0u32;
    loop {
        let new = workgroup_uniform_load_atomic(&tally[0]) - seen;
        seen += new;
        let wanted = held + new % ASK;
        held = wanted.min(room);
        let alive = held + threads - new / ASK;
        if alive == 0 || wanted > room || turn == turns {
            break;
        }
        turn += 1;
        if edges(&parent) == 0 && ask < held {
            #[unroll]
            for column in 0..columns {
                parent[column] = stack[column * room as usize + (held - 1 - ask) as usize];
            }
        }
        held -= held.min(new / ASK);
        sync_cube();

        if edges(&parent) > 0 {
            if parent[TAG] >> ROOT_SHIFT != root {
                add_counts(results, root, counts, variant);
                root = parent[TAG] >> ROOT_SHIFT;
                counts = 0;
            }
            let (is_kept, has_more, count) =
                try_child(given, &parent, &mut child, status, results, variant);
            let mut at = 0u32;
            if is_kept && has_more {
                at = held + (tally[0].fetch_add(1) - seen) % ASK;
                if at < room {
                    #[unroll]
                    for column in 0..columns {
                        stack[column * room as usize + at as usize] = child[column];
                    }
                }
            }
            // A child that finds the stack full is generated again in the next launch.
            if at < room {
                counts += count;
                generated += 1;
                balance += select(is_kept, 1u32, 0u32) - select(has_more, 0u32, 1u32);
                if has_more {
                    parent[STATE] += NEXT_EDGE;
                } else if is_kept {
                    #[unroll]
                    for column in 0..columns {
                        parent[column] = child[column];
                    }
                } else {
                    parent[STATE] = 0;
                }
            }
        }
        if edges(&parent) == 0 {
            ask = (tally[0].fetch_add(ASK) - seen) / ASK;
        }
    }
    add_counts(results, root, counts, variant);
    tally[1].fetch_add(generated);
    tally[2].fetch_add(balance);
    let own = held + tally[3].fetch_add(edges(&parent).min(1));
    sync_cube();

    // Step 3. One atomic claims the room for the whole group.
    if UNIT_POS == 0 {
        place[0] = base + status[PUSHED + now].fetch_add(held + tally[3].load());
        status[NODES].fetch_add(tally[1].load());
        status[BALANCE].fetch_add(tally[2].load());
    }
    sync_cube();
    for at in range_stepped(UNIT_POS, held, threads) {
        #[unroll]
        for column in 0..columns {
            sink[column * capacity as usize + (place[0] + at) as usize] =
                stack[column * room as usize + at as usize];
        }
    }
    if edges(&parent) > 0 {
        #[unroll]
        for column in 0..columns {
            sink[column * capacity as usize + (place[0] + own) as usize] = parent[column];
        }
    }
}
