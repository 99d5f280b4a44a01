//! The host's side of a round: keeps the device's queue full of launches. One round runs at a time,
//! and meanwhile the threads of others pack their roots and unpack their results.

use std::collections::{HashSet, VecDeque};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use cubecl::future::block_on;
use cubecl::prelude::{BufferArg, CubeCount, CubeDim, CubeElement};
use cubecl::server::{Handle, ServerError};
use taquin_search::device::{Fault, Job, Round, Searched};

use crate::adapters::Connection;
use crate::layout::{self, Variant};
use crate::memory::{Memory, Sizes};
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

/// An open device.
pub(crate) struct Rounds {
    pub(crate) connection: Connection,
    pub(crate) tuning: Mutex<Tuning>,
    sizes: Sizes,
    running: Mutex<Running>,
}

/// What only the round that is running uses, and leaves for the next.
#[derive(Default)]
struct Running {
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
        let sizes = Sizes::new(&connection.client, &tuning);
        Rounds { connection, tuning: tuning.into(), sizes, running: Mutex::default() }
    }

    pub(crate) fn search(
        &self,
        round: &Round,
        go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<Searched, Fault> {
        // Step 1. Get the roots and the tables to the device.
        let client = &self.connection.client;
        let tuning = *self.tuning.lock().unwrap_or_else(PoisonError::into_inner);
        let variant = Variant {
            shape: if round.job == Job::Boards { tuning.boards } else { tuning.subtrees }.sound(),
            is_wide: round.tables.is_wide,
            views: round.tables.views.len(),
            path_words: Variant::path_words(round.job),
            banks: self.sizes.banks,
            bank_shift: self.sizes.bank_shift,
        };
        let buffer = |words: &[u32]| client.create_from_slice(u32::as_bytes(words));
        let roots = buffer(&packing::roots(round, variant));
        let status = buffer(&[0; layout::STATUS_WORDS]);
        let results = buffer(&vec![0; round.roots.len().max(1) * variant.result_words()]);
        // A device that has failed says so at the next read.
        let _ = client.flush();

        let panicked = |_| Fault::Lost("an earlier search panicked".to_owned());
        let mut running = self.running.lock().map_err(panicked)?;
        let memory = running.memory.get_or_insert_with(|| Memory::new(client, self.sizes));
        let capacity = self.sizes.stack_words / variant.columns() as u32;
        if capacity < variant.shape.most_left() || !memory.load(client, &round.tables) {
            return Err(Fault::NoRoom);
        }
        let header = buffer(&packing::header(round, memory, capacity, variant));
        let buffers = Buffers { header, roots, status, results };
        let queue_burst = |running: &Running| {
            self.queue_burst(running, &buffers, variant, tuning.groups);
            client.read_async(vec![buffers.status.clone()])
        };
        // The first burst of a variant waits for the compiler, which is not search time.
        if running.compiled.insert(variant) {
            self.words(block_on(queue_burst(&running)))?;
        }

        // Step 2. Search until the stacks are empty. Launches after that find nothing to do.
        let (started, mut nodes, mut bursts) = (Instant::now(), 0, VecDeque::new());
        let (mut before, mut then) = (vec![0; layout::STATUS_WORDS], started);
        let end = loop {
            while bursts.len() < QUEUED_BURSTS {
                bursts.push_back(queue_burst(&running));
            }
            let status = self.words(block_on(bursts.pop_front().expect("a queued burst")))?;
            let new = status[layout::NODES].wrapping_sub(before[layout::NODES]);
            running.note(new, std::mem::replace(&mut then, Instant::now()).elapsed().as_secs_f64());
            nodes += u64::from(new);

            let heights =
                [status[layout::LEFT + 3], status[layout::LEFT + 2] + status[layout::PUSHED + 3]];
            let is_empty =
                heights == [0, 0] && status[layout::BEGUN + 3] as usize == round.roots.len();
            if is_empty || (round.job == Job::Subtrees && status[layout::IS_FOUND] != 0) {
                break Ok(status[layout::BALANCE].wrapping_add(round.roots.len() as u32));
            } else if status == before {
                let is_full =
                    heights.iter().any(|height| height + variant.shape.most_left() > capacity);
                let lost = Fault::Lost("its launches do nothing".to_owned());
                break Err(if is_full { Fault::NoRoom } else { lost });
            } else if !go_on(nodes) {
                break Err(Fault::Stopped);
            }
            before = status;
        };
        let (results, elapsed) =
            (client.read_async(vec![buffers.results.clone()]), started.elapsed());
        drop(running);

        // Step 3. Read what lay under each root. CubeCL cannot drop a read that is under way: its
        // buffer would stay mapped, and be used again.
        for burst in bursts {
            self.words(block_on(burst))?;
        }
        let subtrees = packing::subtrees(round, &self.words(block_on(results))?, variant);
        Ok(Searched { subtrees, nodes, unexpanded: end?, elapsed })
    }

    /// Queues four launches, with as many groups as the measured rate allows, up to `most`.
    #[allow(unsafe_code)]
    fn queue_burst(&self, running: &Running, buffers: &Buffers, variant: Variant, most: u32) {
        let Memory { stacks, banks, .. } = running.memory.as_ref().expect("the tables are loaded");
        let group_nodes = f64::from(variant.shape.threads * variant.shape.turns);
        let affordable = running.best_rate * LAUNCH_SECONDS / group_nodes;
        let groups = (affordable as u32).max(LEAST_GROUPS).min(most.clamp(1, 65_535));
        for launch in 0..4 {
            // SAFETY: each argument has its buffer's own length. The kernel's loops are bounded, and
            // its indexes need no checks: an address in the tables is masked to the banks, a group
            // runs only if the sink has room for all that it holds, it pushes nothing on a stack of
            // its own that is full, and the roots and their results are as many as the header says.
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

impl Running {
    /// Notes the nodes of a burst, and its time.
    fn note(&mut self, nodes: u32, seconds: f64) {
        self.recent = (0.9 * self.recent.0 + f64::from(nodes), 0.9 * self.recent.1 + seconds);
        // A burst that took far too long shows that the device has become slower.
        let is_late = seconds > 8.0 * LAUNCH_SECONDS;
        let kept = if is_late { self.best_rate / 2.0 } else { self.best_rate };
        self.best_rate = kept.max(self.recent.0 / self.recent.1);
    }
}
