//! Keeps the process alive when a mapped file is cut short, as `cp` does before it writes.
//!
//! A read past the file's new end raises SIGBUS, and so does a page that the disk cannot give. If
//! the address is in a guarded mapping, the handler counts the error and puts zeros in the
//! mapping's place. The search reads on until it is checked, and its result is then dropped.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use memmap2::Mmap;

static SLOTS: [Slot; 128] =
    [const { Slot { range: AtomicU64::new(0), errors: AtomicU64::new(0) } }; 128];
const UNIT: u64 = 4096;
const LENGTH_BITS: u32 = 24;

struct Slot {
    /// A guarded mapping, or 0. It is one word, since a signal handler can take no lock: the start
    /// and then the length, both in units.
    range: AtomicU64,
    /// How many bus errors the slot's mappings have had.
    errors: AtomicU64,
}

/// Guards one mapping. It must be dropped before the mapping is.
pub(super) struct Guard(&'static Slot);

/// Tells whether a mapping has had a bus error, even once it is gone.
pub(super) struct BusErrors {
    slot: &'static Slot,
    before: u64,
}

impl Guard {
    /// `None` if the mapping cannot be guarded, and so must not be read.
    pub(super) fn new(map: &Mmap) -> Option<(Guard, BusErrors)> {
        let (start, length) =
            (map.as_ptr().addr() as u64 / UNIT, (map.len() as u64).div_ceil(UNIT));
        let fits = start.leading_zeros() >= LENGTH_BITS && length >> LENGTH_BITS == 0;
        let word = (fits && handler::install()).then_some((start << LENGTH_BITS) | length)?;
        let take = |slot: &&Slot| slot.range.compare_exchange(0, word, SeqCst, SeqCst).is_ok();
        let slot = SLOTS.iter().find(take)?;
        Some((Guard(slot), BusErrors { slot, before: slot.errors.load(SeqCst) }))
    }
}

impl BusErrors {
    pub(super) fn any(&self) -> bool {
        self.slot.errors.load(SeqCst) != self.before
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.range.store(0, SeqCst);
    }
}

#[cfg(unix)]
#[allow(unsafe_code)]
mod handler {
    use std::ffi::{c_int, c_void};
    use std::sync::OnceLock;
    use std::{mem, ptr};

    use super::{LENGTH_BITS, SLOTS, SeqCst, UNIT};

    /// The action that this handler has replaced, once it has.
    static PREVIOUS: OnceLock<Option<libc::sigaction>> = OnceLock::new();

    pub(super) fn install() -> bool {
        // SAFETY: zeros are a valid action with an empty mask, and the handler has the signature
        // that `SA_SIGINFO` calls for.
        let install = || unsafe {
            let [mut action, mut previous]: [libc::sigaction; 2] = mem::zeroed();
            action.sa_sigaction = handle as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            (libc::sigaction(libc::SIGBUS, &action, &mut previous) == 0).then_some(previous)
        };
        PREVIOUS.get_or_init(install).is_some()
    }

    /// When it returns, the read that failed is tried again.
    extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        // SAFETY: the system passes a valid record. It names a sender if some process sent the
        // signal, and otherwise an address. All the calls here may be made in a signal handler.
        unsafe {
            let is_sent = (*info).si_code <= 0;
            // A handler that came later, such as Python's `faulthandler`, has put this one back and
            // passed the signal on without its address. The next try brings that.
            let is_passed_on = is_sent && (*info).si_pid() == libc::getpid();
            if is_passed_on || (!is_sent && replace_with_zeros((*info).si_addr().addr() as u64)) {
                return;
            }
            if let Some(Some(previous)) = PREVIOUS.get() {
                libc::sigaction(signal, previous, ptr::null_mut());
            }
            if is_sent {
                libc::raise(signal);
            }
        }
    }

    /// False if no guarded mapping holds `address`.
    fn replace_with_zeros(address: u64) -> bool {
        let found = SLOTS.iter().find_map(|slot| {
            let word = slot.range.load(SeqCst);
            let (start, length) = ((word >> LENGTH_BITS) * UNIT, word % (1 << LENGTH_BITS) * UNIT);
            (start..start + length).contains(&address).then_some((slot, start, length))
        });
        let Some((slot, start, length)) = found else { return false };
        slot.errors.fetch_add(1, SeqCst);
        let start = ptr::without_provenance_mut(start as usize);
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: the range is a table's whole mapping, which lives while this thread reads it.
        // Every bit pattern is a valid word, and no unchecked index comes from a table.
        unsafe { libc::mmap(start, length as usize, libc::PROT_READ, flags, -1, 0) == start }
    }
}

#[cfg(not(unix))]
mod handler {
    pub(super) fn install() -> bool {
        false
    }
}
