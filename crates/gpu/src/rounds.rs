//! The host's side of a round: writes its input, keeps the device's queue full of launches, and reads
//! the results.

use std::collections::{HashSet, VecDeque};
use std::time::Instant;

use cubecl::future::block_on;
use cubecl::prelude::{BufferArg, CubeCount, CubeDim, CubeElement};
use cubecl::server::{Handle, ServerError};
use taquin_search::device::{Fault, Job, Round, Searched};

use crate::adapters::Connection;
use crate::layout::{self, Variant};
use crate::memory::Memory;
use crate::step::GivenLaunch;
use crate::tuning::Tuning;
use crate::{kernel, packing};

/// The status is read after each burst of four launches, and only once the next burst is queued.
const QUEUED_BURSTS: usize = 2;
/// The longest that a launch should take. So a round stops within a fifth of a second, and no
/// desktop's driver takes the device to have hung.
const LAUNCH_SECONDS: f64 = 0.02;
/// The groups of a launch on a device whose speed is not known, and on the slowest.
const LEAST_GROUPS: u32 = 16;

/// An open device, and what lasts from one round to the next.
pub(crate) struct Rounds {
    pub(crate) connection: Connection,
    pub(crate) tuning: Tuning,
    memory: Option<Memory>,
    compiled: HashSet<Variant>,
    /// The nodes and seconds of the latest bursts. Older ones fade.
    recent: (f64, f64),
    /// The highest rate that those have shown. It sizes the launches: a round with little work is slow,
    /// and must not narrow the next.
    best_rate: f64,
}

/// The buffers of one round.
struct Buffers {
    header: Handle,
    roots: Handle,
    status: Handle,
    results: Handle,
}

impl Rounds {
    pub(crate) fn new(connection: Connection, tuning: Tuning) -> Rounds {
        let (memory, compiled, recent, best_rate) = Default::default();
        Rounds { connection, tuning, memory, compiled, recent, best_rate }
    }

    pub(crate) fn search(
        &mut self,
        round: &Round,
        go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<Searched, Fault> {
        // Step 1. Get the tables and the roots to the device.
        let client = self.connection.client.clone();
        let memory = self.memory.get_or_insert_with(|| Memory::new(&client, &self.tuning));
        let shape =
            if round.job == Job::Boards { self.tuning.boards } else { self.tuning.subtrees };
        let variant = Variant {
            shape: shape.sound(),
            is_wide: round.tables.is_wide,
            views: round.tables.views.len(),
            path_words: Variant::path_words(round.job),
            banks: memory.bank_count,
            bank_shift: memory.bank_shift,
        };
        let capacity = memory.stacks[0].size_in_used() as u32 / 4 / variant.columns() as u32;
        if capacity < variant.shape.room || !memory.load(&client, &round.tables) {
            return Err(Fault::NoRoom);
        }
        let buffer = |words: &[u32]| client.create_from_slice(u32::as_bytes(words));
        let buffers = Buffers {
            header: buffer(&packing::header(round, memory, capacity, variant)),
            roots: buffer(&packing::roots(round, variant)),
            status: buffer(&[0; layout::STATUS_WORDS]),
            results: buffer(&vec![0; round.roots.len().max(1) * variant.result_words()]),
        };
        // The first burst of a variant waits for the compiler, which is not search time.
        let mut bursts = VecDeque::new();
        if self.compiled.insert(variant) {
            self.queue_burst(&buffers, variant);
            self.words(client.read(vec![buffers.status.clone()]))?;
        }

        // Step 2. Search until the stacks are empty. Launches after that find nothing to do.
        let (started, mut nodes) = (Instant::now(), 0);
        let (mut before, mut then) = (vec![0; layout::STATUS_WORDS], started);
        let end = loop {
            while bursts.len() < QUEUED_BURSTS {
                self.queue_burst(&buffers, variant);
                bursts.push_back(client.read_async(vec![buffers.status.clone()]));
            }
            let status = self.words(block_on(bursts.pop_front().expect("a queued burst")))?;
            let new = status[layout::NODES].wrapping_sub(before[layout::NODES]);
            let seconds = std::mem::replace(&mut then, Instant::now()).elapsed().as_secs_f64();
            self.recent = (0.9 * self.recent.0 + f64::from(new), 0.9 * self.recent.1 + seconds);
            // A burst that took far too long shows that the device has become slower.
            let is_late = seconds > 8.0 * LAUNCH_SECONDS;
            let kept = if is_late { self.best_rate / 2.0 } else { self.best_rate };
            self.best_rate = kept.max(self.recent.0 / self.recent.1);
            nodes += u64::from(new);

            let heights =
                [status[layout::LEFT + 3], status[layout::LEFT + 2] + status[layout::PUSHED + 3]];
            let is_empty =
                heights == [0, 0] && status[layout::BEGUN + 3] as usize == round.roots.len();
            if is_empty || (round.job == Job::Subtrees && status[layout::IS_FOUND] != 0) {
                break Ok(status[layout::BALANCE].wrapping_add(round.roots.len() as u32));
            } else if status == before {
                let is_full = heights.iter().any(|height| height + variant.shape.room > capacity);
                let lost = Fault::Lost("its launches do nothing".to_owned());
                break Err(if is_full { Fault::NoRoom } else { lost });
            } else if !go_on(nodes) {
                break Err(Fault::Stopped);
            }
            before = status;
        };
        // CubeCL cannot drop a read that is under way: its buffer would stay mapped, and be used again.
        for burst in bursts {
            self.words(block_on(burst))?;
        }
        let unexpanded = end?;

        // Step 3. Read what lay under each root.
        let results = self.words(client.read(vec![buffers.results]))?;
        let subtrees = packing::subtrees(round, &results, variant);
        Ok(Searched { subtrees, nodes, unexpanded, elapsed: started.elapsed() })
    }

    /// Queues four launches, with as many groups as the measured rate allows.
    #[allow(unsafe_code)]
    fn queue_burst(&self, buffers: &Buffers, variant: Variant) {
        let Memory { stacks, banks, .. } = self.memory.as_ref().expect("the tables are loaded");
        let group_nodes = f64::from(variant.shape.threads * variant.shape.turns);
        let affordable = self.best_rate * LAUNCH_SECONDS / group_nodes;
        let groups = (affordable as u32).max(LEAST_GROUPS).min(self.tuning.groups.clamp(1, 65_535));
        for launch in 0..4 {
            // SAFETY: each argument has its buffer's own length. The kernel's loops are bounded, and
            // its indexes need no checks: an address in the tables is masked to the banks, a group
            // runs only if the sink has room for its whole stack, it stops before that could
            // overflow, and the roots and their results are as many as the header says.
            unsafe {
                let words = |handle: &Handle| {
                    BufferArg::from_raw_parts(handle.clone(), handle.size_in_used() as usize / 4)
                };
                let [header, roots] = [&buffers.header, &buffers.roots].map(words);
                let [bank_0, bank_1, bank_2, bank_3] = banks.each_ref().map(words);
                kernel::search::launch_unchecked(
                    &self.connection.client,
                    CubeCount::new_1d(groups),
                    CubeDim::new_1d(variant.shape.threads),
                    GivenLaunch::new(header, roots, bank_0, bank_1, bank_2, bank_3),
                    words(&stacks[launch % 2]),
                    words(&stacks[1 - launch % 2]),
                    words(&buffers.status),
                    words(&buffers.results),
                    launch as u32,
                    variant,
                );
            }
        }
    }

    /// The words of a buffer that was read, unless anything has failed on the device.
    fn words(
        &self,
        read: Result<Vec<cubecl::bytes::Bytes>, ServerError>,
    ) -> Result<Vec<u32>, Fault> {
        // CubeCL's messages go on with a backtrace.
        let lost = |cause: &str| {
            let cause = cause.split("Backtrace").next().unwrap_or_default();
            Fault::Lost(Vec::from_iter(cause.split_whitespace().take(40)).join(" "))
        };
        match (self.connection.error.get(), read) {
            (Some(cause), _) => Err(lost(cause)),
            (None, Err(error)) => Err(lost(&error.to_string())),
            (None, Ok(buffers)) => Ok(u32::from_bytes(&buffers[0]).to_vec()),
        }
    }
}
