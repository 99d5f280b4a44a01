//! The sizes that bear on speed alone. Any values give the same answers.

/// How a device is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tuning {
    /// The kernel for the subtrees of a hard board.
    pub subtrees: Shape,
    /// The kernel for a batch of boards. A narrow group searches little past a solution.
    pub boards: Shape,
    /// The most groups in a launch. A slow device gets fewer.
    pub groups: u32,
    /// The bytes of each of the two stacks.
    pub stack_bytes: u64,
    /// The bytes for tables.
    pub table_bytes: u64,
    /// The nodes that a thread searches before it hands the rest over.
    pub head_start: u64,
}

/// A variant of the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// The threads of a group, and so the parents of its blocks.
    pub threads: u32,
    /// The nodes that a group's own stack holds, at least twice `threads`.
    pub room: u32,
    /// The most children that a thread tries in one launch.
    pub turns: u32,
}

impl Tuning {
    /// For a real GPU, by trials on an H100. A group's stack takes at most 12 KB, within the 16 KB
    /// that every device has.
    pub const HARDWARE: Tuning = Tuning {
        subtrees: Shape { threads: 64, room: 256, turns: 16 },
        boards: Shape { threads: 32, room: 128, turns: 128 },
        groups: 32_768,
        stack_bytes: 256 << 20,
        table_bytes: 1 << 30,
        head_start: 250_000,
    };

    /// For a driver that runs on the CPU, and takes its memory from the host's.
    pub const SOFTWARE: Tuning = Tuning {
        boards: Shape { threads: 16, room: 256, turns: 128 },
        groups: 64,
        stack_bytes: 8 << 20,
        table_bytes: 512 << 20,
        ..Tuning::HARDWARE
    };
}

impl Shape {
    /// The nearest shape that the kernel can run. Mesa ends a loop after 65,535 turns without a
    /// word, and counts those of inner loops too.
    pub(crate) fn sound(self) -> Shape {
        let threads = self.threads.clamp(1, 256);
        Shape { threads, room: self.room.max(2 * threads), turns: self.turns.clamp(1, 4096) }
    }
}
