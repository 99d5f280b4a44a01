//! The boards of a lease, or of a stored row.

use std::ops::Range;

use bytes::Bytes;
use taquin_proto::packed;

/// Packed entries, which are found by their offset and unpacked only if need be.
pub(crate) struct Entries {
    pub(crate) bytes: Bytes,
    /// Where each starts.
    starts: Vec<u32>,
}

impl Entries {
    pub(crate) fn new(bytes: Bytes) -> Entries {
        let mut rest = &bytes[..];
        let start = || {
            let start = bytes.len() - rest.len();
            (!rest.is_empty() && packed::skip_entry(&mut rest).is_ok()).then_some(start as u32)
        };
        Entries { starts: std::iter::from_fn(start).collect(), bytes }
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len()
    }

    /// The bytes from the entry at `offset` on, which are none if there is no such entry.
    #[inline]
    pub(crate) fn at(&self, offset: u32) -> &[u8] {
        self.starts.get(offset as usize).map_or(&[], |&start| &self.bytes[start as usize..])
    }

    /// The bytes of the entries at these `offsets`.
    pub(crate) fn slice(&self, offsets: Range<u32>) -> &[u8] {
        let from = self.at(offsets.start);
        &from[..from.len() - self.at(offsets.end).len()]
    }
}
