//! Counts the bytes in use against a solver's memory cap.
//!
//! Whatever is large takes a [`Grant`] before it allocates, and keeps it until it has freed.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

pub(crate) struct Ledger {
    total: u64,
    /// The sum of all grants. It passes `total` only through [`Grant::claim`].
    granted: AtomicU64,
}

/// Bytes that its holder may allocate. Dropping it gives them back.
pub(crate) struct Grant {
    ledger: Arc<Ledger>,
    bytes: u64,
}

/// A value, with the grant that covers it. Fields drop in order, so the value is freed first.
pub(crate) struct Granted<T> {
    pub(crate) value: T,
    pub(crate) grant: Grant,
}

/// A loaded table. Its bytes count until the last search drops it, even if the cache has evicted
/// it.
pub(crate) type Shared<T> = Arc<Granted<T>>;

impl Ledger {
    pub(crate) fn new(total: u64) -> Arc<Ledger> {
        Arc::new(Ledger { total, granted: AtomicU64::new(0) })
    }

    pub(crate) fn total(&self) -> u64 {
        self.total
    }

    /// A grant of nothing, which can grow.
    pub(crate) fn open(self: &Arc<Ledger>) -> Grant {
        Grant { ledger: Arc::clone(self), bytes: 0 }
    }

    /// The bytes that no grant holds.
    pub(crate) fn free(&self) -> u64 {
        self.total.saturating_sub(self.granted.load(SeqCst))
    }

    /// Whether more is granted than there is. A [claim](Grant::claim) then waits for other grants
    /// to end.
    pub(crate) fn is_overdrawn(&self) -> bool {
        self.granted.load(SeqCst) > self.total
    }
}

impl Grant {
    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Grows to `bytes`, if so much is free.
    #[inline]
    pub(crate) fn try_grow(&mut self, bytes: u64) -> bool {
        bytes <= self.bytes || self.try_grow_within(bytes, bytes)
    }

    /// Grows as near to `most` bytes as is free, unless that falls short of `least`.
    pub(crate) fn try_grow_within(&mut self, least: u64, most: u64) -> bool {
        let mut bytes = self.bytes;
        let grown = self.ledger.granted.fetch_update(SeqCst, SeqCst, |granted| {
            let free = self.ledger.total.saturating_sub(granted);
            bytes = most.clamp(self.bytes, self.bytes + free);
            (bytes >= least).then_some(granted + (bytes - self.bytes))
        });
        self.bytes = grown.map_or(self.bytes, |_| bytes);
        grown.is_ok()
    }

    /// Grows by `bytes` whether or not they are free, so that no one else can take them as they
    /// come free. They may be used only once the ledger is not overdrawn.
    pub(crate) fn claim(&mut self, bytes: u64) {
        self.ledger.granted.fetch_add(bytes, SeqCst);
        self.bytes += bytes;
    }

    /// Moves `bytes`, or all that it has, to a grant of their own.
    pub(crate) fn split(&mut self, bytes: u64) -> Grant {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        Grant { ledger: Arc::clone(&self.ledger), bytes }
    }

    /// Gives back all but `bytes`.
    pub(crate) fn shrink(&mut self, bytes: u64) {
        let returned = self.bytes.saturating_sub(bytes);
        if returned > 0 {
            self.ledger.granted.fetch_sub(returned, SeqCst);
            self.bytes -= returned;
        }
    }
}

impl Drop for Grant {
    fn drop(&mut self) {
        self.shrink(0);
    }
}

impl<T> Deref for Granted<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}
