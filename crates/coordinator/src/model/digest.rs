//! A hash of some of a batch's boards, which tells a repeated upload from one of other boards.
//!
//! It is the sum of a hash of each board with its position. So it does not depend on how the boards
//! were cut into messages, and the digests of consecutive messages add up. It is stored, so it must
//! stay the same in every release.

use std::ops::Add;

use taquin_board::Entry;
use taquin_proto::packed;
use xxhash_rust::xxh3::xxh3_64_with_seed;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Digest(pub(crate) u64);

impl Digest {
    /// The error text of an invalid entry is left out, since it depends on the client's release.
    pub(crate) fn of(index: u64, mut entry: Entry) -> Digest {
        entry.board = entry.board.map_err(|_| String::new());
        Digest::of_packed(index, &packed::to_bytes(&entry))
    }

    /// The same, for a packed entry whose board is valid.
    #[inline]
    pub(crate) fn of_packed(index: u64, entry: &[u8]) -> Digest {
        Digest(xxh3_64_with_seed(entry, index))
    }
}

impl Add for Digest {
    type Output = Digest;

    fn add(self, other: Digest) -> Digest {
        Digest(self.0.wrapping_add(other.0))
    }
}
