//! Moves a mapped table into huge pages, where Linux gives those to a process's own memory but not
//! to the file: tmpfs, overlayfs and most file systems of older kernels.
//!
//! The words are copied a piece at a time, and each copy is then mapped over the piece that it was
//! made from. So the table keeps its address, searches read on meanwhile, and the process never
//! holds more than one piece twice.

use std::ffi::c_void;
use std::{fs, io};

use memmap2::{Advice, Mmap, MmapMut};

const HUGE_PAGE: usize = 2 << 20;
const PIECE: usize = 2 * HUGE_PAGE;

/// Does nothing if the table has huge pages already, or a copy would get none. After an error it is
/// whole, with some of it moved.
pub(super) fn move_into(table: &Mmap) -> io::Result<()> {
    let skipped = table.as_ptr().align_offset(HUGE_PAGE).min(table.len());
    let inside = &table[skipped..][..(table.len() - skipped) / HUGE_PAGE * HUGE_PAGE];
    if inside.is_empty() || 2 * huge_bytes(table)? >= inside.len() {
        return Ok(());
    }
    for (number, piece) in inside.chunks(PIECE).enumerate() {
        // A mapping may start on any small page, so it has room to start on a huge one.
        let mut room = MmapMut::map_anon(piece.len() + HUGE_PAGE)?;
        room.advise(Advice::HugePage)?;
        let start = room.as_ptr().align_offset(HUGE_PAGE);
        room[start..][..piece.len()].copy_from_slice(piece);
        let room = room.make_read_only()?;
        if number == 0 && huge_bytes(&room)? == 0 {
            return Ok(());
        }
        replace(piece, room, start)?;
    }
    Ok(())
}

/// Maps the copy that lies at `start` in `room` over `piece`, and unmaps the rest of `room`.
#[allow(unsafe_code)]
fn replace(piece: &[u8], room: Mmap, start: usize) -> io::Result<()> {
    let address = |bytes: &[u8]| bytes.as_ptr().cast::<c_void>().cast_mut();
    let (before, rest) = room.split_at(start);
    let (copy, after) = rest.split_at(piece.len());
    let (from, length) = (address(copy), piece.len());
    let margins = [before, after].map(|margin| (address(margin), margin.len()));
    let flags = libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED;
    // SAFETY: both ranges are whole pages of live mappings, are read-only, and hold the same bytes.
    // The kernel exchanges them in one step, so no reader of `piece` can tell.
    if unsafe { libc::mremap(from, length, length, flags, address(piece)) } == libc::MAP_FAILED {
        return Err(io::Error::last_os_error());
    }
    // The hole that this left may be another thread's already, so `room` must not unmap all of itself.
    std::mem::forget(room);
    for (margin, length) in margins.into_iter().filter(|&(_, length)| length > 0) {
        // SAFETY: these pages were `room`'s, and nothing refers to them any more.
        unsafe { libc::munmap(margin, length) };
    }
    Ok(())
}

/// How much of the mappings that overlap `bytes` lies in huge pages.
fn huge_bytes(bytes: &[u8]) -> io::Result<usize> {
    let (own, mut is_inside, mut kilobytes) = (bytes.as_ptr_range(), false, 0);
    // For each mapping it has a line that starts with its range, and then lines of "Name: 12 kB".
    for line in String::from_utf8_lossy(&fs::read("/proc/self/smaps")?).lines() {
        let mut words = line.split_whitespace();
        let first = words.next().unwrap_or_default();
        let address = |digits| usize::from_str_radix(digits, 16).unwrap_or(0);
        if let Some((start, end)) = first.split_once('-') {
            is_inside = address(start) < own.end.addr() && own.start.addr() < address(end);
        } else if is_inside
            && ["AnonHugePages:", "FilePmdMapped:", "ShmemPmdMapped:"].contains(&first)
        {
            kilobytes += words.next().and_then(|number| number.parse().ok()).unwrap_or(0);
        }
    }
    Ok(kilobytes << 10)
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use super::*;

    #[test]
    #[allow(unsafe_code)]
    fn a_table_reads_the_same_while_it_is_moved_and_afterwards() {
        let bytes: Vec<u8> = (0..11_000_003_u32).map(|at| (at % 251) as u8).collect();
        // Files in memory get no huge pages unless the system is told to give them.
        let mut file = tempfile::tempfile_in("/dev/shm").or_else(|_| tempfile::tempfile()).unwrap();
        file.write_all(&bytes).unwrap();
        // SAFETY: the file has no name, and is not written again.
        let (table, is_moved) = (unsafe { Mmap::map(&file) }.unwrap(), AtomicBool::new(false));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while !is_moved.load(Relaxed) {
                    assert!(*table == *bytes);
                }
            });
            // A kernel that has no huge pages refuses the advice.
            let moved = move_into(&table).map_err(|error| error.kind());
            is_moved.store(true, Relaxed);
            assert!(matches!(moved, Ok(()) | Err(io::ErrorKind::InvalidInput)), "{moved:?}");
        });
        assert!(*table == *bytes);

        // Whether the system had huge pages to give or not, a piece can be replaced.
        let start = table.as_ptr().align_offset(HUGE_PAGE);
        let piece = &table[start..][..HUGE_PAGE];
        let mut room = MmapMut::map_anon(2 * HUGE_PAGE).unwrap();
        room[HUGE_PAGE / 2..][..HUGE_PAGE].copy_from_slice(piece);
        replace(piece, room.make_read_only().unwrap(), HUGE_PAGE / 2).unwrap();
        file.set_len(0).unwrap();
        assert!(*piece == bytes[start..][..HUGE_PAGE]);
    }
}
