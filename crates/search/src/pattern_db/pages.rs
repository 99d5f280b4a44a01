//! Memory for tables, in huge pages where the system has them: reads are random, so the cost of
//! translating addresses is a large part of each.

use std::fs::File;
use std::io;
use std::sync::atomic::AtomicU32;

use memmap2::{Mmap, MmapMut};

/// Words that can be written.
pub(super) struct Words(MmapMut);

/// Words that can only be read.
pub(crate) struct ReadOnlyWords(Mmap);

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
        self.0.make_read_only().map(ReadOnlyWords)
    }
}

impl ReadOnlyWords {
    /// Shares the file's pages with every other process that maps it.
    #[allow(unsafe_code)]
    pub(super) fn map(file: &File) -> io::Result<ReadOnlyWords> {
        // SAFETY: a table file is never written in place. It gets its name only once it is
        // complete, and replacing or removing it leaves this mapping's pages as they are.
        let map = unsafe { Mmap::map(file) }?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(ReadOnlyWords(map))
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.len() as u64
    }

    #[inline]
    pub(crate) fn get(&self) -> &[u32] {
        bytemuck::cast_slice(&self.0[..self.0.len() / 4 * 4])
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
