//! Reads the boards of a request, whether they are messages or packed, into rows for the store.

use bytes::Bytes;
use taquin_board::Entry;
use taquin_proto::packed::{self, Packed, PlainEntry};
use taquin_proto::v1;

use super::wire::Received;
use crate::model::{Digest, EntryRow, Intake, Refusal, Source, refusal, table_cells};

/// A row is closed at this size, so that finding one board in it stays cheap.
const ROW_BYTES: usize = 64 << 10;

pub(super) struct Boards {
    pub(super) message: Received,
    /// The number of the field that has boards as messages.
    pub(super) field: u32,
    pub(super) packed: Bytes,
    /// The position of the first board in its batch.
    pub(super) first: u64,
}

impl Boards {
    pub(super) fn check(self) -> Result<Intake, Refusal> {
        if !self.packed.is_empty()
            && self.message.repeated::<v1::Board>(self.field).next().is_some()
        {
            return Err(refusal::field("packed", "send boards or packed, not both"));
        }
        Intake::new(Box::new(self))
    }
}

impl Source for Boards {
    fn rows(&self, skipped: u64) -> Box<dyn Iterator<Item = Result<EntryRow, Refusal>> + '_> {
        let mut messages = self.message.repeated::<v1::Board>(self.field);
        let (mut rest, mut count) = (&self.packed[..], 0);
        let mut fill = move || {
            let mut row = EntryRow::default();
            while row.entries.len() < ROW_BYTES {
                let index = self.first.wrapping_add(count);
                let (size, digest) = if let Some(entry) = PlainEntry::peek(rest) {
                    row.entries.extend_from_slice(entry.packed);
                    rest = &rest[entry.packed.len()..];
                    (Some(entry.board.size()), Digest::of_packed(index, entry.packed))
                } else {
                    let (field, entry) = if rest.is_empty() {
                        let Some(board) = messages.next() else { break };
                        ("boards", board?.try_into())
                    } else {
                        ("packed", Entry::take(&mut rest))
                    };
                    let refuse = |error| refusal::field(&format!("{field}[{count}]"), error);
                    let entry: Entry = entry.map_err(refuse)?;
                    let start = row.entries.len();
                    packed::put(&mut row.entries, &entry);
                    match entry.board.as_ref().ok().map(|board| board.size()) {
                        None => (None, Digest::of(index, entry)),
                        size => (size, Digest::of_packed(index, &row.entries[start..])),
                    }
                };
                row.digest = row.digest + digest;
                (row.count, row.cells) =
                    (row.count + 1, row.cells.max(size.map_or(0, table_cells)));
                count += 1;
                if count <= skipped {
                    row = EntryRow::default();
                }
            }
            row.entries.shrink_to_fit();
            Ok((row.count > 0).then_some(row))
        };
        Box::new(std::iter::from_fn(move || fill().transpose()))
    }
}
