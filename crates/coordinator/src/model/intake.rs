//! The boards of a request, whether they are messages or packed, as rows for the store.

use bytes::Bytes;
use taquin_board::Entry;
use taquin_proto::packed::{self, Packed, PlainEntry};
use taquin_proto::v1;

use crate::model::digest::Digest;
use crate::model::refusal::{self, Refusal};
use crate::model::spec::table_cells;
use crate::model::wire::Received;

/// A row is closed at this size, so that finding one board in it stays cheap.
const ROW_BYTES: usize = 64 << 10;
/// The most rows kept in memory. No message of valid boards fills as many, but an invalid board is
/// stored as its error text, which may be twenty times its size.
const READY_ROWS: usize = 80;

/// The checked boards of one request.
#[derive(Default)]
pub(crate) struct Intake {
    message: Received,
    /// The number of the field that has boards as messages.
    field: u32,
    packed: Bytes,
    /// The position of the first board in its batch.
    first: u64,
    /// The first boards, ready to be stored. The others are read from the request again.
    ready: Vec<EntryRow>,
    /// How many boards the request has, and how many of the first the store has already.
    total: u64,
    skipped: u64,
    /// Of the boards that are not skipped.
    digest: Digest,
}

/// Consecutive packed entries.
#[derive(Default)]
pub(crate) struct EntryRow {
    pub(crate) count: u64,
    /// The cells of the largest board that pattern tables cover, or 0.
    pub(crate) cells: u8,
    pub(crate) entries: Vec<u8>,
    pub(crate) digest: Digest,
}

impl Intake {
    pub(crate) fn new(
        message: Received,
        field: u32,
        packed: Bytes,
        first: u64,
    ) -> Result<Intake, Refusal> {
        if !packed.is_empty() && message.repeated::<v1::Board>(field).next().is_some() {
            return Err(refusal::field("packed", "send boards or packed, not both"));
        }
        let intake = Intake { message, field, packed, first, ..Intake::default() };
        let (mut ready, mut total, mut digest) = (Vec::new(), 0, Digest::default());
        for row in intake.rows(0) {
            let row = row?;
            (total, digest) = (total + row.count, digest + row.digest);
            ready.extend((ready.len() < READY_ROWS).then_some(row));
        }
        Ok(Intake { ready, total, digest, ..intake })
    }

    pub(crate) fn digest(&self) -> Digest {
        self.digest
    }

    pub(crate) fn count(&self) -> u64 {
        self.total - self.skipped
    }

    pub(crate) fn last(&self) -> Option<Entry> {
        packed::read(&self.rows(self.total.checked_sub(1)?).next()?.ok()?.entries).next()?.ok()
    }

    /// Drops the first `count` boards.
    pub(crate) fn skip(&mut self, count: u64) {
        self.skipped = self.skipped.saturating_add(count).min(self.total);
        if self.count() == 0 {
            self.digest = Digest::default();
        } else if count > 0 {
            let wanted = self.rows(self.skipped).flatten();
            self.digest = wanted.fold(Digest::default(), |sum, row| sum + row.digest);
        }
    }

    /// Hands `store` the boards that are not skipped, a row at a time.
    pub(crate) fn try_for_each_row<E>(
        &self,
        mut store: impl FnMut(&EntryRow) -> Result<(), E>,
    ) -> Result<(), E> {
        let ready = if self.skipped == 0 { &self.ready[..] } else { &[] };
        ready.iter().try_for_each(&mut store)?;
        let done = self.skipped + ready.iter().map(|row| row.count).sum::<u64>();
        if done < self.total {
            // Every entry has been read once without an error.
            self.rows(done).flatten().try_for_each(|row| store(&row))?;
        }
        Ok(())
    }

    /// Its boards but the first `skipped`, a row at a time. Read no further than an error.
    fn rows(&self, skipped: u64) -> impl Iterator<Item = Result<EntryRow, Refusal>> {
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
        std::iter::from_fn(move || fill().transpose())
    }
}
