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
    /// The threads of a group, and so the most nodes that it starts a launch with.
    pub threads: u32,
    /// The nodes that a group's own stack holds, at least `threads`.
    pub room: u32,
    /// The most children that a thread tries in one launch.
    pub turns: u32,
    /// The same in a launch with too few nodes to keep the device busy.
    pub brief: u32,
}

impl Tuning {
    /// For a real GPU, by trials on an H100. A larger stack for a group is slower, since fewer
    /// groups then run at once.
    pub const HARDWARE: Tuning = Tuning {
        subtrees: Shape { threads: 64, room: 64, turns: 32, brief: 16 },
        boards: Shape { threads: 32, room: 48, turns: 128, brief: 32 },
        groups: 32_768,
        stack_bytes: 256 << 20,
        table_bytes: 1 << 30,
        head_start: 250_000,
    };

    /// For a driver that runs on the CPU, and takes its memory from the host's.
    pub const SOFTWARE: Tuning = Tuning {
        boards: Shape { threads: 16, room: 256, turns: 128, brief: 128 },
        subtrees: Shape { threads: 32, room: 128, turns: 64, brief: 64 },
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
        let [turns, brief] = [self.turns, self.brief].map(|turns| turns.clamp(1, 4096));
        Shape { threads, room: self.room.max(threads), turns, brief }
    }

    /// The most nodes that a group leaves: its stack's, and its threads' parents.
    pub(crate) fn most_left(self) -> u32 {
        self.room + self.threads
    }
}
