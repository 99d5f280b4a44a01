//! A table's words, writable while it is built and read-only once it is loaded.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use memmap2::{Mmap, MmapMut, MmapOptions};

use super::bus_errors::Guard;
use super::mapped_file::{MappedFile, Stamp};

/// Words that can be written.
pub(crate) struct Words(MmapMut);

/// Words that can only be read.
pub(crate) struct ReadOnlyWords {
    /// If it is a mapped file. Fields drop in order, so the guard goes before the mapping.
    mapped: Option<(Guard, Arc<MappedFile>)>,
    pub(super) map: Mmap,
    /// A number of its own. Reading the same file again gives another.
    pub(crate) serial: u64,
    /// How many more nodes may read it before it is [promoted](super::promotion). At 0 it never is.
    pub(super) nodes_until_promotion: AtomicU64,
}

impl Words {
    pub(crate) fn zeroed(count: usize) -> io::Result<Words> {
        let map = MmapMut::map_anon(count * 4)?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Words(map))
    }

    pub(crate) fn copy(words: &[u32]) -> io::Result<Words> {
        let mut copy = Words::zeroed(words.len())?;
        copy.get_mut().copy_from_slice(words);
        Ok(copy)
    }

    pub(crate) fn get_mut(&mut self) -> &mut [u32] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    /// The words, for several threads to write.
    #[allow(unsafe_code)]
    pub(crate) fn shared(&mut self) -> &[AtomicU32] {
        let words = self.get_mut();
        // SAFETY: an `AtomicU32` is laid out as a `u32`, a mapping is aligned to a page, and nothing
        // else can reach the words while they are borrowed.
        unsafe { std::slice::from_raw_parts(words.as_mut_ptr().cast(), words.len()) }
    }

    /// The words in pairs. Their count is even.
    pub(crate) fn wide(&self) -> &[u64] {
        bytemuck::cast_slice(&self.0)
    }

    pub(crate) fn wide_mut(&mut self) -> &mut [u64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    pub(crate) fn freeze(self) -> io::Result<ReadOnlyWords> {
        self.0.make_read_only().map(|map| ReadOnlyWords::new(map, None))
    }
}

impl ReadOnlyWords {
    /// Shares the file's pages with every other process that maps it, where that can be done.
    #[allow(unsafe_code)]
    pub(crate) fn map(file: File, stamp: Stamp) -> io::Result<ReadOnlyWords> {
        // SAFETY: taquin never writes a table file in place, but another program may. The guard
        // then keeps the pages readable, no unchecked index comes from them, and `MappedFile` tells
        // that what was worked out from them must be dropped.
        let map = unsafe { MmapOptions::new().len(stamp.bytes as usize).map(&file) }?;
        let Some((guard, bus_errors)) = Guard::new(&map) else {
            return ReadOnlyWords::read(file, stamp);
        };
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        stamp.wait_for_tick();
        Ok(ReadOnlyWords::new(map, Some((guard, Arc::new(MappedFile { file, stamp, bus_errors })))))
    }

    /// Copies the file into this process's own memory, where nothing can change it.
    pub(crate) fn read(mut file: File, stamp: Stamp) -> io::Result<ReadOnlyWords> {
        let mut words = Words::zeroed(stamp.bytes.div_ceil(4) as usize)?;
        file.read_exact(&mut words.0)?;
        words.freeze()
    }

    fn new(map: Mmap, mapped: Option<(Guard, Arc<MappedFile>)>) -> ReadOnlyWords {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let serial = SERIALS.fetch_add(1, Relaxed);
        ReadOnlyWords { mapped, map, serial, nodes_until_promotion: AtomicU64::new(0) }
    }

    /// Its file, if it is mapped and not a copy.
    pub(crate) fn mapped_file(&self) -> Option<Arc<MappedFile>> {
        self.mapped.as_ref().map(|(_, mapped_file)| Arc::clone(mapped_file))
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.map.len() as u64
    }

    #[inline]
    pub(crate) fn get(&self) -> &[u32] {
        bytemuck::cast_slice(&self.map[..self.map.len() / 4 * 4])
    }
}
