//! Memory for tables, in huge pages where the system has them: reads are random, so the cost of
//! translating addresses is a large part of each.

use std::fs::File;
use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::{io, thread};

use memmap2::{Mmap, MmapMut, MmapOptions};

use super::bus_errors::Guard;
use super::origin::{Origin, Stamp};
use crate::ground::ledger::Shared;

/// Words that can be written.
pub(super) struct Words(MmapMut);

/// Words that can only be read.
pub(crate) struct ReadOnlyWords {
    /// If it is a mapped file. Fields drop in order, so the guard goes before the mapping.
    mapped: Option<(Guard, Arc<Origin>)>,
    map: Mmap,
    /// Tells it from all others, even from another reading of its file.
    pub(crate) serial: u64,
    /// How many more nodes may read it before it is worth [moving](note_use). At 0 it
    /// stays as it is.
    nodes_until_move: AtomicU64,
}

/// Moving a table into huge pages takes about as long as searching a node for each of so many bytes.
/// It waits for several times as many, so that short runs never pay.
const BYTES_PER_NODE: u64 = 16;

impl Words {
    pub(super) fn zeroed(count: usize) -> io::Result<Words> {
        let map = MmapMut::map_anon(count * 4)?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Words(map))
    }

    pub(super) fn copy(words: &[u32]) -> io::Result<Words> {
        let mut copy = Words::zeroed(words.len())?;
        copy.get_mut().copy_from_slice(words);
        Ok(copy)
    }

    pub(super) fn get_mut(&mut self) -> &mut [u32] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    /// The words, for several threads to write.
    #[allow(unsafe_code)]
    pub(super) fn shared(&mut self) -> &[AtomicU32] {
        let words = self.get_mut();
        // SAFETY: an `AtomicU32` is laid out as a `u32`, a mapping is aligned to a page, and nothing
        // else can reach the words while they are borrowed.
        unsafe { std::slice::from_raw_parts(words.as_mut_ptr().cast(), words.len()) }
    }

    /// The words in pairs. Their count is even.
    pub(super) fn wide(&self) -> &[u64] {
        bytemuck::cast_slice(&self.0)
    }

    pub(super) fn wide_mut(&mut self) -> &mut [u64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    pub(super) fn freeze(self) -> io::Result<ReadOnlyWords> {
        self.0.make_read_only().map(|map| ReadOnlyWords::new(map, None))
    }
}

impl ReadOnlyWords {
    /// Shares the file's pages with every other process that maps it, where that can be done.
    #[allow(unsafe_code)]
    pub(super) fn map(file: File, stamp: Stamp) -> io::Result<ReadOnlyWords> {
        // SAFETY: taquin never writes a table file in place, but another program may. The guard
        // then keeps the pages readable, no unchecked index comes from them, and the origin tells
        // that what was worked out from them must be dropped.
        let map = unsafe { MmapOptions::new().len(stamp.bytes as usize).map(&file) }?;
        let Some((guard, bus_errors)) = Guard::new(&map) else {
            return ReadOnlyWords::read(file, stamp);
        };
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        stamp.wait_for_tick();
        Ok(ReadOnlyWords::new(map, Some((guard, Arc::new(Origin { file, stamp, bus_errors })))))
    }

    /// Copies the file into this process's own memory, where nothing can change it.
    pub(super) fn read(mut file: File, stamp: Stamp) -> io::Result<ReadOnlyWords> {
        let mut words = Words::zeroed(stamp.bytes.div_ceil(4) as usize)?;
        file.read_exact(&mut words.0)?;
        words.freeze()
    }

    fn new(map: Mmap, mapped: Option<(Guard, Arc<Origin>)>) -> ReadOnlyWords {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let serial = SERIALS.fetch_add(1, Relaxed);
        ReadOnlyWords { mapped, map, serial, nodes_until_move: AtomicU64::new(0) }
    }

    /// Its file, if a change to that would show in it.
    pub(crate) fn origin(&self) -> Option<Arc<Origin>> {
        self.mapped.as_ref().map(|(_, origin)| Arc::clone(origin))
    }

    /// Lets a mapped file move into huge pages of this process's own, if it is used enough.
    pub(crate) fn allow_move(&self) {
        self.nodes_until_move.store(self.bytes() / BYTES_PER_NODE, Relaxed);
    }

    /// Counts `nodes` that have read it. Returns true, once, when it is time to move it.
    #[inline]
    fn note_use(&self, nodes: u64) -> bool {
        let spend = |left: u64| (left > 0).then(|| left.saturating_sub(nodes));
        self.nodes_until_move.fetch_update(Relaxed, Relaxed, spend).is_ok_and(|left| left <= nodes)
    }

    fn move_into_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        if let Err(error) = super::huge_pages::move_into(&self.map) {
            tracing::debug!(%error, "a table stays in small pages");
        }
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.map.len() as u64
    }

    #[inline]
    pub(crate) fn get(&self) -> &[u32] {
        bytemuck::cast_slice(&self.map[..self.map.len() / 4 * 4])
    }
}

/// Counts `nodes` that have read these tables, and moves each into huge pages once that pays. That
/// happens beside the search, whose time and limits it must not disturb.
pub(super) fn note_use<'a>(tables: impl Iterator<Item = &'a Shared<ReadOnlyWords>>, nodes: u64) {
    for table in tables.filter(|table| table.note_use(nodes)) {
        let table = Arc::clone(table);
        // Without a thread it stays as it is.
        let _ = thread::Builder::new()
            .name("huge pages".to_owned())
            .spawn(move || table.move_into_huge_pages());
    }
}

/// Makes the allocator unmap large blocks as they are freed.
///
/// Once glibc has seen a large block freed, it serves blocks of that size from each thread's own
/// heap, which it seldom shrinks. What one search freed would then stay resident beside the tables
/// that another loads. Setting the thresholds turns that off. Each heap may keep about `slack`
/// bytes, so that buffers which come and go all the time need not be faulted in anew.
#[allow(unsafe_code)]
#[cfg_attr(not(all(target_os = "linux", target_env = "gnu")), allow(unused_variables))]
pub(crate) fn return_freed_memory(slack: u64) {
    let slack = slack.clamp(256 << 10, 4 << 20) as i32;
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the calls take no pointer, and set a number under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, slack / 2);
        libc::mallopt(libc::M_TRIM_THRESHOLD, slack);
    }
}

/// Hands back the free pages that lie between small blocks, of which a build leaves many.
#[allow(unsafe_code)]
pub(super) fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes no pointer, and touches only free blocks, under the allocator's locks.
    unsafe {
        libc::malloc_trim(0);
    }
}
