//! Names for batches, workers, leases and parts.

use std::fmt;

/// 48 random bits, written as 12 hexadecimal digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BatchId(pub(crate) u64);

/// One connection of a worker.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WorkerId(pub(crate) u64);

/// Workers keep their leases through a restart of the coordinator, so each start of it counts up from
/// a random number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LeaseId(pub(crate) u64);

/// One id never names two sets of subtrees, even across restarts: the proof depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PartId(pub(crate) u64);

impl BatchId {
    pub(crate) fn random() -> BatchId {
        BatchId(fastrand::u64(..1 << 48))
    }

    pub(crate) fn parse(text: &str) -> Option<BatchId> {
        u64::from_str_radix(text, 16).ok().filter(|_| text.len() == 12).map(BatchId)
    }
}

impl fmt::Display for BatchId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:012x}", self.0)
    }
}
